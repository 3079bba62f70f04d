"""Antenna factors, and their change since the last calibration."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from calts_bench.jobs.antennas.previous import Change
from calts_bench.jobs.antennas.results import CalibratedAntenna
from calts_bench.output.plotting import (
    FAIL_COLOUR,
    GREY,
    THEORY_COLOUR,
    band_axis,
    legend_below,
    new_figure,
    titled,
)

_COLOURS = (THEORY_COLOUR, "#b26a00", "#7b3294")


def factors_figure(antennas: Sequence[CalibratedAntenna], simulated: bool) -> Figure:
    figure = new_figure()
    axes = figure.subplots()
    for antenna, colour in zip(antennas, _COLOURS, strict=False):
        frequency_mhz = [point.frequency_mhz for point in antenna.points]
        af_db = np.array([point.af_db_per_m for point in antenna.points])
        doubt_db = np.array([point.uncertainty_db for point in antenna.points])
        axes.plot(frequency_mhz, af_db, ".-", color=colour, label=f"Antenna {antenna.number}")
        axes.fill_between(
            frequency_mhz, af_db - doubt_db, af_db + doubt_db, color=colour, alpha=0.15, linewidth=0
        )
    band_axis(axes)
    axes.set_ylabel("Antenna factor (dB/m)")
    axes.set_title(titled("Antenna factor, with its uncertainty shaded", simulated))
    if len(antennas) > 1:
        legend_below(figure)
    return figure


def change_figure(changes: Sequence[Change], simulated: bool) -> Figure:
    figure = new_figure(height_in=2.6)
    axes = figure.subplots()
    frequency_mhz = [change.frequency_mhz for change in changes]
    allowed_db = np.array([change.allowed_db for change in changes])
    axes.fill_between(
        frequency_mhz, -allowed_db, allowed_db, color=GREY, alpha=0.15, label="Combined uncertainty"
    )
    axes.plot(
        frequency_mhz,
        [change.change_db for change in changes],
        ".-",
        color=THEORY_COLOUR,
        label="Change (new − previous)",
    )
    if beyond := [(change.frequency_mhz, change.change_db) for change in changes if change.is_notable]:
        axes.plot(*zip(*beyond, strict=True), "X", color=FAIL_COLOUR, label="Outside the uncertainty")
    band_axis(axes)
    axes.set_ylabel("Change (dB)")
    axes.set_title(titled("Change since the last calibration", simulated))
    legend_below(figure)
    return figure
