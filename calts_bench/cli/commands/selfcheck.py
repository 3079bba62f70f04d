"""`calts-bench selfcheck`: evidence that this installation calculates correctly."""

from pathlib import Path
from typing import Annotated

import typer

from calts_bench.cli.options import JsonFlag, JunitFile, exit_with, print_json
from calts_bench.cli.tasks import Task, command


@command(Task.CALCULATE, 30)
def selfcheck(
    out: Annotated[
        Path, typer.Option("--out", metavar="DIR", help="The folder for the dated verification sheet.")
    ] = Path(),
    junit: JunitFile = None,
    as_json: JsonFlag = False,
) -> None:
    """Verify this installation against the standard's tables.

    Recalculates Tables C.1 to C.4, vertical dipoles and NSA, compares the two models and writes a
    verification sheet. Exits 1 when a value is off.
    """
    from calts_bench.jobs.selfcheck import report as verification
    from calts_bench.jobs.selfcheck.results import run_checks
    from calts_bench.output.junit import write_junit
    from calts_bench.theory import progress

    out.mkdir(parents=True, exist_ok=True)
    with progress.shown_on_stderr():
        groups = run_checks()
    document = verification.describe(groups)
    typer.echo(verification.summary(groups), err=as_json)
    sheet = verification.write_sheet(document, out)
    if junit:
        write_junit(junit, "calts-bench selfcheck", verification.junit_cases(groups))
    typer.echo(f"\nSelf-check: {document['verdict'].upper()}. Verification sheet: {sheet}", err=as_json)
    if as_json:
        print_json(document | {"sheet": str(sheet)})
    exit_with(document["verdict"])
