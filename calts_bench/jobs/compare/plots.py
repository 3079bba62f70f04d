"""Two runs' site attenuation, and its difference inside the user's limit."""

import numpy as np
from matplotlib.figure import Figure

from calts_bench.jobs.compare.results import Comparison
from calts_bench.output.plotting import (
    DOUBT_COLOUR,
    GREY,
    STATUS_MARKS,
    THEORY_COLOUR,
    band_axis,
    legend_below,
    new_figure,
    titled,
)

_MARKS = {"pass": STATUS_MARKS["pass"], "fail": STATUS_MARKS["fail"], "compared": ("o", THEORY_COLOUR)}


def comparison_figure(comparison: Comparison) -> Figure:
    points, limit_db = comparison.points, comparison.limit_db
    figure = new_figure(7.5, 5.8)
    figure.suptitle(titled("Two runs compared", comparison.simulated))
    levels, differences = figure.subplots(2, 1, sharex=True)
    for name, side, form, colour in (("A", comparison.a, "s", GREY), ("B", comparison.b, "+", THEORY_COLOUR)):
        measured = [point for point in side.results.points if point.measured_db is not None]
        # Folder names stay out of the plot: its font may lack their letters.
        label = titled(f"{name}, {side.day}, {side.results.verdict}", side.results.simulated)
        frequencies_mhz = [point.frequency_mhz for point in measured]
        values_db = [point.measured_db or 0.0 for point in measured]
        levels.plot(
            frequencies_mhz, values_db, form, color=colour, fillstyle="none", markersize=7, label=label
        )
    levels.set_ylabel("Site attenuation (dB)")
    if limit_db is not None:
        differences.axhspan(-limit_db, limit_db, color=THEORY_COLOUR, alpha=0.12, label="Within the limit")
    for status, (marker, colour) in _MARKS.items():
        if chosen := [
            (one.frequency_mhz, one.difference_db or 0.0) for one in points if one.status == status
        ]:
            differences.plot(*np.transpose(chosen), marker, color=colour, label=status)
    if lacking_mhz := [point.frequency_mhz for point in points if point.difference_db is None]:
        # Along the bottom, where they cannot pass for readings.
        edge = differences.get_xaxis_transform()
        differences.plot(
            lacking_mhz,
            [0.03] * len(lacking_mhz),
            "^",
            color=DOUBT_COLOUR,
            transform=edge,
            label="not compared",
        )
    reach_db = 1.25 * max(limit_db or 0.1, *(abs(point.difference_db or 0.0) for point in points))
    differences.set_ylim(-reach_db, reach_db)
    differences.set_ylabel("B − A (dB)")
    for axes in (levels, differences):
        band_axis(axes)
    levels.set_xlabel("")
    legend_below(figure, 3)
    return figure
