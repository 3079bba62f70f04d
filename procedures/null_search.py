"""Where to take a scan's readings: a coarse climb to the first dip, then one upward pass across it."""

import math
from collections.abc import Callable

import numpy as np

from calts_bench.analysis.nullfit import Dip, Trace, first_dip
from calts_bench.basics.scan_axes import ScanAxis
from calts_bench.record.events import ScanPhase

# Takes (phase, position) and returns (position read back, level in dBm).
Read = Callable[[ScanPhase, float], tuple[float, float]]

_MIN_FINE_READINGS = 8
_MAX_FINE_READINGS = 26
_REACH_STEPS = (0.25, 1.3)
_REACH_NOISE_WIDTHS = 2.5


def search(read: Read, start: float, stop: float, step: float, axis: ScanAxis, background_dbm: float) -> None:
    budget = axis.max_readings - 1  # The background took one.
    positions: list[float] = []
    values_dbm: list[float] = []
    dip = None
    for target in np.append(np.arange(start, stop - step / 2, step), stop)[: budget - _MIN_FINE_READINGS]:
        position, value_dbm = read("coarse", _settable(target, axis))
        positions.append(position)
        values_dbm.append(value_dbm)
        if dip := first_dip(Trace(positions, values_dbm)):
            break
    if dip:
        low, high = fine_window(dip, start, stop, step, background_dbm)
        for target in np.linspace(low, high, min(budget - len(positions), _MAX_FINE_READINGS)):
            read("fine", _settable(target, axis))


def fine_window(
    dip: Dip, start: float, stop: float, step: float, background_dbm: float
) -> tuple[float, float]:
    """Wide enough for the flanks to rise out of the noise, and no wider: further out they are no parabola."""
    noise_width = math.sqrt(10 ** (background_dbm / 10) / dip.curvature_mw)
    reach = min(max(_REACH_NOISE_WIDTHS * noise_width, _REACH_STEPS[0] * step), _REACH_STEPS[1] * step)
    return max(start, dip.position - reach), min(stop, dip.position + reach)


def _settable(position: float, axis: ScanAxis) -> float:
    return round(round(float(position) / axis.resolution) * axis.resolution, 6)
