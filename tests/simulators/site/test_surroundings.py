"""Polarisation, rods, soil and broadband antennas, against nec2c and closed formulas."""

import shutil
from dataclasses import asdict

import numpy as np
import pytest

from calts_bench.analysis.placements import Placement
from calts_bench.simulators.site import Obstacle
from calts_bench.simulators.site.ground import Ground, Soil
from calts_bench.simulators.site.layout import Rod
from tests.support.nec2 import OVER_SOIL, VERTICAL
from tests.support.scenes import DIPOLES, nec_s21
from tests.support.site_steps import antennas, quiet_site

BROADBAND = {"connection": "broadband", "tx_antenna": "hybrid-1", "rx_antenna": "hybrid-2"}
needs_nec = pytest.mark.skipif(not shutil.which("nec2c"), reason="needs nec2c")


def test_vertical_dipoles_agree_with_nec2():
    site = quiet_site()
    for frequency_mhz, tx_height_m, rx_height_m, radius_mm, length_m, sa_db in VERTICAL:
        sizes = {"tx_length_m": length_m, "rx_length_m": length_m, "radius_m": radius_mm / 1e3}
        site.apply(
            antennas(30, polarisation="vertical", tx_height_m=tx_height_m, rx_height_m=rx_height_m, **sizes)
        )
        assert site.true_sa_db(frequency_mhz) == pytest.approx(sa_db, abs=0.03)
    assert site.ground_strikes == []


def test_soil_agrees_with_nec2():
    site = quiet_site(ground=Ground(soil=Soil(15, 0.005)))
    for frequency_mhz, polarisation, sa_db in OVER_SOIL:
        site.apply(antennas(frequency_mhz, polarisation=polarisation))
        assert site.true_sa_db(frequency_mhz) == pytest.approx(sa_db, abs=0.05)


def rods_share(s21_of, rod):
    return s21_of((rod,)) / s21_of(()) - 1


def simulated_s21(placement, rods, frequency_mhz):
    site = quiet_site(rods=rods)
    site.apply({**DIPOLES, **asdict(placement)})
    return site.s_parameter(1e6 * frequency_mhz, 2, 1, 0, 1)


@needs_nec
@pytest.mark.parametrize(
    ("placement", "rod"),
    [
        (Placement(0, 0, 10, 0), Rod(-4, 2)),
        (Placement(5, -5, 8, 4), Rod(9, 9, 2.2, azimuth_deg=20, tilt_deg=35)),
        (Placement(0, 0, 10, 0), Rod(-0.4, 0, 2.0)),
    ],
)
def test_a_rods_echo_agrees_with_nec2_in_size_and_phase(placement, rod):
    frequency_mhz = np.linspace(600, 1000, 9)
    ours = rods_share(lambda rods: simulated_s21(placement, rods, frequency_mhz), rod)
    theirs = rods_share(lambda rods: nec_s21(placement, rods, frequency_mhz), rod)
    assert np.linalg.norm(ours - theirs) < 0.06 * np.linalg.norm(theirs)


@needs_nec
def test_the_obstacles_tuned_wire_resonates_in_nec2_too():
    (rod,), frequency_mhz = quiet_site(obstacle=Obstacle(700, 1, 7)).rods, np.arange(620, 780.0)
    dip_db = -20 * np.log10(
        abs(1 + rods_share(lambda rods: nec_s21(Placement(0, 0, 10, 0), rods, frequency_mhz), rod))
    )
    # The tuning hangs on the capacitance of the feed gap, which the two model differently.
    assert (frequency_mhz[dip_db.argmax()], dip_db.max()) == (
        pytest.approx(700, rel=0.03),
        pytest.approx(1, abs=0.15),
    )


@pytest.mark.parametrize("obstacle", [Obstacle(700, 6, 7), Obstacle(200, 1, 10), Obstacle(40, 2, 0.6)])
def test_an_obstacle_has_its_depth_and_width_and_leaves_long_waves_alone(obstacle):
    def loss_db(tuned_mhz, frequency_mhz, rx_height_m):
        sites = quiet_site(obstacle=obstacle), quiet_site()
        for site in sites:
            site.apply(antennas(tuned_mhz, rx_height_m=rx_height_m))
        return sites[0].true_loss_db(frequency_mhz) - sites[1].true_loss_db(frequency_mhz)

    tuned_mhz, rx_height_m = {700: (700, 1.4), 200: (180, 1.8), 40: (60, 4)}[obstacle.frequency_mhz]
    across_mhz = obstacle.frequency_mhz + obstacle.width_mhz * np.array([-0.5, 0, 0.5])
    shares = loss_db(tuned_mhz, across_mhz, rx_height_m) / obstacle.depth_db
    assert shares == pytest.approx([0.4, 1, 0.4], abs=0.11)
    assert abs(loss_db(30, 30, 4)) < 0.3


@pytest.mark.parametrize("polarisation", ["horizontal", "vertical"])
@pytest.mark.parametrize("distance_m", [10, 30])
def test_broadband_antennas_follow_the_nsa_formula(polarisation, distance_m):
    site, frequency_mhz, heights_m = quiet_site(), np.geomspace(100, 1000, 12), np.linspace(1, 4, 31)
    site.apply(
        {
            **BROADBAND,
            "polarisation": polarisation,
            "distance_m": distance_m,
            "tx_height_m": 1,
            "position": "left",
        }
    )
    least_db = np.min([site.true_loss_db(frequency_mhz, height_m) for height_m in heights_m], axis=0)
    factors_db = sum(site.true_af_db_per_m(name, frequency_mhz) for name in ("hybrid-1", "hybrid-2"))

    def ray(rise_m, power):
        range_m = np.hypot(distance_m, rise_m)[:, None]
        return (
            np.exp(-2j * np.pi * range_m * frequency_mhz / 299.792458)
            / range_m
            * (distance_m / range_m) ** power
        )

    sign, power = (-1, 0) if polarisation == "horizontal" else (1, 2)
    field = 49.2**0.5 * abs(ray(heights_m - 1, power) + sign * ray(heights_m + 1, power)).max(axis=0)
    np.testing.assert_allclose(least_db - factors_db, 48.92 - 20 * np.log10(frequency_mhz * field), atol=0.04)


def test_a_dipole_in_a_broadband_antennas_field_shows_its_factor():
    site = quiet_site()
    site.apply({**BROADBAND, "rx_height_m": 1.5})
    broadband_db = site.true_loss_db(300)[0] - site.true_af_db_per_m("hybrid-2", 300)
    site.apply(
        {"connection": "broadband", "tx_antenna": "hybrid-1", "rx_length_m": 0.476, "radius_m": 0.0015}
    )
    # Its own image moves a dipole's factor by some tenths of a decibel.
    assert site.true_loss_db(300)[0] - broadband_db == pytest.approx(20 * np.log10(300) - 31.82, abs=0.35)


def test_crossed_antennas_hardly_couple():
    site = quiet_site()
    site.apply({**BROADBAND, "rx_height_m": 1.5})
    level_db = site.true_loss_db(300)[0]
    site.turn("rx", "vertical")
    assert site.polarisation == {"tx": "horizontal", "rx": "vertical"}
    assert site.true_loss_db(300)[0] - level_db == pytest.approx(25, abs=2)


def test_each_time_an_upright_element_reaches_the_ground_is_witnessed():
    site = quiet_site()
    site.apply(antennas(30, tx_height_m=2.75, polarisation="vertical"))
    site.apply({"connection": "cables"})
    for height_m in (2.5, 2.3, 1.0, 3.0, 2.0):
        site.drive_mast(height_m)
    site.apply({"tx_height_m": 2})
    strikes = [(strike.side, round(strike.height_m, 1)) for strike in site.ground_strikes]
    assert strikes == [("rx", 2.3), ("rx", 2.0), ("tx", 2.0)]


def test_a_poor_compliance_site_is_more_than_4_db_off():
    frequency_mhz, least_db = np.geomspace(30, 1000, 24), []
    for scenario in ("ideal", "poor-compliance"):
        site = quiet_site(scenario)
        site.apply(BROADBAND)
        least_db.append(np.min([site.true_loss_db(frequency_mhz, h) for h in np.linspace(1, 4, 31)], axis=0))
    assert abs(least_db[1] - least_db[0]).max() > 4.5
