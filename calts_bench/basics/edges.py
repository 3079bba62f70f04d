"""Comparisons with a limit that floating-point error cannot tip. NaN satisfies neither."""

import math

# Far below any reading's resolution, far above the rounding error of 100.1 - 99.9.
_GUARD = 1e-9


def below(value: float, limit: float) -> bool:
    """Strictly below: a value on the limit is not."""
    return math.isfinite(value) and math.isfinite(limit) and value < limit - _GUARD


def at_most(value: float, limit: float) -> bool:
    """Below or on the limit."""
    return math.isfinite(value) and math.isfinite(limit) and value <= limit + _GUARD
