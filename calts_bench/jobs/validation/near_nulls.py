"""Warns of extra points that lie near a null, where the tolerances alone use up the limit."""

from dataclasses import replace

from calts_bench.basics import standard
from calts_bench.basics.edges import at_most
from calts_bench.jobs.validation.results.points import judged, planned_point
from calts_bench.settings.bench import Bench
from calts_bench.theory import budget, models

_NEAR_NULL_DB = 0.3  # At Table 1's heights, Table 2's tolerances cost about 0.2 dB or less.
_HEIGHT_STEP_M = 0.05


def null_warnings(bench: Bench) -> list[str]:
    warnings = []
    for extra in bench.extra_points:
        frequency_mhz, height_m = extra.frequency_mhz, extra.rx_height_m
        if _budget_db(bench, frequency_mhz, height_m) <= _NEAR_NULL_DB:
            continue
        point = judged(bench, planned_point(bench, frequency_mhz), None)
        if point.limit_db is None:
            continue
        left = f"a limit of only {point.limit_db:.2f} dB" if point.limit_db > 0 else "no limit to judge it by"
        warnings.append(
            f"{frequency_mhz:g} MHz at {height_m:g} m lies near a null: the tolerances move its site "
            f"attenuation by {point.tolerance_uncertainty_db:.2f} dB, which leaves {left}. "
            f'Set its rx_height to "{proposed_height_m(bench, frequency_mhz, height_m):g} m".'
        )
    return warnings


def proposed_height_m(bench: Bench, frequency_mhz: float, wanted_m: float) -> float:
    """The nearest one within the mast's reach at which the default uncertainty holds; else the best."""
    low_m, high_m = standard.RX_HEIGHT_RANGE_M
    steps = range(round((high_m - low_m) / _HEIGHT_STEP_M) + 1)
    heights_m = [round(low_m + step * _HEIGHT_STEP_M, 2) for step in steps]
    if mast := bench.mast:
        reached_m = [
            each
            for each in heights_m
            if at_most(mast.min_height_m, each) and at_most(each, mast.max_height_m)
        ]
        heights_m = reached_m or heights_m

    def rank(height_m: float) -> tuple[float, float]:
        cost_db = max(_budget_db(bench, frequency_mhz, height_m), standard.DEFAULT_SA_UNCERTAINTY_DB)
        return cost_db, abs(height_m - wanted_m)

    return min(heights_m, key=rank)


def _budget_db(bench: Bench, frequency_mhz: float, rx_height_m: float) -> float:
    """The nulls are set by the geometry, so the quick model and Table 2 will do."""
    setup = replace(
        models.tuned_setup(frequency_mhz, rx_height_m),
        tx_height_m=bench.geometry.tx_height_m,
        distance_m=bench.geometry.distance_m,
    )
    return budget.sa_budget(setup).total
