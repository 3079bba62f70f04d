"""Criteria (6), (7) and (8) share one form: abs(deviation) < tolerance - uncertainty, strictly."""

import math
from collections.abc import Iterable
from typing import Literal

from calts_bench.edges import below

Status = Literal["pass", "fail", "unstable", "missing"]
Verdict = Literal["pass", "fail", "incomplete"]


def total_uncertainty(measurement: float, tolerance_terms: float) -> float:
    """(3), (4) and (5)."""
    return math.hypot(measurement, tolerance_terms)


def judge(deviation: float, limit: float) -> Status:
    if not (math.isfinite(deviation) and math.isfinite(limit)):
        return "missing"
    return "pass" if below(abs(deviation), limit) else "fail"


def verdict_of(statuses: Iterable[str]) -> Verdict:
    """One valid miss fails the site, whatever else is missing."""
    found = set(statuses)
    return "fail" if "fail" in found else "pass" if found == {"pass"} else "incomplete"
