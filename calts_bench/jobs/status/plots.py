"""A site's history: the worst point of each validation and of each monitoring run."""

from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from calts_bench.jobs.status.archive import READING_ERRORS, Entry
from calts_bench.jobs.status.evidence import Evidence, day_of
from calts_bench.jobs.status.results import SiteStatus
from calts_bench.output.plotting import (
    DOUBT_COLOUR,
    FAIL_COLOUR,
    GREY,
    PASS_COLOUR,
    THEORY_COLOUR,
    legend_below,
    new_figure,
)

_MARKS = {"pass": ("o", PASS_COLOUR), "fail": ("X", FAIL_COLOUR), "incomplete": ("^", DOUBT_COLOUR)}

# When, the verdict, the largest deviation's size and its limit.
Mark = tuple[float, str, float | None, float | None]


def trend_figure(status: SiteStatus) -> Figure:
    evidence = status.evidence
    marks: dict[str, list[Mark]] = {"validation": [], "monitor": []}
    for entry in evidence.real:
        with suppress(*READING_ERRORS):
            if entry.kind == "validation":
                marks[entry.kind].append(_validation_mark(evidence, entry))
            elif entry.kind == "monitor":
                summary = evidence.monitor_summary(entry)
                size_db = None if summary.worst_deviation_db is None else abs(summary.worst_deviation_db)
                marks[entry.kind].append((_when(entry.started), summary.verdict, size_db, summary.limit_db))
    figure = new_figure(8.0, 5.6)
    figure.suptitle(status.headline)
    upper, lower = figure.subplots(2, 1, sharex=True)
    _draw(upper, marks["validation"], "Validations: deviation from theory at the worst point", 7)
    _draw(lower, marks["monitor"], "Monitoring: largest change since the baseline", 3.5)
    today = _when(evidence.day)
    moments = [today, *(mark[0] for kind in marks.values() for mark in kind)]
    for axes in (upper, lower):
        axes.axvline(today, color=GREY, linestyle=":", label=str(evidence.day))
        if status.basis and status.period_end:
            period = (
                _when(day_of(status.basis.subject.first_time)),
                _when(status.period_end + timedelta(days=1)),
            )
            axes.axvspan(*period, color=THEORY_COLOUR, alpha=0.1, linewidth=0, label="Declared period")
            moments += period
    margin = max(0.03 * (max(moments) - min(moments)), 3)
    lower.set_xlim(min(moments) - margin, max(moments) + margin)
    lower.xaxis_date()
    lower.tick_params(axis="x", labelrotation=30)
    legend_below(figure, 6)
    return figure


def _when(moment: str | date) -> float:
    """In days since 1970, as a date axis counts."""
    exact = (
        datetime.fromisoformat(moment) if isinstance(moment, str) else datetime.combine(moment, time(), UTC)
    )
    return exact.timestamp() / timedelta(days=1).total_seconds()


def _validation_mark(evidence: Evidence, entry: Entry) -> Mark:
    """Validations before the last one are only drawn, so their results.json will do."""
    judged = [one for one in evidence.validations if one.entry == entry]
    results: dict[str, Any] = judged[0].subject.results.to_json() if judged else entry.cached_results()
    results = results or evidence.validation(entry).subject.results.to_json()
    points = [point for point in results["points"] if point["status"] in ("pass", "fail")]
    worst = max(points, key=lambda point: abs(point["deviation_db"]) - point["limit_db"], default=None)
    when = _when(
        judged[0].subject.last_time
        if judged
        else date.fromisoformat(entry.measured_on)
        if entry.measured_on
        else results["completed"]
    )
    if worst is None:
        return when, results["verdict"], None, None
    return when, results["verdict"], abs(worst["deviation_db"]), worst["limit_db"]


def _draw(axes: Axes, marks: list[Mark], title: str, size: float) -> None:
    axes.set_title(title, loc="left", fontsize=10)
    axes.set_ylabel("dB")
    axes.grid(alpha=0.3)
    if not marks:
        axes.text(0.5, 0.5, "No real run", ha="center", va="center", transform=axes.transAxes)
        return
    if limits := [(when, limit_db) for when, _, _, limit_db in marks if limit_db is not None]:
        axes.plot(*np.transpose(limits), "_", color=THEORY_COLOUR, markersize=2 * size, label="Limit")
    for verdict, (marker, colour) in _MARKS.items():
        # A run without a value is marked along the bottom edge.
        if chosen := [(when, size_db or 0.0) for when, found, size_db, _ in marks if found == verdict]:
            axes.plot(
                *np.transpose(chosen), marker, color=colour, markersize=size, label=verdict, clip_on=False
            )
    axes.set_ylim(
        0, 1.15 * max(max(size_db or 0.0, limit_db or 0.0, 0.1) for _, _, size_db, limit_db in marks)
    )
