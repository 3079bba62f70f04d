"""`survey`: the swept search for obstacles (A.2.2)."""

from pathlib import Path
from typing import Annotated

import typer

from calts_bench.cli.options import EncodingOption, OutFolder
from calts_bench.cli.output import Output
from calts_bench.cli.session import Session
from calts_bench.cli.tasks import Task, command


@command(Task.EXPLAIN, 10)
def survey(
    files: Annotated[
        list[str],
        typer.Argument(metavar="BENCH|SWEEP...", help="The bench file, or .s2p files saved on a VNA."),
    ],
    *,
    out: OutFolder = None,
    only: Annotated[
        str | None, typer.Option(metavar="F,F", help="Just the bands of these dipoles: 60, 180, 400, 700.")
    ] = None,
    bench: Annotated[
        Path | None, typer.Option("--bench", metavar="BENCH", help="For saved sweeps. Default: nominal.")
    ] = None,
    background: Annotated[
        list[str] | None, typer.Option(metavar="SWEEP", help="A band's saved sweep with RF off.")
    ] = None,
    encoding: EncodingOption = None,
    session: Session,
    output: Output,
) -> None:
    """Sweep the site for resonant obstacles, or judge saved sweeps."""
    from calts_bench.jobs.survey import api

    done = session.run(
        output, api.survey, files, out=out, only=only, bench=bench, background=background, encoding=encoding
    )
    output.finish(done)
