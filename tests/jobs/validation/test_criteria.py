import csv
import math
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from calts_bench.basics.levels import is_stable
from calts_bench.basics.verdicts import judge, verdict_of
from calts_bench.jobs.validation.results.model import AttemptResult
from calts_bench.jobs.validation.results.points import judged, planned_point
from calts_bench.settings.bench import Bench
from calts_bench.simulators.site import Site
from tests.support.typed import evaluate, evaluated, frequency_row, height_row, row

pytestmark = pytest.mark.usefixtures("empty_folder")

LIMIT_DB = 1 - math.sqrt(0.08)


def at(results, nominal_mhz):
    return next(point for point in results["points"] if point["nominal_mhz"] == nominal_mhz)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("inside", "code"), [(1e-6, 0), (0, 1), (-1e-6, 1)])
class TestEdges:
    def test_criterion_6(self, sign, inside, code):
        done = evaluated({90: row(90, sign * (LIMIT_DB - inside))})
        assert (done.exit_code, done.results["simulated"]) == (code, False)
        assert at(done.results, 90)["deviation_db"] == pytest.approx(sign * 0.717, abs=0.001)

    def test_criterion_7(self, sign, inside, code):
        limit_m = 0.05 - math.hypot(0.01, 0.025)
        heights = [height_row(300), height_row(600, sign * (limit_m - inside), 0.01), height_row(900)]
        assert evaluated(heights=heights).exit_code == code

    def test_criterion_8(self, sign, inside, code):
        edge = frequency_row(900, sign * (0.005 - inside), 0.02)  # 0.03 - hypot(0.02, 0.015)
        assert evaluated(frequencies=[frequency_row(300), frequency_row(600), edge]).exit_code == code


@given(st.integers(-12_000, 14_000), st.sampled_from([1, -1]))
def test_a_difference_of_exactly_0_2_db_is_unstable_at_any_level(hundredths, sign):
    assert not is_stable(hundredths / 100, (hundredths + sign * 20) / 100)
    assert is_stable(hundredths / 100, (hundredths + sign * 19) / 100)


@given(st.floats(), st.floats())
def test_only_finite_values_inside_the_limit_pass(deviation, limit):
    if judge(deviation, limit) == "pass":
        assert abs(deviation) < limit < math.inf


def test_verdicts():
    assert [verdict_of(each) for each in ([], ["pass"], ["pass", "unstable"], ["missing", "fail"])] == [
        "incomplete",
        "pass",
        "incomplete",
        "fail",
    ]


def test_vra_is_the_mean_of_the_voltages():
    done = evaluated({30: [30, 4, 100.0, 79.0, 99.82, "", ""]})
    assert at(done.results, 30)["measured_db"] == pytest.approx(20.910466, abs=1e-6)


@pytest.mark.parametrize(
    ("changed", "status"),
    [
        (None, "missing"),
        (row(90, vr2=""), "missing"),
        (row(90, vr1=100.1, vr2=99.9), "unstable"),
        (row(90, 5, vr2=99.0), "unstable"),
        (row(90, rx_height_m=2.0), "missing"),
        (row(90.5, rx_height_m=4.0), "missing"),
    ],
    ids=["no row", "blank", "0.2 dB apart", "unstable and far off", "other height", "other frequency"],
)
def test_what_is_missing_or_unstable_never_passes(cli, changed, status):
    done = evaluate(cli, {90: changed})
    assert (done.code, done.json["verdict"], at(done.json, 90)["status"]) == (3, "incomplete", status)


def test_one_whole_set_of_scans_is_needed_and_every_scan_must_pass():
    whole = [height_row(mhz) for mhz in (300, 600, 900)]
    assert evaluated(heights=[]).exit_code == 3
    assert evaluated(heights=whole[:2], frequencies=[frequency_row(900)]).exit_code == 3
    assert evaluated(heights=whole, frequencies=[frequency_row(900)]).exit_code == 0
    assert evaluated(heights=whole, frequencies=[frequency_row(900, 0.02)]).exit_code == 1


def test_extra_frequencies_must_pass_too():
    assert evaluated({110: row(110, 0.8, 4.0)}).exit_code == 1
    planned = '[[extra_points]]\nfrequency = "110 MHz"\nrx_height = "4 m"'
    assert evaluated(bench=planned).exit_code == 3
    assert evaluated({110: row(110, 0, 4.0)}, bench=planned).exit_code == 0


def test_a_moved_frequency_counts_with_its_reason_which_stays_text(cli, tmp_path, derived_files):
    done = evaluate(cli, {90: row(90.5, 0, 4.0, moved=(90, "=FM station"))}, more=["--out", "run"])
    assert (done.code, at(done.json, 90)["frequency_mhz"]) == (0, 90.5)
    with (tmp_path / "run" / "results.csv").open(encoding="utf-8-sig") as file:
        assert "'=FM station" in [each["moved_reason"] for each in csv.DictReader(file)]
    assert cli("evaluate", "run", "--json").json["points"] == done.json["points"]


def test_two_rows_for_one_point_are_refused_and_leave_no_run(cli, tmp_path):
    done = evaluate(cli, {1: row(100.05, 0, 4.0)}, more=["--out", "run"])
    assert (done.code, "readings.csv" in done.err, (tmp_path / "run").exists()) == (2, True, False)


@pytest.mark.parametrize(
    ("deviation_db", "status"),
    [(0, "pass"), (0.6, "unstable"), (-0.8, "unstable"), (-1.5, "fail"), (0.8, "fail")],
)
def test_noise_that_could_decide_a_point_decides_nothing(deviation_db, status):
    attempt = AttemptResult("valid", 1000, vs_dbm=-80, ambient_dbm=-92)  # A bias of 0.28 dB.
    attempt = replace(attempt, measured_db=42.71 + deviation_db)
    assert judged(Bench(), planned_point(Bench(), 1000), attempt).status == status


def test_the_theory_uses_the_actual_geometry():
    nominal, actual = (
        at(evaluated().results, 30),
        at(evaluated(bench='[geometry]\ndistance = "10.04 m"').results, 30),
    )
    assert actual["theory_db"] - nominal["theory_db"] == pytest.approx(0.056, abs=0.002)
    assert actual["tolerance_terms"] == "default"


def test_calculated_terms_can_be_chosen():
    done = evaluated(bench='[uncertainty]\ntolerance_terms = "calculated"')
    assert at(done.results, 30)["tolerance_uncertainty_db"] == pytest.approx(0.16, abs=0.01)
    assert done.results["height_scans"][0]["tolerance_uncertainty_m"] == pytest.approx(0.02, abs=0.004)


@pytest.mark.parametrize(
    ("bench", "words"),
    [
        ('[geometry]\ndistance = "10.05 m"', "distance of 10.05 m is outside Table 2"),
        ('[tolerances]\ntx_height = "3 cm"', "tolerance of the transmit height"),
        ('[baluns.rx]\nimpedance = "112 ohm"', "receive balun's VSWR"),
    ],
)
def test_outside_table_2_the_terms_are_calculated_and_never_kinder(bench, words):
    done = evaluated(bench=bench)
    assert {point["tolerance_terms"] for point in done.results["points"]} == {"calculated"}
    assert max(point["limit_db"] for point in done.results["points"]) <= LIMIT_DB + 1e-12
    assert words in done.results["departures"][0]


def test_another_geometry_altogether_cannot_pass():
    done = evaluated(
        bench='[geometry]\ndistance = "10.6 m"\n[criteria]\nsite_attenuation = "4 dB"\nnull_height = "0.3 m"',
    )
    assert {point["status"] for point in done.results["points"] + done.results["height_scans"]} == {"pass"}
    assert (done.exit_code, "cannot pass" in done.results["departures"][0]) == (3, True)


def test_a_wide_gap_and_assumed_impedances_are_stated():
    results = evaluated(bench='[antennas]\ngap = "12 mm"').results
    assert "gap of 12 mm is wider than the 9 mm" in results["departures"][0]
    assert "assumed to be 100 Ω" in results["notes"][0]


def test_droop_goes_into_the_theory_by_the_numerical_model():
    done = evaluated(
        bench='[[antennas.measured]]\nfrequency = "30 MHz"\ntx_droop = "16 cm"\nrx_droop = "16 cm"'
    )
    assert [point["model"] for point in done.results["points"][:2]] == ["numerical", "analytic"]
    assert at(done.results, 30)["theory_db"] == pytest.approx(
        21.03 + 0.13 + 0.08, abs=0.1
    )  # Each dipole to 0.05 dB.
    assert "droop" in at(done.results, 30)["notes"][0]


@pytest.mark.parametrize(
    ("length", "model", "terms", "status"),
    [
        ("719 mm", "numerical", "calculated", "pass"),
        ("717 mm", "analytic", "default", "pass"),
        ("600 mm", "numerical", "calculated", "missing"),
    ],
)
def test_the_length_decides_the_model(length, model, terms, status):
    found = at(
        evaluated(bench=f'[[antennas.measured]]\nfrequency = "200 MHz"\ntx_length = "{length}"').results, 200
    )
    assert (found["model"], found["tolerance_terms"], found["status"]) == (model, terms, status)


def test_balun_data_is_never_extrapolated_and_simulated_data_marks_the_run(tmp_path):
    lines = Site().balun_touchstone("tx").splitlines()
    beyond = next(
        index for index, line in enumerate(lines) if line.split()[0].split(".")[0] in ("905", "905000000")
    )
    (tmp_path / "tx.s3p").write_text("\n".join(lines[:beyond]) + "\n")
    done = evaluated(bench='[baluns.tx]\nfile = "tx.s3p"')
    assert (at(done.results, 900)["status"], at(done.results, 1000)["status"], done.exit_code) == (
        "pass",
        "missing",
        3,
    )
    assert "never extrapolated" in at(done.results, 1000)["notes"][0]
    assert done.results["simulated"]


@pytest.mark.parametrize(("disagreement", "code"), [(0.01, 0), (0.05, 3)])
def test_balun_data_that_contradicts_itself_supports_no_pass(tmp_path, disagreement, code):
    (tmp_path / "tx.s3p").write_text(f"! CALTS-DISAGREEMENT {disagreement}\n{Site().balun_touchstone('tx')}")
    done = evaluated(bench='[baluns.tx]\nfile = "tx.s3p"')
    assert done.exit_code == code
    assert ("Measure the balun again" in " ".join(at(done.results, 30)["notes"])) == (code == 3)
