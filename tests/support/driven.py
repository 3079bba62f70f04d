"""A driven validation with a chosen site and clock. Only the measuring is made up."""

import math
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from functools import cache
from types import SimpleNamespace

import numpy as np

from calts_bench.jobs.validation import resuming
from calts_bench.jobs.validation.results.evaluation import evaluate_record
from calts_bench.record import journal as journal_module
from calts_bench.record.events.repeats import CauseRecorded
from calts_bench.record.events.run import Confirmed, RunStarted
from calts_bench.record.events.validation import AttemptStarted, Reading, ScanEnded, ScanReading, ScanStarted
from calts_bench.record.journal import Journal, new_journal, reopened_journal
from calts_bench.runner.resume import Redo
from calts_bench.theory import models
from tests.support import staging


@cache
def _theory_db(frequency_mhz, rx_height_m):
    return models.site_attenuation_db(models.tuned_setup(frequency_mhz, rx_height_m))


@dataclass
class Field:
    """`offsets_db` and `null_offsets_m` are the site's faults, by frequency."""

    now: datetime = datetime(2015, 3, 1, 8, tzinfo=UTC)
    offsets_db: dict = field(default_factory=dict)
    null_offsets_m: dict = field(default_factory=dict)
    scatter_db: object = lambda: 0.0
    told: list = field(default_factory=list)
    seen: list = field(default_factory=list)  # Each finished measurement: journal, kind, MHz and offset.

    def install(self, monkeypatch):
        monkeypatch.setattr(journal_module, "utc_now", self._tick)
        monkeypatch.setattr(journal_module.os, "fsync", lambda descriptor: None)
        monkeypatch.setattr(resuming, "measure", self._measure)
        return self

    def wait(self, days):
        self.now += timedelta(days=days)

    def start(self, folder, because="", **tables):
        tables["details"] = staging.WHOLE_DETAILS | tables.get("details", {})
        header = RunStarted("validation", "test", staging.bench_of(**tables).to_stored())
        with new_journal(folder, header) as journal:
            journal.write(staging.photo())
            if because:
                journal.write(CauseRecorded(list(journal.record.bench.points), because))
        return folder

    def resume(self, folder, *redo_mhz, because="", visits=None, again=None, leave=False, only=()):
        """At most `visits` are made. `again` is the answer after `r` at each; `leave` quits before Vr2."""
        self._habits = visits, again, leave, only
        with reopened_journal(folder) as journal:
            continuation = resuming.continuation(journal.record, Redo(redo_mhz, because))
            if continuation.has_work():
                journal.write(staging.connected())
                operator = SimpleNamespace(tell=self.told.append)
                station = SimpleNamespace(journal=journal, bench=journal.record.bench, operator=operator)
                continuation.check(station.bench)
                continuation.procedure(station, True)
            return evaluate_record(journal.record)

    def _tick(self):
        self.now += timedelta(seconds=1)
        return self.now.isoformat(timespec="milliseconds").replace("+00:00", "Z")

    def _measure(self, station, visits, warm):
        count, again, leave, only = self._habits
        journal: Journal = station.journal
        journal.write(Confirmed("checklist", "Confirm the set-up", ["It is right."]))
        for visit in [one for one in visits if not only or one.nominal_mhz in only][:count]:
            if visit.point:
                self._point(journal, visit, again, leave)
            if leave:
                return
            if visit.scan:
                self._scan(journal, visit)

    def _point(self, journal, visit, again, leave):
        mhz = visit.nominal_mhz
        theory_db = _theory_db(mhz, visit.rx_height_m)
        number = journal.write(AttemptStarted(mhz, mhz, mhz)).seq
        journal.write(Reading(number, "noise", mhz, -120.0))
        journal.write(Reading(number, "vr1", mhz, -10.0))
        for repeat in range(1 if again is None else 2):
            if repeat and again:
                journal.write(CauseRecorded([mhz], again))
            offset_db = self.offsets_db.get(mhz, 0) + self.scatter_db()
            journal.write(Reading(number, "vs", mhz, -10 - theory_db - offset_db, visit.rx_height_m))
            if not leave:
                self.seen.append((journal.folder, "point", mhz, offset_db))
        if not leave:
            journal.write(Reading(number, "vr2", mhz, -10.0))

    def _scan(self, journal, visit):
        mhz = visit.nominal_mhz
        offset_m = self.null_offsets_m.get(mhz, 0)
        null_m = next(each.theory for each in staging.planned().scans if each.nominal_mhz == mhz) + offset_m
        number = journal.write(ScanStarted("height", mhz, mhz, mhz)).seq
        journal.write(ScanReading(number, "background", [1.0], [-120.0]))
        for phase, reach_m in (("coarse", 0.25), ("fine", 0.04)):
            heights_m = np.linspace(null_m - reach_m, null_m + reach_m, 11).tolist()
            levels_dbm = [-40 + 10 * math.log10((each - null_m) ** 2 + 1e-4) for each in heights_m]
            journal.write(ScanReading(number, phase, heights_m, levels_dbm))
        journal.write(ScanEnded(number))
        self.seen.append((journal.folder, "scan", mhz, offset_m))
