"""`doctor`: is the bench ready?"""

import typer

from calts_bench.cli.options import (
    BenchFile,
    JsonFlag,
    JunitFile,
    human_console,
    print_json,
)
from calts_bench.cli.tasks import Task, command

_FINDING_STYLES = {"ok": "green", "warning": "yellow", "problem": "bold red"}


@command(Task.PREPARE, 20)
def doctor(bench_file: BenchFile, as_json: JsonFlag = False, junit: JunitFile = None) -> None:
    """Check the bench. Nothing radiates or moves."""
    from datetime import datetime

    from rich.table import Table
    from rich.text import Text

    from calts_bench.jobs.doctor.job import examine
    from calts_bench.output.junit import Case, write_junit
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
