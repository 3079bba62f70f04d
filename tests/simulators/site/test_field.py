import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from calts_bench.simulators.site.field import impedance_matrix
from calts_bench.simulators.site.layout import Layout, Placed
from calts_bench.simulators.site.wires import Wire
from tests.support.nec2 import FIXED_LENGTH, TUNED
from tests.support.site_steps import antennas, measured_sa_db, quiet_site


@pytest.mark.parametrize(("rows", "limit_db"), [(TUNED, 0.03), (FIXED_LENGTH, 0.17)])
def test_readings_agree_with_nec2(rows, limit_db):
    for frequency_mhz, height_m, radius_mm, length_m, sa_db in rows:
        action = antennas(
            30, rx_height_m=height_m, radius_m=radius_mm / 1e3, tx_length_m=length_m, rx_length_m=length_m
        )
        site = quiet_site()
        assert measured_sa_db(site, frequency_mhz, action) == pytest.approx(sa_db, abs=limit_db)
        assert site.true_sa_db(frequency_mhz) == pytest.approx(sa_db, abs=limit_db)


@pytest.mark.parametrize(
    ("tuned_mhz", "null_m", "height_m", "null_mhz"),
    [(300, 2.630, 2.65, 297.4), (600, 1.284, 1.30, 592.6), (900, 1.723, 1.70, 912.1)],
)
def test_nulls_agree_with_tables_c3_and_c4(tuned_mhz, null_m, height_m, null_mhz):
    site = quiet_site()
    site.apply(antennas(tuned_mhz, rx_height_m=height_m))
    assert site.true_null_height_m(tuned_mhz) == pytest.approx(null_m, abs=0.002)
    assert site.true_null_frequency_mhz(tuned_mhz) == pytest.approx(null_mhz, rel=0.0012)


def test_a_height_offset_displaces_the_null():
    heights_m = []
    for offset_m in (0, 0.1):
        site = quiet_site(height_offset_m=offset_m)
        site.apply(antennas(600))
        heights_m.append(null_m := site.true_null_height_m(600))
        assert site.true_sa_db(600, null_m) > max(site.true_sa_db(600, null_m + d) for d in (-1e-5, 1e-5))
    assert heights_m[0] - heights_m[1] == pytest.approx(0.1, abs=1e-5)


def test_truth_says_when_there_is_none():
    site = quiet_site()
    with pytest.raises(ValueError, match="no elements"):
        site.true_sa_db(100)
    site.apply(antennas(100))
    with pytest.raises(ValueError, match="no sharp null"):
        site.true_null_height_m(100)


@pytest.mark.parametrize(("height_m", "standard_db"), [(1, 0.27), (2, 0.13), (4, 0.08)])
def test_droop_agrees_with_clause_4_4_2_2(height_m, standard_db):
    level, drooping = (
        measured_sa_db(quiet_site(), 30, antennas(30, rx_height_m=height_m, rx_droop_m=sag_m))
        for sag_m in (0, 0.16)
    )
    assert drooping - level == pytest.approx(standard_db, abs=0.04)


def test_slips_show_in_the_reading():
    def error_db(action, **options):
        return measured_sa_db(quiet_site(**options), 100, action) - 22.935

    assert error_db(antennas(100, rx_length_m=1.185)) > 2
    assert error_db(antennas(100, rx_height_m=1.0)) > 2
    assert error_db(antennas(100), distance_m=12) > 1
    assert error_db(antennas(100), tx_height_m=1) > 1
    assert error_db({}) == pytest.approx(-22.935)


wires = st.builds(Wire, st.floats(0.2, 2), st.floats(5e-4, 5e-3), st.sampled_from([0, 0.02]))


@given(wires, wires, st.floats(1, 4), st.floats(30e6, 400e6), st.floats(0.5, 2))
def test_the_site_is_reciprocal_passive_and_scales_with_wavelength(a, b, height_m, frequency_hz, scale):
    def solve(tx, rx, tx_m, rx_m, k=1):
        tx, rx = (Wire(w.length_m * k, w.radius_m * k, w.droop_m * k) for w in (tx, rx))
        layout = Layout(Placed(tx, (0, 0, tx_m * k)), Placed(rx, (10 * k, 0, rx_m * k)))
        return impedance_matrix(layout, np.array([frequency_hz / k]))[0]

    z_ohm = solve(a, b, 2, height_m)
    np.testing.assert_allclose(solve(b, a, height_m, 2)[::-1, ::-1], z_ohm, rtol=1e-7)
    np.testing.assert_allclose(solve(a, b, 2, height_m, scale), z_ohm, rtol=1e-6)
    assert np.linalg.eigvalsh(z_ohm.real).min() > 0


def test_a_sweep_equals_its_points():
    site = quiet_site("obstacle")
    site.apply(antennas(400))
    sweep_hz = np.linspace(300e6, 600e6, 300)
    sweep = site.s_parameter(sweep_hz, 2, 1, -10, 1e3)
    for i in (0, 128, 299):
        assert site.s_parameter(sweep_hz[i : i + 1], 2, 1, -10, 1e3)[0] == pytest.approx(sweep[i])
