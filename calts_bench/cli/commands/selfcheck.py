"""`calts-bench selfcheck`: evidence that this installation calculates correctly."""

from pathlib import Path
from typing import Annotated

import typer

from calts_bench.cli.output import Output
from calts_bench.cli.tasks import Task, command


@command(Task.CALCULATE, 30)
def selfcheck(
    out: Annotated[
        Path, typer.Option("--out", metavar="DIR", help="The folder for the dated verification sheet.")
    ] = Path(),
    *,
    output: Output,
) -> None:
    """Verify this installation against the standard's tables.

    Recalculates Tables C.1 to C.4, vertical dipoles and NSA, compares the two models and writes a
    verification sheet. Exits 1 when a value is off.
    """
    from calts_bench.jobs.selfcheck import api

    output.finish(api.selfcheck(out))
