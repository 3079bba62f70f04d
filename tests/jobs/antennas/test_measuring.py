from dataclasses import replace
from unittest.mock import patch

import pytest

import calts_bench
from calts_bench.errors import InputError
from calts_bench.jobs.antennas.job import calibration_brief
from calts_bench.runner import engine
from calts_bench.theory import dipole_factor
from calts_bench.theory.nsa import ScanGeometry
from tests.support.rig import Scripted, leaving_at, simulation, slipping
from tests.support.scanning import VNA, assert_safe, calibrated, reference_rows

FREE_SPACE = {
    float(row["frequency_mhz"]): float(row["free_space_af_db_per_m"])
    for row in reference_rows("nec2_dipole_af.csv")
}


def errors_db(run, served, names):
    assert run.verdict == "pass"
    true_db = served.simulators.site.true_af_db_per_m
    return [
        point["af_db_per_m"] - true_db(name, point["frequency_mhz"])
        for antenna, name in zip(run.results["antennas"], names, strict=True)
        for point in antenna["points"]
    ]


def test_three_antennas_in_five_walks(tmp_path):
    operator = Scripted()
    with simulation(**VNA) as served:
        run = calibrated(served, tmp_path, operator, frequencies="100:1000:100")
        assert errors_db(run, served, ["hybrid-1", "hybrid-2", "hybrid-3"]) == pytest.approx(
            [0] * 30, abs=0.2
        )
        assert_safe(served, operator)
    assert operator.names == ["checklist", "reference", "mount", "mount", "mount", "reference"]


def test_two_identical_vertical_antennas(tmp_path):
    with simulation(**VNA) as served:
        run = calibrated(
            served, tmp_path, method="identical", polarisation="vertical", frequencies="100:900:400"
        )
        assert errors_db(run, served, ["hybrid-1"] * 2) == pytest.approx([0] * 6, abs=0.2)


def test_all_pairs_follow_a_frequency_that_an_ambient_moves(tmp_path):
    with simulation("ambient", **VNA) as served:
        run = calibrated(served, tmp_path, frequencies="100,120")
        assert errors_db(run, served, ["hybrid-1", "hybrid-2", "hybrid-3"]) == pytest.approx([0] * 6, abs=0.2)
    assert 0 < abs(run.results["antennas"][0]["points"][0]["frequency_mhz"] - 100) < 1


def test_substitution_against_a_known_antenna(tmp_path):
    with simulation(**VNA) as served:
        settings = {"method": "substitution", "standard": served.bench.nsa.rx_factors[0]}
        run = calibrated(served, tmp_path, frequencies="100:900:400", **settings)
        assert errors_db(run, served, ["hybrid-1"]) == pytest.approx([0] * 3, abs=0.2)


def test_substitution_against_the_calculable_dipole_behind_a_lossy_balun(tmp_path):
    with simulation("lossy-baluns", **VNA) as served:
        run = calibrated(served, tmp_path, method="substitution", standard="dipole", frequencies="100,300")
        assert errors_db(run, served, ["hybrid-1"]) == pytest.approx([0] * 2, abs=0.2)


def test_the_dipoles_coupling_to_its_image_does_not_hide_its_maximum(tmp_path):
    with simulation(**VNA) as served:
        run = calibrated(served, tmp_path, method="substitution", standard="dipole", frequencies="300,600")
        assert errors_db(run, served, ["hybrid-1"]) == pytest.approx([0] * 2, abs=0.07)


def test_resonant_dipoles_come_out_as_in_free_space(tmp_path):
    with simulation(**VNA) as served:
        run = calibrated(served, tmp_path, method="identical", dipoles=True, frequencies="30,60")
    points = run.results["antennas"][0]["points"]
    assert [point["af_db_per_m"] for point in points] == pytest.approx(
        [FREE_SPACE[30], FREE_SPACE[60]], abs=0.15
    )
    assert max(abs(point["correction_db"]) for point in points) > 0.4


def test_the_calculable_dipoles_factor_agrees_with_nec2():
    found = [dipole_factor.free_space_af_db_per_m(mhz) for mhz in FREE_SPACE]
    assert found == pytest.approx(list(FREE_SPACE.values()), abs=0.05)
    # Far above the plane's influence, there is nothing to correct.
    assert dipole_factor.pair_correction_db(ScanGeometry("horizontal", 30, 4), 1000) == pytest.approx(
        0, abs=0.06
    )


def test_an_interrupted_calibration_gives_no_factor_file_until_it_is_resumed(tmp_path):
    with simulation(**VNA) as served:
        first = calibrated(served, tmp_path, leaving_at("mount", 3), frequencies="400,450")
        assert (first.exit_code, list(tmp_path.glob("factors-*"))) == (3, [])
        operator = Scripted()
        run = calts_bench.resume(tmp_path, operator)
        assert errors_db(run, served, ["hybrid-1", "hybrid-2", "hybrid-3"]) == pytest.approx([0] * 6, abs=0.2)
    assert operator.names.count("mount") == 1
    assert len(list(tmp_path.glob("factors-*.csv"))) == 9


def test_a_run_keeps_its_own_geometry_when_the_bench_file_describes_the_next_job(tmp_path):
    bench, run = tmp_path / "bench.toml", tmp_path / "run"
    with simulation(**VNA) as served:
        bench.write_text(served.bench_text)
        calts_bench.measure_antennas(bench, leaving_at("mount"), run, frequencies="50")
        bench.write_text(served.bench_text.replace("[calibration]\n", '[calibration]\ndistance = "3 m"\n'))
        assert "add --accept-changes" in str(calts_bench.resume(run, Scripted()).error)
        resumed = calts_bench.resume(run, Scripted(), accept_changes=True)
    assert (resumed.verdict, resumed.results["distance_m"]) == ("pass", 10)


def test_a_real_bench_does_not_start_without_serial_numbers():
    with simulation(**VNA) as served, pytest.raises(InputError, match="--antenna MODEL:SERIAL"):
        calibration_brief(served.bench.model_copy(update={"simulation": None}), served.bench.calibration)


def with_loose_connector(served, is_loose):
    """6 dB are lost each time that antennas are connected while `is_loose(action)`."""
    site = served.simulators.site

    def slip(action):
        loose = "tx_antenna" in action and is_loose(action)
        site.options = replace(site.options, reference_error_db=6.0 if loose else 0.0)
        return action

    slipping(served, slip)


def test_a_loose_connector_is_queried_at_once_and_can_be_put_right(tmp_path):
    def tighten(step, seen):
        if step.name == "check_antennas":
            served.simulators.site.apply(operator.steps[-2].action)
            return calts_bench.Answer(text="Tightened the connector")
        return None

    operator = Scripted(tighten)
    siblings = [{"model": "Hybrid", "serial_number": serial} for serial in "ABC"]
    with simulation(**VNA) as served:
        with_loose_connector(
            served, lambda _: operator.names[-1] == "mount" and operator.names.count("mount") == 2
        )
        run = calibrated(served, tmp_path, operator, frequencies="400,450", antennas=siblings)
        assert errors_db(run, served, ["hybrid-1", "hybrid-2", "hybrid-3"]) == pytest.approx([0] * 6, abs=0.2)
    assert operator.names[2:] == ["mount", "mount", "check_antennas", "mount", "reference"]
    assert "antenna 2 of the same model" in operator.steps[4].lines[0]


def test_repeats_that_disagree_are_in_doubt_until_a_redo_replaces_them(tmp_path):
    with simulation(**VNA) as served:
        first = calibrated(served, tmp_path, method="identical", frequencies="50")
        operator = Scripted()
        with_loose_connector(served, lambda _: operator is not None)
        again = calts_bench.resume(tmp_path, operator, redo=50)
        assert "differ by up to 6.0 dB" in operator.steps[operator.names.index("check_antennas")].lines[0]
        assert (again.exit_code, [one["code"] for one in again.results["doubts"]]) == (3, ["repeats"])
        assert list(tmp_path.glob("factors-*.csv")) == []
        operator = None
        mended = calts_bench.resume(tmp_path, last := Scripted(), redo=50, because="Tightened a connector")
    assert "check_antennas" not in last.names
    factors_db = [run.results["antennas"][0]["points"][0]["af_db_per_m"] for run in (first, mended)]
    assert (mended.verdict, factors_db[1]) == ("pass", pytest.approx(factors_db[0], abs=0.05))


def test_the_last_calibration_is_known_during_the_scans(tmp_path):
    antennas = [{"serial_number": serial} for serial in "AB"]
    settings = {"method": "identical", "frequencies": "50", "antennas": antennas, "site_runs": str(tmp_path)}
    with simulation(**VNA) as served:
        calibrated(served, tmp_path / "then", **settings)
        with_loose_connector(served, lambda _: True)
        calibrated(served, tmp_path / "now", operator := Scripted(), **settings)
    assert "changed by up to +3.0 dB" in operator.steps[operator.names.index("check_antennas")].lines[0]


def test_real_antennas_at_3_m_are_within_the_stated_uncertainty(tmp_path):
    settings = {"method": "identical", "kind": "hybrid", "distance_m": 3, "tx_height_m": 1}
    with simulation("real-antennas", **VNA) as served:
        run = calibrated(served, tmp_path, frequencies="100,250", **settings)
        worst_db = max(errors_db(run, served, ["hybrid-1"] * 2), key=abs)
    assert 1.3 < worst_db < min(point["uncertainty_db"] for point in run.results["antennas"][0]["points"])


def test_a_drafts_factors_are_not_forgotten_by_a_run_that_could_not_connect(tmp_path):
    settings = {
        "method": "substitution",
        "standard": str(tmp_path / "a" / "factors-1.csv"),
        "frequencies": "50",
    }
    with simulation(**VNA) as served:
        calibrated(served, tmp_path / "a", method="identical", frequencies="50")
        with patch.object(engine, "_station", side_effect=InputError("The VNA is switched off.")):
            assert calibrated(served, tmp_path / "b", **settings).error
        run = calts_bench.resume(tmp_path / "b", Scripted())
    assert "is a draft's" in " ".join(run.results["report"]["certificates"][0]["missing"])
