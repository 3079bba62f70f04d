"""Arithmetic on levels in dB."""

import math
from collections.abc import Sequence

from calts_bench.basics import standard
from calts_bench.basics.edges import at_most, below


def mean_voltage_db(levels_db: Sequence[float]) -> float:
    """The linear mean of equations (1) and (2)."""
    return 20 * math.log10(sum(10 ** (level / 20) for level in levels_db) / len(levels_db))


def mean_power_db(levels_db: Sequence[float]) -> float:
    return 10 * math.log10(sum(10 ** (level / 10) for level in levels_db) / len(levels_db))


def is_stable(first_db: float, second_db: float) -> bool:
    """4.4.4: a difference of 0.2 dB is already too much."""
    return below(abs(first_db - second_db), standard.STABILITY_DB)


def clears_noise(reference_dbm: float, noise_dbm: float) -> bool:
    return at_most(standard.NOISE_MARGIN_DB, reference_dbm - noise_dbm)


def noise_bias_db(reading_dbm: float, background_dbm: float) -> float:
    """How far the background's power lifts a reading; infinite if the reading is all background."""
    share = 10 ** (min(background_dbm - reading_dbm, 0) / 10)
    return -10 * math.log10(1 - share) if share < 1 else math.inf
