"""Broadband antennas with a pattern and a phase centre, against the short dipoles of the same factor."""

import numpy as np
import pytest

from calts_bench.simulators.site import Site

FREQUENCIES_MHZ = (30, 100, 250, 500, 1000)


def excess_db(distance_m, tx_height_m, heights_m, polarisation="horizontal"):
    """Of the least loss over the heights."""
    least_db = []
    for scenario in ("real-antennas", "ideal"):
        site = Site(scenario)
        stance = {"distance_m": distance_m, "tx_height_m": tx_height_m, "polarisation": polarisation}
        site.apply({"connection": "broadband", "tx_antenna": "hybrid-1", "rx_antenna": "hybrid-2", **stance})
        least_db.append(np.min([site.true_loss_db(FREQUENCIES_MHZ, one_m) for one_m in heights_m], axis=0))
    return least_db[0] - least_db[1]


def test_far_away_and_straight_ahead_the_factor_holds():
    assert excess_db(100, 1, [1.0], "vertical") == pytest.approx([0] * 5, abs=0.15)


def test_the_phase_centre_moves_from_the_back_to_the_tip():
    low_db, *_, high_db = excess_db(10, 1, [1.0], "vertical")
    assert low_db == pytest.approx(20 * np.log10(11.3 / 10), abs=0.15)
    assert high_db < -0.5


def test_the_pattern_weakens_a_ray_from_far_above():
    low_db, *_, high_db = excess_db(3, 1, [4.0])
    assert high_db > low_db + 3
