"""A height scan with a hand-cranked mast. Each reading is a walk, so each height follows from the last."""

import math
from collections.abc import Callable
from itertools import count, takewhile

import numpy as np

from calts_bench.analysis.nullfit import Dip, Trace, first_dip
from calts_bench.analysis.scan_readings import ScanReadings
from calts_bench.procedures.validation.null_search import noise_width
from calts_bench.record.events.validation import ScanPhase

MAX_PROMPTS = 12
_MAX_COARSE = 7  # They span more than one lobe, and so a null.
_MAX_FINE = 7
_STEPS_PER_LOBE = 4
_COARSE_MARK_CM = 5
_LEAST_SPACING_CM = 2
_SPACINGS_PER_LOBE = 80
# In spacings from the null. The flanks say most about it, and the first two show on which side it lies.
_PLACES = (-2, 2, -1, 1, -3, 3, 0, -4, 4)


def search_by_hand(
    read: Callable[[ScanPhase, float], None],
    readings: Callable[[], ScanReadings],
    start_m: float,
    top_m: float,
    lobe_m: float,
) -> None:
    """Heights are whole centimetres, which a person can set from a scale."""
    start_cm, top_cm = round(100 * start_m), math.floor(round(100 * top_m, 6))
    for prompts, height_cm in enumerate(_coarse_heights_cm(start_cm, top_cm, 100 * lobe_m), start=1):
        read("coarse", height_cm / 100)
        if dip := first_dip(readings().coarse.clean):
            left = min(MAX_PROMPTS - prompts, _MAX_FINE)
            break
    else:
        return
    spacing_m = max(lobe_m / _SPACINGS_PER_LOBE, noise_width(dip, readings().coarse.noise_dbm))
    spacing_cm = max(round(100 * min(spacing_m, lobe_m / 20)), _LEAST_SPACING_CM)
    taken_cm: list[int] = []
    for _ in range(left):
        null_cm = round(100 * _null_so_far_m(dip, readings().fine.clean))
        free_cm = [
            height_cm
            for height_cm in (null_cm + place * spacing_cm for place in _PLACES)
            if start_cm <= height_cm <= top_cm
            and all(abs(height_cm - other_cm) > spacing_cm / 2 for other_cm in taken_cm)
        ]
        if not free_cm:
            return
        taken_cm.append(free_cm[0])
        read("fine", free_cm[0] / 100)


def _coarse_heights_cm(start_cm: int, top_cm: int, lobe_cm: float) -> list[int]:
    """The first step is a half one, so that a null just above the start has a reading on its lower flank."""
    marks = max(round(lobe_cm / _STEPS_PER_LOBE / _COARSE_MARK_CM), 1)
    heights_cm = count(start_cm + max(marks // 2, 1) * _COARSE_MARK_CM, marks * _COARSE_MARK_CM)
    return [start_cm, *takewhile(lambda height_cm: height_cm < top_cm, heights_cm), top_cm][:_MAX_COARSE]


def _null_so_far_m(dip: Dip, fine: Trace) -> float:
    """With the coarse pass's curvature taken as known, two readings are enough to place the parabola."""
    if len(set(fine.positions)) < 2:
        return dip.position
    offsets_m = np.array(fine.positions) - dip.position
    slope, _ = np.polyfit(offsets_m, fine.power_mw - dip.curvature_mw * offsets_m**2, 1)
    return dip.position - float(slope) / (2 * dip.curvature_mw)
