import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from calts_bench.analysis.nullfit import Trace, first_dip, fit_null

COARSE = Trace([1.0], [-40.0])


def parabola(centre, floor_mw=1e-7, spike_at=None):
    positions = np.linspace(1.9, 2.1, 15)
    power_mw = (floor_mw + 1e-4 * (positions - centre) ** 2) * np.random.default_rng(0).normal(1, 0.005, 15)
    if spike_at is not None:
        power_mw[spike_at] *= 30
    return Trace(positions, 10 * np.log10(power_mw))


@given(st.lists(st.floats(-120, 0), min_size=1, max_size=30), st.booleans())
def test_a_curve_that_only_falls_or_rises_has_no_dip(levels_dbm, falling):
    assert first_dip(Trace(range(len(levels_dbm)), sorted(levels_dbm, reverse=falling))) is None


def test_a_ripple_is_passed_over():
    assert first_dip(Trace(range(8), [-40, -42, -40, -43, -50, -62, -50, -44])).position == pytest.approx(
        5, abs=0.2
    )


@given(st.floats(1.95, 2.05))
def test_the_fit_finds_the_null_wherever_it_lies(centre):
    assert fit_null(COARSE, parabola(centre), -100, 0.6).position == pytest.approx(centre, abs=0.0005)


def test_one_ambient_does_not_move_the_null():
    assert fit_null(COARSE, parabola(2.01, spike_at=4), -100, 0.6).position == pytest.approx(2.01, abs=0.0005)


def test_a_minimum_outside_the_readings_or_a_shallow_one_is_no_null():
    assert fit_null(COARSE, parabola(2.12), -100, 0.6) is None
    assert fit_null(COARSE, parabola(2.0, floor_mw=2e-5), -100, 0.6) is None
