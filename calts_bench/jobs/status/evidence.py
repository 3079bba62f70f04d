"""Reads a folder of runs into each site's observations. What may make a site valid is always judged anew."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

from calts_bench.basics.copying import replace
from calts_bench.basics.options import today
from calts_bench.jobs.chain.evidence import Cited, cited_run
from calts_bench.jobs.chain.results import evaluate_chain
from calts_bench.jobs.common.observations import Observation
from calts_bench.jobs.common.repeats import MAX_SPREAD
from calts_bench.jobs.monitor.summary import MonitorSummary
from calts_bench.jobs.status import observing
from calts_bench.jobs.status.archive import READING_ERRORS, Damaged, Entry, as_damaged, entry_of, find_runs
from calts_bench.jobs.status.log import Log, log_of
from calts_bench.jobs.status.sites import sites_in
from calts_bench.jobs.validation.observed import Observed, observed
from calts_bench.jobs.validation.report.subject import Subject, end_of
from calts_bench.jobs.validation.results.evaluation import evaluate_record
from calts_bench.jobs.validation.results.model import Results
from calts_bench.output.documents.issuing import is_issued
from calts_bench.record.details import same_site
from calts_bench.record.events.documents import (
    DetailsSupplied,
    DocumentIssued,
    PhotoStored,
    SiteLogSeen,
    SurveyCited,
)
from calts_bench.record.replay import Record, read_record
from calts_bench.settings.bench import Bench

MAX_LISTED = 5  # Runs with one kind of finding.

_END_OF_TIME = "9999"
_DESCRIPTIONS = (DetailsSupplied.TYPE, PhotoStored.TYPE, SurveyCited.TYPE, DocumentIssued.TYPE)


def day_of(time: str) -> date:
    """In UTC, as the report has it."""
    return date.fromisoformat(time[:10])


@dataclass(frozen=True)
class Root:
    folder: Path
    depth: int | None = None  # As `find_runs` takes it.


@dataclass(frozen=True)
class Validation:
    entry: Entry
    subject: Subject

    @cached_property
    def observed(self) -> Observed:
        return observed(self.subject)

    @property
    def report_issued(self) -> bool:
        """As the run now stands, and without compliance withheld for the site's other runs."""
        record = self.subject.record
        logged = [finding for seen in record.of(SiteLogSeen)[-1:] for finding in seen.findings]
        return is_issued(record, "report", unchanged=True) and all(
            one["effect"] != "withholds" for one in logged
        )


@dataclass
class Evidence:
    """One site's runs, up to a day. The lists are oldest first."""

    day: date
    cut_off: str
    site: str
    real: list[Entry]  # Neither simulated nor dismissed.
    dismissed: list[Entry]
    counts: Counter[str]
    damaged: list[Damaged]
    undated: list[Entry]  # Typed in after the day; measured who knows when.
    validations: list[Validation] = field(default_factory=list)  # Those that were judged anew.
    monitors: list[tuple[Entry, MonitorSummary]] = field(default_factory=list)  # Since the newest sound pass.
    observations: list[Observation] = field(default_factory=list)

    @cached_property
    def log(self) -> Log:
        return log_of(self.observations)

    @property
    def entries(self) -> list[Entry]:
        return [*self.real, *self.dismissed]

    @property
    def looks_back(self) -> bool:
        return self.cut_off != _END_OF_TIME

    @property
    def passes(self) -> list[Validation]:
        """Those that speak for this site."""
        return [
            one
            for one in self.validations
            if one.observed.passed_until is not None and same_site(one.entry.site_name, self.site)
        ]

    def cut_off_of(self, entry: Entry) -> str:
        return self.cut_off if entry.last_written > self.cut_off and not entry.typed else _END_OF_TIME

    def record(self, entry: Entry) -> Record:
        return _record(entry, self.cut_off_of(entry))

    def validation(self, entry: Entry) -> Validation:
        record, results = _validation(entry, self.cut_off_of(entry))
        return Validation(entry, Subject(record, results, "", max(self.day, today())))

    def cached_results(self, entry: Entry) -> dict[str, Any]:
        return entry.cached_results() if entry.last_written <= self.cut_off else {}

    def monitor_summary(self, entry: Entry, *, anew: bool = False) -> MonitorSummary:
        if not anew and (summary := MonitorSummary.unsealed(self.cached_results(entry), entry.checksum)):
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

    def add(self, entry: Entry, observations: Iterator[Observation]) -> None:
        """Whatever is wrong with one run must not hide the others."""
        try:
            run = str(entry.folder)
            self.observations += [
                one if one.run else replace(one, run=run, site=entry.site_name) for one in observations
            ]
        except READING_ERRORS as error:
            self.damaged.append(as_damaged(entry.folder, error))
            self.counts[entry.kind] -= 1


def _record(entry: Entry, cut_off: str) -> Record:
    """As it stood on the day. What was typed or described later tells of the same work, and stays."""
    record = read_record(entry.folder)
    record.entries = [
        line for line in record.entries if line["time"] <= cut_off or line["type"] in _DESCRIPTIONS
    ]
    return record


# An entry changes with its journal, so a program that asks again, as the app does, judges each run once.
@lru_cache(maxsize=32)
def _validation(entry: Entry, cut_off: str) -> tuple[Record, Results]:
    record = _record(entry, cut_off)
    return record, evaluate_record(record)


@lru_cache(maxsize=256)
def _survey(entry: Entry, cut_off: str) -> dict[str, Any]:
    from calts_bench.jobs.survey.results import conclude

    return conclude(_record(entry, cut_off)).to_json()


@lru_cache(maxsize=256)
def _chain(entry: Entry, cut_off: str) -> tuple[Observation, ...]:
    record = _record(entry, cut_off)
    return tuple(observing.of_chain(Cited(entry.folder.name, record, evaluate_chain(record))))


def gather(
    roots: Sequence[Root], day: date, *, looking_back: bool, own: Path | None = None
) -> list[Evidence]:
    """For each site in the folder. With `looking_back`, whatever was measured after the day is left out.

    `own` is a run that counts wherever it lies.
    """
    searched = [find_runs(root.folder, root.depth) for root in roots]
    found = [*([entry_of(own)] if own else []), *(entry for entries, _ in searched for entry in entries)]
    found.sort(key=lambda entry: entry.started)
    damaged = {run.folder: run for _, runs in searched for run in runs}.values()
    cut_off = end_of(day) if looking_back else _END_OF_TIME
    entries = [entry for entry in found if min(entry.started, entry.measured_on or _END_OF_TIME) <= cut_off]
    counts = Counter("simulated" if entry.simulated else entry.kind for entry in entries)
    undated = [
        entry
        for entry in found
        if entry.typed
        and not (entry.simulated or entry.measured_on or entry.dismissed)
        and entry.started > cut_off
    ]
    sites = []
    for site in sites_in(_without_copies([entry for entry in entries if not entry.simulated])):
        real = [entry for entry in site.entries if not entry.dismissed]
        dismissed = [entry for entry in site.entries if entry.dismissed]
        evidence = Evidence(day, cut_off, site.name, real, dismissed, counts.copy(), list(damaged), undated)
        since = _add_validations(evidence)
        _add_other_runs(evidence, since)
        sites.append(evidence)
    return sites


def _without_copies(entries: list[Entry]) -> list[Entry]:
    """A backup of a run, even one made before the run was resumed or dismissed, adds nothing to it."""
    newest: dict[str, Entry] = {}
    for entry in entries:
        known = newest.setdefault(entry.first_line_sha256, entry)
        if entry.size > known.size and known.is_start_of(entry):
            newest[entry.first_line_sha256] = entry
        elif entry is not known and not entry.is_start_of(known):
            newest[str(entry.folder)] = entry
    kept = set(map(id, newest.values()))
    return [entry for entry in entries if id(entry) in kept]


def _add_validations(evidence: Evidence) -> str:
    """Returns when the newest sound pass began. Older runs are taken from their sealed results."""
    entries = [entry for entry in evidence.real if entry.kind == "validation"]
    sound: Validation | None = None

    def observations(entry: Entry) -> Iterator[Observation]:
        nonlocal sound
        known = Observed.unsealed(evidence.cached_results(entry), entry.checksum)
        is_recent = sound is None or entry.last_written >= sound.subject.first_time
        passes = evidence.passes
        holding = sum(one.observed.may_hold_on(evidence.day) for one in passes)
        if known is None or (
            (is_recent and len(evidence.validations) < 2 * MAX_LISTED)
            or (known.passed_until is not None and not passes)
            or (known.may_hold_on(evidence.day) and holding < MAX_LISTED)
        ):
            validation = evidence.validation(entry)
            known = validation.observed
            if not known.simulated:
                evidence.validations.append(validation)
                yield from _of_absent_runs(validation, evidence)
            is_wide = validation.subject.bench.criteria.wider_than_standard
            is_sound = not is_wide and any(one.what == "validation" for one in known.observations)
            if sound is None and is_sound and same_site(entry.site_name, evidence.site):
                sound = validation
        if known.simulated:
            evidence.counts.update({"simulated": 1, "validation": -1})
            evidence.real.remove(entry)
        else:
            yield from known.observations

    for entry in sorted(entries, key=lambda entry: entry.measured_on or entry.last_written, reverse=True):
        if not (sound and _is_outranked(entry, sound, evidence)):
            evidence.add(entry, observations(entry))
    evidence.validations.sort(key=lambda one: one.subject.last_time)
    return sound.subject.first_time if sound else ""


def _is_outranked(entry: Entry, sound: Validation, evidence: Evidence) -> bool:
    """An old run of the very same plan need not be read: whatever failed in it has passed since."""
    holding = [one for one in evidence.passes if one.observed.may_hold_on(evidence.day)]
    if (
        len(holding) < MAX_LISTED
        or entry.typed
        or entry.plan != sound.entry.plan
        or sound.subject.results.reservations
    ):
        return False
    oldest = min(datetime.fromisoformat(one.subject.first_time) for one in holding)
    return oldest - datetime.fromisoformat(entry.last_written) > MAX_SPREAD


def _of_absent_runs(validation: Validation, evidence: Evidence) -> Iterator[Observation]:
    """What its journal knows of runs that are not in the folder: a cited check, and what its report saw."""
    present = {entry.started for entry in evidence.entries}
    cited = cited_run(validation.subject.bench)
    if cited and cited.record.header.time not in present:
        yield from (replace(one, run=cited.name) for one in observing.of_chain(cited))
    for seen in validation.subject.record.of(SiteLogSeen)[-1:]:
        for stored in seen.open:
            if stored["started"] not in present:
                yield Observation.from_json({key: value for key, value in stored.items() if key != "started"})


def _add_other_runs(evidence: Evidence, since: str) -> None:
    def of_monitoring(entry: Entry) -> Iterator[Observation]:
        summary = evidence.monitor_summary(entry, anew=entry is monitors[-1])
        if not summary.simulated:
            evidence.monitors.append((entry, summary))
            yield from observing.of_monitoring(summary, entry.started)

    def of_survey(entry: Entry) -> Iterator[Observation]:
        results = {} if entry is surveys[-1] else evidence.cached_results(entry)
        results = results or _survey(entry, evidence.cut_off_of(entry))
        if not results["simulated"]:
            yield from observing.of_survey(results, entry.started)

    def of_chain(entry: Entry) -> Iterator[Observation]:
        yield from _chain(entry, evidence.cut_off_of(entry))

    monitors = [entry for entry in evidence.real if entry.kind == "monitor" and entry.last_written >= since]
    surveys = [entry for entry in evidence.real if entry.kind == "survey"]
    chains = [entry for entry in evidence.real if entry.kind == "chain"]
    for entries, observe in ((monitors, of_monitoring), (surveys, of_survey), (chains, of_chain)):
        for entry in entries:
            evidence.add(entry, observe(entry))
