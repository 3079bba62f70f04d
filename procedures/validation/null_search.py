"""Where to take a scan's readings: a coarse pass up to the first dip, then a fine pass across it.

A pass that shows no null is made again, wider and centred on its lowest readings. A dip that proves shallow,
or to be only a slope, was a false one, and the coarse pass goes on.
"""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from calts_bench.analysis.nullfit import SHARP_DEPTH_DB, Dip, Null, Trace, first_dip
from calts_bench.analysis.scan_readings import ScanReadings

_MAX_DIPS = 3
_PASSES_PER_DIP = 4
_REACH_STEPS = (0.25, 1.3)
_REACH_NOISE_WIDTHS = 2.5
_REACH_PAST_AMBIENTS_REL = 0.06  # Of the frequency.
_WIDENING = 3.0
_INNER_SHARE = 0.6  # Of a pass's reach. Further out, one flank is too short to trust.


@dataclass(frozen=True)
class Span:
    """In m or MHz."""

    start: float
    stop: float
    step: float

    @property
    def grid(self) -> list[float]:
        return [*np.arange(self.start, self.stop - self.step / 2, self.step).tolist(), self.stop]


@dataclass(frozen=True)
class Window:
    centre: float
    reach: float

    def edges(self, span: Span) -> tuple[float, float]:
        return max(span.start, self.centre - self.reach), min(span.stop, self.centre + self.reach)


class Scanner(Protocol):
    """Takes a scan's readings into the journal."""

    def advance(self) -> bool:
        """Read on upwards. False if the end of the range had been reached."""

    def cross(self, low: float, high: float) -> None:
        """One fine pass."""

    def readings(self) -> ScanReadings: ...


def search(scanner: Scanner, span: Span) -> None:
    examined_to = -math.inf
    for _ in range(_MAX_DIPS):
        dip = _next_dip(scanner, examined_to)
        if not dip or _is_the_null(scanner, span, dip):
            return
        examined_to = dip.risen_at


def noise_width(dip: Dip, noise_dbm: float) -> float:
    """How far from the null its flanks rise out of the noise."""
    return math.sqrt(10 ** (noise_dbm / 10) / dip.curvature_mw)


def _next_dip(scanner: Scanner, examined_to: float) -> Dip | None:
    while not (dip := first_dip(scanner.readings().coarse.clean.beyond(examined_to))):
        if not scanner.advance():
            return None
    return dip


def _is_the_null(scanner: Scanner, span: Span, dip: Dip) -> bool:
    """A deep dip is, even if it could not be located: going on would take the second null for the first."""
    # Wide enough to leave the noise, and no wider: further out the flanks are no parabola.
    least, wide = (steps * span.step for steps in _REACH_STEPS)
    wanted = _REACH_NOISE_WIDTHS * noise_width(dip, scanner.readings().coarse.noise_dbm)
    window = Window(dip.position, min(max(wanted, least), wide))
    for _ in range(_PASSES_PER_DIP):
        scanner.cross(*window.edges(span))
        readings = scanner.readings()
        null, fine, spoilt = readings.null(), readings.fine.clean, readings.fine.spoilt.any()
        widest = max(wide, _REACH_PAST_AMBIENTS_REL * dip.position) if spoilt else wide
        is_wide = window.reach >= wide
        if null and (window.reach >= widest or (_has_both_flanks(null, fine) and (is_wide or not spoilt))):
            return True
        centre = null.position if null else _lowest(fine, window.centre)
        if is_wide and not (null or spoilt):
            still_falling = centre - window.centre > _INNER_SHARE * wide
            if still_falling or _is_shallow(readings):
                return False
        window = Window(centre, widest if is_wide else min(_WIDENING * window.reach, wide))
    return bool(null) or not _is_shallow(readings)


def _has_both_flanks(null: Null, fine: Trace) -> bool:
    low, high = min(fine.positions), max(fine.positions)
    return abs(2 * null.position - low - high) <= _INNER_SHARE * (high - low)


def _is_shallow(readings: ScanReadings) -> bool:
    """Known only if no ambient hides a part of the dip."""
    lowest_dbm = min(readings.fine.readings.in_order().smoothed().values_dbm)
    return not readings.fine.spoilt.any() and lowest_dbm > readings.peak_dbm - SHARP_DEPTH_DB


def _lowest(trace: Trace, otherwise: float) -> float:
    """The middle of the three lowest readings: one alone could be anywhere in the noise."""
    blocks = trace.in_order().smoothed()
    lowest = sorted(zip(blocks.values_dbm, blocks.positions, strict=True))[:3]
    return float(np.median([position for _, position in lowest])) if lowest else otherwise
