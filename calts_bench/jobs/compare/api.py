"""`compare`."""

from pathlib import Path
from typing import TYPE_CHECKING

from calts_bench.basics.options import AnyPath, Quantity, as_path, optional_quantity
from calts_bench.errors import InputError
from calts_bench.jobs.compare import results
from calts_bench.runner.outcome import Result, plotted

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def compare(a: AnyPath, b: AnyPath, *, limit: Quantity | None = None, plot: AnyPath | None = None) -> Result:
    """Compare two validations point by point. Without a limit there is no verdict."""
    limit_db = optional_quantity("--limit", limit, "dB")
    if limit_db is not None and not 0 < limit_db <= 100:
        raise InputError(f"--limit: {limit} is out of range; give more than 0 and at most 100 dB.")
    found = results.compare(a, b, limit_db)

    def draw() -> "Figure":
        from calts_bench.jobs.compare.plots import comparison_figure

        return comparison_figure(found)

    return Result(found, plotted(draw, as_path(plot), Path("comparison.png")))
