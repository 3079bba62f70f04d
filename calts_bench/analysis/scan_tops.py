"""The maximum of a height scan from readings at uneven heights, and where another reading is needed.

Heights are given as angles, on a scale where a lobe is π wide.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import fmean, median

MISS_DB = 0.05  # How far from the true maximum a finished search may be.
COARSE_STEP_RAD = 0.7  # Shows every lobe; the highest ones then need another reading.
FINE_STEP_RAD = 0.33  # Needs none.

_WIDEST_GAP_RAD = 0.85
_MOST_RISE_DB = 0.15  # A top may be put this far above its reading. A higher one is measured.
_SUPPORT_RAD = 0.42  # A second reading this near shows that the first was no burst of interference.
_APART_RAD = 0.12  # Readings nearer than this differ by their noise, and show no slope.
_SAME_RAD = 0.002
_EVEN_ENOUGH = 1.3
_MOST_SKEW = 0.03
_AIM_RAD = 0.07
_BEND_APART_RAD = 0.25
_SHARPEST_IDEAL_BEND = 1.05
_MOST_STRETCH = 3.0
_NOISE_IN_BEND = 8.0  # Times its rms voltage: over four standard deviations of a second difference.
_HEIGHT_ERROR_RAD = 0.04  # Of a sweep that was taken in motion.
_NOISE_NEIGHBOURS = 4
_RIVALS_DB = 2.0
_FIT_ERROR_DB = 0.6  # Of a top on a faulty site, for each square radian between its readings.


@dataclass(frozen=True)
class Top:
    """Of one lobe."""

    place: int  # Of its largest reading.
    nearest: int  # Of the reading next to that.
    angle_rad: float
    level_db: float
    at_most_db: float  # The same as the level once the top is settled.


@dataclass(frozen=True)
class Readings:
    """Of one frequency, by rising angle. There are at least two."""

    angles_rad: tuple[float, ...]
    levels_db: tuple[float, ...]
    stretch: float  # What the angles given were multiplied by.

    @classmethod
    def of(
        cls,
        angles_rad: Iterable[float],
        levels_db: Iterable[float],
        noise_db: float = -math.inf,
        *,
        in_motion: bool = False,
    ) -> "Readings":
        rising_rad, levels = zip(*sorted(zip(angles_rad, levels_db, strict=True)), strict=True)
        stretch = _stretch(rising_rad, levels, noise_db, _HEIGHT_ERROR_RAD if in_motion else 0.0)
        return cls(tuple(stretch * angle_rad for angle_rad in rising_rad), levels, stretch)

    def maximum(self) -> tuple[Top, float]:
        """The highest top, and how far the true maximum could lie above it."""
        tops = self._tops()
        best = max(tops, key=lambda top: top.level_db)
        unseen_db = [_FIT_ERROR_DB * (high - low) ** 2 for low, high in self._gaps_rad()]
        return best, MISS_DB + max([*unseen_db, *(top.at_most_db - best.level_db for top in tops)])

    def wanted_rad(self) -> tuple[float, float] | None:
        """The highest span that needs another reading, if any does."""
        spans = []
        for low, high in self._gaps_rad():
            aim_rad = max((low + high) / 2, high - COARSE_STEP_RAD)
            spans.append((aim_rad - _AIM_RAD, aim_rad + 2 * _AIM_RAD))
        tops = self._tops()
        best_db = max(top.level_db for top in tops)
        spans += [
            (top.angle_rad - _AIM_RAD, top.angle_rad + _AIM_RAD) for top in tops if top.at_most_db > best_db
        ]
        return max(((low / self.stretch, high / self.stretch) for low, high in spans), default=None)

    def _gaps_rad(self) -> list[tuple[float, float]]:
        return [(low, high) for low, high in pairwise(self.angles_rad) if high - low > _WIDEST_GAP_RAD]

    def _tops(self) -> list[Top]:
        levels_db, least_db = self.levels_db, max(self.levels_db) - _RIVALS_DB
        tops = []
        for place, level_db in enumerate(levels_db):
            if level_db >= least_db:
                below, above = self._below(place), self._above(place)
                if level_db == max(levels_db[max(below, 0) : above + 1]):
                    tops.append(self._top(place, below, above))
        return tops

    def _below(self, place: int) -> int:
        """The nearest reading that shows a slope; -1 if there is none."""
        return bisect_right(self.angles_rad, self.angles_rad[place] - _APART_RAD) - 1

    def _above(self, place: int) -> int:
        return bisect_left(self.angles_rad, self.angles_rad[place] + _APART_RAD)

    def _top(self, place: int, below: int, above: int) -> Top:
        angles_rad, count = self.angles_rad, len(self.angles_rad)
        # At an end of the scan, both other readings come from the one side.
        if below < 0 and above < count:
            below = self._above(above)
        elif above == count and below >= 0:
            above = self._below(below)
        offset_rad, rise_db, is_sure = 0.0, 0.0, True
        if 0 <= below < count and 0 <= above < count:
            offset_rad, rise_db = self._vertex(place, below, above)
            # Between uneven neighbours, a small error in one height changes the rise greatly.
            near_rad, far_rad = sorted(abs(angles_rad[one] - angles_rad[place]) for one in (below, above))
            unevenness = max(far_rad / near_rad / _EVEN_ENOUGH, 1.0)
            skew = abs(offset_rad) * near_rad * far_rad  # What a lopsided lobe can hide grows as this does.
            is_on_top = abs(offset_rad) <= _AIM_RAD  # No further reading would come nearer.
            is_sure = rise_db * unevenness <= _MOST_RISE_DB and (is_on_top or skew <= _MOST_SKEW)
        beside = [one for one in (place - 1, place + 1) if 0 <= one < count]
        apart_rad = {one: abs(angles_rad[one] - angles_rad[place]) for one in beside}
        nearest = min(beside, key=apart_rad.__getitem__)
        read_db = self._mean_db(place)
        level_db = read_db + min(rise_db, _MOST_RISE_DB)
        at_most_db = level_db
        if not is_sure or apart_rad[nearest] > _SUPPORT_RAD:
            at_most_db = read_db + rise_db + _FIT_ERROR_DB * max(apart_rad.values()) ** 2
        return Top(place, nearest, angles_rad[place] + offset_rad, level_db, at_most_db)

    def _mean_db(self, place: int) -> float:
        """Of all readings at that height. The largest of several would hold their noise."""
        first = bisect_left(self.angles_rad, self.angles_rad[place] - _SAME_RAD)
        return fmean(
            self.levels_db[first : bisect_right(self.angles_rad, self.angles_rad[place] + _SAME_RAD)]
        )

    def _vertex(self, place: int, first: int, second: int) -> tuple[float, float]:
        """Of a parabola through three voltages: how far it lies beside the reading, and above it."""
        (x1, y1), (x2, y2) = (
            (
                self.angles_rad[one] - self.angles_rad[place],
                10 ** ((self.levels_db[one] - self.levels_db[place]) / 20) - 1,
            )
            for one in (first, second)
        )
        bend = (y2 / x2 - y1 / x1) / (x2 - x1)
        slope = y1 / x1 - bend * x1
        if bend >= 0:
            return 0.0, 0.0
        offset_rad = -slope / (2 * bend)
        if not min(0, x1, x2) < offset_rad < max(0, x1, x2):
            return 0.0, 0.0
        return offset_rad, 20 * math.log10(1 + slope * offset_rad / 2)


def noise_near_db(backgrounds_db: Sequence[float], place: int) -> float:
    """One frequency's few samples scatter widely, so its neighbours help."""
    return median(backgrounds_db[max(place - _NOISE_NEIGHBOURS, 0) : place + _NOISE_NEIGHBOURS + 1])


def _stretch(
    angles_rad: Sequence[float], levels_db: Sequence[float], noise_db: float, error_rad: float
) -> float:
    """Above 1 where the readings bend more sharply than two rays can, as under a roof that reflects."""
    largest_db = max(levels_db)
    spaced: list[tuple[float, float]] = []
    for angle_rad, level_db in zip(angles_rad, levels_db, strict=True):
        if not spaced or angle_rad - spaced[-1][0] >= _BEND_APART_RAD:
            spaced.append((angle_rad, 10 ** ((level_db - largest_db) / 20)))
    slopes = [((x1 + x2) / 2, (y2 - y1) / (x2 - x1)) for (x1, y1), (x2, y2) in pairwise(spaced)]
    bend = 0.0
    for (x1, s1), (x2, s2) in pairwise(slopes):
        # On a flank, a height that is a little off looks like a bend.
        slip = 4 * error_rad * max(abs(s1), abs(s2)) / (x2 - x1)
        bend = max(bend, (s1 - s2 - slip) / (x2 - x1))
    bend -= _NOISE_IN_BEND * 10 ** ((noise_db - largest_db) / 20) / _BEND_APART_RAD**2
    return min(max(bend / _SHARPEST_IDEAL_BEND, 1.0) ** 2, _MOST_STRETCH)
