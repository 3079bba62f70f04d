"""`plan`: the work sheet."""

from pathlib import Path
from typing import Annotated

import typer

from calts_bench.cli.options import (
    BenchFile,
    GroupOption,
    JsonFlag,
    ScanOption,
    naming,
    print_json,
    procedure_settings,
)
from calts_bench.cli.tasks import Task, command
from calts_bench.errors import InputError


@command(Task.PREPARE, 30)
def plan(
    bench_file: BenchFile,
    scan: ScanOption = None,
    group: GroupOption = None,
    html: Annotated[Path | None, typer.Option(metavar="FILE", help="Also write a page to print.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Print the work sheet. No instrument is needed."""
    from dataclasses import asdict

    from calts_bench.jobs.validation.plan import make_plan
    from calts_bench.jobs.validation.worksheet import worksheet_html, worksheet_text
    from calts_bench.record.folder import write_file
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
