"""`doctor`: is the bench ready?"""

from pathlib import Path
from typing import Annotated

import typer

from calts_bench.cli.options import BENCH_NAME
from calts_bench.cli.output import Output
from calts_bench.cli.tasks import Task, command


@command(Task.PREPARE, 20)
def doctor(
    bench: Annotated[
        str, typer.Argument(metavar="[BENCH]", help="The bench file, or one instrument's HOST:PORT.")
    ] = str(BENCH_NAME),
    out: Annotated[
        Path | None,
        typer.Option("--out", metavar="FILE.zip", help="Pack findings, traffic and versions for support."),
    ] = None,
    *,
    output: Output,
) -> None:
    """Check the bench, and list the jobs that it can do. Nothing radiates or moves."""
    from calts_bench.jobs.doctor import api

    output.finish(api.doctor(bench, out=out))
