import math
from dataclasses import replace

import numpy as np
import pytest

from calts_bench.basics.standard import TABLE_1_RX_HEIGHT_M, TABLE_2, Tolerances
from calts_bench.errors import InputError
from calts_bench.jobs.selfcheck.results import printed_table
from calts_bench.theory import budget, models
from tests.support.theory_cases import row_name, with_dipoles

AT_1000 = models.tuned_setup(1000, 1.2)


@pytest.mark.parametrize("row", printed_table("c2"), ids=row_name)
def test_table_c2(row):
    result = budget.sa_budget(
        models.tuned_setup(row["frequency_mhz"], TABLE_1_RX_HEIGHT_M[row["frequency_mhz"]])
    )
    printed = [row[f"{name}_db"] for name in ("tx_height", "distance", "frequency", "z_ab", "z_cd")]
    rx_height_db, *others = result.terms.values()
    assert others == pytest.approx([*printed, 0.03, 0.03], abs=0.001)
    assert -0.001 < rx_height_db - row["rx_height_db"] < 0.0155  # That column is printed low.
    assert result.total == pytest.approx(row["total_95_db"], abs=0.01)


@pytest.mark.parametrize("row", printed_table("c3"), ids=row_name)
def test_table_c3(row):
    result = budget.height_budget(models.tuned_setup(row["frequency_mhz"], 1))
    printed = {term: row[f"{term}_m"] for term in ("tx_height", "distance", "frequency")}
    assert result.terms == pytest.approx(printed, abs=0.004)
    assert result.total == pytest.approx(row["total_95_m"], abs=0.004)


@pytest.mark.parametrize("row", printed_table("c4"), ids=row_name)
def test_table_c4(row):
    result = budget.frequency_budget(models.tuned_setup(row["tuned_mhz"], row["rx_height_m"]))
    null_mhz = row["frequency_mhz"]
    printed = {term: row[f"{term}_rel"] * null_mhz for term in ("rx_height", "tx_height", "distance")}
    assert result.terms == pytest.approx(printed, abs=0.001 * null_mhz)
    assert result.total == pytest.approx(row["total_95_rel"] * null_mhz, abs=0.001 * null_mhz)


@pytest.mark.parametrize("tolerance_m", [0.004, 0.035, 0.2])
def test_term_is_the_largest_change_anywhere_inside_the_tolerance(tolerance_m):
    heights_m = 1.2 + np.linspace(-tolerance_m, tolerance_m, 401)
    levels_db = models.site_attenuation_grid_db(1000, heights_m)
    term_db = budget.sa_budget(AT_1000, Tolerances(rx_height_m=tolerance_m)).terms["rx_height"]
    assert term_db == pytest.approx(np.abs(levels_db - levels_db[200]).max(), abs=0.005)


def test_a_term_keeps_a_peak_that_the_ends_of_the_tolerance_have_passed():
    setup = models.tuned_setup(900, 1.60)  # 123 mm under a null.
    level_db = models.site_attenuation_db(setup)
    low_db, peak_db, high_db = np.abs(models.site_attenuation_grid_db(900, [1.44, 1.72, 1.76]) - level_db)
    assert peak_db > max(low_db, high_db)
    assert budget.sa_budget(setup, Tolerances(rx_height_m=0.16)).terms["rx_height"] == pytest.approx(peak_db)


def test_vswr_sets_the_impedance_step():
    moved = [replace(AT_1000, z_rx_ohm=100 + step) for step in (19, -19, 19j, -19j)]
    expected_db = max(abs(models.site_attenuation_db(s) - models.site_attenuation_db(AT_1000)) for s in moved)
    assert budget.sa_budget(AT_1000, Tolerances(vswr=1.2)).terms["z_rx"] == pytest.approx(expected_db)


@pytest.mark.parametrize(
    ("setup", "tolerances", "length_db", "balance_db"),
    [
        (AT_1000, Tolerances(short_length_m=0.002, phase_deg=6), 0.12, 0.27),
        (AT_1000, Tolerances(length_rel=0.005, amplitude_db=0.8), 0.03, 0.12),
        (
            models.tuned_setup(30, 4),
            Tolerances(length_rel=0.005, amplitude_db=0.1, phase_deg=0.5),
            0.12,
            0.03,
        ),
    ],
)
def test_length_and_balance_terms_grow_beyond_table_2(setup, tolerances, length_db, balance_db):
    terms = budget.sa_budget(setup, tolerances).terms
    assert (terms["length"], terms["balance"]) == pytest.approx((length_db, balance_db))


def test_grown_length_term_covers_what_a_wrong_length_does():
    setup = models.tuned_setup(80, 4)
    wrong = [with_dipoles(setup, length_m=share * models.cut_length_m(setup.tx)) for share in (0.99, 1.01)]
    level_db = models.site_attenuation_db(setup, "numerical")
    change_db = max(abs(models.site_attenuation_db(other, "numerical") - level_db) for other in wrong)
    # Growth in proportion to the tolerance would not have been enough.
    assert 4 * 0.03 < change_db < budget.sa_budget(setup, Tolerances(length_rel=0.01)).terms["length"]


def test_numerical_budgets_agree_with_analytic_ones():
    setup = models.tuned_setup(600, 1.3)
    for calculate in (budget.height_budget, budget.frequency_budget):
        assert calculate(setup, TABLE_2, "numerical").terms == pytest.approx(calculate(setup).terms, rel=0.05)
    sagging = with_dipoles(models.tuned_setup(30, 4), droop_m=0.1)
    assert budget.sa_budget(sagging, TABLE_2, "numerical").total == pytest.approx(0.16, abs=0.01)
    with pytest.raises(InputError, match="Use the numerical model"):
        budget.sa_budget(sagging)


def test_null_budget_follows_its_null_past_the_start_of_the_scan():
    setup = models.tuned_setup(765, 1)
    assert 1 < models.null_height_m(setup) < 1.005
    assert budget.height_budget(setup).total < 0.01


@pytest.mark.parametrize(
    "tolerances",
    [
        Tolerances(distance_m=-0.1),
        Tolerances(vswr=0.9),
        Tolerances(rx_height_m=10),
        Tolerances(phase_deg=math.nan),
    ],
)
def test_senseless_tolerances_are_refused(tolerances):
    with pytest.raises(InputError, match="a budget covers"):
        budget.sa_budget(AT_1000, tolerances)


def test_a_tolerance_that_reaches_the_ground_is_refused():
    with pytest.raises(InputError, match="as large as the quantity"):
        budget.sa_budget(models.tuned_setup(1000, 0.1), Tolerances(rx_height_m=0.2))
