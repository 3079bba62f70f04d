"""A monitoring sweep against its baseline, point by point."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from calts_bench.analysis.traces import Reals, Trace
from calts_bench.analysis.two_ray import Rays, smooth_response
from calts_bench.basics.edges import at_most, below
from calts_bench.jobs.monitor.baseline import Baseline
from calts_bench.settings.bench import Bench

MAX_DOUBT_DB = 99.0
_DOUBT_SHARE_OF_LIMIT = 0.5
_NOISE_PEAK_DB = 10.0  # One sample of noise in a thousand lies this far above its median.
_DEVIATIONS = 2.5
_SURE_DOUBTS = 2.5  # Of hundreds of noisy points, a few do stray beyond their doubt.
_NULL_DEPTH_DB = 10.0

ChangeStatus = Literal["pass", "fail", "unusable"]


@dataclass(frozen=True)
class Change:
    frequency_mhz: float
    baseline_db: float
    measured_db: float
    deviation_db: float
    doubt_db: float
    status: ChangeStatus
    reason: str  # Why it is unusable.


def doubts_db(trace: Trace) -> Reals:
    """How far each level may lie from the true one.

    A background that matters may add in phase or against it. The difference between the passes shows an
    ambient that came and went.
    """
    share = 10 ** (np.minimum(_disturbance_db(trace) - np.minimum(trace.first_db, trace.second_db), 0) / 20)
    coherent_db = -20 * np.log10(np.maximum(1 - share, 10 ** (-MAX_DOUBT_DB / 20)))
    doubt_db = np.where(trace.has_ambient | trace.near_noise, coherent_db, _DEVIATIONS * trace.error_db)
    return np.asarray(np.minimum(doubt_db + np.abs(trace.first_db - trace.second_db) / 2, MAX_DOUBT_DB))


def _disturbance_db(trace: Trace) -> Reals:
    return np.asarray(np.maximum(trace.background_db, trace.noise_db + _NOISE_PEAK_DB))


def changes(bench: Bench, baseline: Baseline, trace: Trace) -> list[Change]:
    """A point in doubt never passes. It fails only if it is outside the limit whatever the doubt."""
    limit_db, frequency_mhz = bench.monitor.limit_db, np.array(baseline.frequencies_mhz)
    baseline_db, baseline_doubt_db = np.array(baseline.levels_db), np.array(baseline.doubts_db)
    stated = Rays.of(bench.geometry, baseline.rx_height_m)
    fitted, _ = smooth_response(frequency_mhz, baseline_db, baseline_doubt_db < 1, stated)
    # In a null, a millimetre of sway is worth decibels.
    in_null = stated.in_null(frequency_mhz, _NULL_DEPTH_DB)
    if fitted.nulls_mhz(frequency_mhz[0], frequency_mhz[-1]):
        in_null |= fitted.in_null(frequency_mhz, _NULL_DEPTH_DB)
    moved = Rays.of(bench.geometry, trace.rx_height_m)
    by_height_db = np.abs(moved.level_db(frequency_mhz) - stated.level_db(frequency_mhz))
    doubt_db = doubts_db(trace)
    by_readings_db = np.hypot(baseline_doubt_db, doubt_db)
    # A signal that has sunk into the noise has an unknown level, but a sure upper bound.
    ceiling_db = 20 * np.log10(
        10 ** (np.maximum(trace.first_db, trace.second_db) / 20) + 10 ** (_disturbance_db(trace) / 20)
    )
    deviation_db = trace.level_db - baseline_db
    least_db = np.maximum(
        np.abs(deviation_db) - _SURE_DOUBTS * by_readings_db, baseline_db - baseline_doubt_db - ceiling_db
    )
    reasons = np.select(
        [
            in_null,
            trace.has_ambient,
            baseline_doubt_db > np.maximum(1.5 * doubt_db, by_height_db),
            by_height_db > by_readings_db,
            np.abs(trace.first_db - trace.second_db) > by_readings_db,
        ],
        ["geometric null", "ambient", "spoiled in the baseline", "mast height", "readings do not repeat"],
        "too near the noise",
    )
    found = []
    for index, mhz in enumerate(baseline.frequencies_mhz):
        deviation, doubt = float(deviation_db[index]), float(by_readings_db[index] + by_height_db[index])
        status: ChangeStatus
        if in_null[index]:
            status = "unusable"
        elif at_most(doubt, _DOUBT_SHARE_OF_LIMIT * limit_db):
            status = "pass" if below(abs(deviation), limit_db) else "fail"
        else:
            status = "unusable" if below(least_db[index] - by_height_db[index], limit_db) else "fail"
        reason = str(reasons[index]) if status == "unusable" else ""
        measured = float(baseline_db[index] + deviation)
        found.append(Change(mhz, baseline.levels_db[index], measured, deviation, doubt, status, reason))
    return found
