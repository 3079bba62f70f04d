"""The runs that a site's status rests on. Validations are always judged anew from their journals."""

from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import cached_property
from pathlib import Path
from typing import Any

from calts_bench.basics.verdicts import Verdict
from calts_bench.jobs.monitor.summary import MonitorSummary
from calts_bench.jobs.status.archive import READING_ERRORS, Damaged, Entry, as_damaged, find_runs
from calts_bench.jobs.status.sites import sites_in
from calts_bench.jobs.survey import results as survey
from calts_bench.jobs.validation.report.findings import Account, account_of
from calts_bench.jobs.validation.report.subject import Subject
from calts_bench.jobs.validation.results.evaluation import evaluate_record
from calts_bench.record.details import same_site
from calts_bench.record.events.documents import DetailsSupplied, PhotoStored, SurveyCited
from calts_bench.record.replay import Record, read_record
from calts_bench.settings.bench import Bench

MAX_LISTED = 5  # Runs with one kind of finding.

_END_OF_TIME = "9999"
_DESCRIPTIONS = (DetailsSupplied.TYPE, PhotoStored.TYPE, SurveyCited.TYPE)


def day_of(time: str) -> date:
    """In UTC, as the report has it."""
    return date.fromisoformat(time[:10])


def _end_of(day: date) -> str:
    return f"{day}T23:59:59.999Z"


@dataclass(frozen=True)
class Validation:
    entry: Entry
    subject: Subject

    @cached_property
    def account(self) -> Account:
        return account_of(self.subject)

    @property
    def verdict(self) -> Verdict:
        return self.subject.results.verdict

    @property
    def began(self) -> str:
        """Readings that were typed in later are as old as the day declared for them."""
        subject = self.subject
        return (
            f"{subject.began}T00:00:00.000Z"
            if subject.typed and subject.began
            else subject.results.oldest_reading
        )

    @property
    def ended(self) -> str:
        declared = self.subject.details.measured_on
        return min(self.subject.results.completed, _end_of(declared) if declared else _END_OF_TIME)


@dataclass
class Evidence:
    """`basis` is the last full validation. The lists hold real runs since it began, oldest first."""

    day: date
    cut_off: str
    site: str
    real: list[Entry] = field(default_factory=list)  # Of any age.
    counts: Counter[str] = field(default_factory=Counter)
    damaged: list[Damaged] = field(default_factory=list)
    undated: list[Entry] = field(default_factory=list)  # Typed in after the day; measured who knows when.
    basis: Validation | None = None
    validations: list[Validation] = field(default_factory=list)
    monitors: list[tuple[Entry, MonitorSummary]] = field(default_factory=list)
    survey: tuple[Entry, dict[str, Any]] | None = None

    @property
    def since(self) -> str:
        return self.basis.began if self.basis else ""

    def record(self, entry: Entry) -> Record:
        """As it stood on the day. What was typed or described later tells of the same work, and stays."""
        record = read_record(entry.folder)
        if entry.last_written > self.cut_off and not entry.typed:
            record.entries = [
                line
                for line in record.entries
                if line["time"] <= self.cut_off or line["type"] in _DESCRIPTIONS
            ]
        return record

    def validation(self, entry: Entry) -> Validation:
        record = self.record(entry)
        today = max(self.day, datetime.now().astimezone().date())
        return Validation(entry, Subject(record, evaluate_record(record), "", today))

    def monitor_summary(self, entry: Entry, *, anew: bool = False) -> MonitorSummary:
        may_be_cached = not anew and entry.last_written <= self.cut_off
        if may_be_cached and (summary := MonitorSummary.unsealed(entry.cached_results(), entry.checksum)):
            return summary
        from calts_bench.jobs.monitor import results as monitor

        return monitor.evaluate_record(self.record(entry)).summary

    def newest_bench(self, *kinds: str, after: str = "") -> Bench | None:
        """The settings of the newest real run of those kinds."""
        for entry in reversed(self.real):
            if entry.kind in kinds and entry.started > after:
                with suppress(*READING_ERRORS):
                    return self.record(entry).bench
        return None

    def discard(self, entry: Entry, error: Exception) -> None:
        self.damaged.append(as_damaged(entry.folder, error))
        self.counts[entry.kind] -= 1


def gather(root: Path, day: date, *, looking_back: bool) -> list[Evidence]:
    """For each site in the folder. With `looking_back`, whatever was measured after the day is left out."""
    found, damaged = find_runs(root)
    cut_off = _end_of(day) if looking_back else _END_OF_TIME
    entries = [entry for entry in found if min(entry.started, entry.measured_on or _END_OF_TIME) <= cut_off]
    counts = Counter("simulated" if entry.simulated else entry.kind for entry in entries)
    undated = [
        entry
        for entry in found
        if entry.typed and not (entry.simulated or entry.measured_on) and entry.started > cut_off
    ]
    return [
        _gathered(Evidence(day, cut_off, site.name, site.entries, counts.copy(), list(damaged), undated))
        for site in sites_in([entry for entry in entries if not entry.simulated])
    ]


def _gathered(evidence: Evidence) -> Evidence:
    _gather_validations(evidence)
    recent = [entry for entry in evidence.real if entry.last_written >= evidence.since]
    monitors = [entry for entry in recent if entry.kind == "monitor"]
    for entry in monitors:
        try:
            summary = evidence.monitor_summary(entry, anew=entry is monitors[-1])
        except READING_ERRORS as error:
            evidence.discard(entry, error)
        else:
            evidence.monitors += [] if summary.simulated else [(entry, summary)]
    for entry in [entry for entry in recent if entry.kind == "survey"][-1:]:
        try:
            evidence.survey = entry, survey.conclude(evidence.record(entry)).to_json()
        except READING_ERRORS as error:
            evidence.discard(entry, error)
    return evidence


def _gather_validations(evidence: Evidence) -> None:
    """Newest first, and no further back than the start of the last one that passed."""
    entries = [entry for entry in evidence.real if entry.kind == "validation"]
    found: list[Validation] = []
    seen = set()
    for entry in sorted(entries, key=lambda entry: entry.last_written, reverse=True):
        if entry.last_written < evidence.since:
            break
        if (entry.started, entry.checksum) in seen:  # A copy of a folder.
            continue
        seen.add((entry.started, entry.checksum))
        # Behind failures that stand, only a pass is of interest, and overlooking one would do no harm.
        failures = sum(one.verdict == "fail" and one.ended >= entry.last_written for one in found)
        if failures >= MAX_LISTED and entry.cached_results().get("verdict") in ("fail", "incomplete"):
            continue
        try:
            validation = evidence.validation(entry)
            ended = validation.ended
        except READING_ERRORS as error:
            evidence.discard(entry, error)
            continue
        subject = validation.subject
        if subject.results.simulated:
            evidence.counts.update({"simulated": 1, "validation": -1})
            evidence.real.remove(entry)
            continue
        found.append(validation)
        if (
            subject.really_passed
            and same_site(entry.site_name, evidence.site)
            and subject.completed
            and not (evidence.basis and evidence.basis.ended >= ended)
        ):
            evidence.basis = validation
    evidence.validations = sorted(
        (one for one in found if one is not evidence.basis and one.ended >= evidence.since),
        key=lambda one: one.ended,
    )
