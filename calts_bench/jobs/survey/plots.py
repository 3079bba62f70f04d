"""Each band of a survey: the response, and beside it its deviation from a clean site's."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from calts_bench.jobs.survey.examination import BandResult
from calts_bench.output.plotting import (
    FAIL_COLOUR,
    GREY,
    THEORY_COLOUR,
    legend_below,
    new_figure,
    shade,
    titled,
)

_RIPPLE_COLOUR = "tan"


def survey_figure(results: Sequence[BandResult], simulated: bool) -> Figure:
    figure = new_figure(10.0, 9.0)
    figure.suptitle(titled("Swept survey", simulated))
    rows = figure.subplots(len(results), 2, squeeze=False)
    for result, (response, rest) in zip(results, rows, strict=True):
        band = result.band
        height_m = (result.trace or band).rx_height_m
        response.set_title(f"{band.tuned_mhz:g} MHz dipoles, hr = {height_m:.2f} m", loc="left", fontsize=10)
        response.set_ylabel("Received / sent (dB)")
        rest.set_ylabel("Measured − theory (dB)")
        _draw(result, response, rest)
        margin_mhz = 0.015 * (band.stop_mhz - band.start_mhz)
        for axes in (response, rest):
            shade(axes, ((one.start_mhz, one.stop_mhz) for one in result.unexamined), "Not examined")
            axes.set_xlim(band.start_mhz - margin_mhz, band.stop_mhz + margin_mhz)
            axes.grid(alpha=0.3)
    for axes in rows[-1]:
        axes.set_xlabel("Frequency (MHz)")
    legend_below(figure, 6)
    return figure


def _draw(result: BandResult, response: Axes, rest: Axes) -> None:
    trace, shape = result.trace, result.shape
    if trace is None or result.usable is None or shape is None:
        for axes in (response, rest):
            axes.text(0.5, 0.5, "Not measured", ha="center", va="center", transform=axes.transAxes)
            axes.set_yticks([])
        return
    if trace.has_background:
        response.plot(trace.frequency_mhz, trace.background_db, color=GREY, linewidth=0.5, label="RF off")
    response.plot(trace.frequency_mhz, trace.level_db, color=THEORY_COLOUR, linewidth=1, label="RF on")
    response.plot(trace.frequency_mhz, shape.theory_db, "k--", linewidth=0.7, label="Fitted theory")
    middle_mhz = (result.band.start_mhz + result.band.stop_mhz) / 2
    in_band = np.abs(trace.frequency_mhz - middle_mhz) <= result.band.stop_mhz - middle_mhz
    residual_db = np.where(result.usable & in_band, trace.level_db - shape.theory_db, np.nan)
    reach_db = 1.35 * max(0.6, float(np.abs(np.nan_to_num(residual_db)).max()))
    if shape.ripple:
        rest.plot(trace.frequency_mhz, residual_db, color=_RIPPLE_COLOUR, linewidth=0.6, label="With ripple")
        residual_db = residual_db - shape.ripple.level_db
    rest.plot(trace.frequency_mhz, residual_db, color=THEORY_COLOUR, linewidth=0.8)
    rest.set_ylim(-reach_db, reach_db)
    for null_mhz in result.nulls_mhz:
        response.axvline(null_mhz, color=GREY, linestyle=":", label="Geometric null")
    for number, one in enumerate(result.anomalies):
        for axes in (response, rest):
            axes.axvline(one.frequency_mhz, color=FAIL_COLOUR, linewidth=0.8, linestyle="--", label="Anomaly")
        rest.text(
            one.frequency_mhz,
            0.9 - 0.1 * (number % 3),
            f" {one.frequency_mhz:.1f} MHz, {one.depth_db:.2f} dB ",
            color=FAIL_COLOUR,
            fontsize=8,
            ha="left" if one.frequency_mhz < middle_mhz else "right",
            transform=rest.get_xaxis_transform(),
        )
