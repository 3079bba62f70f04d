"""The report's own plots: site attenuation, and a scan around its null."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from calts_bench.basics.levels import mean_power_db
from calts_bench.jobs.validation.results.model import Results, ScanResult
from calts_bench.jobs.validation.results.scan_nulls import scan_trace
from calts_bench.output.plotting import STATUS_MARKS, THEORY_COLOUR, band_axis, new_figure, titled
from calts_bench.record.replay import Record

BAND_PLOT_INCHES = (8.0, 3.5)
_READING_COLOUR = "#333333"
_MARKED_UP_TO_POINTS = 60


def attenuation_figure(results: Results) -> Figure:
    figure = new_figure(*BAND_PLOT_INCHES)
    axes = figure.subplots()
    known = [
        (point.frequency_mhz, point.theory_db) for point in results.points if point.theory_db is not None
    ]
    if known:
        axes.plot(*zip(*known, strict=True), "_-", color=THEORY_COLOUR, linewidth=1, label="Theory")
    for status, (marker, colour) in STATUS_MARKS.items():
        if measured := [
            (point.frequency_mhz, point.measured_db)
            for point in results.points
            if point.status == status and point.measured_db is not None
        ]:
            label = f"Measured: {'not judged' if status == 'missing' else status}"
            axes.plot(*zip(*measured, strict=True), marker, color=colour, markersize=5, label=label)
    axes.set_ylabel("Site attenuation (dB)")
    axes.set_title(titled("Measured and theoretical site attenuation", results.simulated))
    band_axis(axes)
    if axes.lines:
        axes.legend(frameon=False, loc="upper left")
    return figure


def scan_figure(record: Record, scan: ScanResult, simulated: bool) -> Figure:
    """The whole scan, and beside it the part in which the criterion is decided."""
    # Fixed margins: a constrained layout would draw each figure twice.
    figure = Figure(figsize=(8, 2.9))
    figure.subplots_adjust(left=0.09, right=0.98, top=0.9, bottom=0.27, wspace=0.18)
    whole, close = figure.subplots(1, 2, width_ratios=(3, 2))
    for axes in (whole, close):
        _draw_scan(axes, record, scan)
    if nulls := [value for value in (scan.measured, scan.theory) if value is not None]:
        margin = 2.5 * max(scan.limit or 0.0, scan.uncertainty or 0.0, 0.005 * nulls[0])
        close.set_xlim(min(nulls) - margin, max(nulls) + margin)
    close.locator_params(axis="x", nbins=5)
    close.set_title("Around the null", fontsize=10)
    whole.set_title(titled(f"{scan.kind.capitalize()} scan, {scan.tuned_mhz:g} MHz", simulated), fontsize=10)
    whole.set_ylabel("Reading (dBm)")
    figure.legend(*whole.get_legend_handles_labels(), loc="lower center", ncols=5, frameon=False, fontsize=9)
    return figure


def _draw_scan(axes: Axes, record: Record, scan: ScanResult) -> None:
    if scan.number is None:
        return
    traces = [scan_trace(record, scan.number, phase) for phase in ("coarse", "fine")]
    readings = sorted(
        pair for trace in traces for pair in zip(trace.positions, trace.values_dbm, strict=True)
    )
    if readings:
        marker = "." if len(readings) <= _MARKED_UP_TO_POINTS else ""
        axes.plot(
            *zip(*readings, strict=True),
            marker=marker,
            color=_READING_COLOUR,
            linewidth=0.6,
            label="Readings",
        )
    background = scan_trace(record, scan.number, "background").in_order()
    style: dict[str, Any] = {"color": "#888888", "linestyle": ":", "linewidth": 1, "label": "RF off"}
    if len(set(background.positions)) > 1:
        axes.plot(background.positions, background.values_dbm, **style)
    elif background.values_dbm:
        axes.axhline(mean_power_db(background.values_dbm), **style)
    if scan.measured is not None:
        axes.axvline(scan.measured, color=STATUS_MARKS[scan.status][1], linewidth=1.2, label="Measured null")
    if scan.theory is not None:
        axes.axvline(
            scan.theory, color=THEORY_COLOUR, linestyle="--", linewidth=1.2, label="Theoretical null"
        )
        limit = max(scan.limit or 0.0, 0.0)
        axes.axvspan(
            scan.theory - limit,
            scan.theory + limit,
            color=THEORY_COLOUR,
            alpha=0.12,
            label="Within the limit",
        )
    axes.set_xlabel("Receive height (m)" if scan.kind == "height" else "Frequency (MHz)")
    axes.ticklabel_format(useOffset=False)
    axes.grid(alpha=0.3)
