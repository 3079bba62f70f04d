"""What a real day adds: separate references, television, sway, drift, and faults in the set-up."""

import numpy as np
import pytest

from calts_bench.simulators.site import Ambient, Site, SiteOptions
from tests.support.site_steps import POINTS, antennas, measured_sa_db, quiet_site, read_dbm


def test_one_ppm_is_12_db_down_a_1_khz_filter_at_1_ghz_but_not_on_a_vna():
    shared, separate = quiet_site(), quiet_site(reference_offset_ppm=1)
    for site in (shared, separate):
        site.set_source(1e9, -10, True)
    centre_dbm = shared.received_dbm(1e9, 1e3, 0.02)
    assert [separate.received_dbm(hz, 1e3, 0.02) - centre_dbm for hz in (1e9, 1e9 + 1e3)] == pytest.approx(
        [-12.04, 0], abs=0.01
    )
    assert separate.s_parameter(1e9, 2, 1, -10, 1e3) == pytest.approx(shared.s_parameter(1e9, 2, 1, -10, 1e3))


@pytest.mark.parametrize("seed", range(4))
def test_by_default_the_references_differ_and_wander(seed):
    site, offsets_ppm = Site(seed=seed), []
    for _ in range(30):
        site.apply({"wait_s": 20})
        offsets_ppm.append(site.reference_offset_ppm)
    assert 0.5 <= abs(site.conditions.reference_offset_ppm) <= 1.5
    assert np.ptp(offsets_ppm) == pytest.approx(0.04, abs=0.002)
    assert Site(seed=seed, options=SiteOptions(reference_offset_ppm=0)).reference_offset_ppm == 0


def test_television_is_flat_across_its_channel_and_scatters_like_noise():
    site = Site(options=SiteOptions(ambients=(Ambient(650, -30, 8000, noise_like=True),)))
    site.apply(antennas(600))
    levels_dbm = [site.received_dbm(mhz * 1e6, 1e3, 10) for mhz in (646.3, 650, 653.7, 654.2)]
    assert levels_dbm == pytest.approx([-68.8, -68.8, -68.8, -100], abs=0.2)
    assert np.std([site.received_dbm(650e6, 1e3, 0.02) for _ in range(100)]) == pytest.approx(1, abs=0.25)


def test_sway_swings_the_distance_within_a_sweep():
    site = quiet_site(sway_m=0.03)
    site.apply(antennas(300))
    phase = np.unwrap(np.angle(site.s_parameter(np.full(100, 300e6), 2, 1, -10, 50)))
    assert np.ptp(phase) / (2 * np.pi) == pytest.approx(0.06, abs=0.005)


def test_a_steady_drift_follows_the_walks_and_goes_on_when_the_cables_are_shaded():
    site = quiet_site(drift_db_per_h=1)
    before_dbm = read_dbm(site, 100)
    for action in (antennas(100, rx_height_m=1), {"improve_stability": True}, {"wait_s": 1200}):
        site.apply(action)
    assert before_dbm - read_dbm(site, 100, {"connection": "head_to_head"}) == pytest.approx(0.5, abs=0.001)


def errors_db(**options):
    site, ideal = quiet_site(**options), quiet_site()
    actions = {mhz: antennas(mhz, tuned_mhz=mhz) for mhz in POINTS}
    return np.array([measured_sa_db(site, *each) - measured_sa_db(ideal, *each) for each in actions.items()])


SA_DB = np.array([row[4] for row in POINTS.values()])


@pytest.mark.parametrize("error_db", [-3, 0.7])
def test_a_wrong_reference_adds_the_same_to_every_sa(error_db):
    np.testing.assert_allclose(errors_db(reference_error_db=error_db), error_db, atol=1e-4)


def test_a_non_linear_receiver_errs_in_proportion():
    np.testing.assert_allclose(errors_db(linearity_db_per_db=0.03), 0.03 * SA_DB, atol=0.002)


def test_leakage_adds_in_a_phase_that_turns_and_is_alone_with_the_cables_terminated():
    reach = (10 ** (-errors_db(leakage_db=-55) / 20) - 1) / 10 ** ((SA_DB - 55) / 20)
    assert (-1.1 < reach.min() < -0.7, 0.7 < reach.max() < 1.1) == (True, True)
    site = quiet_site(leakage_db=-55)
    assert measured_sa_db(site, 500, {"connection": "terminated"}, "cables") == pytest.approx(55, abs=0.02)


def test_a_wrong_element_spoils_its_point_alone():
    spoilt = dict(zip(POINTS, errors_db(wrong_element_mhz=200), strict=True))
    assert (spoilt.pop(200) > 2, set(spoilt.values())) == (True, {0})


def test_each_mounting_scatters():
    assert errors_db(scatter_db=0.1).std() == pytest.approx(0.1, abs=0.04)


@pytest.mark.parametrize(
    "scenario", ["wrong-reference", "wrong-element", "non-linear", "leakage", "poor-chain"]
)
@pytest.mark.parametrize("seed", range(3))
def test_the_scenarios_to_practise_on_spoil_a_point(scenario, seed):
    assert abs(errors_db(scenario=scenario, seed=seed)).max() > 1


@pytest.mark.parametrize("scenario", ["wrong-distance", "wrong-height"])
def test_a_wrong_geometry_moves_a_null_out_of_its_tolerance(scenario):
    site = quiet_site(scenario)
    site.apply(antennas(300))
    assert abs(site.true_null_height_m(300) - 2.63) > 0.035


def test_what_is_given_outranks_the_scenario():
    assert quiet_site("wrong-distance", distance_m=10.1).options.distance_m == 10.1


@pytest.mark.parametrize(
    ("action", "cause"),
    [
        ({"polarisation": "slant"}, "horizontal, vertical"),
        ({"position": ["left"]}, "centre, front"),
        ({"rx_x_m": 0.1}, "apart"),
        ({"connection": "broadband", "tx_antenna": "horn"}, "hybrid-1"),
        ({"polarisation": "vertical", "wait_s": -1}, "wait_s"),
    ],
)
def test_a_wrong_move_changes_nothing(action, cause):
    site = Site()
    with pytest.raises(ValueError, match=cause):
        site.apply(action)
    assert (site.polarisation["tx"], site.clock_s, site.touches) == ("horizontal", 0, [])
