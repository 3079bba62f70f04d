"""`diagnose`: the likely causes of a validation's deviations."""

from pathlib import Path
from typing import Annotated

import typer

from calts_bench.cli.options import RunFolder
from calts_bench.cli.output import Printing
from calts_bench.cli.tasks import Task, command


@command(Task.EXPLAIN, 5)
def diagnose(
    folder: RunFolder,
    *,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help=".png, .svg or .pdf. Default: diagnosis.png in DIR.")
    ] = None,
    output: Printing,
) -> None:
    """Say why a validation fails, and what to check.

    It never changes a verdict, and exits 0 whatever that is.
    """
    from calts_bench.jobs.diagnose import api

    output.finish(api.diagnose(folder, plot=plot))
