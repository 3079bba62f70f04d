"""A monitoring sweep, and its change since the baseline inside the limits."""

import numpy as np
from matplotlib.figure import Figure

from calts_bench.jobs.monitor.results import MonitorResults
from calts_bench.output.plotting import (
    FAIL_COLOUR,
    GREY,
    PASS_COLOUR,
    THEORY_COLOUR,
    legend_below,
    new_figure,
    shade,
    titled,
)


def monitor_figure(outcome: MonitorResults) -> Figure:
    points, limit_db = outcome.points, outcome.settings.limit_db
    frequency_mhz = [point.frequency_mhz for point in points]
    figure = new_figure(7.5, 3.4 if outcome.recording else 5.4)
    title = "Baseline" if outcome.recording else "Monitoring"
    figure.suptitle(titled(f"{title}, {outcome.started[:10]}", outcome.simulated))
    rows = figure.subplots(1 if outcome.recording else 2, 1, sharex=True, squeeze=False)[:, 0]
    rows[0].plot(frequency_mhz, [point.baseline_db for point in points], color=GREY, label="Baseline")
    rows[0].set_ylabel("Received / sent (dB)")
    if not outcome.recording:
        response, change = rows
        measured_db = [point.measured_db for point in points]
        response.plot(frequency_mhz, measured_db, color=THEORY_COLOUR, linewidth=1, label="This run")
        change.axhspan(-limit_db, limit_db, color=THEORY_COLOUR, alpha=0.12, label="Within the limit")
        for status, marker, colour in (("pass", ".", PASS_COLOUR), ("fail", "x", FAIL_COLOUR)):
            if chosen := [(one.frequency_mhz, one.deviation_db) for one in points if one.status == status]:
                change.plot(*np.transpose(chosen), marker, color=colour, markersize=4, label=status)
        reach_db = 1.15 * max([1.5 * limit_db, *(abs(point.deviation_db) for point in outcome.judged)])
        change.set_ylim(-reach_db, reach_db)
        change.set_ylabel("Change (dB)")
    for axes in rows:
        shade(axes, ((one.start_mhz, one.stop_mhz) for one in outcome.unusable), "Not usable")
        axes.grid(alpha=0.3)
    rows[-1].set_xlabel("Frequency (MHz)")
    legend_below(figure, 3)
    return figure
