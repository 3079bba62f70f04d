import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import sici

from calts_bench.errors import InputError
from calts_bench.jobs.selfcheck.results import printed_table
from calts_bench.theory import analytic, models, sweep
from calts_bench.theory.geometry import Dipole, Section
from tests.support.theory_cases import TUBES, row_name, row_setup, with_dipoles

AT_300 = models.tuned_setup(300.0, 1.5)


@pytest.mark.parametrize("row", printed_table("c1"), ids=row_name)
def test_table_c1(row):
    setup = row_setup(row)
    assert round(models.site_attenuation_db(setup), 2) == row["sa_db"]
    assert models.cut_length_m(setup.tx) == pytest.approx(row["length_m"], abs=0.0006)


@pytest.mark.parametrize(("frequency_mhz", "height_m"), [(300, 2.630), (600, 1.284), (900, 1.723)])
def test_table_c3(frequency_mhz, height_m):
    assert models.null_height_m(models.tuned_setup(frequency_mhz, 4)) == pytest.approx(height_m, abs=0.001)


@pytest.mark.parametrize(
    ("tuned_mhz", "height_m", "null_mhz"), [(300, 2.65, 297.4), (600, 1.30, 592.6), (900, 1.70, 912.1)]
)
def test_table_c4(tuned_mhz, height_m, null_mhz):
    assert models.null_frequency_mhz(models.tuned_setup(tuned_mhz, height_m)) == pytest.approx(
        null_mhz, abs=0.1
    )


def test_sine_and_cosine_integrals_follow_the_exact_ones():
    x = np.geomspace(1e-9, 500, 400)
    si, ci = sici(x)
    assert analytic.ci_minus_j_si(x) == pytest.approx(ci - 1j * si, abs=3e-4)
    assert [complex(c, -s) for c, s in map(analytic.ci_si, x)] == pytest.approx(analytic.ci_minus_j_si(x))


def test_half_wave_dipole_has_the_textbook_impedances():
    assert analytic.self_impedance_ohm(math.pi, 1e-6) == pytest.approx(73.1 + 42.5j, abs=0.1)
    half_wave = np.array([math.pi])
    assert analytic.mutual_impedance_ohm(half_wave, half_wave)[0] == pytest.approx(-12.5 - 29.9j, abs=0.1)


@pytest.mark.parametrize("seed", range(30))
def test_null_height_is_the_first_deep_peak_of_a_fine_scan(seed):
    random = np.random.default_rng(seed)
    frequency_mhz, tx_height_m, distance_m = random.uniform((300, 1.8, 5), (1000, 3, 12))
    setup = replace(models.tuned_setup(frequency_mhz, 1), tx_height_m=tx_height_m, distance_m=distance_m)
    heights_m = np.arange(1, 4, 0.0005)
    levels_db = models.site_attenuation_grid_db(frequency_mhz, heights_m, tx_height_m, distance_m)
    inner = levels_db[1:-1]
    peaks = (inner > levels_db[:-2]) & (inner > levels_db[2:]) & (inner > levels_db.min() + 10)
    assert models.null_height_m(setup) == pytest.approx(heights_m[1:-1][peaks][0], abs=0.0004)


@pytest.mark.parametrize("height_m", [2.2, 2.4, 2.9, 3.4])
def test_null_frequency_far_from_the_tuning_is_a_peak_and_not_the_edge(height_m):
    setup = models.tuned_setup(300, height_m)
    null_mhz = models.null_frequency_mhz(setup)
    around_mhz = null_mhz + np.array([-0.05, 0, 0.05])
    assert sweep.levels_db(setup, "analytic", {"frequency_mhz": around_mhz}).argmax() == 1
    assert 210 < null_mhz < 390


def test_a_geometry_without_a_null_says_so():
    with pytest.raises(models.NoNullError, match="between 1 and 4 m at 100 MHz"):
        models.null_height_m(models.tuned_setup(100, 1))
    with pytest.raises(models.NoNullError, match="between 200 and 400 MHz"):
        models.null_frequency_mhz(models.tuned_setup(300, 1.5))
    with pytest.raises(models.NoNullError):  # So close that the reflection is too weak to cancel anything.
        models.null_height_m(replace(AT_300, distance_m=0.3))


def test_grid_matches_single_points_across_chunks():
    frequencies_mhz, heights_m = np.linspace(30, 1000, 40), np.linspace(1, 4, 31)
    grid_db = models.site_attenuation_grid_db(frequencies_mhz[:, None], heights_m, z_tx_ohm=98 + 3j)
    for row, column in [(0, 0), (16, 15), (16, 16), (39, 30)]:
        setup = replace(models.tuned_setup(frequencies_mhz[row], heights_m[column]), z_tx_ohm=98 + 3j)
        assert grid_db[row, column] == pytest.approx(models.site_attenuation_db(setup))
    assert models.site_attenuation_grid_db(300, 1.5) == pytest.approx(32.47, abs=0.005)
    with pytest.raises(InputError):
        models.site_attenuation_grid_db([300, math.nan], 1.5)


@pytest.mark.parametrize("model", ["analytic", "numerical"])
def test_impedance_matrix_in_a_circuit_gives_the_same_attenuation(model):
    setup = replace(models.tuned_setup(30, 4), z_tx_ohm=90 + 8j, z_rx_ohm=107 - 5j)
    loop_ohm = models.site_impedance_matrix(setup, model) + np.diag([setup.z_tx_ohm, setup.z_rx_ohm])
    load_current = np.linalg.solve(loop_ohm, [1, 0])[1]
    head_to_head_current = 1 / (setup.z_tx_ohm + setup.z_rx_ohm)
    expected_db = 20 * math.log10(abs(head_to_head_current / load_current))
    assert models.site_attenuation_db(setup, model) == pytest.approx(expected_db)


@pytest.mark.parametrize(
    ("setup", "reason"),
    [
        (with_dipoles(models.tuned_setup(30, 4), sections=TUBES), "telescopic"),
        (replace(AT_300, rx=replace(AT_300.rx, droop_m=0.01)), "droop by 10 mm"),
        (with_dipoles(AT_300, length_m=0.4768), "476.8 mm is outside Table 2"),
        (replace(AT_300, frequency_mhz=300.31), "tuned to 300 MHz is used at 300.31 MHz"),
    ],
)
def test_analytic_model_refuses_what_it_cannot_calculate(setup, reason):
    assert reason in models.needs_numerical(setup)
    assert models.choose_model(setup) == "numerical"
    for calculate in (models.site_attenuation_db, models.site_impedance_matrix):
        with pytest.raises(InputError, match="Use the numerical model"):
            calculate(setup, "analytic")


def test_table_2_edges_stay_analytic():
    short = models.tuned_setup(1000, 1.2)
    for setup in (
        replace(AT_300, frequency_mhz=300.3),
        with_dipoles(AT_300, length_m=1.0025 * models.cut_length_m(AT_300.tx)),
        with_dipoles(short, length_m=models.cut_length_m(short.tx) - 0.001),
    ):
        assert models.choose_model(setup) == "analytic"


def test_nulls_of_detuned_dipoles_are_analytic_but_not_of_drooping_or_unlike_ones():
    assert models.null_height_m(replace(AT_300, frequency_mhz=303)) == pytest.approx(2.60, abs=0.005)
    for setup in (with_dipoles(AT_300, droop_m=0.01), replace(AT_300, rx=Dipole(320, 0.0015))):
        for find in (models.null_height_m, models.null_frequency_mhz):
            with pytest.raises(InputError, match="Use the numerical model"):
                find(setup)
    with pytest.raises(InputError, match="telescopic"):
        models.cut_length_m(Dipole(30, 0.005, sections=TUBES))


@pytest.mark.parametrize(
    ("setup", "cause"),
    [
        (replace(AT_300, frequency_mhz=math.nan), "frequency is nan"),
        (replace(AT_300, rx_height_m=0), "receive height"),
        (replace(AT_300, distance_m=math.inf), "distance"),
        (replace(AT_300, z_tx_ohm=-100), "transmit balun"),
        (with_dipoles(AT_300, radius_m=1.5), "radius"),
        (with_dipoles(AT_300, length_m=0.0), "length"),
        (with_dipoles(AT_300, droop_m=-0.01), "droop"),
        (with_dipoles(AT_300, sections=(Section(0.001, 0.1), Section(0.002, 0.2))), "from the feed outwards"),
        (with_dipoles(models.tuned_setup(30, 0.3), droop_m=0.3), "touches the ground"),
    ],
)
@pytest.mark.parametrize("model", ["analytic", "numerical"])
def test_impossible_setups_are_refused(setup, cause, model):
    with pytest.raises(InputError, match=cause):
        models.site_attenuation_db(setup, model)


def test_unknown_model_is_refused():
    with pytest.raises(InputError, match="not a model"):
        models.site_attenuation_db(AT_300, "nec")
