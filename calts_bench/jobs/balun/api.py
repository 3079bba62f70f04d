"""`balun`, `measure_balun` and `measure_bur`."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from calts_bench.basics.options import AnyPath, Quantity, as_path, listed, one_of, optional_quantity
from calts_bench.basics.standard import BAND_MHZ
from calts_bench.errors import InputError
from calts_bench.jobs.balun import rejection_results, results
from calts_bench.jobs.balun.job import Band, balun_job, bur_job
from calts_bench.jobs.balun.qualification import qualify
from calts_bench.jobs.balun.text import QualifiedBalun
from calts_bench.jobs.common import description
from calts_bench.jobs.common.description import AnyBench, Kind, bench_of
from calts_bench.procedures.operator import Controls, Operator
from calts_bench.readers.touchstone.balun import read_balun
from calts_bench.runner.engine import Run
from calts_bench.runner.outcome import Result, default_plot, plotted
from calts_bench.settings.loading import load_bench_for_baluns

if TYPE_CHECKING:
    from matplotlib.figure import Figure

KINDS = (Kind(results.KIND, results.conclude), Kind(rejection_results.KIND, rejection_results.conclude))


def balun(
    files: AnyPath | Iterable[AnyPath],
    *,
    unbalanced_port: int = 1,
    start: Quantity | None = None,
    stop: Quantity | None = None,
    plot: AnyPath | None = None,
    no_plot: bool = False,
) -> Result:
    """Check one .s3p file, or three .s2p files, against the limits of Annex B."""
    paths, band_mhz = [Path(name) for name in listed(files)], _band_mhz(start, stop)
    default = default_plot(plot, no_plot, f"{paths[0].stem}.balun.png" if paths else "")
    found = qualify(read_balun(paths, unbalanced_port), *band_mhz, unbalanced_port)

    def draw() -> "Figure":
        from calts_bench.jobs.balun.plots import balun_figure

        return balun_figure(found.three_port, ", ".join(path.name for path in paths), found.band_mhz)

    return Result(QualifiedBalun(found), plotted(draw, as_path(plot), default))


def measure_balun(
    bench: AnyBench,
    operator: Operator | None = None,
    out: AnyPath | None = None,
    *,
    balun: str = "tx",
    two_port: bool = False,
    start: Quantity | None = None,
    stop: Quantity | None = None,
    controls: Controls | None = None,
) -> Run:
    """Measure a balun's S-parameters on a VNA, and save an .s3p file."""
    side, band_mhz = one_of("--balun", balun, "tx", "rx"), _band_mhz(start, stop)
    job = balun_job(*bench_of(bench, load_bench_for_baluns), side, two_port, band_mhz)
    return description.start(job, operator, out, controls)


def measure_bur(
    bench: AnyBench,
    operator: Operator | None = None,
    out: AnyPath | None = None,
    *,
    balun: str = "both",
    divider: bool = False,
    vna: bool = False,
    start: Quantity | None = None,
    stop: Quantity | None = None,
    controls: Controls | None = None,
) -> Run:
    """Measure the baluns' unbalance rejection by insertion loss."""
    side, band_mhz = one_of("--balun", balun, "tx", "rx", "both"), _band_mhz(start, stop)
    sides = ("tx", "rx") if side == "both" else (side,)
    job = bur_job(
        *bench_of(bench, load_bench_for_baluns), sides, "divider" if divider else "tee", vna, band_mhz
    )
    return description.start(job, operator, out, controls)


def _band_mhz(start: Quantity | None, stop: Quantity | None) -> Band:
    start_mhz, stop_mhz = optional_quantity("--start", start, "MHz"), optional_quantity("--stop", stop, "MHz")
    low_mhz = BAND_MHZ[0] if start_mhz is None else start_mhz
    high_mhz = BAND_MHZ[1] if stop_mhz is None else stop_mhz
    if not 0 < low_mhz <= high_mhz:
        raise InputError(
            f"--start and --stop: {low_mhz:g} to {high_mhz:g} MHz is no band. "
            "Give positive frequencies, the lower one as --start."
        )
    return start_mhz, stop_mhz
