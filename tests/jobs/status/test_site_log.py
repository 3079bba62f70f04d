"""One rule behind `status` and every document: what failed stays open until it passes."""

import gzip
import shutil
from datetime import date, timedelta
from pathlib import Path

import pytest

import calts_bench
from calts_bench.jobs.status.standing import check_site
from calts_bench.record.details import same_site
from calts_bench.record.events.documents import DetailsSupplied, SiteLogSeen
from calts_bench.record.journal import reopened_journal
from calts_bench.record.replay import read_record
from tests.support import staging
from tests.support.driven import Field
from tests.support.site_runs import CHAIN_UNITS, chain_check, surveyed
from tests.support.staging import validation

RUNS = Path("runs")
SAMPLES = Path(__file__).parents[2] / "samples"
TODAY = date.today()  # noqa: DTZ011
EXTRA = {"extra_points": [{"frequency": "104 MHz", "rx_height": "4 m"}]}


@pytest.fixture(autouse=True)
def in_an_empty_folder(cli):
    """The `cli` fixture changes to one."""


@pytest.fixture
def field(monkeypatch):
    return Field().install(monkeypatch)


def ago(days):
    return TODAY - timedelta(days=days)


def status(day=None, **options):
    return calts_bench.status(RUNS, date=day, **options)


def cover(folder):
    return calts_bench.report(folder).results["cover"]


def told(found):
    return " ".join(check["detail"] for check in found.results["checks"])


def test_a_failed_extra_point_stays_open_until_that_point_passes(field):
    field.offsets_db = {104: 1.2}
    field.resume(field.start(RUNS / "extra", **EXTRA))
    field.wait(3)
    field.resume(plain := field.start(RUNS / "table 1"))
    found = status(field.now.date())
    (item,) = found.results["open"]
    assert (found.exit_code, item["frequencies_mhz"], cover(plain)) == (1, [104], "COMPLIANCE WITHHELD")
    assert item["commands"][0].startswith("calts-bench run bench.toml --only 104 --because")
    assert "104 MHz" in check_site(RUNS, (field.now.date(),) * 2).reasons[0]
    field.offsets_db = {}
    field.wait(1)
    field.resume(field.start(RUNS / "again", because="Removed a ladder", **EXTRA), only=[104])
    found = status(field.now.date(), strict=True)
    assert (found.exit_code, found.results["open"], "Removed a ladder" in told(found)) == (0, [], True)


@pytest.mark.parametrize(
    "tables", [{"criteria": {"site_attenuation": "4 dB"}}, {"uncertainty": {"receiver": "0.05 dB"}}]
)
def test_a_pass_under_a_wider_limit_closes_nothing(tables):
    validation(RUNS / "failed", ago(50), {100: 0.75})
    validation(RUNS / "wider", ago(5), {100: 0.75}, **tables)
    assert (status().exit_code, cover(RUNS / "wider")) == (1, "COMPLIANCE WITHHELD")


def test_a_pass_with_an_overdue_instrument_closes_nothing():
    validation(RUNS / "passed", ago(100))
    validation(RUNS / "failed", ago(50), {100: 2})
    validation(RUNS / "overdue", ago(5), {30: None}, vna={"calibration_due": ago(10)})
    assert status().exit_code == 1


def test_a_failed_chain_check_withholds_compliance_for_its_instruments_until_one_passes():
    chain_check(RUNS / "chain", ago(20), slope=0.01)
    run = validation(RUNS / "uncited", ago(10), details={"instruments": CHAIN_UNITS})
    found = status()
    assert (found.exit_code, "failed (linearity)" in told(found), cover(run)) == (
        3,
        True,
        "COMPLIANCE WITHHELD",
    )
    chain_check(RUNS / "chain again", ago(5))
    assert (status().exit_code, cover(run)) == (0, "PASS, WITH RESERVATIONS")
    later = validation(RUNS / "later", ago(2), details={"instruments": CHAIN_UNITS})
    assert (status(strict=True).exit_code, cover(later)) == (0, "PASS")


def test_a_failed_chain_check_of_other_instruments_is_only_listed():
    chain_check(RUNS / "chain", ago(20), slope=0.01)
    run = validation(RUNS / "on the vna", ago(10))
    assert (status().exit_code, status().results["open"][0]["withholds"], cover(run)) == (0, False, "PASS")


def test_a_report_sees_a_later_failure_and_records_what_it_saw():
    run = validation(RUNS / "2024" / "passed", ago(20))
    assert (cover(run), status().results["report_issued"]) == ("PASS", True)
    validation(RUNS / "spot check", ago(15), {30: None})
    assert calts_bench.report(run).results["revision"] == 1
    failed = validation(RUNS / "failed", ago(10), {200: 1.04})
    done = calts_bench.report(run).results
    assert (done["revision"], done["cover"], done["states_compliance"]) == (2, "COMPLIANCE WITHHELD", False)
    assert f"{read_record(failed).checksum:08x}" in read_record(run).of(SiteLogSeen)[-1].seen[-1]
    assert "200 MHz" in (run / "report.html").read_text(encoding="utf-8")


def test_a_survey_clears_only_the_band_that_it_examined_and_the_report_lists_what_is_open():
    run = validation(RUNS / "passed", ago(30))
    surveyed(RUNS / "high", ago(20), band=3, obstacle=True)
    surveyed(RUNS / "low", ago(15), band=0)
    assert [item["what"] for item in status().results["open"]] == ["survey"]
    calts_bench.report(run, survey=RUNS / "high")
    page = (run / "report.html").read_text(encoding="utf-8")
    assert "Anomalies at" in page.partition("Findings, and departures")[2][:600]
    surveyed(RUNS / "high again", ago(10), band=3)
    assert status().results["open"] == []


def test_a_mistaken_run_is_dismissed_named_and_can_be_restored(cli):
    mistyped = validation(RUNS / "mistyped", ago(3), {100: 10})
    shutil.copytree(mistyped, RUNS / "backup" / "mistyped")
    right = validation(RUNS / "right", ago(3), typed_on=ago(2))
    assert f'dismiss "{RUNS}' in cli("status").out
    assert (cli("dismiss", mistyped).code, cli("dismiss", mistyped, "--undo").code, status().exit_code) == (
        2,
        2,
        1,
    )
    assert cli("dismiss", mistyped, "--because", "Vs <b>mistyped").code == 0
    done = cli("status", "--strict")
    assert (done.code, '"Vs <b>mistyped"' in done.out, cover(right)) == (0, True, "PASS")
    assert "Vs &lt;b&gt;mistyped" in (right / "report.html").read_text(encoding="utf-8")
    assert ["--undo" in cli(command, mistyped).err for command in ("report", "resume")] == [True, True]
    assert (cli("dismiss", mistyped, "--undo").code, status().exit_code) == (0, 1)


def test_a_dismissed_pass_makes_nothing_valid():
    calts_bench.dismiss(validation(RUNS / "another site's", ago(3)), because="Wrong folder")
    assert status().exit_code == 3


def test_a_further_pass_never_takes_validity_away_and_an_unissued_report_is_said():
    validation(RUNS / "first", ago(200))
    for number in range(12):
        validation(RUNS / f"without a period {number}", ago(20 - number), details={"valid_months": None})
    found = status()
    assert (found.exit_code, found.results["validation"]["folder"]) == (0, str(RUNS / "first"))
    assert "not issued yet" in told(found)


@pytest.mark.parametrize("as_redo", [True, False], ids=["redo", "new run"])
@pytest.mark.parametrize(
    ("causes", "days", "reserved"),
    [(["Tightened it"], 1, False), ([""], 1, True), (["Once", "Twice"], 1, True), ([""], 40, False)],
)
def test_a_redo_and_a_new_run_are_judged_alike(field, as_redo, causes, days, reserved):
    field.offsets_db = {200: 0.8}
    field.resume(run := field.start(RUNS / "first"))
    for number, cause in enumerate(causes, start=1):
        field.wait(days)
        field.offsets_db = {200: 0.8 if number < len(causes) else 0}
        if as_redo:
            field.resume(run, 200, because=cause)
        else:
            field.resume(run := field.start(RUNS / f"repeat {number}", because=cause))
    found = status(field.now.date())
    assert (found.exit_code, bool(found.results["reservations"])) == (0, reserved)
    assert causes[-1] in told(found)
    findings = calts_bench.report(run).results["findings"]
    assert any(one["effect"] == "reserves" for one in findings) == reserved


def test_an_older_pass_never_dilutes_a_newer_reading(field):
    field.resume(run := field.start(RUNS / "run"))
    field.wait(25)
    field.offsets_db = {200: 1.04}
    assert (field.resume(run, 200).verdict, status(field.now.date()).exit_code) == ("fail", 1)


@pytest.mark.parametrize(("first_db", "second_db"), [(2.0, 0.0), (-0.9, 0.9)])
def test_an_older_fail_counts_against_a_newer_reading_and_never_for_it(field, first_db, second_db):
    field.offsets_db = {200: first_db}
    field.resume(run := field.start(RUNS / "run"))
    field.wait(2)
    field.offsets_db = {200: second_db}
    results = field.resume(run, 200)
    notes = " ".join(next(one for one in results.points if one.nominal_mhz == 200).notes)
    assert (results.verdict, "redo it with --because" in notes) == ("fail", second_db == 0)


def test_a_repeat_after_the_validation_is_a_reservation_for_31_days(field):
    field.resume(field.start(RUNS / "passed"))
    for name, offset_db in (("failed", 1), ("again", 0)):
        field.wait(5)
        field.offsets_db = {200: offset_db}
        field.resume(field.start(RUNS / name), only=[200])
    days = (field.now.date() + timedelta(days=later) for later in (31, 32))
    assert [len(status(day).results["reservations"]) for day in days] == [1, 0]


def test_an_edited_cache_hides_no_old_failure():
    old = validation(RUNS / "old", ago(300), changes={100: {"frequency_mhz": 104, "vs_dbm": -50}})
    validation(RUNS / "new", ago(5))
    assert status().exit_code == 1
    path = old / "results.json"
    path.write_text(path.read_text("utf-8").replace('"adverse": true', '"adverse": false'), "utf-8")
    assert status().exit_code == 1


def test_new_wording_gives_a_report_of_the_last_release_no_new_revision_but_a_new_figure_does():
    run = Path(shutil.copytree(SAMPLES / "issued-1", RUNS / "issued"))
    page = gzip.decompress((run / "report-rev1.html.gz").read_bytes())
    (run / "report-rev1.html").write_bytes(page)
    assert (calts_bench.report(run).results["revision"], (run / "report.html").read_bytes()) == (1, page)
    theory_db = staging.planned().points[0].theory_db
    (run / "report-rev1.html").write_bytes(page.replace(f">{theory_db:.3f}<".encode(), b">0<"))
    assert calts_bench.report(run).results["revision"] == 2


def test_neither_copying_the_run_nor_deleting_the_failure_gives_a_clean_report(cli):
    run = validation(RUNS / "passed", ago(20))
    shutil.copytree(run, RUNS / "backup" / "passed")
    failed = validation(RUNS / "failed", ago(10), {200: 1.04})
    assert cover(run) == "COMPLIANCE WITHHELD"
    drafts = [calts_bench.report(run, draft=True).results["journal_sha256"] for _ in range(2)]
    assert drafts[0] == drafts[1]
    assert "older copy of" in cli("report", RUNS / "backup" / "passed").err
    assert "is one run" in cli("report", run, "--site-runs", run).err
    shutil.rmtree(failed)
    assert (status().exit_code, cover(shutil.copytree(run, "outbox/passed"))) == (1, "COMPLIANCE WITHHELD")
    validation(RUNS / "again", ago(5), {30: None})
    assert (status().exit_code, status().results["report_issued"], "out of date" in told(status())) == (
        0,
        False,
        True,
    )


def test_a_site_that_its_details_rename_keeps_the_failures_of_its_bench():
    run = validation(RUNS / "passed", ago(20), details={"site_name": "North"})
    with reopened_journal(run) as journal:
        journal.write(DetailsSupplied({"site_name": "North CALTS"}))
    validation(RUNS / "failed", ago(10), {200: 2}, details={"site_name": "North"})
    unnamed = validation(RUNS / "unnamed", ago(5))
    assert (status(site="North CALTS").exit_code, cover(run), cover(unnamed)) == (
        1,
        *["COMPLIANCE WITHHELD"] * 2,
    )


def test_a_certificate_needs_the_site_valid_throughout_and_keeps_to_an_issued_validation():
    cover(validation(RUNS / "passed", ago(40)))
    validation(RUNS / "further", ago(30))
    validation(RUNS / "failed", ago(19), {200: 2, 30: None})
    validation(RUNS / "again", ago(18), {30: None})
    assert [check_site(RUNS, (ago(first), ago(17))).valid for first in (20, 17)] == [False, True]
    assert Path(check_site(RUNS, (ago(17), ago(17))).validation).name == "passed"


def test_a_wider_validation_clears_monitoring_only_for_itself():
    run = validation(RUNS / "passed", ago(30))
    trace = staging.monitor_trace(bench=staging.bench_of(monitor={"step": "3 %"}))
    record = staging.monitor_record(staging.shifted(trace, 2), staging.baseline_of(trace))
    staging.store(record.entries, RUNS / "monitor", ago(20))
    validation(RUNS / "wide", ago(10), {200: 2}, criteria={"site_attenuation": "3 dB"})
    assert (bool(status().results["reservations"]), cover(run)) == (True, "COMPLIANCE WITHHELD")


def test_quitting_on_a_failing_reading_and_starting_anew_is_a_reservation_too(field):
    field.offsets_db = {30: 2}
    field.resume(field.start(RUNS / "left"), leave=True)
    field.offsets_db = {}
    field.resume(field.start(RUNS / "anew"))
    assert "30 MHz (+2.00 dB)" in status(field.now.date()).results["reservations"][0]


def test_a_dismissed_survey_is_no_longer_cited():
    run = validation(RUNS / "passed", ago(30))
    survey = surveyed(RUNS / "survey", ago(20), band=3, obstacle=True)
    calts_bench.report(run, draft=True)
    calts_bench.dismiss(survey, because="A ladder stood there")
    findings = calts_bench.report(run).results["findings"]
    assert [finding["topic"] for finding in findings] == ["dismissed"]


def test_the_stored_sample_of_a_dismissal_and_an_issued_report_opens_whole():
    shutil.copytree(SAMPLES / "site-log-1", RUNS)
    found = status("2026-12-22").results
    assert (found["valid"], found["report_issued"], found["valid_until"]) == (True, True, "2027-11-02")
    assert [one["because"] for one in found["dismissed"]] == ["Vs at 200 MHz was mistyped"]
    assert read_record(RUNS / "passed").of(SiteLogSeen)


def test_a_sites_name_is_the_same_however_it_is_typed():
    assert all(same_site("CALTS 1", other) for other in ("calts-1", "CALTS1", " Calts_1 "))
    assert not any(same_site("Site 11", other) for other in ("Site 1.1", "Site 1", "Site 11 b"))


def test_another_units_due_date_is_not_taken_because_its_serial_number_ends_alike():
    def due_with(serial):
        listed = {"role": "vna", "serial_number": serial, "calibration_due": "2098-01-01"}
        bench = staging.bench_of(details={"instruments": [listed]})
        return [one["due"] for one in status(bench=bench).results["calibrations"]]

    own = {"role": "vna", "model": "V1", "serial_number": "107"}
    validation(RUNS / "passed", ago(20), details={"instruments": [own]})
    assert ["2098-01-01" in due_with(serial) for serial in ("107", "7")] == [True, False]
