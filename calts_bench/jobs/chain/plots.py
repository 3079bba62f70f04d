"""One panel for each check of the measuring chain."""

import math
from collections.abc import Callable

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from calts_bench.jobs.chain.model import TITLES, ChainCheckResult, CheckName, Sample
from calts_bench.jobs.chain.results import ChainResults
from calts_bench.output.plotting import (
    FAIL_COLOUR,
    GREY,
    STATUS_MARKS,
    band_axis,
    legend_below,
    new_figure,
    titled,
)
from calts_bench.procedures.chain import SPOT_FREQUENCIES_MHZ

_COLOURS = ("#440154", "#3b528b", "#21918c", "#5ec962", "#d4a900")
_MARKERS = "osD^v"


def chain_figure(results: ChainResults) -> Figure:
    figure = new_figure(7.0, 7.2)
    panels = figure.subplot_mosaic(
        [["linearity", "linearity"], ["leakage", "noise_margin"], ["frequency_offset", "drift"]]
    )
    drawings: dict[CheckName, Callable[[Axes, ChainCheckResult], None]] = {
        "linearity": _linearity,
        "leakage": _leakage,
        "noise_margin": _noise_margin,
        "frequency_offset": _frequency_offset,
        "drift": _drift,
    }
    for check in results.checks:
        axes = panels[check.name]
        _, colour = STATUS_MARKS[check.status]
        axes.set_title(f"{TITLES[check.name]}: {check.status}", color=colour, fontsize="medium")
        if check.samples:
            drawings[check.name](axes, check)
            axes.grid(alpha=0.3)
        else:
            words = "None: one reference" if check.status == "pass" else "Not measured"
            axes.text(0.5, 0.5, words, color=GREY, ha="center", transform=axes.transAxes)
            axes.set(xticks=[], yticks=[])
    figure.suptitle(titled("Measuring chain", results.simulated))
    legend_below(figure, columns=4)
    return figure


def _linearity(axes: Axes, check: ChainCheckResult) -> None:
    _changes(axes, check, lambda sample: sample.attenuation_db or 0.0)
    errors_db = [sample.error_db or 0.0 for sample in check.samples]
    # What is judged is the error with its uncertainty, so a bar may cross the limit where a line does not.
    judged_db = [math.copysign(sample.value, sample.error_db or 1.0) for sample in check.samples]
    places_db = [sample.attenuation_db or 0.0 for sample in check.samples]
    axes.vlines(places_db, errors_db, judged_db, color=GREY, alpha=0.4, lw=4, label="With uncertainty")
    axes.set(xlabel="True attenuation from the top level (dB)", ylabel="Read − true (dB)")


def _drift(axes: Axes, check: ChainCheckResult) -> None:
    _changes(axes, check, lambda sample: sample.time_s or 0.0)
    axes.set(xlabel="Time (s)", ylabel="Change in Vr (dB)")


def _changes(axes: Axes, check: ChainCheckResult, position: Callable[[Sample], float]) -> None:
    """One line for each frequency, from zero at the start."""
    for mhz, colour, marker in zip(SPOT_FREQUENCIES_MHZ, _COLOURS, _MARKERS, strict=True):
        own = [sample for sample in check.samples if sample.frequency_mhz == mhz]
        changes_db = [0.0, *(sample.error_db or 0.0 for sample in own)]
        axes.plot(
            [0.0, *map(position, own)], changes_db, color=colour, marker=marker, ms=3, label=f"{mhz:g} MHz"
        )
    _both_limits(axes, check)


def _leakage(axes: Axes, check: ChainCheckResult) -> None:
    hidden = [sample for sample in check.samples if sample.under_noise]
    _over_band(axes, check, [sample for sample in check.samples if not sample.under_noise])
    if hidden:
        places = [sample.frequency_mhz for sample in hidden], [sample.value for sample in hidden]
        axes.plot(*places, "v", color=GREY, fillstyle="none", ms=4, label="None seen: at most")
    axes.set_ylabel("Relative to Vr (dB)")


def _noise_margin(axes: Axes, check: ChainCheckResult) -> None:
    _over_band(axes, check, list(check.samples))
    axes.set_ylabel("Vr over noise (dB)")


def _over_band(axes: Axes, check: ChainCheckResult, shown: list[Sample]) -> None:
    frequencies_mhz = [sample.frequency_mhz for sample in check.samples]
    axes.plot(frequencies_mhz, [sample.limit for sample in check.samples], "--", color=FAIL_COLOUR, lw=1)
    axes.plot([sample.frequency_mhz for sample in shown], [sample.value for sample in shown], "ko", ms=3)
    band_axis(axes)
    ticks_mhz = (30, 100, 300, 1000)
    axes.set_xticks(ticks_mhz, [str(mhz) for mhz in ticks_mhz])


def _frequency_offset(axes: Axes, check: ChainCheckResult) -> None:
    times_s = [sample.time_s or 0.0 for sample in check.samples]
    axes.plot(times_s, [sample.value for sample in check.samples], "ko-", ms=3)
    _both_limits(axes, check)
    axes.set(xlabel="Time (s)", ylabel="Generator (ppm)")


def _both_limits(axes: Axes, check: ChainCheckResult) -> None:
    for sign in (-1, 1):
        axes.axhline(sign * check.samples[0].limit, color=FAIL_COLOUR, linestyle="--", lw=1, label="Limit")
