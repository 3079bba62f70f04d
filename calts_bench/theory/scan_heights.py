"""The few heights at which one climb finds the maximum at every frequency."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from calts_bench.theory.nsa import ScanGeometry, field_dbuv_m
from calts_bench.theory.twoport import Reals

MISS_DB = 0.05  # What a scan on these heights stays under.
# How far under the ideal maximum a lobe lies, and by how much its top may then be missed. The first leaves
# some of MISS_DB for a mast that stops a little off. The second is for directive antennas and poor sites.
_LOBES_DB = ((0.25, 0.032), (3.0, 0.3))
_LONGEST_STEP_M = 0.15
_GRID_M = 0.001
_FREQUENCY_STEP_MHZ = 1.0
_ABOVE_HIGHEST = 1.05  # An antenna or a distance that is a little off shifts the lobes as frequency does.


@lru_cache(maxsize=64)
def scan_heights_m(geometry: ScanGeometry, highest_mhz: float) -> tuple[float, ...]:
    """Rising, with both ends: the fewest that meet the top of every lobe that could hold the maximum.

    The lobes of all frequencies up to the highest are covered, so the heights do not depend on where
    exactly the site puts those of the frequencies measured.
    """
    grid_m = geometry.heights_m(_GRID_M)
    last = len(grid_m) - 1
    # The furthest that the next height may lie, if it is to meet every top that starts above this one.
    furthest = np.minimum(np.arange(len(grid_m)) + round(_LONGEST_STEP_M / _GRID_M), last)
    for frequency_mhz in np.arange(highest_mhz * _ABOVE_HIGHEST, 1, -_FREQUENCY_STEP_MHZ):
        fields_db = field_dbuv_m(geometry, frequency_mhz, grid_m)
        for under_db, miss_db in _LOBES_DB:
            for first, final in _tops(fields_db, under_db, miss_db):
                furthest[:first] = np.minimum(furthest[:first], final)
    chosen = [0]
    while chosen[-1] < last:
        chosen.append(int(furthest[chosen[-1]]))
    return tuple(grid_m[chosen].round(3).tolist())


def _tops(fields_db: Reals, under_db: float, miss_db: float) -> Iterator[tuple[int, int]]:
    """The first and last index of the top of each lobe that comes within `under_db` of the highest."""
    inner = fields_db[1:-1]
    is_peak = (inner >= fields_db[:-2]) & (inner > fields_db[2:]) & (inner > fields_db.max() - under_db)
    for peak in np.flatnonzero(is_peak) + 1:
        too_low = np.flatnonzero(fields_db < fields_db[peak] - miss_db)
        below, above = too_low[too_low < peak], too_low[too_low > peak]
        if below.size and above.size:  # Otherwise an end of the scan is on the top.
            yield int(below[-1]) + 1, int(above[0]) - 1
