"""`locate` and `measure_echoes`."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from calts_bench.analysis.placements import Placement
from calts_bench.basics.options import AnyPath, Quantity, as_path, listed, quantity
from calts_bench.errors import InputError
from calts_bench.jobs.common.description import AnyBench, Kind, bench_of, naming, start
from calts_bench.jobs.locate.job import echoes_job, locate_saved
from calts_bench.jobs.locate.results import KIND, PLOT_NAME, LocateOutcome, conclude
from calts_bench.procedures.echoes import BAND
from calts_bench.procedures.operator import Controls, Operator
from calts_bench.readers.choices import Choices
from calts_bench.runner.engine import Run
from calts_bench.runner.outcome import default_plot, plotted

KINDS = (Kind(KIND, conclude),)

At = Iterable[str | Sequence[float]]  # For each placement: four numbers, or text with commas between them.
_AT = "TX_X,TX_Y,RX_X,RX_Y"
_APART_M = (2.0, 100.0)


def measure_echoes(
    bench: AnyBench,
    operator: Operator | None = None,
    out: AnyPath | None = None,
    *,
    at: At | None = None,
    margin: Quantity = 5,
    controls: Controls | None = None,
) -> Run:
    """Locate an obstacle with a VNA. Without `at`, each placement follows from the earlier ones."""
    margin_m = _length_m("--margin", margin, 3, 50)
    settings, bench_file = bench_of(bench)
    placements = _placements(at, settings.geometry.tx_height_m, BAND.rx_height_m)
    with naming(bench_file):
        job = echoes_job(settings, placements, margin_m, bench_file)
    return start(job, operator, out, controls)


def locate(
    files: AnyPath | Iterable[AnyPath],
    *,
    at: At | None = None,
    tx_height: Quantity = 2,
    rx_height: Quantity = 1.4,
    margin: Quantity = 5,
    plot: AnyPath | None = None,
    no_plot: bool = False,
    out: AnyPath | None = None,
    encoding: str | None = None,
) -> Run:
    """Locate an obstacle from saved sweeps, one for each placement."""
    default = default_plot(plot, no_plot, "" if out else PLOT_NAME)
    heights_m = _length_m("--tx-height", tx_height, 0.5, 6), _length_m("--rx-height", rx_height, 0.5, 6)
    placements, margin_m = _placements(at, *heights_m), _length_m("--margin", margin, 3, 50)
    paths = [Path(name) for name in listed(files)]
    run = locate_saved(paths, placements, margin_m, as_path(out), Choices.of((), encoding or "").encoding)
    if not isinstance(run.outcome, LocateOutcome):
        return run
    return replace(run, written=plotted(run.outcome.figure, as_path(plot), default))


def _length_m(option: str, given: Quantity, least_m: float, most_m: float) -> float:
    length_m = quantity(option, given, "m")
    if not least_m <= length_m <= most_m:
        raise InputError(f"{option}: {given} is out of range; give {least_m:g} to {most_m:g} m.")
    return length_m


def _placements(at: At | None, tx_height_m: float, rx_height_m: float) -> list[Placement]:
    placements = []
    for given in listed(at):
        text = ",".join(map(str, listed(given)))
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
