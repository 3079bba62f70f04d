"""Limits that are too wide to believe, or too narrow to judge by."""

from datetime import date
from pathlib import Path

import pytest

import calts_bench
from calts_bench.jobs.validation.near_nulls import null_warnings, proposed_height_m
from calts_bench.jobs.validation.results.floors import LEAST_TOLERANCES, TOLERANCE_WORDS
from calts_bench.jobs.validation.results.points import judged, planned_point
from calts_bench.simulators.site import Site
from tests.support import staging
from tests.support.rig import Scripted, simulation
from tests.support.typed import evaluate, evaluated, frequency_row, height_row, row

pytestmark = pytest.mark.usefixtures("empty_folder")

UNDER_THE_FLOORS = [
    '[uncertainty]\nreceiver = "0.001 dB"',
    "[tolerances]\nvswr = 1.05",
    *(
        f'[tolerances]\n{key} = "{value}"'
        for key, value in {
            "length": "0 %",
            "short_length": "0 mm",
            "amplitude": "0 dB",
            "phase": "0 deg",
            "distance": "4 mm",
            "tx_height": "1 mm",
            "rx_height": "1 mm",
            "frequency": "0 %",
        }.items()
    ),
]


def statuses(done):
    return {each["status"] for each in done.results["points"] + done.results["height_scans"]}


def at(results, mhz):
    return next(each for each in results["points"] if each["frequency_mhz"] == mhz)


@pytest.mark.parametrize("bench", UNDER_THE_FLOORS)
def test_under_a_floor_nothing_passes(bench):
    done = evaluated(bench=bench)
    assert (done.exit_code, statuses(done)) == (3, {"missing"})
    assert bench.split("\n")[1].split()[0] in done.results["departures"][0]


def test_under_a_floor_a_fail_still_fails_and_a_run_does_not_start(cli, tmp_path):
    assert evaluate(cli, {90: row(90, 2)}, bench=UNDER_THE_FLOORS[0]).code == 1
    with simulation(settings={"tolerances": {"vswr": 1.0}}) as served:
        with pytest.raises(calts_bench.InputError, match=r"tolerances\.vswr: 1 is under"):
            calts_bench.validate(served.bench, Scripted(), tmp_path / "run")
        assert not (tmp_path / "run").exists()


def test_a_typed_null_needs_a_plausible_uncertainty():
    assert evaluated(heights=[height_row(mhz, 0, 0.0005) for mhz in (300, 600, 900)]).exit_code == 3
    assert evaluated(heights=[height_row(mhz, 0, 0.001) for mhz in (300, 600, 900)]).exit_code == 0
    assert evaluated(frequencies=[frequency_row(mhz, 0, 1e-5) for mhz in (300, 600, 900)]).exit_code == 3


def test_on_the_floors_0_93_db_and_45_mm_still_fail_and_the_wider_limits_are_named():
    lines = ['[uncertainty]\nreceiver = "0.05 dB"\ntolerance_terms = "calculated"\n[tolerances]']
    for name, (key, _, scale, unit) in TOLERANCE_WORDS.items():
        value = f"{scale * getattr(LEAST_TOLERANCES, name):g}"
        lines.append(f'{key} = "{value}{unit}"' if unit else f"{key} = {value}")
    Path("balun.s3p").write_text(Site().balun_touchstone("tx"), encoding="utf-8")
    lines += [f'[baluns.{side}]\nfile = "balun.s3p"' for side in ("tx", "rx")]
    heights = [height_row(300, 0.03, 0.001), height_row(600, 0.0451, 0.001), height_row(900, 0, 0.001)]
    done = evaluated({90: row(90, 0.93), 100: row(100, 0.8)}, heights=heights, bench="\n".join(lines))
    assert (at(done.results, 90)["status"], at(done.results, 100)["status"]) == ("fail", "pass")
    assert [scan["status"] for scan in done.results["height_scans"]] == ["pass", "fail", "pass"]
    assert [text[:16] for text in done.results["wider_limits"]] == ["The limit of (6)", "The limit of (7)"]
    assert "only by the wider one: 100 MHz" in done.results["reservations"][0]
    assert any("stands for both baluns" in note for note in done.results["notes"])


@pytest.mark.parametrize(("deviation_db", "code"), [(0, 3), (1.34, 3), (3.2, 1)])
def test_an_extra_point_near_a_null_gets_its_own_budget(deviation_db, code):
    done = evaluated({750: row(750, deviation_db, 2.0)})
    assert (done.exit_code, at(done.results, 750)["tolerance_uncertainty_db"]) == (
        code,
        pytest.approx(2.0, abs=0.1),
    )
    assert ("Too uncertain to judge" in " ".join(at(done.results, 750)["notes"])) == (code == 3)


def test_off_table_1_the_budget_never_goes_below_the_default():
    done = evaluated({110: row(110, 0, 4.0)}, bench='[uncertainty]\ntolerance_terms = "calculated"')
    assert (
        at(done.results, 100)["tolerance_uncertainty_db"]
        < 0.2
        == at(done.results, 110)["tolerance_uncertainty_db"]
    )


def test_a_point_near_a_null_is_warned_of_with_a_height_that_can_be_judged():
    def bench(height_m):
        return staging.bench_of(extra_points=[{"frequency": "750 MHz", "rx_height": f"{height_m} m"}])

    better_m = proposed_height_m(bench(2), 750, 2)
    (warning,) = null_warnings(bench(2))
    assert f'Set its rx_height to "{better_m:g} m"' in warning
    assert null_warnings(bench(better_m)) == []
    assert judged(bench(better_m), planned_point(bench(better_m), 750), None).limit_db > 0.71


def test_an_uncertainty_that_leaves_no_limit_is_incomplete_unless_the_site_is_surely_out():
    vague = '[uncertainty]\nreceiver = "1 dB"'
    assert [evaluated({90: row(90, db)}, bench=vague).exit_code for db in (0, -2.0, -2.1)] == [3, 3, 1]
    for deviation_m, code in ((0, 3), (0.12, 1)):
        heights = [height_row(300, deviation_m, 0.06), height_row(600), height_row(900)]
        assert evaluated(heights=heights).exit_code == code


def test_swapped_levels_are_bad_input_but_a_stored_run_with_them_opens(cli):
    done = evaluate(cli, {90: [90, 4.0, 77.0, 100.0, 77.0, "", ""]})
    assert (done.code, "swapped" in done.err) == (2, True)
    staging.validation(Path("run"), date(2024, 3, 1), changes={90: {"vs_dbm": 20.0}})
    assert at(cli("evaluate", "run", "--json").json, 90)["status"] == "missing"
