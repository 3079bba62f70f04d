"""Keeps the readings of one scan, and says where the mast should stop next to pin down each maximum."""

import math
from collections import Counter
from collections.abc import Sequence

from calts_bench.analysis.scan_tops import Readings, noise_near_db
from calts_bench.basics.levels import mean_power_db
from calts_bench.theory.nsa import ScanGeometry
from calts_bench.theory.scan_heights import heights_at_m, lobe_angles_rad

_MOST_MISSES = 3  # A mast that is cranked by hand, or stops coarsely, may never reach the height.


class MaximumSearch:
    """A frequency is known by its place in the list."""

    def __init__(
        self, geometry: ScanGeometry, frequencies_mhz: Sequence[float], *, in_motion: bool = False
    ) -> None:
        self.in_motion = in_motion
        self._geometry, self._frequencies_mhz = geometry, frequencies_mhz
        self._heights_m: list[list[float]] = [[] for _ in frequencies_mhz]
        self._levels_dbm: list[list[float]] = [[] for _ in frequencies_mhz]
        self._backgrounds_dbm: list[list[float]] = [[] for _ in frequencies_mhz]
        self._wanted_m: dict[int, tuple[float, float]] = {}
        self._changed: set[int] = set()
        self._asked: set[int] = set()  # At the last stop. A sweep reads others too.
        self._misses: Counter[int] = Counter()

    def add(self, first: int, levels_dbm: Sequence[float], height_m: float) -> None:
        for place, level_dbm in enumerate(levels_dbm, first):
            self._heights_m[place].append(height_m)
            self._levels_dbm[place].append(level_dbm)
            self._changed.add(place)

    def add_background(self, first: int, levels_dbm: Sequence[float]) -> None:
        for place, level_dbm in enumerate(levels_dbm, first):
            self._backgrounds_dbm[place].append(level_dbm)

    def next_stop(self) -> tuple[float, list[int]] | None:
        """The highest height that is still needed, and all the frequencies that it serves."""
        backgrounds_dbm = [mean_power_db(one) if one else -math.inf for one in self._backgrounds_dbm]
        while self._changed:
            place = self._changed.pop()
            self._look_again(place, noise_near_db(backgrounds_dbm, place))
        if not self._wanted_m:
            return None
        lowest_m = max(low_m for low_m, _ in self._wanted_m.values())
        places = sorted(place for place, (_, high_m) in self._wanted_m.items() if high_m >= lowest_m)
        highest_m = min(self._wanted_m[place][1] for place in places)
        self._asked = set(places)
        return round((lowest_m + highest_m) / 2, 3), places

    def _look_again(self, place: int, noise_dbm: float) -> None:
        scale = self._geometry, self._frequencies_mhz[place]
        angles_rad = lobe_angles_rad(*scale, self._heights_m[place]).tolist()
        wanted_rad = Readings.of(
            angles_rad, self._levels_dbm[place], noise_dbm, in_motion=self.in_motion
        ).wanted_rad()
        before_m = self._wanted_m.pop(place, None)
        if wanted_rad:
            low_m, high_m = heights_at_m(*scale, wanted_rad).tolist()
            is_as_before = before_m is not None and low_m <= before_m[1] and before_m[0] <= high_m
            self._misses[place] += is_as_before and place in self._asked
            if self._misses[place] <= _MOST_MISSES:
                self._wanted_m[place] = (low_m, high_m)
