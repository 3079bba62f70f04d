"""What saved sweeps leave unexamined. A driven survey chooses its own frequencies, and needs none of this."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from calts_bench.analysis.traces import Reals, Stretch, Trace
from calts_bench.jobs.survey.examination import SEARCHED_MHZ, BandResult

SAVED_OPTION = "saved_sweeps"
# A driven survey's coarsest setting gives steps of up to 0.28 %.
WIDEST_STEP_REL = 0.003


def with_gaps(result: BandResult) -> BandResult:
    """The parts of the band that the sweep does not reach, or crosses in wide steps, cannot pass."""
    if result.trace is None:
        return result
    low_mhz, high_mhz = (
        max(result.band.start_mhz, SEARCHED_MHZ[0]),
        min(result.band.stop_mhz, SEARCHED_MHZ[1]),
    )
    frequency_mhz = result.trace.frequency_mhz
    reach = 1 + WIDEST_STEP_REL
    gaps = _wide_steps(frequency_mhz)
    if frequency_mhz[0] > low_mhz * reach:
        gaps.insert(0, Stretch(low_mhz, float(frequency_mhz[0]), "not measured"))
    if frequency_mhz[-1] * reach < high_mhz:
        gaps.append(Stretch(float(frequency_mhz[-1]), high_mhz, "not measured"))
    gaps = [
        replace(gap, start_mhz=max(gap.start_mhz, low_mhz), stop_mhz=min(gap.stop_mhz, high_mhz))
        for gap in gaps
        if gap.stop_mhz > low_mhz and gap.start_mhz < high_mhz
    ]
    lost = sum(np.log(gap.stop_mhz / gap.start_mhz) for gap in gaps) / np.log(high_mhz / low_mhz)
    others = [one for one in result.unexamined if not any(_holds(gap, one) for gap in gaps)]
    # In wide steps, the dipoles' own ripple looks like a resonance.
    anomalies = [
        one
        for one in result.anomalies
        if not any(gap.start_mhz <= one.frequency_mhz <= gap.stop_mhz for gap in _wide_steps(frequency_mhz))
    ]
    return replace(
        result,
        anomalies=tuple(anomalies),
        unexamined=tuple(sorted([*gaps, *others], key=lambda one: one.start_mhz)),
        examined_share=result.examined_share * max(1 - float(lost), 0.0),
    )


def examined_step_rel(traces: Sequence[Trace], planned_rel: float) -> float:
    """The widest step at which anything counts as examined."""
    widest = max((float(_steps_rel(trace.frequency_mhz).max()) for trace in traces), default=planned_rel)
    return min(max(widest, planned_rel), WIDEST_STEP_REL)


def saved_notes(results: Sequence[BandResult]) -> list[str]:
    traces = [result.trace for result in results if result.trace]
    notes = ["From saved sweeps: the dipoles and heights are taken to be those of the table above."]
    if not all(trace.has_background for trace in traces):
        notes.append(
            "Without an RF-off sweep, an ambient can pass for an anomaly. Give one with --background."
        )
    if any(
        trace.frequency_mhz[0] >= result.band.start_mhz > SEARCHED_MHZ[0]
        for result in results
        if (trace := result.trace)
    ):
        notes.append("A resonance right on the join of two bands shows only if the sweeps overlap by 2.5 %.")
    if any(_wide_steps(trace.frequency_mhz) for trace in traces):
        notes.append(f"Steps must be at most {100 * WIDEST_STEP_REL:g} %: sweep each band with 1601 points.")
    return notes


def _steps_rel(frequency_mhz: Reals) -> Reals:
    return np.asarray(np.diff(frequency_mhz) / frequency_mhz[:-1])


def _wide_steps(frequency_mhz: Reals) -> list[Stretch]:
    found: list[Stretch] = []
    for index in np.flatnonzero(_steps_rel(frequency_mhz) > WIDEST_STEP_REL):
        start_mhz, stop_mhz = frequency_mhz[index : index + 2].tolist()
        if found and found[-1].stop_mhz == start_mhz:
            start_mhz = found.pop().start_mhz
        found.append(Stretch(start_mhz, stop_mhz, "points too far apart"))
    return found


def _holds(outer: Stretch, inner: Stretch) -> bool:
    return outer.start_mhz <= inner.start_mhz and inner.stop_mhz <= outer.stop_mhz
