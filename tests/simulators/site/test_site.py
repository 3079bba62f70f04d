"""Noise, scenarios and hands."""

import math

import numpy as np
import pytest

from calts_bench.simulators.site import SCENARIOS, Obstacle, Site, SiteOptions
from tests.support.site_steps import POINTS, antennas, measured_sa_db, quiet_site, read_dbm


def noise_mw(site, bandwidth_hz, time_s, count=1000):
    return 10 ** (np.array([site.received_dbm(600e6, bandwidth_hz, time_s) for _ in range(count)]) / 10)


@pytest.mark.parametrize(
    ("bandwidth_hz", "time_s", "samples"), [(1e3, 1e-4, 1), (1e3, 0.02, 20), (1e4, 0.02, 200)]
)
def test_noise_follows_bandwidth_and_averaging(bandwidth_hz, time_s, samples):
    power_mw = noise_mw(Site(), bandwidth_hz, time_s)
    assert power_mw.mean() == pytest.approx(1e-13 * bandwidth_hz, rel=0.1, abs=0)
    assert power_mw.std() / power_mw.mean() == pytest.approx(samples**-0.5, rel=0.15)


@pytest.mark.parametrize("frequency_mhz", [30, 1000])
def test_by_default_the_reference_is_85_to_90_db_above_noise(frequency_mhz):
    assert 85 < read_dbm(Site(), frequency_mhz) + 100 < 90


def test_the_noise_margin_can_be_set_for_receiver_and_vna_alike():
    site = Site(options=SiteOptions().with_noise_margin(60, 600))
    assert read_dbm(site, 600) - 10 * math.log10(noise_mw(site, 1e3, 0.02).mean()) == pytest.approx(
        60, abs=0.1
    )
    background = site.s_parameter(np.full(4000, 600e6), 2, 1, -10, 1e3, rf_on=False)
    assert 10 * math.log10(np.mean(abs(background) ** 2)) == pytest.approx(-60, abs=0.3)


def test_the_receiver_sees_only_what_is_in_its_bandwidth():
    site = quiet_site()
    site.set_source(100e6, -10, True)
    centre, edge, far = (site.received_dbm(100e6 + offset_hz, 1e3, 0.02) for offset_hz in (0, 500, 1e6))
    assert (centre - edge, far) == pytest.approx((3.01, -144), abs=0.01)


def test_compression_is_1_db_at_its_stated_level():
    level_dbm = read_dbm(quiet_site(), 100)
    assert read_dbm(quiet_site(compression_dbm=level_dbm), 100) == pytest.approx(level_dbm - 1)


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_a_seed_gives_the_same_readings_whatever_truth_is_asked(scenario):
    def reading(seed, curious=False):
        site = Site(scenario, seed)
        site.apply(antennas(100))
        if curious:
            site.true_sa_db(100)
        return read_dbm(site, 100)

    assert reading(1) == reading(1, curious=True) != reading(-1)


@pytest.mark.parametrize("seed", range(5))
def test_poor_ground_clearly_fails_and_the_ideal_site_does_not(seed):
    def errors_db(scenario):
        site = Site(scenario, seed)
        return [abs(measured_sa_db(site, f, antennas(f)) - row[4]) for f, row in POINTS.items()]

    assert sum(error_db > 1 for error_db in errors_db("poor-ground")) >= 3
    assert max(errors_db("ideal")) < 0.07


@pytest.mark.parametrize("reference", ["head_to_head", "cables", "attenuator"])
@pytest.mark.parametrize("group", [1, 6])
def test_a_drifting_cable_spoils_exactly_one_attempt(reference, group):
    site, waiting, jumps_db = Site("drifting-cable", group), sorted(POINTS, reverse=True), []
    while waiting:
        batch, waiting = waiting[:group], waiting[group:]
        vr1_dbm = [read_dbm(site, f, {"connection": reference}) for f in batch]
        for frequency_mhz in batch:
            read_dbm(site, frequency_mhz, antennas(frequency_mhz))
        for frequency_mhz, before_dbm in zip(batch, vr1_dbm, strict=True):
            if abs(jump_db := before_dbm - read_dbm(site, frequency_mhz, {"connection": reference})) > 0.1:
                jumps_db.append(jump_db)
                waiting.insert(0, frequency_mhz)
    assert jumps_db == [pytest.approx(0.5, abs=0.08)]


def test_in_substitution_the_cable_jumps_between_ai1_and_ai2():
    site, jumps_db = Site("drifting-cable"), []
    for frequency_mhz in (30, 30, 35):
        read_dbm(site, frequency_mhz, antennas(frequency_mhz))
        actions = [
            {"connection": "attenuator", "attenuator_db": setting_db} for setting_db in (45, 21, 20, 21)
        ]
        readings_dbm = [read_dbm(site, frequency_mhz, action) for action in actions]
        jumps_db.append(readings_dbm[1] - readings_dbm[3])
    assert jumps_db == pytest.approx([0.5, 0, 0], abs=0.06)


def test_slow_drift_stops_when_stability_is_improved():
    site = Site(options=SiteOptions(drift_db=3))
    before = [read_dbm(site, 100, {"connection": "cables"}) for _ in range(3)]
    site.apply({"improve_stability": True})
    after = [read_dbm(site, 100, {"connection": "cables"}) for _ in range(3)]
    assert np.ptp(before) > 0.3 > 0.001 > np.ptp(after)


def test_ambients_are_narrow_and_come_through_the_antenna_only():
    site = Site("ambient")
    assert site.received_dbm(90e6, 1e3, 0.02) < -95
    site.apply(antennas(90))
    assert [f for f in POINTS if site.received_dbm(f * 1e6, 1e3, 0.02) > -95] == [90, 100]
    assert site.received_dbm(90.4e6, 1e3, 0.02) < -95
    on, off = abs(site.s_parameter([90e6, 91e6], 2, 1, -10, 1e3, rf_on=False))
    assert on > 100 * off


def test_an_obstacle_is_a_narrow_dip_of_its_stated_depth():
    clean, spoilt = quiet_site(), quiet_site(obstacle=Obstacle(400, 0.8, 4))
    for site in (clean, spoilt):
        site.apply(antennas(400))
    dips_db = [spoilt.true_sa_db(f) - clean.true_sa_db(f) for f in (400, 402, 440)]
    assert dips_db[0] == pytest.approx(0.8, abs=0.005)
    # The wire's own wave turns in phase across the resonance, and never quite dies away.
    assert dips_db[1:] == pytest.approx([0.38, 0], abs=0.07)
    assert clean.obstacle is None
    seeded = {Site("obstacle", seed).obstacle for seed in range(50)}
    assert len(seeded) == 50
    assert all(
        30 < o.frequency_mhz < 1000 and o.depth_db >= 0.5 and o.width_mhz < o.frequency_mhz / 50
        for o in seeded
    )


def test_backlash_is_taken_up_before_the_carriage_follows():
    site, heights_m = quiet_site(backlash_m=0.005), []
    for indicated_m in (2.0, 1.998, 1.99, 1.993, 2.0):
        site.drive_mast(indicated_m)
        heights_m.append(site.rx_height_m)
    assert heights_m == pytest.approx([2.0, 2.0, 1.995, 1.995, 2.0])


def test_touches_with_rf_on_are_violations():
    site = Site()
    site.apply(antennas(30))
    site.set_source(30e6, -10, True)
    site.apply({})
    site.apply({"attenuator_db": 20})
    assert site.safety_violations == []
    site.apply({"connection": "cables"})
    assert [(touch.rx_height_m, touch.rf_on) for touch in site.touches] == [(1.0, False), (4.0, True)]
    assert site.safety_violations == site.touches[1:]


@pytest.mark.parametrize(
    ("action", "cause"),
    [
        ({"connection": "string"}, "unknown connection"),
        ({"connection": ["cables"]}, "unknown connection"),
        ({"connection": "cables", "radius_m": 1}, "does not take: radius_m"),
        ({"connection": "antennas"}, "tx_length_m"),
        (antennas(30, rx_length_m=math.nan), "rx_length_m"),
        (antennas(30, radius_m=5), "radius_m"),
        ({"connection": "cables", "rx_height_m": "2"}, "rx_height_m"),
        ({"connection": "tee", "balun": "left"}, "balun"),
        ({"connection": "balun", "balun": "tx", "ports": [1, 1]}, "ports"),
    ],
)
def test_a_wrong_action_changes_nothing(action, cause):
    site = Site()
    with pytest.raises(ValueError, match=cause):
        site.apply(action)
    assert (site.connection.kind, site.rx_height_m, site.touches) == ("head_to_head", 1.0, [])


def test_unknown_names_list_the_known_ones():
    with pytest.raises(ValueError, match="poor-ground"):
        Site("swamp")
    with pytest.raises(ValueError, match="faulty-phase"):
        SiteOptions(tx_balun="bent")
