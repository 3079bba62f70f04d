"""Criteria (6), (7) and (8) share one form: abs(deviation) < tolerance - uncertainty, strictly."""

import math
from collections.abc import Iterator
from typing import Any

from calts_bench.basics.edges import below
from calts_bench.basics.verdicts import Status, judge
from calts_bench.jobs.common.repeats import Mean

TOO_UNCERTAIN = "Too uncertain to judge: the uncertainty leaves no limit"
LEAST_UNCERTAINTY_SHARE = 0.1  # Of the standard's tolerance. No outdoor measurement is better than that.


def total_uncertainty(measurement: float, tolerance_terms: float, standard_tolerance: float) -> float:
    """(3), (4) and (5)."""
    return max(math.hypot(measurement, tolerance_terms), LEAST_UNCERTAINTY_SHARE * standard_tolerance)


def leaves_a_limit(tolerance: float, uncertainty: float) -> bool:
    return below(uncertainty, tolerance)


def status_of(deviation: float, tolerance: float, uncertainty: float) -> Status:
    """Where no limit is left, even a perfect site would miss it: only what is surely outside fails."""
    if leaves_a_limit(tolerance, uncertainty):
        return judge(deviation, tolerance - uncertainty)
    return "fail" if surely_outside(deviation, tolerance, uncertainty) else "missing"


def surely_outside(deviation: float, tolerance: float, uncertainty: float) -> bool:
    return below(tolerance + uncertainty, abs(deviation))


def mean_notes(mean: Mean[Any], noun: str, form: str, unit: str) -> Iterator[str]:
    if len(mean.deviations) > 1:
        low, high = min(mean.deviations), max(mean.deviations)
        span = f"{low:{form}} to {high:{form}} {unit}"
        yield f"The mean of {len(mean.deviations)} {noun} is judged; they lie {span} from theory"
    if mean.note:
        yield mean.note
