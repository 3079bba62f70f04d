"""`locate` and `measure-echoes`: where an obstacle stands, from its echoes."""

from pathlib import Path
from typing import Annotated

import typer

from calts_bench.cli.options import BenchFile, EncodingOption, OutFolder
from calts_bench.cli.output import Output
from calts_bench.cli.session import Session
from calts_bench.cli.tasks import Task, command

_AT = "TX_X,TX_Y,RX_X,RX_Y"
_Margin = Annotated[
    str,
    typer.Option("--margin", metavar="D", help="How far beyond the first placement others may be proposed."),
]


@command(Task.EXPLAIN, 20)
def measure_echoes(
    bench: BenchFile,
    *,
    at: Annotated[
        list[str] | None,
        typer.Option(metavar=_AT, help="A placement, in metres. Default: chosen as it goes."),
    ] = None,
    margin: _Margin = "5 m",
    out: OutFolder = None,
    session: Session,
    output: Output,
) -> None:
    """Locate an obstacle with a VNA, step by step."""
    from calts_bench.jobs.locate import api

    output.finish(session.run(output, api.measure_echoes, bench, out=out, at=at, margin=margin))


@command(Task.EXPLAIN, 21)
def locate(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="An .s2p file for each placement.")],
    *,
    at: Annotated[
        list[str] | None,
        typer.Option(metavar=_AT, help="Where the antennas stood, in metres: one for each file."),
    ] = None,
    tx_height: Annotated[str, typer.Option(metavar="H")] = "2 m",
    rx_height: Annotated[str, typer.Option(metavar="H")] = "1.4 m",
    margin: _Margin = "5 m",
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A .png, .svg or .pdf. Default: locate.png, here or in --out."),
    ] = None,
    no_plot: Annotated[bool, typer.Option("--no-plot", help="Write no plot here.")] = False,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Store the sweeps and results as a run.")
    ] = None,
    encoding: EncodingOption = None,
    output: Output,
) -> None:
    """Locate an obstacle from saved VNA sweeps."""
    from calts_bench.jobs.locate import api

    done = api.locate(
        files,
        at=at,
        tx_height=tx_height,
        rx_height=rx_height,
        margin=margin,
        plot=plot,
        no_plot=no_plot,
        out=out,
        encoding=encoding,
    )
    output.finish(done)
