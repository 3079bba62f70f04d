"""The quick part of benchmarks/locate_accuracy.py, and what must not be taken for an obstacle."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from calts_bench.analysis.ellipses import cross, echo_path_m
from calts_bench.analysis.next_placement import next_placement
from calts_bench.analysis.placements import Placement
from calts_bench.simulators.site import Site, SiteOptions
from calts_bench.simulators.site.layout import Rod
from tests.support.scenes import (
    FIRST,
    SHIFTED,
    THREE,
    by_tape,
    events_as_led,
    events_at,
    misses_m,
    on_site,
    searched,
)

ROD = Rod(-5, 2.5)


def sweeping(*rods, scenario="ideal", points=161, **options):
    return on_site(Site(scenario, 1, SiteOptions(rods=rods, **options)), points)


@cache
def swept(placement, *rods):
    return sweeping(*rods)(placement)


def found(placements, *rods, change=lambda frequency_mhz, s21: (frequency_mhz, s21)):
    return searched(events_at(placements, lambda placement: change(*swept(placement, *rods))))


@pytest.mark.parametrize("rod", [ROD, Rod(16, -4, 2.2, azimuth_deg=60)])
def test_five_proposed_placements_locate_a_rod(rod):
    _, crossings = searched(events_as_led(by_tape(sweeping(rod), 1), most=5))
    ((spot, miss_m),) = zip(crossings.spots, misses_m(crossings, [rod]), strict=True)
    assert miss_m < min(spot.uncertainty_m, 1)
    assert crossings.unplaced == ()


@settings(max_examples=8)
@given(st.floats(0, 3), st.floats(-3, 3), st.floats(0, 20))
def test_an_echo_is_the_same_whatever_the_cables(delay_us, phase, loss_db):
    def through_cables(frequency_mhz, s21):
        gain_db = -loss_db * np.sqrt(frequency_mhz / 1000)
        return frequency_mhz, s21 * 10 ** (gain_db / 20) * np.exp(
            1j * (phase - 2 * np.pi * frequency_mhz * delay_us)
        )

    (view,), _ = found([FIRST], ROD, change=through_cables)
    (echo,) = [one for one in view.echoes if one.is_firm]
    assert echo.extra_path_m == pytest.approx(echo_path_m(FIRST, ROD.x_m, ROD.y_m), abs=0.6)
    assert echo.level_db == pytest.approx(-41.5, abs=1)


def test_uneven_steps_give_the_same_echo():
    kept = np.r_[0:60, 60:161:2]

    def segmented(frequency_mhz, s21):
        return frequency_mhz[kept], (s21 * np.exp(2j * np.pi * frequency_mhz * 0.1))[kept]

    (even,), (uneven,) = found([FIRST], ROD)[0], found([FIRST], ROD, change=segmented)[0]
    (echo,) = [one for one in uneven.echoes if one.is_firm]
    assert echo.extra_path_m == pytest.approx(even.echoes[0].extra_path_m, abs=0.1)


@pytest.mark.parametrize(
    "placements",
    [
        SHIFTED[:1],
        SHIFTED[:2],
        [*SHIFTED[:2], replace(FIRST, tx_x_m=0.1)],
        [FIRST, SHIFTED[4], Placement(3, 0, 13, 0)],
        SHIFTED[:3],
    ],
    ids=["one", "two", "one of three repeated", "three in a line", "three side by side"],
)
def test_too_few_placements_give_no_spot_and_the_next_one_is_new(placements):
    rod = Rod(-8, 4)
    views, crossings = found(placements, rod)
    assert (crossings.spots, len(crossings.unplaced)) == ((), len(placements))
    proposal = next_placement(views, crossings, 5.0)
    assert not any(map(proposal.is_like, placements))
    assert all(-5 <= x_m <= 15 for x_m in (proposal.tx_x_m, proposal.rx_x_m))
    assert all(abs(y_m) <= 5 for y_m in (proposal.tx_y_m, proposal.rx_y_m))
    assert found([proposal], rod)[1].unplaced


@pytest.mark.parametrize(("faint", "count", "spots"), [(0, 3, 1), (1, 3, 0), (2, 4, 1), (3, 4, 0)])
def test_a_faint_echo_counts_half(faint, count, spots):
    views, _ = found([*THREE, SHIFTED[2]][:count], ROD)
    for index, view in enumerate(views[:faint]):
        views[index] = replace(view, echoes=tuple(replace(echo, is_firm=False) for echo in view.echoes))
    crossings = cross(views)
    assert (len(crossings.spots), bool(crossings.unplaced)) == (spots, not spots)


def test_two_obstacles_are_told_apart():
    rods = ROD, Rod(19, -2)
    _, crossings = found(SHIFTED, *rods)
    assert sorted(round(spot.x_m) for spot in crossings.spots) == [-5, 19]
    assert max(misses_m(crossings, rods)) < 1.5


def test_echoes_of_different_things_make_no_spot():
    rods = [ROD, Rod(19, 2), Rod(-8, -3), Rod(5, 13, azimuth_deg=0), Rod(12, 1)]
    rod_at = dict(zip(SHIFTED, rods, strict=True))
    _, crossings = searched(events_at(SHIFTED, lambda placement: swept(placement, rod_at[placement])))
    assert (crossings.spots, len(crossings.unplaced) >= 5) == ((), True)


def test_a_cables_echo_is_set_aside_and_hides_no_obstacle():
    def mismatched(frequency_mhz, s21):
        return frequency_mhz, s21 * (1 + 0.01 * np.exp(-2j * np.pi * frequency_mhz * 0.1))

    views, crossings = found(SHIFTED, ROD, change=mismatched)
    assert [round(view.of_equipment[0].extra_path_m) for view in views] == [30] * 5
    assert (max(misses_m(crossings, [ROD])) < 1, crossings.unplaced) == (True, ())


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"noise": False},
        {"scenario": "television", "points": 401},
        {"sway_m": 0.03},
        {"scenario": "lossy-baluns"},
    ],
)
def test_a_clean_site_shows_nothing(options):
    placements = [*SHIFTED[:3], Placement(0, 0, 3, 0), Placement(0, 0, 0, 7)]
    views, crossings = searched(events_at(placements, by_tape(sweeping(**options), 1)))
    assert (crossings.spots, crossings.unplaced) == ((), ())
    assert max(view.weakest_db for view in views) < -55


def test_television_does_not_hide_a_rod():
    _, crossings = searched(events_at(THREE, sweeping(ROD, scenario="television", points=401)))
    assert max(misses_m(crossings, [ROD])) < 1.5
