from datetime import date
from pathlib import Path
from xml.etree import ElementTree

import pytest

from calts_bench.jobs.compare.results import compare
from tests.support.staging import monitor_record, store, validation

LAST_YEAR, THIS_YEAR = date(2023, 3, 1), date(2024, 3, 1)


@pytest.fixture
def against(tmp_path):
    """Last year's run, compared with one made from the arguments."""
    a = validation(tmp_path / "a", LAST_YEAR)
    return lambda *offsets, limit_db=0.5, **more: compare(
        a, validation(tmp_path / "b", THIS_YEAR, *offsets, **more), limit_db
    )


def exceptions(comparison):
    return [(point.frequency_mhz, point.status) for point in comparison.points if point.status != "pass"]


def test_the_command_tabulates_plots_and_marks_a_simulated_run(cli, pictures):
    validation(Path("a"), LAST_YEAR, {100: 0.2})
    validation(Path("b"), THIS_YEAR, {100: 3.2, 200: -1, 30: None}, simulation={})
    done = cli("compare", "a", "b", "--limit", "2dB", "--json", "--junit", "junit.xml")
    points = {point["frequency_mhz"]: point for point in done.json["points"]}
    assert (done.code, done.json["simulated"], len(points)) == (1, True, 24)
    assert (points[100]["difference_db"], points[200]["difference_db"]) == pytest.approx((3, -1))
    suite = ElementTree.parse("junit.xml").find("testsuite")
    assert (suite.get("failures"), suite.get("errors"), "SIMULATED" in suite.get("name")) == ("1", "1", True)
    assert "Verdict: FAIL (SIMULATED)" in done.err
    assert pictures(Path("comparison.png"))


def test_a_difference_on_the_limit_fails(against):
    assert exceptions(against({50: 0.5, 60: -0.5, 70: 0.499})) == [(50, "fail"), (60, "fail")]


@pytest.mark.parametrize(
    ("change", "status"),
    [
        ({"rx_height_m": 3.98}, "mismatched"),
        ({"frequency_mhz": 100.5, "nominal_mhz": 100.0, "reason": "ambient"}, "mismatched"),
        ({"vr2_dbm": 0.2}, "unstable"),
        ({"vs_dbm": None}, "missing"),
    ],
)
def test_a_point_measured_otherwise_never_passes(against, change, status):
    comparison = against(changes={100: change}, limit_db=50)
    assert (comparison.verdict, exceptions(comparison)) == ("incomplete", [(100, status)])


def test_a_point_that_only_one_run_has_never_passes(against):
    assert exceptions(against(changes={100: {"frequency_mhz": 110.0}})) == [
        (100, "missing"),
        (110, "missing"),
    ]


def test_another_distance_passes_nowhere(against):
    assert {point.status for point in against(geometry={"distance": "10.1 m"}).points} == {"mismatched"}


def test_without_a_limit_there_is_no_verdict(against):
    assert against({100: 5}, limit_db=None).verdict is None


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("a", "watch"), "this is a monitor run"),
        (("a", "nowhere"), "there is no journal.jsonl"),
        (("a", "a", "--limit", "0"), "out of range"),
        (("a", "a", "--limit", "1 m"), "wrong unit"),
        (("a", "a", "--junit", "junit.xml"), "needs --limit"),
    ],
)
def test_bad_input(cli, arguments, words):
    validation(Path("a"), LAST_YEAR)
    store(monitor_record(None).entries, Path("watch"), THIS_YEAR)
    done = cli("compare", *arguments)
    assert (done.code, words in done.err) == (2, True)


def test_a_reference_that_failed_is_said_and_typed_runs_bear_their_day_of_measurement(cli, pictures):
    validation(Path("a"), LAST_YEAR, {100: 2}, typed_on="2024-05-05")
    validation(Path("b"), THIS_YEAR, {100: 2}, details={"measured_on": None})
    done = cli("compare", "a", "b", "--limit", "0.5", "--json")
    assert "A: a, 2023-03-01, verdict fail\nB: b, typed in 2024-03-01, verdict fail" in done.err
    assert "A failed its own validation: site attenuation at 100 MHz" in done.json["notes"][0]
    assert (done.json["a"]["verdict"], done.json["a"]["completed"][:10]) == ("fail", "2023-03-01")
