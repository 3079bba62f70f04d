import csv
import json
from xml.etree import ElementTree

import pytest

import calts_bench
from calts_bench.procedures.validation.sequence import planned_steps
from calts_bench.procedures.visits import all_visits
from calts_bench.record.events.run import Confirmed
from calts_bench.record.events.validation import Reading, ScanReading
from calts_bench.record.replay import read_record
from tests.support.rig import Scripted, point, simulation


def test_the_demo_passes_and_leaves_a_whole_run(cli, tmp_path, derived_files, monkeypatch):
    done = cli("demo", "--out", "run", "--json", "--junit", "junit.xml")
    results, folder = done.json, tmp_path / "run"
    assert (done.code, results["verdict"], results["simulated"]) == (0, "pass", True)
    assert [each["status"] for each in results["points"] + results["height_scans"]] == ["pass"] * 27
    assert max(abs(each["deviation_db"]) for each in results["points"]) < 0.15
    assert results["points"][0]["theory_db"] == pytest.approx(21.03, abs=0.005)
    assert [scan["measured_m"] for scan in results["height_scans"]] == pytest.approx(
        [2.63, 1.284, 1.723], abs=0.004
    )
    assert max(scan["readings"] for scan in results["height_scans"]) <= 30
    assert results["effort"]["operator_steps"] == 50
    assert "SIMULATED" in done.err
    for name in (*derived_files, "traffic.log", "report.html", "report.pdf"):
        assert (folder / name).stat().st_size > 100
    with (folder / "results.csv").open(encoding="utf-8-sig") as file:
        assert {row["simulated"] for row in csv.DictReader(file)} == {"True"}
    suite = ElementTree.parse(tmp_path / "junit.xml").find("testsuite")
    assert (suite.get("tests"), suite.get("failures"), suite.get("errors")) == ("27", "0", "0")
    assert "SIMULATED" in suite.get("name")

    monkeypatch.setenv("CALTS_BENCH_PLOTS", "off")
    stored = json.loads((folder / "results.json").read_text())
    assert cli("evaluate", "run", "--json").json["points"] == stored["points"] == results["points"]
    record = read_record(folder)
    planned = [step.title for step, _ in planned_steps(record.bench, all_visits(record.bench))]
    assert [step.title for step in record.of(Confirmed)] == planned
    journal = (folder / "journal.jsonl").read_bytes()
    again = cli("demo", "--out", "run")
    assert (again.code, "never overwrites" in again.err) == (2, True)
    assert (folder / "journal.jsonl").read_bytes() == journal


def test_groups_of_six_take_thirty_steps_and_keep_each_points_three_readings(tmp_path):
    with simulation(settings={"procedure": {"group": 6, "scan": "frequency"}}) as served:
        run = calts_bench.validate(served.bench, Scripted(), tmp_path)
        touches = served.simulators.site.touches
    assert (run.verdict, run.results["effort"]["operator_steps"]) == ("pass", 30)
    assert run.results["height_scans"] == []
    for scan, printed_mhz in zip(run.results["frequency_scans"], (297.4, 592.6, 912.1), strict=True):
        assert scan["theory_mhz"] == pytest.approx(printed_mhz, abs=0.1)
        assert scan["measured_mhz"] == pytest.approx(printed_mhz, rel=0.002)
        assert scan["readings"] <= 40
    steps = [each for each in run.record.of(Reading) if each.stage.startswith("v")]
    for attempt in {each.attempt for each in steps}:
        assert [each.stage for each in steps if each.attempt == attempt] == ["vr1", "vs", "vr2"]
    assert len(touches) == 29
    assert not any(touch.rf_on or touch.mast_moving for touch in touches)
    assert max(abs(touch.rx_height_m - 1) for touch in touches) < 0.005


def test_poor_ground_fails_even_with_most_points_missing(tmp_path):
    with simulation("poor-ground") as served:
        run = calts_bench.validate(served.bench, Scripted(), tmp_path, only_mhz=[90, 100])
    assert (run.verdict, run.exit_code) == ("fail", 1)


def test_a_drifting_cable_repeats_only_the_unstable_point(tmp_path):
    operator = Scripted()
    with simulation("drifting-cable", settings={"procedure": {"group": 2}}) as served:
        run = calts_bench.validate(served.bench, operator, tmp_path, only_mhz=[30, 35, 40])
    outcomes = [[attempt["outcome"] for attempt in point(run, mhz)["attempts"]] for mhz in (30, 35, 40)]
    assert outcomes == [["unstable", "valid"], ["valid"], ["valid"]]
    assert operator.names.count("stabilise") == 1
    assert (point(run, 30)["status"], run.verdict, run.exit_code) == ("pass", "incomplete", 3)


def test_a_seed_repeats_its_readings(tmp_path):
    def measured_db(seed, name):
        with calts_bench.simulated_bench(seed=seed) as served:
            return point(
                calts_bench.validate(served.bench, Scripted(), tmp_path / name, only_mhz=[1000]), 1000
            )["measured_db"]

    assert measured_db(5, "a") == measured_db(5, "b") != measured_db(6, "c")


@pytest.mark.parametrize(
    "families",
    [
        {"generator": "rs", "receiver": "rs-esr", "mast": "innco"},
        {"receiver": "rigol", "mast": "maturo"},
        {"receiver": "siglent", "mast": "ets-2090"},
        {"receiver": "rs-fsv", "mast": "manual"},
        {"vna": "keysight-pna"},
        {"vna": "keysight-ena"},
        {"vna": "rs-znb"},
    ],
    ids=lambda families: "+".join(families.values()),
)
def test_a_point_and_a_scan_on_each_family(tmp_path, families):
    scan = "frequency" if "vna" in families else "height"
    with simulation(settings={"procedure": {"scan": scan}}, **families) as served:
        run = calts_bench.validate(served.bench, Scripted(), tmp_path, only_mhz=[600])
        assert served.simulators.site.safety_violations == []
    found = run.results[f"{scan}_scans"][1]
    assert (run.error, point(run, 600)["status"], found["status"]) == (None, "pass", "pass")
    if "vna" in families:
        assert found["measured_mhz"] == pytest.approx(592.54, rel=0.001)
        assert found["readings"] == 7  # The background, the coarse sweep, and five interleaved fine ones.
        radiated = [each for each in run.record.of(ScanReading) if each.phase != "background"]
        assert sum(len(each.positions) for each in radiated) == 400


def test_an_unknown_scenario_is_refused_with_the_choices(cli):
    done = cli("demo", "--scenario", "swamp", "--json")
    assert (done.code, done.json["exit_code"], "poor-ground" in done.err) == (2, 2, True)
