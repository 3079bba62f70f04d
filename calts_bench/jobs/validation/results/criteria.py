"""Criteria (6), (7) and (8) share one form: abs(deviation) < tolerance - uncertainty, strictly."""

import math


def total_uncertainty(measurement: float, tolerance_terms: float) -> float:
    """(3), (4) and (5)."""
    return math.hypot(measurement, tolerance_terms)
