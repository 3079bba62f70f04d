"""The height scan of the maximum, through the real drivers. NSA is the simplest job that uses it."""

from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import calts_bench
from benchmarks import maximum_scan
from calts_bench import Answer
from calts_bench.analysis.scan_tops import COARSE_STEP_RAD, FINE_STEP_RAD
from calts_bench.basics.frequency_lists import even_runs, parse_frequencies_mhz
from calts_bench.errors import InputError
from calts_bench.record import journal
from calts_bench.record.events.height_scan import PassLevels, PassStarted
from calts_bench.theory.nsa import ScanGeometry
from calts_bench.theory.scan_heights import BROADBAND_RIPPLE_TO_MHZ, scan_stops
from tests.support.rig import Scripted, leaving_at, simulation, slipping
from tests.support.scanning import FEW_STOPS, VNA, assert_safe, calibrated, nsa_measured

ONE_SCAN = {"frequencies": FEW_STOPS, "polarisations": ["horizontal"]}


def scans(run):
    return [started for started in run.record.of(PassStarted) if started.placement]


def deviations(run):
    return [point["deviation_db"] for point in run.results["points"]]


@pytest.mark.parametrize("step_rad", [COARSE_STEP_RAD, FINE_STEP_RAD])
def test_the_hardest_geometry_meets_the_targets_on_a_faulty_site(step_rad):
    geometry, frequencies_mhz = (
        ScanGeometry("horizontal", 3.0, 2.0, ripple_to_mhz=BROADBAND_RIPPLE_TO_MHZ),
        list(range(40, 1001, 80)),
    )
    assert len(scan_stops(geometry, frequencies_mhz, step_rad)) <= maximum_scan.MAX_HEIGHTS
    site = maximum_scan.true_levels_db("poor-compliance", geometry, frequencies_mhz)
    error_db, _ = maximum_scan.searched(site, geometry, frequencies_mhz, step_rad)
    assert 0 < error_db < maximum_scan.MAX_MISS_DB


@pytest.mark.parametrize("step_rad", [COARSE_STEP_RAD, FINE_STEP_RAD])
def test_the_ripple_of_a_biconical_over_the_ground_does_not_hide_its_maximum(step_rad):
    (_, *frequencies_mhz), *rows = np.genfromtxt(
        Path(__file__).with_name("nec2_biconical_scan.csv"), delimiter=","
    )
    levels_db = maximum_scan.between([row[0] for row in rows], [row[1:] for row in rows])
    geometry = ScanGeometry("horizontal", 10.0, 2.0, ripple_to_mhz=BROADBAND_RIPPLE_TO_MHZ)
    assert maximum_scan.searched(levels_db, geometry, frequencies_mhz, step_rad)[0] < maximum_scan.MAX_MISS_DB


@pytest.mark.parametrize(("kind", "ripple_to_mhz"), [(None, 310), ("hybrid", 310), ("biconical", 1000)])
def test_each_job_records_how_far_up_its_antenna_couples_to_the_ground(tmp_path, kind, ripple_to_mhz):
    with simulation(**VNA) as served:
        runs = (
            calibrated(served, tmp_path / "a", method="identical", kind=kind, frequencies="500"),
            nsa_measured(
                served,
                tmp_path / "b",
                polarisations=["horizontal"],
                rx_antenna=[{"kind": kind}],
                frequencies="500",
            ),
        )
    assert [one.ripple_to_mhz for run in runs for one in run.record.of(PassStarted) if one.placement] == [
        ripple_to_mhz
    ] * 2


@given(st.sets(st.integers(60, 2000), min_size=1, max_size=30))
def test_a_vna_can_sweep_any_list_of_frequencies(halves):
    frequencies_mhz = parse_frequencies_mhz(",".join(str(half / 2) for half in halves))
    runs = even_runs(frequencies_mhz)
    assert [mhz for run in runs for mhz in run] == sorted(half / 2 for half in halves)
    for run in runs:
        step_mhz = (run[-1] - run[0]) / max(len(run) - 1, 1)
        assert run == pytest.approx([run[0] + index * step_mhz for index in range(len(run))])


@pytest.mark.parametrize("text", ["30:1000:0", "30:1000:1e-9", "100:50:5", "20", "30:40", "30,,40", "nan"])
def test_a_bad_list_of_frequencies_is_refused(text):
    with pytest.raises(ValueError, match=r"\w"):
        parse_frequencies_mhz(text)


def test_stepped_instruments_with_separate_references_take_one_scan(tmp_path):
    operator = Scripted()
    with simulation(site={"reference_offset_ppm": 3}) as served:
        run = nsa_measured(served, tmp_path, operator, frequencies="40,1000", polarisations=["vertical"])
        assert_safe(served, operator)
    assert (run.verdict, len(scans(run))) == ("pass", 1)
    assert deviations(run) == pytest.approx([0, 0], abs=0.15)
    readings = [one for one in run.record.of(PassLevels) if one.rx_height_m]
    heights_m = [one.rx_height_m for one in readings]
    top = heights_m.index(max(heights_m))
    assert heights_m == sorted(heights_m[:top]) + sorted(heights_m[top:], reverse=True)
    assert (heights_m[0], heights_m[top]) == pytest.approx((1, 4), abs=0.005)
    at_40, at_1000 = (sum(one.first == place for one in readings) for place in (0, 1))
    assert at_40 < at_1000 < 25


def test_a_hand_cranked_mast_will_do(tmp_path):
    with simulation(mast="manual", **VNA) as served:
        run = nsa_measured(served, tmp_path, **ONE_SCAN | {"frequencies": "100:300:100"})
    assert deviations(run) == pytest.approx([0] * 3, abs=0.15)


def test_a_long_antenna_is_turned_and_scanned_clear_of_the_ground(tmp_path):
    settings = {"frequencies": "400", "antenna_length_m": 2.0}
    with simulation(settings={"mast": {"turning": "controller", "turning_time": "0.05 s"}}, **VNA) as served:
        with pytest.raises(InputError, match="too near the ground when vertical at 1 m"):
            nsa_measured(served, tmp_path, **settings)
        operator = Scripted()
        run = nsa_measured(served, tmp_path, operator, vertical_heights_m=[1.5], **settings)
        assert_safe(served, operator)
        assert set(served.simulators.site.polarisation.values()) == {"horizontal"}
    vertical = [one for one in run.record.of(PassLevels) if one.number == scans(run)[1].seq]
    assert min(one.rx_height_m for one in vertical) == pytest.approx(1.25, abs=0.005)
    assert deviations(run) == pytest.approx([0, 0], abs=0.15)


def test_an_vertical_transmit_antenna_is_turned_before_it_is_lowered(tmp_path):
    operator = leaving_at("turn", 2)
    with simulation(**VNA) as served:
        nsa_measured(served, tmp_path, operator, frequencies="100", volume=True, horizontal_heights_m=[0.5])
    assert "horizontal before you lower it" in operator.steps[-1].lines[0]


def test_ambients_move_their_frequencies_only(tmp_path):
    with simulation("ambient", **VNA) as served:
        run = nsa_measured(served, tmp_path, frequencies="80:110:10")
    assert run.verdict == "pass"
    moved = {
        one["nominal_mhz"] for one in run.results["points"] if one["frequency_mhz"] != one["nominal_mhz"]
    }
    assert moved == {90, 100}
    assert deviations(run) == pytest.approx([0] * 8, abs=0.3)
    assert [scan.nominal_mhz for scan in scans(run)] == [[80, 90, 100, 110], [90, 100], [80, 90, 100, 110]]


def test_a_cable_that_changes_has_its_scan_repeated(tmp_path):
    operator = Scripted()
    with simulation("drifting-cable", **VNA) as served:
        run = nsa_measured(served, tmp_path, operator, **ONE_SCAN)
    assert (run.verdict, len(scans(run)), operator.names.count("stabilise")) == ("pass", 2, 1)
    assert deviations(run) == pytest.approx([0] * 3, abs=0.15)


def test_readings_that_never_settle_give_no_result(tmp_path):
    with simulation(
        site={"drift_db_per_h": 10}, settings={"procedure": {"max_attempts": 2}}, **VNA
    ) as served:
        run = nsa_measured(served, tmp_path, **ONE_SCAN)
    assert (run.verdict, len(scans(run))) == ("incomplete", 2)
    assert {point["status"] for point in run.results["points"]} == {"unstable"}


def test_a_burst_of_interference_is_not_held_as_the_maximum(tmp_path, monkeypatch):
    with simulation(**VNA) as served:
        site, bursts = served.simulators.site, []
        true_s = site.s_parameter

        def with_burst(*arguments, **options):
            values = true_s(*arguments, **options)
            if site.rf_on and site.rx_height_m > 3.5 and not bursts:
                bursts.append(site.rx_height_m)
                values[0] *= 1.3
            return values

        monkeypatch.setattr(site, "s_parameter", with_burst)
        run = nsa_measured(served, tmp_path, **ONE_SCAN | {"frequencies": "100:300:100"})
    assert [scan.nominal_mhz for scan in scans(run)] == [[100, 200, 300], [100]]
    assert deviations(run) == pytest.approx([0] * 3, abs=0.15)


def test_cables_that_are_never_joined_stop_the_run_before_any_scan(tmp_path):
    operator = Scripted()
    with simulation(**VNA) as served:
        slipping(served, lambda action: {"connection": "terminated"})
        run = nsa_measured(served, tmp_path, operator, **ONE_SCAN)
    assert operator.names == ["checklist", "reference", "check_reference"]
    assert (run.exit_code, scans(run)) == (4, [])


def test_a_maximum_in_the_noise_is_no_result(tmp_path):
    with simulation(site={"noise_dbm_per_hz": -98}, **VNA) as served:
        run = nsa_measured(served, tmp_path, frequencies="30", distance_m=30, polarisations=["horizontal"])
    assert (run.verdict, len(scans(run))) == ("incomplete", 1)
    assert "the maximum is under 20 dB above the noise" in run.results["missing"][0]


@pytest.mark.parametrize(("cause", "verdict"), [("turned it", "pass"), ("", "fail")])
def test_an_antenna_left_unturned_counts_unless_the_slip_is_recorded(tmp_path, cause, verdict):
    forgotten = []

    def forget_once(action):
        if action.get("polarisation") == "vertical" and not forgotten:
            forgotten.append(action.pop("polarisation"))
            action["rx_polarisation"] = "vertical"
        return action

    operator = Scripted(lambda step, seen: Answer(text=cause) if step.name == "check_antennas" else None)
    with simulation(**VNA) as served:
        slipping(served, forget_once)
        run = nsa_measured(served, tmp_path, operator, frequencies=FEW_STOPS)
    assert run.verdict == verdict
    assert any("failed at 400 to 500 MHz" in note and cause in note for note in run.results["notes"]) == bool(
        cause
    )


def test_resume_keeps_the_scans_that_lack_only_their_closing_reading(tmp_path):
    with simulation(**VNA) as served:
        first = nsa_measured(served, tmp_path, leaving_at("turn", 2), frequencies=FEW_STOPS)
        assert (first.verdict, len(scans(first))) == ("incomplete", 2)
        operator = Scripted()
        run = calts_bench.resume(tmp_path, operator)
        assert_safe(served, operator)
    assert (run.verdict, len(scans(run))) == ("pass", 2)


@pytest.mark.parametrize(
    ("later", "group", "all_scans"), [(timedelta(hours=5), 10, 3), (timedelta(days=40), 1, 3)]
)
def test_old_readings_are_measured_again(tmp_path, monkeypatch, later, group, all_scans):
    with simulation(**VNA) as served:
        nsa_measured(served, tmp_path, leaving_at("turn", 1), frequencies="30", group=group)
        monkeypatch.setattr(journal, "utc_now", lambda: (datetime.now(UTC) + later).isoformat())
        run = calts_bench.resume(tmp_path, Scripted())
    assert (run.verdict, len(scans(run))) == ("pass", all_scans)


def test_an_earlier_pass_cannot_make_up_for_a_site_that_has_got_worse(tmp_path):
    with simulation(**VNA) as served:
        distance_m = [10.0]
        slipping(served, lambda action: action | {"distance_m": distance_m[0]})
        first = nsa_measured(served, tmp_path, frequencies="400", polarisations=["horizontal"])
        distance_m[0] = 17.0
        again = calts_bench.resume(tmp_path, Scripted(), redo_mhz=[400])
    (mean_db,) = deviations(again)
    assert mean_db < 4 < 2 * mean_db - deviations(first)[0]
    assert (first.verdict, again.verdict) == ("pass", "fail")
    assert any("newest scan" in note and "400 MHz" in note for note in again.results["notes"])


def test_repeating_gains_nothing_without_a_cause(tmp_path):
    with simulation(**VNA) as served:
        distance_m = [35.0]
        slipping(served, lambda action: action | {"distance_m": distance_m[0]})
        first = nsa_measured(served, tmp_path, frequencies="400", polarisations=["horizontal"])
        distance_m[0] = 10.0
        assert calts_bench.resume(tmp_path, leaving_at("mount", 1), redo_mhz=[400]).verdict == "fail"
        again = calts_bench.resume(tmp_path, Scripted())
        assert (first.verdict, again.verdict) == ("fail", "fail")
        assert any("is averaged with its repeats" in note for note in again.results["notes"])
        assert deviations(again)[0] == pytest.approx(deviations(first)[0] / 2, abs=0.1)
        run = calts_bench.resume(tmp_path, Scripted(), redo_mhz=[400], because="moved the mast")
    assert run.verdict == "pass"
    assert any("failed at 400 MHz" in note and "moved the mast" in note for note in run.results["notes"])
