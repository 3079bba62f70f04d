"""Sweeps while the mast moves, the choice of bandwidth, and the search for each maximum."""

import math
import threading

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from calts_bench import Controls
from calts_bench.analysis.scan_tops import COARSE_STEP_RAD, MISS_DB, Readings
from calts_bench.jobs.common.height_scan.attempts import recorded_attempts
from calts_bench.procedures.height_scan.search import MaximumSearch
from calts_bench.record.events.height_scan import PassLevels, PassStarted
from calts_bench.record.events.run import MastMoved
from calts_bench.simulators.site.options import Ambient
from calts_bench.theory.nsa import ScanGeometry
from tests.support.rig import Scripted, simulation
from tests.support.scanning import VNA, assert_safe, nsa_measured

SLOW = {"speed": 50, "settings": {"mast": {"settle_time": "0.02 s"}}, **VNA}
ONE_SCAN = {"frequencies": "200:400:100", "polarisations": ["horizontal"]}


def deviations(run):
    return [point["deviation_db"] for point in run.results["points"]]


def in_mid_air(served, act):
    """Call `act` once, from a sweep that is taken with RF on and the mast moving."""
    site, done = served.simulators.site, []
    true_s = site.s_parameter

    def watched(*arguments, **options):
        if site.rf_on and site.follow_mast() and not done:
            done.append(site.rx_height_m)
            act()
        return true_s(*arguments, **options)

    site.s_parameter = watched
    return done


def test_a_vna_sweeps_on_the_way_up_and_looks_for_ambients_on_the_way_down(tmp_path):
    operator = Scripted()
    with simulation(**SLOW) as served:
        run = nsa_measured(served, tmp_path, operator, **ONE_SCAN)
        assert_safe(served, operator)
    assert deviations(run) == pytest.approx([0] * 3, abs=0.1)
    moves = run.record.of(MastMoved)
    assert any(move.from_m < 1.01 and move.target_m == 4 for move in moves)
    stops_m = {move.reached_m for move in moves}
    moving = {one.phase for one in run.record.of(PassLevels) if one.rx_height_m not in (None, *stops_m)}
    assert moving == {"signal", "background"}


def test_a_pause_in_mid_air_leaves_no_gap(tmp_path):
    controls, operator = Controls(), Scripted()

    def pause():
        controls.paused.set()
        controls.paused.clear()

    with simulation(**SLOW) as served:
        paused = in_mid_air(served, pause)
        run = nsa_measured(served, tmp_path, operator, controls, **ONE_SCAN)
        assert (served.simulators.site.safety_violations, len(paused)) == ([], 1)
    assert operator.names.count("stand_clear") == 1
    assert deviations(run) == pytest.approx([0] * 3, abs=0.1)
    assert max(one.miss_db for one in recorded_attempts(run.record, 10.0)) == MISS_DB


def test_a_stop_in_mid_air_ends_the_sweeps_the_move_and_the_rf(tmp_path):
    controls = Controls()
    with simulation(**SLOW) as served:
        in_mid_air(served, controls.stopped.set)
        run = nsa_measured(served, tmp_path, Scripted(), controls, **ONE_SCAN)
        assert (served.simulators.site.rf_on, served.simulators.mast_moving) == (False, False)
    assert run.verdict == "incomplete"
    assert "sweeps in motion" not in {thread.name for thread in threading.enumerate()}


@pytest.mark.parametrize(
    ("table", "ambients", "chosen_hz"),
    [
        ({}, (), [100] * 3 + [3000] * 3),
        ({}, (Ambient(300, -90),), [100] * 3 + [300] * 3),
        ({"bandwidth": "300 Hz"}, (), None),
    ],
)
def test_the_bandwidth_follows_the_margin_unless_the_bench_file_sets_it(tmp_path, table, ambients, chosen_hz):
    site = {"ambients": ambients, "noise_dbm_per_hz": -137}
    with simulation(site=site, settings={"vna": table}, **VNA) as served:
        run = nsa_measured(served, tmp_path, **ONE_SCAN | {"frequencies": "30:40:5,200:400:100"})
    _, scan, _ = run.record.of(PassStarted)
    assert (run.verdict, scan.bandwidths_hz) == ("pass", chosen_hz)
    assert scan.settings["bandwidth_hz"] == (300 if table else 100)


@given(st.floats(0, math.pi), st.floats(0.3, 0.99), st.floats(-0.03, 0.03), st.floats(1.5, 20))
def test_the_search_finds_the_highest_lobe_of_any_two_rays(phase_rad, share, tilt, whole_rad):
    def level_db(angle_rad):
        power = 1 + share**2 + 2 * share * math.cos(2 * (angle_rad + phase_rad))
        return 10 * math.log10(power) + 8.7 * tilt * angle_rad

    steps = math.ceil(whole_rad / COARSE_STEP_RAD)
    angles_rad = [whole_rad * step / steps for step in range(steps + 1)]
    for _ in range(20):
        readings = Readings.of(angles_rad, map(level_db, angles_rad))
        if not (wanted_rad := readings.wanted_rad()):
            break
        angles_rad.append(min(max(sum(wanted_rad) / 2, 0), whole_rad))
    top, miss_db = readings.maximum()
    true_db = max(level_db(whole_rad * step / 1000) for step in range(1001))
    assert (top.level_db, miss_db) == (pytest.approx(true_db, abs=MISS_DB), MISS_DB)


def test_a_gap_that_was_never_filled_counts_as_doubt():
    assert Readings.of([0, 0.2, 1.6, 1.8], [-3, -2, -2, -3]).maximum()[1] > 1


def test_a_frequency_is_not_given_up_while_sweeps_for_another_read_it_too():
    search = MaximumSearch(ScanGeometry("horizontal", 10.0, 2.0), [100, 1000])
    for height_m in (1.0, 1.8, 2.6, 3.3, 4.0):
        search.add(0, [-50 - height_m] * 2, height_m)
    for height_m in np.linspace(1, 2, 30):
        search.add(1, [-50 - height_m], height_m)
    served = []
    while stop := search.next_stop():
        height_m, places = stop
        served.append(places)
        search.add(0, [-50 - height_m] * 2, height_m)
    assert served[:5] == [[1]] * 5
    assert served[-1] == [0]


def test_heights_that_are_a_little_off_in_motion_do_not_pass_for_a_rough_site():
    true_rad = np.arange(0.1, 9, 0.33)
    told_rad = true_rad + 0.035 * (-1) ** np.arange(len(true_rad))
    levels_db = 10 * np.log10(1.81 + 1.8 * np.cos(2 * true_rad))
    assert (
        Readings.of(told_rad, levels_db, in_motion=True).stretch
        == 1
        < Readings.of(told_rad, levels_db).stretch
    )
