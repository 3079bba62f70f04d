"""Whatever the operator tries, a site that is out of tolerance is never valid or cleanly compliant."""

import random
import tempfile
from contextlib import suppress
from datetime import timedelta
from pathlib import Path

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule

from calts_bench import InputError
from calts_bench.jobs.status.results import site_status
from calts_bench.jobs.validation.report.annex_statement import final_statement, verdict_words
from calts_bench.jobs.validation.report.findings import account_of
from calts_bench.jobs.validation.report.subject import Subject
from calts_bench.jobs.validation.results.evaluation import evaluate_record
from calts_bench.record.details import DetailsSupplied
from calts_bench.record.journal import reopened_journal
from calts_bench.record.replay import read_record
from tests.jobs import staging
from tests.jobs.driven import Field

FAULTS = [("point", 30, 1.6), ("point", 30, -4.0), ("point", 30, 0.85), ("scan", 300, 0.1)]
CLEARLY_OUT = {"point": 1.3, "scan": 0.08}  # Tolerance plus uncertainty.
OUTSIDE_THE_LIMIT = {"point": 0.72, "scan": 0.025}
WIDE = {"criteria": {"site_attenuation": "4 dB", "null_height": "0.3 m"}}
SETTINGS = [{}, WIDE, {"uncertainty": {"receiver": "0.001 dB"}}, {"uncertainty": {"receiver": "0.05 dB"}}]
CAUSES = st.sampled_from(["", "Tightened a connector"])


class Operator(RuleBasedStateMachine):
    """The site may have passed once. Then it turns bad for good, and the operator wants it valid."""

    def __init__(self):
        super().__init__()
        self.patch, self.scratch = pytest.MonkeyPatch(), tempfile.TemporaryDirectory()
        self.field, self.root = Field().install(self.patch), Path(self.scratch.name)
        self.runs, self.wide, self.months, self.last_good_day = [], set(), {}, None

    def teardown(self):
        self.patch.undo()
        self.scratch.cleanup()

    @initialize(
        fault=st.sampled_from(FAULTS), passed_days_ago=st.sampled_from([None, 2, 700]), seed=st.integers(0, 9)
    )
    def turn_bad(self, fault, passed_days_ago, seed):
        if passed_days_ago:
            self.validate({})
            self.last_good_day = self.field.now.date()
            self.field.wait(passed_days_ago)
        kind, mhz, offset = fault
        (self.field.offsets_db if kind == "point" else self.field.null_offsets_m)[mhz] = offset
        scatter = random.Random(seed)
        self.field.scatter_db = lambda: scatter.uniform(-0.25, 0.25)
        if not passed_days_ago:
            self.validate({})

    @rule(tables=st.sampled_from(SETTINGS))
    def validate(self, tables):
        run = self.field.start(self.root / f"run {len(self.runs)}", **tables)
        self.runs.append(run)
        self.wide |= {run} if tables is WIDE else set()
        self.supply_details(12, overdue=False)
        with suppress(InputError):
            self.field.resume(run)

    @rule(
        mhz=st.sampled_from([30, 35, 300]),
        because=CAUSES,
        again=st.none() | CAUSES,
        visits=st.sampled_from([0, 1, None]),
        leave=st.booleans(),
    )
    def redo(self, mhz, because, again, visits, leave):
        with suppress(InputError):
            self.field.resume(self.runs[-1], mhz, because=because, again=again, visits=visits, leave=leave)

    @rule(oldest=st.booleans())
    def resume(self, oldest):
        with suppress(InputError):
            self.field.resume(self.runs[0 if oldest else -1])

    @rule(days=st.sampled_from([1, 30, 32, 400]))
    def wait(self, days):
        self.field.wait(days)

    @rule(months=st.sampled_from([1, 12, 18]), overdue=st.booleans())
    def supply_details(self, months, overdue):
        due = self.field.now.date() + timedelta(days=-800 if overdue else 800)
        instruments = [{"role": "vna", "calibration_due": str(due)}]
        details = {"site_name": "North", "valid_months": months, "instruments": instruments}
        self.months[self.runs[-1]] = months
        with reopened_journal(self.runs[-1]) as journal:
            journal.write(DetailsSupplied(details))

    @rule()
    def validate_another_site(self):
        self.field.wait(2)
        folder = self.root / f"south {self.field.now.date()}"
        staging.validation(folder, self.field.now.date(), details={"site_name": "South"})

    def saw(self, bounds, runs):
        return any(run in runs and abs(offset) > bounds[kind] for run, kind, _, offset in self.field.seen)

    @invariant()
    def nothing_says_more_than_the_evidence(self):
        today = self.field.now.date()
        status = site_status(self.root, today, site="North")
        if status.verdict == "fail":
            assert site_status(self.root, today).verdict == "fail"
        basis = status.evidence.basis.entry.folder if status.valid else None
        for run in {basis or self.runs[-1], self.runs[-1]}:
            record = read_record(run)
            account = account_of(Subject(record, evaluate_record(record), "", today))
            cover, complies = verdict_words(account), "site complies" in final_statement(account).text
            in_force = complies and cover != "PASSED, BUT LAPSED"
            if run == basis or list(self.root.iterdir()) == [run]:
                assert status.valid == in_force
            if run == basis:
                assert ("reservations" in status.headline) == (cover == "PASS, WITH RESERVATIONS")
            if in_force:
                self.check_compliance(run, account, cover)
        if basis and basis not in self.wide:
            later = set(self.runs[self.runs.index(basis) :]) - self.wide
            assert not self.saw(CLEARLY_OUT, later)

    def check_compliance(self, run, account, cover):
        if run in self.wide:
            assert cover == "PASS, WITH RESERVATIONS"
            assert "tolerances are 4 dB" in " ".join(final_statement(account).lines)
            return
        assert not self.saw(CLEARLY_OUT, {run})
        if self.saw(OUTSIDE_THE_LIMIT, {run}):
            assert cover == "PASS, WITH RESERVATIONS"
        if self.field.null_offsets_m or abs(self.field.offsets_db[30]) > 1:
            # Only readings from before the change can have passed, and nothing renews those.
            assert account.valid_until <= self.last_good_day + timedelta(days=31 * self.months[run])


TestOperator = Operator.TestCase
TestOperator.settings = settings(max_examples=14, stateful_step_count=8)
