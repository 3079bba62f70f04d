import json
import shutil
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from xml.etree import ElementTree

import pytest

from calts_bench import validate
from calts_bench.basics.standard import SURVEY_BANDS
from calts_bench.jobs.status.standing import check_site
from calts_bench.record.events.documents import DetailsSupplied
from calts_bench.record.events.run import RunStarted
from calts_bench.record.journal import reopened_journal
from calts_bench.runner.simulated_operator import AutomaticOperator
from calts_bench.runner.simulation import simulated_bench
from calts_bench.simulators.site import Obstacle, Site, SiteOptions
from tests.support import staging
from tests.support.direct import swept
from tests.support.staging import bench_of, monitor_record, shifted, store, validation

RUNS = Path("runs")
VALIDATED = date(2024, 3, 1)
DAY = "2024-06-01"


@pytest.fixture
def status(cli):
    """A site that passed on 1 March 2024, for 12 months."""
    validation(RUNS / "passed", VALIDATED)
    return lambda day=DAY, *more: cli("status", RUNS, "--date", day, "--json", *more)


@pytest.fixture(scope="module")
def trace():
    return staging.monitor_trace(bench=bench_of(monitor={"step": "3 %"}))


@pytest.fixture
def monitored(trace):
    baseline = staging.baseline_of(trace)

    def add(day, by_db=0.0, baseline=baseline, trace=trace, **settings):
        record = monitor_record(trace and shifted(trace, by_db), baseline, bench_of(monitor=settings))
        return store(record.entries, RUNS / f"monitor {day}", f"{day} 03:30")

    return add


def said(done, name):
    return [
        (check["status"], check["detail"]) for check in done.json["checks"] if check["name"].startswith(name)
    ]


def edit_results(folder, **changes):
    path = folder / "results.json"
    path.write_text(json.dumps(json.loads(path.read_text("utf-8")) | changes), "utf-8")


def spoil(folder):
    path = folder / "journal.jsonl"
    path.write_bytes(path.read_bytes().replace(b'"seq":3', b'"seq":4'))


@pytest.mark.parametrize(
    ("day", "code", "period"),
    [
        ("2024-03-01", 0, "pass"),
        ("2025-01-29", 0, "pass"),
        ("2025-01-30", 0, "warning"),
        ("2025-03-01", 0, "warning"),
        ("2025-03-02", 3, "incomplete"),
    ],
)
def test_the_declared_period_holds_to_its_last_day_and_warns_ahead(status, day, code, period):
    done = status(day)
    assert (done.code, done.json["valid"], said(done, "period")[0][0]) == (code, code == 0, period)
    assert done.json["valid_until"] == "2025-03-01"


def test_strict_turns_a_warning_into_an_alert_in_the_exit_code_and_junit(status):
    for more, code, errors in [
        ((), 0, "0"),
        (("--strict",), 3, "1"),
        (("--strict", "--warn-days", "5"), 0, "0"),
    ]:
        done = status("2025-02-20", "--junit", "junit.xml", *more)
        assert (done.code, ElementTree.parse("junit.xml").find("testsuite").get("errors")) == (code, errors)
        assert done.json["valid"]


def test_a_site_is_not_valid_before_its_validation(status):
    assert status("2024-02-29").code == 3


def test_without_a_declared_period_it_is_not_valid_until_one_is_supplied(status):
    shutil.rmtree(RUNS / "passed")
    folder = validation(RUNS / "newer", date(2024, 5, 1), details={"valid_months": None})
    assert (status().code, "No period of validity" in status().err) == (3, True)
    with reopened_journal(folder) as journal:
        journal.write(DetailsSupplied({"valid_until": "2024-12-24"}))
    assert (status().code, status().json["valid_until"]) == (0, "2024-12-24")


def test_simulated_runs_count_neither_way(status):
    validation(RUNS / "practice fail", date(2024, 4, 1), {100: 3}, simulation={})
    validation(RUNS / "practice pass", date(2025, 3, 1), simulation={})
    assert (status().code, status("2025-04-01").code) == (0, 3)
    assert status("2025-04-01").json["runs"] == {"validation": 1, "simulated": 2}


def test_a_failure_in_an_incomplete_run_counts_until_that_point_passes(status):
    validation(RUNS / "deep" / "spot check", date(2024, 4, 1), {100: 0.9, 30: None})
    validation(RUNS / "half", date(2024, 5, 1), {100: None})
    validation(RUNS / "again", date(2024, 7, 1))
    assert [status(day).code for day in ("2024-03-31", DAY, "2024-07-01")] == [0, 1, 0]
    assert "Failed on 2024-04-01 at 100 MHz" in said(status(), "later validation")[0][1]


def test_the_last_pass_is_found_behind_many_failures(status):
    for day in range(1, 9):
        validation(RUNS / f"try {day}", date(2024, 4, day), {100: 2})
    done = status()
    assert (done.code, done.json["valid_until"], len(said(done, "later validation"))) == (1, "2025-03-01", 5)


def test_an_incomplete_run_without_a_failure_only_warns(status):
    validation(RUNS / "half", date(2024, 5, 1), {30: None})
    assert (status().code, said(status(), "later validation")[0][0]) == (0, "warning")


def test_old_readings_typed_in_late_do_not_clear_a_failure(status):
    validation(RUNS / "failed", date(2024, 4, 1), {100: 2})
    validation(RUNS / "old", date(2024, 3, 15), typed_on="2024-05-01")
    validation(RUNS / "undated", date(2024, 5, 2), details={"measured_on": None})
    assert status().code == 1


def test_a_measured_run_counts_from_its_oldest_reading(cli):
    with simulated_bench(vna="keysight-pna", settings={"procedure": {"scan": "frequency"}}) as simulation:
        run = validate(simulation.bench, AutomaticOperator(), RUNS / "simulated")
    assert (run.verdict, cli("status", RUNS).code) == ("pass", 3)
    store(staging.as_real(run.record, valid_months=6), RUNS / "real", "2024-02-29 23:59")
    assert cli("status", RUNS, "--date", "2024-02-29").code == 3
    marked_by_its_instruments = [
        {**run.record.entries[0], "bench": {**run.record.header.bench, "simulation": None}},
        *run.record.entries[1:],
    ]
    store(marked_by_its_instruments, RUNS / "simulators", "2024-05-01", with_results=False)
    done = cli("status", RUNS, "--date", DAY)
    assert (done.code, done.out.splitlines()[0]) == (0, f"VALID on {DAY}, until 2024-08-29, with warnings")
    assert "No due date is on record for the network analyser" in done.out


def test_a_monitoring_run_is_no_validation(cli, monitored):
    monitored("2024-05-31")
    assert cli("status", RUNS, "--date", DAY).code == 3


def test_a_monitor_failure_stands_until_the_same_baseline_passes(status, monitored, trace):
    monitored("2024-02-01", 2)
    monitored("2024-05-01", 1)
    monitored("2024-05-02", trace=None)
    monitored("2024-05-03", 1, baseline=staging.baseline_of(shifted(trace, 1)))
    monitored("2024-05-04", 1, limit="2 dB")
    monitored("2024-05-05")
    assert [status(day).code for day in ("2024-04-30", "2024-05-04", "2024-05-05")] == [0, 1, 0]


def test_a_pass_that_could_not_use_the_failed_frequencies_clears_nothing(status, monitored, trace):
    there = abs(trace.frequency_mhz - 200) < 5
    monitored("2024-05-01", 2.0 * there)
    jammed = monitored("2024-05-02", trace=replace(trace, background_db=trace.background_db + 70 * there))
    assert (json.loads((jammed / "results.json").read_text("utf-8"))["verdict"], status().code) == ("pass", 1)


def test_monitoring_goes_stale_and_an_incomplete_run_is_no_news(status, monitored):
    monitored("2024-05-01")
    monitored("2024-05-08", trace=None)
    assert said(status("2024-05-09"), "monitoring age") == []
    assert "no result for 9 days" in said(status("2024-05-10"), "monitoring age")[0][1]
    assert (status("2024-05-10").code, status("2024-05-07", "--strict").code) == (0, 0)


def test_a_surveys_anomaly_is_a_warning(status):
    trace = swept(Site(options=SiteOptions(obstacle=Obstacle(700, 1, 7))), SURVEY_BANDS[-1])
    record = staging.record_of(
        RunStarted("survey", "test", bench_of().to_stored()), *staging.sweep_events(trace, 1)
    )
    store(record.entries, RUNS / "survey", "2024-05-01", with_results=False)
    done = status()
    assert (done.code, said(done, "survey")[0][1][:21]) == (0, "Anomalies at 699.9 MH")


def test_calibration_dates_warn_lapse_and_are_renewed_by_the_bench_file(status):
    validation(RUNS / "newer", date(2024, 4, 1), vna={"calibration_due": date(2024, 6, 1)})
    found = [
        (done.code, said(done, "calibration")[0][0])
        for done in map(status, ("2024-04-02", DAY, "2024-06-02"))
    ]
    assert found == [(0, "pass"), (0, "warning"), (3, "incomplete")]
    Path("bench.toml").write_text("[vna]\ncalibration_due = 2025-06-01", "utf-8")
    assert status("2024-06-02", "--bench", "bench.toml").code == 0
    shutil.rmtree(RUNS)
    validation(RUNS / "overdue", date(2024, 7, 1), vna={"calibration_due": date(2024, 6, 1)})
    late = status("2024-07-02", "--bench", "bench.toml")
    assert (late.code, "before its use" in late.err) == (3, True)


def test_edited_or_stale_results_change_nothing(status, monitored, trace):
    edit_results(RUNS / "passed", completed="2025-03-01T00:00:00.000Z")
    assert status("2025-04-01").code == 3
    edit_results(monitored("2024-05-01", 2), verdict="pass", failed_mhz=[])
    monitored("2024-05-02", trace=None)
    assert status().code == 1
    shutil.copy(monitored("2024-05-03") / "results.json", monitored("2024-05-04", 2))
    monitored("2024-05-05", trace=None)
    assert (status("2024-05-03").code, status().code) == (0, 1)
    edit_results(validation(RUNS / "failed", date(2024, 7, 1), {100: 2}), verdict="pass")
    assert status("2024-07-02").json["validation"]["completed"] == "2024-03-01"


@pytest.mark.parametrize(
    "damage",
    [
        spoil,
        lambda folder: (folder / "journal.jsonl").unlink(),
        lambda folder: (folder / "journal.jsonl").write_bytes(b""),
        lambda folder: (folder / "journal.jsonl").write_bytes(bytes(range(256)) * 9),
        lambda folder: (path := folder / "journal.jsonl").write_bytes(path.read_bytes()[:4000]),
    ],
    ids=["changed", "deleted", "emptied", "overwritten", "cut short"],
)
def test_a_damaged_run_is_named_and_may_hide_a_failure(status, damage):
    damage(validation(RUNS / "later", date(2024, 4, 1), {1000: 2}))
    done = status()
    assert (done.code, [run["folder"] for run in done.json["damaged"]]) == (3, [str(RUNS / "later")])
    assert (done.json["valid_until"], str(RUNS / "later") in done.err) == ("2025-03-01", True)


def test_damage_neither_hides_a_failure_nor_matters_before_the_validation(status):
    spoil(validation(RUNS / "older", date(2023, 4, 1)))
    assert (status().code, len(status().json["damaged"])) == (0, 1)
    spoil(validation(RUNS / "later", date(2024, 5, 1)))
    validation(RUNS / "failed", date(2024, 4, 1), {100: 2})
    assert status().code == 1


def test_runs_of_another_site_are_pointed_out(status):
    validation(RUNS / "north", date(2024, 4, 1), details={"site_name": "North"})
    assert said(status(), "site") == []
    validation(RUNS / "south", date(2024, 5, 1), details={"site_name": "South"})
    assert "Runs of 'North' are here too" in said(status(), "site")[0][1]


def test_a_torn_last_line_and_other_files_are_no_damage(status):
    with (RUNS / "passed" / "journal.jsonl").open("ab") as file:
        file.write(b'{"seq":99,"ti')
    (RUNS / "photos").mkdir()
    (RUNS / "notes.txt").write_text("Mown in May.", "utf-8")
    shutil.copytree(RUNS / "passed", RUNS / "backup")
    assert (status().code, status().json["warnings"]) == (0, [])


def test_today_is_the_default_and_a_run_from_the_future_is_not_trusted(cli):
    today = datetime.now(UTC).date()
    validation(RUNS / "recent", today - timedelta(days=2))
    assert cli("status", RUNS).code == 0
    validation(RUNS / "ahead", today + timedelta(days=400))
    done = cli("status", RUNS)
    assert (done.code, "Check the clocks" in done.out) == (3, True)


def test_the_trend_is_drawn_and_nothing_is_written_to_the_runs(status, monitored, pictures):
    validation(RUNS / "older", date(2023, 4, 1), {100: 0.4})
    monitored("2024-05-30", 0.2)
    before = sorted(RUNS.rglob("*"))
    assert status(DAY, "--plot", "trend.png").code == 0
    assert (pictures(Path("trend.png")), sorted(RUNS.rglob("*"))) == (True, before)


def test_bad_input(cli):
    assert "no folder" in cli("status", "nowhere").err
    RUNS.mkdir()
    assert (cli("status", RUNS).code, cli("status", RUNS, "--date", "1.6.2024").code) == (3, 2)


def supply(folder, **details):
    with reopened_journal(folder) as journal:
        journal.write(DetailsSupplied(details))


def test_typed_readings_belong_to_the_day_on_which_they_were_measured(status):
    late = validation(
        RUNS / "late", date(2024, 5, 1), {100: 2}, typed_on="2024-09-01", details={"measured_on": None}
    )
    assert (status().code, "give no measured_on" in status().json["warnings"][0]) == (0, True)
    supply(late, measured_on="2024-05-01")
    assert (status("2024-04-30").code, status().code) == (0, 1)


@pytest.mark.parametrize("in_bench", [None, "North"])
def test_one_sites_pass_never_clears_anothers_failure(status, in_bench):
    details = {"site_name": in_bench}
    supply(validation(RUNS / "north", date(2024, 4, 1), {100: 2}, details=details), site_name="North")
    supply(validation(RUNS / "south", date(2024, 5, 1), details=details), site_name="South")
    assert [status(DAY, *more).code for more in ((), ("--site", "north"), ("--site", "South"))] == [1, 1, 0]
    assert "They name 'North', 'South'" in status(DAY, "--site", "East").err
    supply(validation(RUNS / "north again", date(2024, 5, 20)), site_name=" NORTH")
    assert status().code == 0


def test_a_pass_without_a_name_clears_only_failures_without_one(status):
    validation(RUNS / "named", date(2024, 3, 10), details={"site_name": "North"})
    validation(RUNS / "failed", date(2024, 4, 1), {100: 2})
    validation(RUNS / "again", date(2024, 5, 1))
    assert status().code == 0
    supply(RUNS / "failed", site_name="North")
    assert status().code == 1


def test_monitoring_follows_a_site_that_its_details_rename(cli, trace):
    bench = bench_of(details={"site_name": "OATS"})
    failed = monitor_record(shifted(trace, 2), staging.baseline_of(trace), bench)
    store(failed.entries, RUNS / "monitor", "2024-02-01")
    supply(validation(RUNS / "passed", VALIDATED, details={"site_name": "OATS"}), site_name="North field")
    done = cli("status", RUNS, "--date", DAY, "--json")
    assert (done.code, done.json["site"], said(done, "site")) == (0, "North field", [])


def test_wider_criteria_and_a_draft_are_said(status):
    wide = validation(RUNS / "wide", date(2024, 4, 1), {100: 2}, criteria={"site_attenuation": "4 dB"})
    done = status()
    assert (done.code, "with reservations" in done.err) == (0, True)
    assert "tolerances are 4 dB" in done.json["reservations"][1]
    assert [status(DAY, "--strict", *more).code for more in ((), ("--accept-reservations",))] == [3, 0]
    supply(wide, photos=[{"file": "absent.jpg"}])
    assert "is a draft: 1 item is missing" in said(status(), "report")[0][1]
    assert status(DAY, "--strict", "--accept-reservations").code == 3


def test_other_jobs_learn_where_the_site_is_valid(status):
    found = check_site(RUNS, (date(2024, 6, 1),) * 2)
    assert (found.valid, found.covers(100), found.covers(110)) == (True, True, False)
    assert (Path(found.validation), found.report_issued) == (Path.cwd() / RUNS / "passed", False)
    assert "It ended on 2025-03-01" in check_site(RUNS, (date(2025, 6, 1),) * 2).reasons[0]
