"""`init`, `doctor` and `plan`: the work before a day on the site."""

from pathlib import Path
from typing import Annotated

import typer

from calts_bench.cli.options import (
    BenchFile,
    GroupOption,
    JsonFlag,
    JunitFile,
    ScanOption,
    human_console,
    naming,
    print_json,
    procedure_settings,
)
from calts_bench.errors import InputError

_FINDING_STYLES = {"ok": "green", "warning": "yellow", "problem": "bold red"}


def register(app: typer.Typer) -> None:
    for command in (init, doctor, plan):
        app.command()(command)


def init(
    path: Annotated[Path, typer.Argument(metavar="[FILE]", help="Where to write it.")] = Path("bench.toml"),
    as_json: JsonFlag = False,
) -> None:
    """Write a commented bench file to fill in."""
    from importlib.resources import files

    path = path / "bench.toml" if path.is_dir() else path
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(files("calts_bench.config").joinpath("bench.toml").read_text(encoding="utf-8"))
    except FileExistsError:
        raise InputError(f"{path}: it exists already, and is left as it is. Give another name.") from None
    typer.echo(
        f"Wrote {path}. Fill in the addresses, then check it with: calts-bench doctor {path}", err=as_json
    )
    if as_json:
        print_json({"bench_file": str(path)})


def doctor(bench_file: BenchFile, as_json: JsonFlag = False, junit: JunitFile = None) -> None:
    """Check the bench. Nothing radiates or moves."""
    from datetime import datetime

    from rich.table import Table
    from rich.text import Text

    from calts_bench.campaign.doctor import examine
    from calts_bench.report.junit import Case, write_junit
    from calts_bench.settings.loading import load_bench
    from calts_bench.theory.progress import shown_on_stderr

    with shown_on_stderr():
        findings = examine(load_bench(bench_file), datetime.now().astimezone().date())
    exit_code = max(finding.exit_code for finding in findings)
    simulated = any(finding.simulated for finding in findings)
    table = Table.grid(padding=(0, 2))
    for finding in findings:
        table.add_row(
            finding.subject, Text(finding.status, _FINDING_STYLES[finding.status]), Text(finding.message)
        )
    console = human_console(as_json)
    console.print(table)
    console.print("Mend the problems, then run this again." if exit_code else "The bench is ready.")
    if junit:
        cases = [
            Case(f"{finding.subject} {number}", "fail" if finding.exit_code else "pass", finding.message)
            for number, finding in enumerate(findings, start=1)
        ]
        write_junit(junit, "calts-bench doctor", cases, simulated=simulated)
    if as_json:
        checks = [
            {"subject": each.subject, "status": each.status, "message": each.message} for each in findings
        ]
        print_json({"verdict": "fail" if exit_code else "pass", "simulated": simulated, "checks": checks})
    raise typer.Exit(exit_code)


def plan(
    bench_file: BenchFile,
    scan: ScanOption = None,
    group: GroupOption = None,
    html: Annotated[Path | None, typer.Option(metavar="FILE", help="Also write a page to print.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Print the work sheet. No instrument is needed."""
    from dataclasses import asdict

    from calts_bench.campaign.plan import make_plan
    from calts_bench.record.folder import write_file
    from calts_bench.report.worksheet import worksheet_html, worksheet_text
    from calts_bench.settings.loading import load_bench
    from calts_bench.theory.progress import shown_on_stderr

    bench = load_bench(bench_file).with_procedure(**procedure_settings(scan=scan, group=group))
    if html and html.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--html: {html} would be overwritten with a page. Give a name that ends in .html.")
    with naming(bench_file), shown_on_stderr():
        planned = make_plan(bench)
    if html:
        write_file(html, worksheet_html(planned, bench.details.site_name))
    if as_json:
        print_json({"operator_steps": len(planned.steps), **asdict(planned)})
    else:
        typer.echo(worksheet_text(planned))
