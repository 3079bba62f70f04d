"""Measured NSA against theory, for each polarisation."""

import math
from collections.abc import Callable, Iterator

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from calts_bench.basics.polarisation import Polarisation
from calts_bench.jobs.nsa.results import NsaPoint, Results
from calts_bench.output.plotting import (
    DOUBT_COLOUR,
    FAIL_COLOUR,
    GREY,
    PASS_COLOUR,
    THEORY_COLOUR,
    band_axis,
    legend_below,
    new_figure,
    titled,
)
from calts_bench.settings.site_uses import POSITIONS

_POSITION_COLOURS = dict(
    zip(POSITIONS, (THEORY_COLOUR, "#e08214", "#7b3294", "#1b9e9e", "#8c6d31"), strict=True)
)
_MOST_MARKED = 500  # More markers would hide the lines, and make a large file.
_HEIGHT_LINES = ("-", "--", ":")


def overview_figure(results: Results) -> Figure:
    """The deviations, with a panel for each polarisation."""
    figure = new_figure(height_in=1.2 + 2.0 * len(results.polarisations))
    panels = figure.subplots(len(results.polarisations), sharex=True, sharey=True, squeeze=False)[:, 0]
    for axes, polarisation in zip(panels, results.polarisations, strict=True):
        draw = _draw_attenuation if results.settings.as_reference else _draw_deviation
        draw(axes, results, polarisation)
        axes.set_title(_title(results, polarisation))
        axes.label_outer()
    legend_below(figure, 4)
    return figure


def polarisation_figure(results: Results, polarisation: Polarisation) -> Figure:
    if results.settings.as_reference:
        figure = new_figure()
        _draw_attenuation(figure.subplots(), results, polarisation)
    else:
        figure = new_figure(height_in=4.4)
        above, below = figure.subplots(2, sharex=True)
        _draw_nsa(above, results, polarisation)
        _draw_deviation(below, results, polarisation)
        above.label_outer()
    figure.axes[0].set_title(_title(results, polarisation))
    legend_below(figure, 4)
    return figure


def _title(results: Results, polarisation: Polarisation) -> str:
    return titled(f"{polarisation.capitalize()}, {results.settings.distance_m:g} m", results.simulated)


def _draw_attenuation(axes: Axes, results: Results, polarisation: Polarisation) -> None:
    _draw_scans(axes, results, polarisation, lambda point: point.attenuation_db)
    axes.set_ylabel("Site attenuation (dB)")


def _draw_nsa(axes: Axes, results: Results, polarisation: Polarisation) -> None:
    for points in _scans(results, polarisation):
        if points[0].position == "centre":
            axes.plot(
                *_line(points, lambda point: point.theory_db),
                color=GREY,
                linewidth=4,
                alpha=0.35,
                label="Theory",
            )
    _draw_scans(axes, results, polarisation, lambda point: point.measured_db)
    axes.set_ylabel("NSA (dB)")


def _draw_deviation(axes: Axes, results: Results, polarisation: Polarisation) -> None:
    limit_db = results.settings.limit_db
    axes.axhspan(-limit_db, limit_db, color=PASS_COLOUR, alpha=0.1, label=f"Limit, ±{limit_db:g} dB")
    _draw_scans(axes, results, polarisation, lambda point: point.deviation_db)
    points = [point for point in results.points if point.polarisation == polarisation]
    if failed := [point for point in points if point.status == "fail"]:
        axes.plot(
            *_line(failed, lambda point: point.deviation_db),
            "X",
            markersize=5,
            color=FAIL_COLOUR,
            label="Fail",
            rasterized=len(failed) > _MOST_MARKED,
        )
    reach_db = 1.15 * max([limit_db, *(abs(point.deviation_db or 0.0) for point in results.points)])
    if lacking := [point for point in points if point.reason]:
        axes.plot(
            *_line(lacking, lambda point: -0.94 * reach_db),
            "^",
            color=DOUBT_COLOUR,
            label="Not judged",
            rasterized=len(lacking) > _MOST_MARKED,
        )
    axes.set_ylim(-reach_db, reach_db)
    axes.set_ylabel("Deviation (dB)")


def _draw_scans(
    axes: Axes, results: Results, polarisation: Polarisation, value: Callable[[NsaPoint], float | None]
) -> None:
    heights_m = results.settings.tx_heights_m(polarisation)
    for points in _scans(results, polarisation):
        position, height_m = points[0].position, points[0].tx_height_m
        label = position.capitalize() if results.settings.volume else "Measured"
        axes.plot(
            *_line(points, value),
            marker="." if len(results.points) <= _MOST_MARKED else "",
            markersize=4,
            linewidth=1,
            linestyle=_HEIGHT_LINES[heights_m.index(height_m)],
            color=_POSITION_COLOURS[position],
            label=label if height_m == heights_m[0] else None,
        )
    if len(heights_m) > 1:
        styles = zip(("solid", "dashed", "dotted"), heights_m, strict=False)
        text = "Transmit height: " + ", ".join(f"{height_m:g} m {style}" for style, height_m in styles)
        axes.text(0.99, 0.97, text, transform=axes.transAxes, ha="right", va="top", fontsize="small")
    if crossover_mhz := results.settings.crossover_mhz:
        axes.axvline(crossover_mhz, color=GREY, linewidth=0.8, linestyle="-.", label="Change of antennas")
    band_axis(axes)


def _scans(results: Results, polarisation: Polarisation) -> Iterator[list[NsaPoint]]:
    return (results.points_at(one) for one in results.plan.placements if one.polarisation == polarisation)


def _line(
    points: list[NsaPoint], value: Callable[[NsaPoint], float | None]
) -> tuple[list[float], list[float]]:
    """A point without a value leaves a gap."""
    return [point.frequency_mhz for point in points], [
        math.nan if (y := value(point)) is None else y for point in points
    ]
