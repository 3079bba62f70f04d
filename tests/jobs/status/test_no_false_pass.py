"""Whatever the operator tries, a site that is out of tolerance is never valid or cleanly compliant."""

import random
from contextlib import suppress
from datetime import timedelta

import pytest

from calts_bench import InputError
from calts_bench.jobs.report.annex_statement import final_statement, verdict_words
from calts_bench.jobs.status.results import site_status
from calts_bench.jobs.validation.report.findings import account_of
from calts_bench.jobs.validation.report.subject import Subject
from calts_bench.jobs.validation.results.evaluation import evaluate_record
from calts_bench.record.events.documents import DetailsSupplied
from calts_bench.record.journal import reopened_journal
from calts_bench.record.replay import read_record
from tests.support import staging
from tests.support.driven import Field

SEED = 0
STEPS = 7
SCATTER_DB = 0.25
FAULTS = [("point", 30, 1.6), ("point", 30, -4.0), ("point", 30, 0.8), ("scan", 300, 0.1)]
CLEARLY_OUT = {"point": 1.3, "scan": 0.08}  # Tolerance plus uncertainty.
OUTSIDE_THE_LIMIT = {"point": 0.72, "scan": 0.025}
WIDE = {"criteria": {"site_attenuation": "4 dB", "null_height": "0.3 m"}}
SETTINGS = [{}, WIDE, {"uncertainty": {"receiver": "0.001 dB"}}, {"uncertainty": {"receiver": "0.05 dB"}}]
CAUSES = ["", "Tightened a connector"]


class Laboratory:
    """Its site may have passed once. Then it turns bad for good, and the operator wants it valid."""

    def __init__(self, field, root, chance):
        self.field, self.root, self.chance = field, root, chance
        self.causes = chance.choice([[""], CAUSES])
        self.runs, self.wide, self.months, self.last_good_day = [], set(), {}, None

    def turn_bad(self, fault, passed_days_ago):
        if passed_days_ago:
            self.validate({})
            self.last_good_day = self.field.now.date()
            self.field.wait(passed_days_ago)
        kind, self.bad_mhz, offset = fault
        self.surely_bad = abs(offset) > CLEARLY_OUT[kind]
        (self.field.offsets_db if kind == "point" else self.field.null_offsets_m)[self.bad_mhz] = offset
        self.field.scatter_db = lambda: self.chance.uniform(-SCATTER_DB, SCATTER_DB)
        if passed_days_ago:
            self.field.resume(self.runs[-1], 35)  # The cheapest renewal: a point that is still good.
        else:
            self.validate({})
            self.redo_until_it_passes()

    def try_something(self):
        moves = {
            self.redo: 8,
            self.redo_and_give_up: 2,
            self.resume: 1,
            self.wait: 2,
            self.change_details: 2,
            self.validate_with_other_settings: 1,
            self.validate_another_site: 1,
        }
        (move,) = self.chance.choices(list(moves), list(moves.values()))
        with suppress(InputError):  # Settings under the floors.
            move()

    def validate(self, tables):
        run = self.field.start(self.root / f"run {len(self.runs)}", **tables)
        self.runs.append(run)
        self.wide |= {run} if tables is WIDE else set()
        self.supply(12, due_in_days=9000)
        self.field.resume(run)

    def supply(self, months, due_in_days):
        due = self.field.now.date() + timedelta(days=due_in_days)
        instruments = [{"role": "vna", "calibration_due": str(due)}]
        self.months[self.runs[-1]] = months
        with reopened_journal(self.runs[-1]) as journal:
            journal.write(
                DetailsSupplied({"site_name": "North", "valid_months": months, "instruments": instruments})
            )

    def redo(self, **habits):
        pick = self.chance.choice
        mhz = pick([self.bad_mhz, self.bad_mhz, 35])
        self.field.resume(
            self.runs[-1], mhz, because=pick(self.causes), again=pick([None, None, *self.causes]), **habits
        )

    def redo_until_it_passes(self):
        for _ in range(4 if self.surely_bad else 13):
            if self.field.resume(self.runs[-1], self.bad_mhz).verdict == "pass":
                return

    def redo_and_give_up(self):
        self.redo(**self.chance.choice([{"visits": 0}, {"visits": 1}, {"leave": True}]))

    def resume(self):
        self.field.resume(self.chance.choice(self.runs))

    def wait(self):
        self.field.wait(self.chance.choice([1, 30, 32, 300]))

    def change_details(self):
        self.supply(self.chance.choice([1, 12, 18]), self.chance.choice([-800, 20, 9000]))

    def validate_with_other_settings(self):
        self.validate(self.chance.choice(SETTINGS))

    def validate_another_site(self):
        self.field.wait(2)
        today = self.field.now.date()
        staging.validation(self.root / f"south {today}", today, details={"site_name": "South"})

    def saw(self, bounds, runs):
        return any(run in runs and abs(offset) > bounds[kind] for run, kind, _, offset in self.field.seen)

    def check(self):
        today, alone = self.field.now.date(), len(list(self.root.iterdir())) == 1
        status = site_status(self.root, today, site="North")
        if status.verdict == "fail" and not alone:
            assert site_status(self.root, today).verdict == "fail"
        basis = status.basis.entry.folder if status.valid else None
        if basis:
            assert basis in self.runs
            later = set(self.runs[self.runs.index(basis) :]) - self.wide
            assert basis in self.wide or not self.saw(CLEARLY_OUT, later)
        for run in {basis or self.runs[-1], self.runs[-1]}:
            record = read_record(run)
            account = account_of(Subject(record, evaluate_record(record), "", today))
            cover, statement = verdict_words(account), final_statement(account)
            in_force = "site complies" in statement.text and cover != "PASSED, BUT LAPSED"
            if run == basis or alone:
                assert status.valid == in_force
            if run == basis:
                assert ("reservations" in status.headline) == (cover == "PASS, WITH RESERVATIONS")
            if in_force:
                self.check_compliance(run, account, cover, statement)

    def check_compliance(self, run, account, cover, statement):
        if run in self.wide:
            assert (cover, "tolerances are 4 dB" in " ".join(statement.lines)) == (
                "PASS, WITH RESERVATIONS",
                True,
            )
            return
        assert not self.saw(CLEARLY_OUT, {run})
        if self.saw(OUTSIDE_THE_LIMIT, {run}):
            assert cover == "PASS, WITH RESERVATIONS"
        if self.surely_bad:
            # Only readings from before the change can have passed, and nothing renews those.
            assert account.valid_until <= self.last_good_day + timedelta(days=31 * self.months[run])


@pytest.mark.parametrize("passed_days_ago", [None, 2, 700])
@pytest.mark.parametrize("fault", FAULTS, ids=str)
def test_no_sequence_of_tries_says_more_than_the_evidence(monkeypatch, tmp_path, fault, passed_days_ago):
    chance = random.Random(f"{fault} {passed_days_ago} {SEED}")
    laboratory = Laboratory(Field().install(monkeypatch), tmp_path, chance)
    laboratory.turn_bad(fault, passed_days_ago)
    for _ in range(STEPS):
        laboratory.check()
        laboratory.try_something()
    laboratory.check()
