"""The results of a monitoring run, or of recording its baseline: a pure function of the journal."""

from dataclasses import dataclass, replace

import numpy as np

from calts_bench.analysis.traces import Stretch, Trace, stretches
from calts_bench.basics.edges import at_most
from calts_bench.basics.verdicts import Verdict
from calts_bench.jobs.monitor.baseline import Baseline, instrument_names, setup_of
from calts_bench.jobs.monitor.drift import Change, changes, doubts_db
from calts_bench.jobs.monitor.off_centre import OFF_CENTRE_NOTE, as_if_centred
from calts_bench.jobs.monitor.summary import BASELINE_OPTION, MonitorSummary
from calts_bench.output.terminal import spans
from calts_bench.procedures.carrier import offset_notes, recorded_offset_ppm
from calts_bench.record.events.run import Connected, Ended, Remark
from calts_bench.record.replay import Record
from calts_bench.record.traces import recorded_traces
from calts_bench.settings.upkeep import Monitor

_SAME_FREQUENCY_REL = 1e-4


@dataclass(frozen=True)
class MonitorResults:
    settings: Monitor
    recording: bool  # This run made the baseline; its points are compared with themselves.
    baseline: Baseline | None
    points: tuple[Change, ...]
    simulated: bool
    started: str
    notes: tuple[str, ...]
    journal_checksum: int

    @property
    def judged(self) -> list[Change]:
        return [point for point in self.points if point.status != "unusable"]

    @property
    def usable_share(self) -> float:
        return len(self.judged) / len(self.points) if self.points else 0.0

    @property
    def worst(self) -> Change | None:
        return max(
            self.judged, key=lambda point: (point.status == "fail", abs(point.deviation_db)), default=None
        )

    @property
    def verdict(self) -> Verdict:
        if any(point.status == "fail" for point in self.points):
            return "fail"
        return "pass" if at_most(self.settings.min_usable_rel, self.usable_share) else "incomplete"

    @property
    def excursions(self) -> list[Stretch]:
        return self._stretches(
            ["outside the limit" if point.status == "fail" else "" for point in self.points]
        )

    @property
    def unusable(self) -> list[Stretch]:
        return self._stretches([point.reason for point in self.points])

    @property
    def summary(self) -> MonitorSummary:
        worst = self.worst
        return MonitorSummary(
            verdict=self.verdict,
            simulated=self.simulated,
            baseline_id=self.baseline.id if self.baseline else None,
            limit_db=self.settings.limit_db,
            worst_deviation_db=worst.deviation_db if worst else None,
            worst_frequency_mhz=worst.frequency_mhz if worst else None,
            failed_mhz=[point.frequency_mhz for point in self.points if point.status == "fail"],
            unusable_mhz=[point.frequency_mhz for point in self.points if point.status == "unusable"],
        )

    @property
    def lines(self) -> list[str]:
        settings, lines = self.settings, list(self.notes)
        if self.points:
            lines.append(
                f"{len(self.judged)} of {len(self.points)} points from {settings.start_mhz:g} to "
                f"{settings.stop_mhz:g} MHz are usable; {100 * settings.min_usable_rel:g} % are needed."
            )
        if (worst := self.worst) and self.baseline and not self.recording:
            lines.append(
                f"Largest change since the baseline of {self.baseline.recorded[:10]}: "
                f"{worst.deviation_db:+.2f} dB at {worst.frequency_mhz:.1f} MHz. "
                f"The limit is {settings.limit_db:g} dB."
            )
        if self.excursions:
            lines.append(f"Outside the limit: {spans(self.excursions, with_reasons=False)}.")
        if self.unusable:
            lines.append(f"Not usable: {spans(self.unusable)}.")
        return lines

    def _stretches(self, reasons: list[str]) -> list[Stretch]:
        return stretches(np.array([point.frequency_mhz for point in self.points]), reasons)


def evaluate_record(record: Record) -> MonitorResults:
    stored = record.header.options.get(BASELINE_OPTION)
    baseline = Baseline.from_stored(stored, str(record.folder)) if stored else None
    notes = tuple(remark.text for remark in record.of(Remark))
    notes += tuple(f"{note}." for note in offset_notes(record))
    nothing = MonitorResults(
        settings=record.bench.monitor,
        recording=not stored,
        baseline=baseline,
        points=(),
        simulated=record.simulated or bool(baseline and baseline.simulated),
        started=record.header.time,
        notes=notes,
        journal_checksum=record.checksum,
    )
    traces = recorded_traces(record)
    if not traces:
        reasons = [ended.reason for ended in record.of(Ended) if ended.reason]
        return replace(nothing, notes=(*notes, "No sweep was finished.", *reasons))
    baseline = baseline or _as_baseline(record, traces[0])
    if not _same_frequencies(baseline, traces[0]):
        return replace(nothing, notes=(*notes, "The sweep's frequencies are not the baseline's."))
    comparable = as_if_centred(baseline, record, traces[0])
    if comparable is not baseline:
        notes += (OFF_CENTRE_NOTE,)
    points = tuple(changes(record.bench, comparable, traces[0]))
    return replace(nothing, baseline=baseline, points=points, notes=notes)


def _as_baseline(record: Record, trace: Trace) -> Baseline:
    return Baseline(
        recorded=record.header.time,
        simulated=record.simulated,
        setup=setup_of(record.bench),
        instruments=instrument_names(record.of(Connected)[0].instruments),
        rx_height_m=trace.rx_height_m,
        frequencies_mhz=trace.frequency_mhz.tolist(),
        levels_db=trace.level_db.round(4).tolist(),
        doubts_db=doubts_db(trace).round(4).tolist(),
        centred=recorded_offset_ppm(record) is not None,
    )


def _same_frequencies(baseline: Baseline, trace: Trace) -> bool:
    return len(baseline.frequencies_mhz) == len(trace.frequency_mhz) and bool(
        np.allclose(trace.frequency_mhz, baseline.frequencies_mhz, rtol=_SAME_FREQUENCY_REL, atol=0)
    )
