from dataclasses import replace

import pytest

from calts_bench.errors import InputError
from calts_bench.jobs.selfcheck.results import printed_table
from calts_bench.theory import models, numerical, wires
from calts_bench.theory.geometry import Dipole, Section, Setup
from tests.support.theory_cases import TUBES, nec_rows, row_name, row_setup, with_dipoles


@pytest.mark.parametrize("row", printed_table("c1"), ids=row_name)
def test_tuned_dipoles_match_table_c1_and_nec2(row):
    (nec,) = (other for other in nec_rows("tuned") if other["frequency_mhz"] == row["frequency_mhz"])
    for setup in (row_setup(row), row_setup(row, length_m=row["length_m"])):
        level_db = models.site_attenuation_db(setup, "numerical")
        assert level_db == pytest.approx(row["sa_db"], abs=0.05)
        assert level_db == pytest.approx(nec["sa_db"], abs=0.1)


@pytest.mark.parametrize("row", nec_rows("fixed_length"), ids=row_name)
def test_fixed_length_dipoles_match_nec2(row):
    setup = row_setup(row, length_m=row["length_m"])
    assert models.site_attenuation_db(setup, "numerical") == pytest.approx(row["sa_db"], abs=0.7)
    assert models.off_resonance(setup) == (row["frequency_mhz"] not in (60, 180, 400, 700))


@pytest.mark.parametrize(("height_m", "printed_db"), [(1, 0.27), (2, 0.13), (4, 0.08)])
def test_droop_of_one_dipole_matches_the_standard(height_m, printed_db):
    straight = Dipole(30, 0.005, length_m=4.8)
    level = Setup(30, height_m, straight, straight)
    sagging = replace(level, rx=replace(straight, droop_m=0.16))
    rise_db = models.site_attenuation_db(sagging, "numerical") - models.site_attenuation_db(
        level, "numerical"
    )
    assert rise_db == pytest.approx(printed_db, abs=0.05)


def test_a_chain_of_short_wires_equals_one_straight_wire():
    setup = models.tuned_setup(30, 4)
    barely_db = models.site_attenuation_db(with_dipoles(setup, droop_m=1e-6), "numerical")
    assert barely_db == pytest.approx(models.site_attenuation_db(setup, "numerical"), abs=0.002)


@pytest.mark.parametrize("radius_m", [0.0005, 0.001, 0.0015, 0.002, 0.01])
def test_resonant_length_is_found_despite_the_solver_jitter(radius_m):
    dipole = Dipole(30, radius_m)
    assert models.cut_length_m(dipole, "numerical") == pytest.approx(models.cut_length_m(dipole), rel=0.0015)


def test_telescopic_sections_come_out_thickest_first():
    dipole = Dipole(40, 0.006, sections=TUBES, gap_m=0.01)
    first_m, second_m, third_m = models.element_pulls_m(dipole)
    assert (first_m, third_m) == (1.0, 0.0)
    assert 2 * (first_m + second_m) + 0.01 == pytest.approx(models.cut_length_m(dipole, "numerical"))
    assert models.element_pulls_m(Dipole(40, 0.005)) == ()


def test_telescopic_length_resonates_when_meshed_tube_by_tube():
    dipole = Dipole(30, 0.006, sections=TUBES)
    half, start_m = [], 0.0
    for pull_m, tube in zip(models.element_pulls_m(dipole), TUBES, strict=True):
        half.append((round(pull_m / 0.165), start_m, start_m := start_m + pull_m, tube.radius_m))
    runs = [(count, -end, -start, radius) for count, start, end, radius in reversed(half)] + half
    chain = [wires.Wire(count, (0, start, 0), (0, end, 0), radius) for count, start, end, radius in runs]
    assert abs(numerical._solve(30, [chain], ground=False)[0].imag) < 1
    assert 2 * start_m > 1.02 * models.cut_length_m(Dipole(30, 0.005))  # A taper needs a longer dipole.


def test_tubes_of_one_radius_are_a_plain_rod():
    rod = Dipole(60, 0.005)
    tubes = replace(rod, sections=(Section(0.005, 0.7), Section(0.005, 0.7)))
    assert models.cut_length_m(tubes, "numerical") == pytest.approx(models.cut_length_m(rod, "numerical"))


def test_sections_that_do_not_reach_are_refused():
    with pytest.raises(InputError, match=r"reach 1900 mm, but the 30 MHz dipole needs 24\d\d mm"):
        models.element_pulls_m(Dipole(30, 0.006, sections=TUBES[:2]))


def test_nulls_agree_with_the_printed_tables():
    setup = models.tuned_setup(600, 1.3)
    assert models.null_height_m(setup, "numerical") == pytest.approx(1.284, abs=0.003)
    assert models.null_frequency_mhz(setup, "numerical") == pytest.approx(592.6, abs=1)


def test_a_result_that_depends_on_the_mesh_is_refused():
    thick = with_dipoles(models.tuned_setup(1000, 1.2), radius_m=0.005)
    with pytest.raises(models.ConvergenceError, match=r"second mesh moves SA by 0\.1\d dB"):
        models.site_attenuation_db(thick, "numerical")
    with pytest.raises(models.ConvergenceError, match="too thick"):
        models.site_attenuation_db(with_dipoles(thick, length_m=0.05), "numerical")


def test_a_null_that_depends_on_the_mesh_is_refused(monkeypatch):
    monkeypatch.setattr("calts_bench.theory.convergence.NULL_LIMIT_REL", 1e-8)
    with pytest.raises(models.ConvergenceError, match="moves the null"):
        models.null_frequency_mhz(models.tuned_setup(600, 1.3), "numerical")


def test_a_dipole_of_many_wavelengths_is_refused_at_once():
    with pytest.raises(InputError, match=r"16\.0 wavelengths long"):
        models.site_attenuation_db(replace(models.tuned_setup(30, 4), frequency_mhz=1000), "numerical")
