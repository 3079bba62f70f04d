"""Qualify a balun: from Touchstone files, on a VNA, or by its unbalance rejection."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer

from calts_bench.cli.options import BenchFile, OutFolder
from calts_bench.cli.output import Output
from calts_bench.cli.session import Session
from calts_bench.cli.tasks import Task, command


@dataclass(frozen=True)
class Band:
    start: Annotated[
        str | None, typer.Option("--start", metavar="F", help="The band's lower end. Default: 30 MHz.")
    ] = None
    stop: Annotated[
        str | None, typer.Option("--stop", metavar="F", help="The band's upper end. Default: 1000 MHz.")
    ] = None


@command(Task.PREPARE, 40)
def balun(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="One .s3p file, or three .s2p files (ports 1-2, 1-3, 2-3)."),
    ],
    *,
    unbalanced_port: Annotated[
        int, typer.Option("--unbalanced-port", metavar="N", help="The files' number for the coaxial port.")
    ] = 1,
    band: Band,
    plot: Annotated[
        Path | None,
        typer.Option("--plot", metavar="FILE", help="A .png, .svg or .pdf. Default: NAME.balun.png, here."),
    ] = None,
    no_plot: Annotated[bool, typer.Option("--no-plot", help="Write no plot.")] = False,
    output: Output,
) -> None:
    """Check a balun's S-parameters against the limits of Annex B."""
    from calts_bench.jobs.balun import api

    output.finish(api.balun(files, unbalanced_port=unbalanced_port, plot=plot, no_plot=no_plot, **vars(band)))


@command(Task.PREPARE, 50)
def measure_balun(
    bench: BenchFile,
    *,
    balun: Annotated[str, typer.Option("--balun", metavar="tx|rx", help="Which antenna's balun.")] = "tx",
    two_port: Annotated[
        bool, typer.Option("--two-port", help="Use ports 1 and 2 only, even on a four-port VNA.")
    ] = False,
    band: Band,
    out: OutFolder = None,
    session: Session,
    output: Output,
) -> None:
    """Measure a balun's S-parameters on a VNA, and save an .s3p file."""
    from calts_bench.jobs.balun import api

    done = session.run(
        output, api.measure_balun, bench, out=out, balun=balun, two_port=two_port, **vars(band)
    )
    output.finish(done)


@command(Task.PREPARE, 60)
def measure_bur(
    bench: BenchFile,
    *,
    balun: Annotated[str, typer.Option("--balun", metavar="tx|rx|both", help="Which baluns.")] = "both",
    divider: Annotated[
        bool, typer.Option("--divider", help="Feed the balun from a power divider, not a pad and a T.")
    ] = False,
    vna: Annotated[
        bool, typer.Option("--vna", help="Use the VNA, although the bench has a generator and a receiver.")
    ] = False,
    band: Band,
    out: OutFolder = None,
    session: Session,
    output: Output,
) -> None:
    """Measure the baluns' unbalance rejection (BUR) by insertion loss."""
    from calts_bench.jobs.balun import api

    done = session.run(
        output, api.measure_bur, bench, out=out, balun=balun, divider=divider, vna=vna, **vars(band)
    )
    output.finish(done)
