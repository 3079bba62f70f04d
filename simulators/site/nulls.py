"""Where the simulated site's nulls truly are, for tests to compare a scan with."""

from collections.abc import Callable

import numpy as np

from calts_bench.simulators.site.arrays import Reals

# A minimum is sharp when the level rises by this much within four grid steps on both sides.
_SHARP_DB = 6.0
_REACH = 4


def first_sharp_minimum(level_db: Callable[[float], float], grid: Reals) -> float:
    """Raises ValueError when there is none."""
    levels_db = np.array([level_db(float(place)) for place in grid])
    for i in range(1, len(grid) - 1):
        if levels_db[i - 1] >= levels_db[i] < levels_db[i + 1]:
            place = _golden_section(level_db, float(grid[i - 1]), float(grid[i + 1]))
            reach = _REACH * float(grid[1] - grid[0])
            if min(level_db(place - reach), level_db(place + reach)) > level_db(place) + _SHARP_DB:
                return place
    raise ValueError(f"the simulated site has no sharp null from {grid[0]:g} to {grid[-1]:g}")


def _golden_section(level_db: Callable[[float], float], low: float, high: float) -> float:
    share = (3 - 5**0.5) / 2
    best = low + share * (high - low)
    best_db = level_db(best)
    while high - low > 1e-7 * high:
        trial = best + share * ((high if high - best > best - low else low) - best)
        if (trial_db := level_db(trial)) < best_db:
            best, best_db, trial = trial, trial_db, best
        low, high = (trial, high) if trial < best else (low, trial)
    return best
