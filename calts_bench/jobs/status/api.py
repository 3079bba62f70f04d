"""`status`."""

import datetime
from typing import TYPE_CHECKING

from calts_bench.basics.options import AnyPath, as_day, as_path
from calts_bench.jobs.common.description import AnyBench, bench_of
from calts_bench.jobs.status.results import site_status
from calts_bench.runner.outcome import Result, plotted

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def status(
    runs: AnyPath = "runs",
    *,
    date: datetime.date | str | None = None,
    bench: AnyBench | None = None,
    warn_days: int = 30,
    strict: bool = False,
    accept_reservations: bool = False,
    site: str = "",
    plot: AnyPath | None = None,
) -> Result:
    """Is the site valid on that day? `bench` gives newer calibration dates. Only a plot is written."""
    found = site_status(
        runs,
        as_day("--date", date),
        bench=bench_of(bench)[0] if bench else None,
        warn_days=warn_days,
        strict=strict,
        accept_reservations=accept_reservations,
        site=site,
    )

    def draw() -> "Figure":
        from calts_bench.jobs.status.plots import trend_figure

        return trend_figure(found)

    return Result(found, plotted(draw, as_path(plot), None))
