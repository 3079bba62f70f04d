"""Random histories of one site, against a ledger that the test keeps from what it made happen.

No history gives a false VALID, and from each a good site has a way back by the commands that `status` shows.
"""

import random
from datetime import timedelta

import pytest

import calts_bench
from calts_bench.jobs.status.standing import check_site, consult_log
from calts_bench.jobs.validation.report.findings import account_of
from calts_bench.jobs.validation.report.subject import Subject
from calts_bench.jobs.validation.results.evaluation import evaluate_record
from calts_bench.record.journal import reopened_journal
from tests.support import staging
from tests.support.driven import Field
from tests.support.site_runs import CHAIN_UNITS, chain_check, surveyed

STEPS = 10
EXTRA = {"extra_points": [{"frequency": "104 MHz", "rx_height": "4 m"}]}
WIDE = {"criteria": {"site_attenuation": "4 dB"}}
PERIOD = timedelta(days=365)


@pytest.fixture(scope="module")
def trace():
    return staging.monitor_trace(bench=staging.bench_of(monitor={"step": "3 %"}))


class History:
    def __init__(self, field, root, chance, trace):
        self.field, self.root, self.chance, self.trace = field, root, chance, trace
        self.baseline = staging.baseline_of(trace)
        self.results = {}  # By folder: for each thing that it measured, whether that passed.
        self.dismissed, self.passes, self.names = set(), {}, iter(range(1000))

    @property
    def day(self):
        return self.field.now.date()

    def folder(self):
        self.field.wait(1)
        return self.root / f"run {next(self.names)}"

    def validate(self, bad=(), only=(), **tables):
        self.field.offsets_db = dict.fromkeys(bad, 1.5)
        run = self.field.start(
            self.folder(), because="Mended", details={"instruments": CHAIN_UNITS}, **tables
        )
        self.field.resume(run, only=only)
        measured = only or [100, *[104] * ("extra_points" in tables)]
        if "criteria" not in tables:  # Wide limits neither fail these faults nor clear them.
            self.results[run] = {mhz: mhz not in bad for mhz in measured}
        if not only and ("criteria" in tables or not set(bad) & set(measured)):
            self.passes[run] = self.day
            self.results[run] = self.results.get(run, {}) | {"monitor": True}

    def type_in(self, bad):
        run = staging.validation(
            self.folder(), self.day, dict.fromkeys(bad, 1.5), details={"instruments": CHAIN_UNITS}
        )
        self.results[run] = {100: False} if bad else {100: True, "monitor": True}
        self.passes |= {} if bad else {run: self.day}

    def monitor(self, is_good):
        record = staging.monitor_record(staging.shifted(self.trace, 0 if is_good else 2), self.baseline)
        self.results[staging.store(record.entries, self.folder(), self.day)] = {"monitor": is_good}

    def chain(self, is_good):
        self.results[chain_check(self.folder(), self.day, slope=0 if is_good else 0.01)] = {"chain": is_good}

    def toggle_dismissal(self):
        if self.results:
            run = self.chance.choice(list(self.results))
            calts_bench.dismiss(run, because="A mistake", undo=run in self.dismissed)
            self.dismissed ^= {run}

    def step(self):
        pick = self.chance.choice
        bad, is_good = pick([(), (), (100,), (104,)]), pick([True, False])
        pick(
            [
                lambda: self.validate(bad, **pick([{}, EXTRA, WIDE])),
                lambda: self.validate(bad, **pick([{}, EXTRA])),
                lambda: self.validate(bad, pick([[100], [104]]), **EXTRA),
                lambda: self.type_in(pick([(), (100,)])),
                lambda: self.monitor(is_good),
                lambda: self.chain(is_good),
                lambda: surveyed(self.folder(), self.day, band=3, obstacle=not is_good),
                lambda: staging.validation(self.folder(), self.day, {100: pick([0, 3])}, simulation={}),
                lambda: self.field.wait(pick([10, 40, 380])),
                self.toggle_dismissal,
            ]
        )()

    def check(self):
        newest = {}
        for run, results in self.results.items():
            newest |= {} if run in self.dismissed else results
        in_period = any(
            self.day - day <= PERIOD for run, day in self.passes.items() if run not in self.dismissed
        )
        found = calts_bench.status(self.root, date=self.day).results
        assert found["valid"] == (in_period and all(newest.values()))
        return found

    def check_documents(self, found):
        tomorrow = self.day + timedelta(days=1)  # Typed readings of today could be from before a repair.
        assert check_site(self.root, (tomorrow, tomorrow)).valid == found["valid"]
        if found["validation"] and found["valid_until"] >= str(self.day):
            with reopened_journal(self.root / found["validation"]["folder"]) as journal:
                consult_log(journal, self.root)
                account = account_of(Subject(journal.record, evaluate_record(journal.record), "", self.day))
            assert account.supports_compliance == found["valid"]

    def recover(self, found):
        for item in found["open"]:
            command = item["commands"][0].split()[1]
            if command == "run":
                self.validate(only=item["frequencies_mhz"], **EXTRA)
            elif item["withholds"] or command == "measure-chain":
                {"monitor": self.monitor, "measure-chain": self.chain}[command](True)
        if not self.check()["valid"]:
            self.validate()


@pytest.mark.parametrize("seed", range(6))
def test_no_history_gives_a_false_valid_and_a_good_site_has_a_way_back(monkeypatch, tmp_path, trace, seed):
    history = History(Field().install(monkeypatch), tmp_path, random.Random(seed), trace)
    history.validate()
    for _ in range(STEPS):
        history.step()
        found = history.check()
    history.check_documents(found)
    history.recover(found)
    found = history.check()
    assert found["valid"]
    history.check_documents(found)
