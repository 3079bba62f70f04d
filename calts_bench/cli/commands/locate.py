"""`locate` and `measure-echoes`: where an obstacle stands, from its echoes."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from calts_bench.cli import options
from calts_bench.cli.file_options import EncodingOption, file_choices
from calts_bench.cli.tasks import Task, command
from calts_bench.errors import InputError

if TYPE_CHECKING:
    from calts_bench.analysis.placements import Placement

_AT = "TX_X,TX_Y,RX_X,RX_Y"
_APART_M = (2.0, 100.0)
_Margin = Annotated[
    str,
    typer.Option("--margin", metavar="D", help="How far beyond the first placement others may be proposed."),
]


@command(Task.EXPLAIN, 20)
def measure_echoes(
    bench_file: options.BenchFile,
    at: Annotated[
        list[str] | None,
        typer.Option(metavar=_AT, help="A placement, in metres. Default: chosen as it goes."),
    ] = None,
    margin: _Margin = "5 m",
    out: options.OutFolder = None,
    auto: options.AutoFlag = False,
    web: options.WebFlag = False,
    web_host: options.WebHost = options.LOOPBACK,
    web_port: options.WebPort = 0,
    as_json: options.JsonFlag = False,
    junit: options.JunitFile = None,
) -> None:
    """Locate an obstacle with a VNA, step by step."""
    from calts_bench.cli.finishing import finish
    from calts_bench.cli.operators import with_operator
    from calts_bench.jobs.locate.job import echoes_job
    from calts_bench.procedures.echoes import BAND
    from calts_bench.runner.engine import start_run
    from calts_bench.settings.loading import load_bench

    margin_m = _length_m("--margin", margin, 3, 50)
    bench = load_bench(bench_file)
    placements = _placements(at or (), bench.geometry.tx_height_m, BAND.rx_height_m)
    with options.naming(bench_file):
        job = echoes_job(bench, placements, margin_m, bench_file)
    done = with_operator(
        lambda operator, controls: start_run(job, operator, out, controls),
        as_json=as_json,
        auto=auto,
        web=(web_host, web_port) if web else None,
    )
    finish(done, as_json, junit)


@command(Task.EXPLAIN, 21)
def locate(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="An .s2p file for each placement.")],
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
    as_json: options.JsonFlag = False,
    junit: options.JunitFile = None,
) -> None:
    """Locate an obstacle from saved VNA sweeps."""
    from calts_bench.cli.finishing import finish
    from calts_bench.jobs.locate.job import locate_saved
    from calts_bench.jobs.locate.results import PLOT_NAME, LocateOutcome

    if plot and no_plot:
        raise InputError("--plot and --no-plot contradict each other. Give one.")
    heights_m = _length_m("--tx-height", tx_height, 0.5, 6), _length_m("--rx-height", rx_height, 0.5, 6)
    placements, margin_m = _placements(at or (), *heights_m), _length_m("--margin", margin, 3, 50)
    run = locate_saved(files, placements, margin_m, out, file_choices((), encoding).encoding)
    if isinstance(outcome := run.outcome, LocateOutcome) and (plot or not (out or no_plot)):
        from calts_bench.output.plotting import save_plot

        console = options.human_console(as_json)
        try:
            save_plot(outcome.figure(), plot or Path(PLOT_NAME))
            console.print(f"Plot: {plot or PLOT_NAME}", soft_wrap=True)
        except InputError as error:
            if plot:
                raise
            # A read-only folder must not cost the result.
            console.print(f"No plot: {error} Or name another place with --plot.", soft_wrap=True)
    finish(run, as_json, junit)


def _length_m(option: str, text: str, least_m: float, most_m: float) -> float:
    length_m = options.quantity(option, text, "m")
    if not least_m <= length_m <= most_m:
        raise InputError(f"{option}: {text} is out of range; give {least_m:g} to {most_m:g} m.")
    return length_m


def _placements(given: Sequence[str], tx_height_m: float, rx_height_m: float) -> list["Placement"]:
    from calts_bench.analysis.placements import Placement

    placements = []
    for text in given:
        parts = text.split(",")
        if len(parts) != 4:
            raise InputError(f"--at={text}: give four numbers in metres, {_AT}, with a point for decimals.")
        tx_x_m, tx_y_m, rx_x_m, rx_y_m = (_length_m(f"--at={text}", part, -500, 500) for part in parts)
        if not _APART_M[0] <= (apart_m := math.dist((tx_x_m, tx_y_m), (rx_x_m, rx_y_m))) <= _APART_M[1]:
            raise InputError(
                f"--at={text}: the antennas would be {apart_m:.3g} m apart, not {_APART_M[0]:g} to "
                f"{_APART_M[1]:g} m. The order is {_AT}."
            )
        placements.append(Placement(tx_x_m, tx_y_m, rx_x_m, rx_y_m, tx_height_m, rx_height_m))
    return placements
