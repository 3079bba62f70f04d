"""Trying again, or letting time pass, must gain nothing by itself."""

import itertools
from datetime import date

import pytest

import calts_bench
from calts_bench import Answer, InputError
from calts_bench.jobs.status.results import site_status
from calts_bench.record.events.repeats import RedoRequested
from calts_bench.record.journal import reopened_journal
from tests.support.driven import Field
from tests.support.rig import Scripted, point, simulation, slipping


@pytest.fixture
def field(monkeypatch):
    return Field().install(monkeypatch)


@pytest.fixture
def run(field, tmp_path):
    return field.start(tmp_path / "runs" / "run")


def at(results, mhz):
    return next(each for each in results.points if each.nominal_mhz == mhz)


def test_redoing_one_point_does_not_renew_an_old_pass(field, run):
    assert field.resume(run).verdict == "pass"
    field.wait(700)
    field.offsets_db = {100: 2}
    results = field.resume(run, 30, visits=1)
    assert (results.verdict, [each.status for each in results.points].count("pass")) == ("incomplete", 1)
    assert "more than 31 days older" in at(results, 100).notes[0]
    assert not site_status(run.parent, field.now.date()).valid
    assert field.resume(run).verdict == "fail"


def test_resume_measures_all_that_is_outdated_in_one_go(field, run):
    field.resume(run, visits=20)
    field.wait(32)
    results = field.resume(run)
    assert (results.verdict, results.oldest_reading[:10]) == ("pass", "2015-04-02")
    assert {len(each.averaged_db) for each in results.points} == {1}
    assert "no longer count" in field.told[-1]


def test_within_31_days_the_period_counts_from_the_oldest_reading(field, run):
    field.resume(run)
    field.wait(30)
    assert field.resume(run, 30).verdict == "pass"
    assert site_status(run.parent, field.now.date()).period_end == date(2016, 3, 1)


def test_age_clears_no_fail_until_it_is_measured_again_and_then_it_is_stated(field, run):
    field.offsets_db = {100: 2}
    field.resume(run)
    field.wait(40)
    field.offsets_db = {}
    assert field.resume(run, 30, visits=1).verdict == "fail"
    results = field.resume(run)
    assert (results.verdict, "100 MHz (+2.00 dB); more than 31 days" in results.repeats[0]) == (
        "pass",
        True,
    )


@pytest.mark.parametrize("again", [None, ""], ids=["redo", "r"])
def test_one_lucky_reading_among_many_passes_nothing(field, run, again):
    field.offsets_db = {30: 0.85}
    field.resume(run)
    field.scatter_db = itertools.cycle([0.1, -0.2]).__next__
    results = field.resume(run, 30, again=again)
    if again is None:
        results = field.resume(run, 30)
    assert at(results, 30).averaged_db == pytest.approx((0.85, 0.95, 0.65))
    assert (results.verdict, at(results, 30).deviation_db) == ("fail", pytest.approx(2.45 / 3))
    assert "averaged. A changed site needs a new run" in field.told[-1]


def test_a_mean_that_passes_despite_a_failing_reading_is_no_clean_pass(field, run):
    field.offsets_db = {30: 0.9}
    field.resume(run)
    field.offsets_db = {30: 0.3}
    results = field.resume(run, 30)
    assert (results.verdict, "1 failed (+0.90 dB)" in results.reservations[0]) == ("pass", True)


def test_earlier_good_readings_do_not_outweigh_a_site_that_has_turned_bad(field, run):
    field.resume(run, again="")
    field.resume(run, 300)
    field.resume(run, 300)
    field.offsets_db, field.null_offsets_m = {300: 1.5}, {300: 0.08}
    results = field.resume(run, 300)
    assert (at(results, 300).deviation_db, results.scans[0].deviation) == pytest.approx((0.3, 0.02), abs=1e-3)
    assert (at(results, 300).status, results.scans[0].status) == ("fail", "fail")


def test_scans_are_averaged_too_and_a_cause_supersedes_point_and_scan(field, run):
    field.offsets_db, field.null_offsets_m = {600: 3}, {600: 0.06}
    field.resume(run)
    field.offsets_db, field.null_offsets_m = {}, {}
    scan = field.resume(run, 600).scans[1]
    assert (scan.status, scan.deviation) == ("fail", pytest.approx(0.03, abs=1e-3))
    results = field.resume(run, 600, because="Mast zero\nreset")
    assert results.verdict == "pass"
    assert results.reservations == ()
    assert results.repeats == (
        "Failed at first, then superseded: 600 MHz (+3.00 dB), the height scan at 600 MHz (+0.060 m); "
        'put right: "Mast zero reset".',
    )


def test_a_cause_alone_clears_nothing(field, run):
    field.offsets_db = {30: 2}
    field.resume(run)
    assert field.resume(run, 30, because="Loose cable", visits=0).verdict == "fail"
    assert field.resume(run).verdict == "fail"


def test_quitting_on_seeing_a_fail_does_not_hide_it(field, run):
    field.offsets_db = {30: 0.9}
    field.resume(run, leave=True)
    field.offsets_db = {30: 0.6}
    assert "30 MHz (+0.90 dB); that attempt was left unfinished" in field.resume(run).reservations[0]


@pytest.mark.parametrize(("first_db", "counted"), [(0.5, 1), (1.5, 2)])
def test_a_redo_from_before_causes_were_recorded_replaces_only_a_pass(field, run, first_db, counted):
    field.offsets_db = {30: first_db}
    field.resume(run)
    with reopened_journal(run) as journal:
        journal.write(RedoRequested([30]))
    field.offsets_db = {}
    assert len(at(field.resume(run), 30).averaged_db) == counted


def test_a_cause_needs_its_frequencies_and_must_fit_the_cover(field, run):
    with pytest.raises(InputError, match="say with --redo"):
        field.resume(run, because="Loose cable")
    with pytest.raises(InputError, match="shorten it"):
        field.resume(run, 30, because="x" * 301)


@pytest.mark.parametrize(
    ("slip_text", "key", "stated"),
    [("", "reservations", "checked at the prompt"), ("Wrong rods", "repeats", 'put right: "Wrong rods"')],
)
def test_a_slip_put_right_on_the_simulated_bench_passes_and_is_stated(tmp_path, slip_text, key, stated):
    operator = Scripted(lambda step, _: Answer(text=slip_text) if step.name == "check_dipoles" else None)
    with simulation() as served:
        slipping(
            served,
            lambda action: (
                action | {"rx_length_m": 4.0}
                if "rx_length_m" in action and "check_dipoles" not in operator.names
                else action
            ),
        )
        done = calts_bench.validate(served.bench, operator, tmp_path, only_mhz=[30])
    assert (point(done, 30)["status"], stated in done.results[key][0]) == ("pass", True)
