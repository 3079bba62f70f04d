"""The measured deviations, against those that the named causes would give."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from calts_bench.jobs.diagnose import wording
from calts_bench.jobs.diagnose.candidates import VAGUE
from calts_bench.jobs.diagnose.observations import Kind, Observations
from calts_bench.jobs.diagnose.results import REACH_SIGMAS, Diagnosis
from calts_bench.jobs.diagnose.weighing import Fit
from calts_bench.output.plotting import (
    GREY,
    STATUS_MARKS,
    THEORY_COLOUR,
    band_axis,
    legend_below,
    new_figure,
    titled,
)
from calts_bench.theory.twoport import Reals

_LOOKS = ((THEORY_COLOUR, "-"), ("#d17a00", "--"), ("#7b3fa0", ":"))
_BAR_ROOM = 0.6


@dataclass(frozen=True)
class _Prediction:
    label: str
    mean: Reals
    reach: Reals


def diagnosis_figure(diagnosis: Diagnosis) -> Figure:
    seen, predictions = diagnosis.seen, _predictions(diagnosis)
    kinds: list[Kind] = ["null", "floor"]
    below = [kind for kind in kinds if seen.places(kind)]
    figure = new_figure(7.0, 5.4 if below else 3.6)
    grid = figure.add_gridspec(2 if below else 1, max(len(below), 1), height_ratios=[3, 2] if below else [1])
    top = figure.add_subplot(grid[0, :])
    top.set_title(titled("Deviations from theory, and what would cause them", diagnosis.simulated))
    _points(top, seen, predictions)
    for column, kind in enumerate(below):
        _scans(figure.add_subplot(grid[1, column]), seen, kind, predictions)
    legend_below(figure, columns=3 if all(len(each.label) < 32 for each in predictions) else 2)
    return figure


def _predictions(diagnosis: Diagnosis) -> list[_Prediction]:
    """Two faults are drawn together, since neither fits alone. One is drawn beside its rivals."""
    explained = [each for each in diagnosis.findings if each.cause != "unexplained"]
    if any(each.fault > 1 for each in explained):
        groups = [[each.fit for each in explained if each.standing == "best"]]
    else:
        shown = max(2, len(diagnosis.named(1)))
        groups = [[each.fit] for each in explained[: min(shown, len(_LOOKS))]]
    return [_prediction(fits, diagnosis.seen) for fits in groups]


def _prediction(fits: Sequence[Fit], seen: Observations) -> _Prediction:
    label = " with ".join(f"{wording.NAMES[fit.cause]} {wording.size_text(fit, seen)}" for fit in fits)
    shaded = any(fit.cause in VAGUE for fit in fits)
    return _Prediction(
        f"{label} (anywhere in the shade)" if shaded else label,
        np.sum([fit.mean for fit in fits], axis=0),
        REACH_SIGMAS * np.sqrt(np.sum([fit.variance for fit in fits], axis=0)),
    )


def _points(axes: Axes, seen: Observations, predictions: Sequence[_Prediction]) -> None:
    places = seen.places("point")
    frequency_mhz = seen.column("frequency_mhz")[places]
    limit_db = seen.column("limit")[places]
    axes.axhline(0, color=GREY, linewidth=0.6)
    for sign in (-1, 1):
        axes.plot(frequency_mhz, sign * limit_db, color=GREY, linewidth=0.9, linestyle="-.", label="Limit")
    for each, (colour, style) in zip(predictions, _LOOKS, strict=False):
        mean_db, reach_db = each.mean[places], each.reach[places]
        if each.reach.any():
            low_db, high_db = mean_db - reach_db, mean_db + reach_db
            axes.fill_between(frequency_mhz, low_db, high_db, color=colour, alpha=0.18, linewidth=0)
        axes.plot(frequency_mhz, mean_db, color=colour, linestyle=style, label=each.label)
    _measured(axes, frequency_mhz, seen.deviations[places], [seen.rows[place].failed for place in places])
    band_axis(axes)
    if not places:
        axes.text(0.5, 0.6, "No point has a valid result", color=GREY, ha="center", transform=axes.transAxes)
    axes.set_ylabel("SA − theory (dB)")


def _scans(axes: Axes, seen: Observations, kind: Kind, predictions: Sequence[_Prediction]) -> None:
    places = seen.places(kind)
    rows = [seen.rows[place] for place in places]
    scale, label = _scale(seen, kind)
    slots = np.arange(len(places), dtype=float)
    width = _BAR_ROOM / max(len(predictions), 1)
    for number, (each, (colour, _)) in enumerate(zip(predictions, _LOOKS, strict=False)):
        centres = slots + width * (number + 0.5) - _BAR_ROOM / 2
        mean, reach = scale * each.mean[places], np.abs(scale) * each.reach[places]
        axes.bar(centres, 2 * reach, width, bottom=mean - reach, color=colour, alpha=0.18)
        axes.hlines(mean, centres - width / 2, centres + width / 2, color=colour, linewidth=2)
    if kind == "null":
        for sign in (-1, 1):
            limit = sign * scale * seen.column("limit")[places]
            axes.hlines(limit, slots - 0.42, slots + 0.42, color=GREY, linewidth=0.9, linestyle="-.")
    _measured(axes, slots, scale * seen.deviations[places], [row.failed for row in rows])
    axes.axhline(0, color=GREY, linewidth=0.6)
    axes.use_sticky_edges = False
    axes.margins(y=0.12)
    axes.set_xticks(slots, [f"{row.nominal_mhz:g} MHz" for row in rows])
    axes.set_ylabel(label)
    axes.set_title("Where the nulls are" if kind == "null" else "How deep they are", fontsize="medium")
    axes.grid(alpha=0.3, axis="y")


def _scale(seen: Observations, kind: Kind) -> tuple[Reals, str]:
    """Heights in mm. Frequencies, or a mix of both, in per cent."""
    layouts = [seen.rows[place].layout for place in seen.places(kind)]
    if kind == "floor":
        return np.ones(len(layouts)), "Depth − theory (dB)"
    if all(layout.scan == "height" for layout in layouts):
        return np.full(len(layouts), 1e3), "Height − theory (mm)"
    found = seen.column("position")[seen.places(kind)]
    return 100 / (found - seen.deviations[seen.places(kind)]), "Position − theory (%)"


def _measured(axes: Axes, x: Reals, y: Reals, failed: Sequence[bool]) -> None:
    failing = np.array(failed, dtype=bool)
    marker, colour = STATUS_MARKS["fail"]
    if not failing.all():
        axes.plot(x[~failing], y[~failing], "o", color="black", markersize=4, label="Measured")
    if failing.any():
        axes.plot(x[failing], y[failing], marker, color=colour, markersize=7, label="Measured, fails")
