from dataclasses import asdict, replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from calts_bench.basics.standard import FREQUENCY_SCAN_RX_HEIGHT_M, TABLE_2, Tolerances
from calts_bench.theory import budget, models
from calts_bench.theory.geometry import Dipole, Section, Setup
from tests.support.theory_cases import TUBES

heights = st.floats(1, 4)
impedances = st.builds(complex, st.floats(50, 200), st.floats(-30, 30))
setups = st.builds(
    lambda frequency_mhz, rx_height_m, **rest: replace(
        models.tuned_setup(frequency_mhz, rx_height_m), **rest
    ),
    frequency_mhz=st.floats(30, 1000),
    rx_height_m=heights,
    tx_height_m=heights,
    distance_m=st.floats(3, 30),
    z_tx_ohm=impedances,
    z_rx_ohm=impedances,
)


def swapped(setup):
    return replace(
        setup,
        tx=setup.rx,
        rx=setup.tx,
        tx_height_m=setup.rx_height_m,
        rx_height_m=setup.tx_height_m,
        z_tx_ohm=setup.z_rx_ohm,
        z_rx_ohm=setup.z_tx_ohm,
    )


def scaled(setup, factor):
    def dipole(old):
        sections = tuple(Section(factor * s.radius_m, factor * s.length_m) for s in old.sections)
        length_m = old.length_m and factor * old.length_m
        sizes_m = (factor * old.gap_m, factor * old.droop_m)
        return Dipole(old.tuned_mhz / factor, factor * old.radius_m, length_m, sections, *sizes_m)

    lengths_m = {name: factor * getattr(setup, name) for name in ("rx_height_m", "tx_height_m", "distance_m")}
    frequency_mhz = setup.frequency_mhz / factor
    return replace(setup, frequency_mhz=frequency_mhz, tx=dipole(setup.tx), rx=dipole(setup.rx), **lengths_m)


@given(setups)
def test_swapping_the_antennas_keeps_sa(setup):
    assert models.site_attenuation_db(swapped(setup)) == pytest.approx(models.site_attenuation_db(setup))


@given(setups, st.floats(0.2, 3))
def test_scaling_with_the_wavelength_keeps_sa(setup, factor):
    assert models.site_attenuation_db(scaled(setup, factor)) == pytest.approx(
        models.site_attenuation_db(setup)
    )


@pytest.mark.parametrize("seed", range(3))
def test_swapping_and_scaling_keep_sa_of_unlike_antennas(seed):
    random = np.random.default_rng(seed)
    frequency_mhz, tx_height_m, rx_height_m, droop_m, factor = random.uniform(
        (30, 1, 1, 0, 0.1), (50, 4, 4, 0.2, 3)
    )
    telescopic = Dipole(frequency_mhz, 0.006, sections=TUBES, gap_m=0.01, droop_m=droop_m)
    fixed = Dipole(frequency_mhz, 0.004, length_m=random.uniform(2.5, 4))
    setup = Setup(frequency_mhz, rx_height_m, telescopic, fixed, tx_height_m, z_tx_ohm=90 + 5j)
    level_db = models.site_attenuation_db(setup, "numerical")
    for other in (swapped(setup), scaled(setup, factor)):
        assert models.site_attenuation_db(other, "numerical") == pytest.approx(level_db, abs=0.005)


@st.composite
def narrow_and_wide(draw):
    narrow, wide = {}, {}
    for name, value in asdict(TABLE_2).items():
        zero = 1 if name == "vswr" else 0
        low, high = sorted(draw(st.tuples(st.floats(0, 10), st.floats(0, 10))))
        narrow[name], wide[name] = (zero + times * (value - zero) for times in (low, high))
    return Tolerances(**narrow), Tolerances(**wide)


def assert_not_lower(calculate, setup, narrow, wide):
    before, after = calculate(setup, narrow), calculate(setup, wide)
    assert all(after.terms[term] >= change - 1e-9 for term, change in before.terms.items())
    assert after.total >= before.total - 1e-9


@given(setups, narrow_and_wide())
def test_a_wider_tolerance_never_lowers_the_sa_budget(setup, pair):
    assert_not_lower(budget.sa_budget, setup, *pair)


@given(st.sampled_from(list(FREQUENCY_SCAN_RX_HEIGHT_M.items())), narrow_and_wide())
def test_a_wider_tolerance_never_lowers_a_null_budget(scan, pair):
    for calculate in (budget.height_budget, budget.frequency_budget):
        assert_not_lower(calculate, models.tuned_setup(*scan), *pair)


@pytest.mark.parametrize("point", [(600, 2.0), (900, 1.715), (1000, 1.2)])
def test_budget_never_dips_as_a_height_tolerance_widens_through_ripples_and_nulls(point):
    setup = models.tuned_setup(*point)
    widths_m = np.linspace(0, 0.25, 120).tolist()
    totals_db = [budget.sa_budget(setup, Tolerances(rx_height_m=width_m)).total for width_m in widths_m]
    assert (np.diff(totals_db) >= -1e-12).all()
