"""From each scan and its two direct readings to the least attenuation at each frequency."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import lru_cache
from typing import Literal

import numpy as np

from calts_bench.analysis.scan_tops import MISS_DB, Readings, noise_near_db
from calts_bench.basics import standard
from calts_bench.basics.levels import clears_noise, is_stable, mean_voltage_db
from calts_bench.jobs.common.height_scan.passes import Pass, finished_passes
from calts_bench.procedures.validation.ambient import tolerable_ambient_dbm
from calts_bench.record.events.height_scan import Placement, TypedMaximum
from calts_bench.record.replay import Record
from calts_bench.theory import nsa
from calts_bench.theory.nsa import ScanGeometry
from calts_bench.theory.scan_heights import lobe_angles_rad
from calts_bench.theory.twoport import Reals

LEAST_LOSS_DB = 3.0  # No two antennas a metre or more apart lose less.
LEAST_NOISE_MARGIN_DB = 20.0
LONGEST_BRACKET = timedelta(hours=4)
_NOISE_CREST = 2.0  # The largest of many readings meets noise of about twice its rms voltage.
_SPIKE_DB = 0.75

# "open": good so far, but the closing direct reading is still to come. "weak": a repeat would not help.
AttemptOutcome = Literal["valid", "open", "unstable", "ambient", "weak", "rejected"]


@dataclass(frozen=True)
class Attempt:
    placement: Placement
    nominal_mhz: float
    frequency_mhz: float
    number: int  # Of its pass or row.
    time: datetime
    geometry: ScanGeometry
    outcome: AttemptOutcome
    reason: str = ""
    loss_db: float = math.nan  # The direct reading minus the maximum.
    rx_height_m: float | None = None
    drift_db: float | None = None
    background_error_db: float = 0.0  # How far noise and ambients could have moved the largest reading.
    miss_db: float = MISS_DB  # How far the true maximum could lie above it.
    tolerable_dbm: float = math.nan
    set_aside: str = ""


@dataclass(frozen=True)
class _Maximum:
    level_dbm: float
    rx_height_m: float
    miss_db: float
    excess_db: float  # Over its neighbours, beyond what a lobe explains.


def recorded_attempts(record: Record, distance_m: float) -> list[Attempt]:
    """Oldest first."""
    passes = finished_passes(record)
    directs = [one for one in passes if not one.placement and not one.set_aside]
    margin_db = record.bench.procedure.ambient_margin_db
    attempts: list[Attempt] = []
    for scan in passes:
        if scan.placement:
            before = next((one for one in reversed(directs) if one.number < scan.number), None)
            after = next((one for one in directs if one.number > scan.number), None)
            attempts += _attempts_of(scan, before, after, distance_m, margin_db)
    return attempts


def typed_attempts(record: Record, distance_m: float, scan_m: Sequence[float]) -> list[Attempt]:
    attempts = []
    for row in record.of(TypedMaximum):
        placement, mhz = Placement(**row.placement), row.frequency_mhz
        geometry = ScanGeometry(placement.polarisation, distance_m, placement.tx_height_m, *scan_m)
        attempt = Attempt(
            placement, mhz, mhz, row.seq, record.started, geometry, "rejected", "a cell is blank"
        )
        if row.loss_db is not None:
            attempt = replace(attempt, outcome="valid", reason="", loss_db=row.loss_db)
        attempts.append(attempt)
    return attempts


@lru_cache(maxsize=256)
def _attempts_of(
    scan: Pass, before: Pass | None, after: Pass | None, distance_m: float, margin_db: float
) -> tuple[Attempt, ...]:
    placement, attempts = scan.placement, []
    assert placement is not None
    heights_m = np.concatenate(scan.heights_m)
    ends_m = (round(float(end), 2) for end in (heights_m.min(), heights_m.max()))
    geometry = ScanGeometry(placement.polarisation, distance_m, placement.tx_height_m, *ends_m)
    for column, nominal_mhz in enumerate(scan.started.nominal_mhz or ()):
        frequency_mhz = scan.started.frequencies_mhz[column]
        attempt = Attempt(
            placement, nominal_mhz, frequency_mhz, scan.number, scan.time, geometry, "open",
            "its closing direct reading is missing", set_aside=scan.set_aside,
        )  # fmt: skip
        top = (_searched_maximum if scan.started.searched else _largest_reading)(attempt, scan, column)
        attempt = _opened(attempt, scan, column, top, before, margin_db)
        if attempt.outcome == "open" and before and after:
            attempt = _closed(attempt, top.level_dbm, before, after)
        attempts.append(attempt)
    return tuple(attempts)


def _searched_maximum(attempt: Attempt, scan: Pass, column: int) -> _Maximum:
    heights_m, levels_dbm = scan.heights_m[column], scan.signal_dbm[column]
    noise_dbm = noise_near_db(scan.background_dbm.tolist(), column)
    geometry = replace(attempt.geometry, ripple_to_mhz=scan.started.ripple_to_mhz)
    angles_rad = lobe_angles_rad(geometry, attempt.frequency_mhz, heights_m)
    rising = np.lexsort((levels_dbm, angles_rad))
    angles_rad, heights_m, levels_dbm = angles_rad[rising], heights_m[rising], levels_dbm[rising]
    readings = Readings.of(
        angles_rad.tolist(), levels_dbm.tolist(), noise_dbm, in_motion=scan.started.in_motion
    )
    top, miss_db = readings.maximum()
    excess_db = _excess_db(attempt, heights_m, levels_dbm, top.place, top.nearest)
    return _Maximum(top.level_db, round(float(heights_m[top.place]), 3), miss_db, excess_db)


def _largest_reading(attempt: Attempt, scan: Pass, column: int) -> _Maximum:
    """Of a run from before 0.3.0, which read every frequency at every height."""
    heights_m, levels_dbm = scan.heights_m[column], scan.signal_dbm[column]
    top, geometry, mhz = int(levels_dbm.argmax()), attempt.geometry, attempt.frequency_mhz
    beside = [one for one in (top - 1, top + 1) if 0 <= one < len(levels_dbm)]
    excess_db = min(_excess_db(attempt, heights_m, levels_dbm, top, one) for one in beside)
    # On the heights reached, which on a hand-cranked mast may be far from those asked for.
    miss_db = nsa.maximum(geometry, mhz).field_dbuv_m - nsa.field_dbuv_m(geometry, mhz, heights_m).max()
    return _Maximum(float(levels_dbm[top]), float(heights_m[top]), max(MISS_DB, float(miss_db)), excess_db)


def _excess_db(attempt: Attempt, heights_m: Reals, levels_dbm: Reals, top: int, beside: int) -> float:
    """How much lower a neighbour lies than the flank of even the sharpest lobe could put it."""
    geometry, both_m = attempt.geometry, heights_m[[top, beside]]
    paths_m = nsa.path_difference_m(geometry, both_m)
    turn_rad = math.pi * abs(paths_m[1] - paths_m[0]) / standard.wavelength_m(attempt.frequency_mhz)
    flank_db = -20 * math.log10(max(math.cos(min(turn_rad, math.pi / 2)), 1e-3))
    # At an end of the scan the top of the lobe may lie outside it, and the flank be steeper.
    ideal_db = np.ptp(nsa.field_dbuv_m(geometry, attempt.frequency_mhz, both_m))
    return float(levels_dbm[top] - levels_dbm[beside] - max(flank_db, ideal_db))


def _opened(
    attempt: Attempt, scan: Pass, column: int, top: _Maximum, before: Pass | None, margin_db: float
) -> Attempt:
    """All that can be said before the closing direct reading."""
    direct_column = before.column(attempt.frequency_mhz) if before else None
    if before is None or direct_column is None:
        return _spoilt(attempt, "rejected", "no direct reading came before it")
    if not (before.settings_held and scan.settings_held and before.started.settings == scan.started.settings):
        return _spoilt(attempt, "rejected", "the generator's level or the receiver's range changed")
    direct_dbm, noise_dbm = before.direct_dbm[direct_column], before.background_dbm[direct_column]
    if not clears_noise(direct_dbm, noise_dbm):
        reason = (
            f"the direct reading is under {standard.NOISE_MARGIN_DB:g} dB above the noise; raise the level"
        )
        return _spoilt(attempt, "weak", reason)
    largest_dbm, background_dbm = top.level_dbm, float(scan.background_dbm[column])
    noise_dbm += 10 * math.log10(scan.bandwidth_hz(column) / before.bandwidth_hz(direct_column))
    tolerable_dbm = tolerable_ambient_dbm(float(noise_dbm), largest_dbm, margin_db)
    if background_dbm > tolerable_dbm:
        reason = f"an ambient lay within {margin_db:g} dB of the maximum"
        return replace(_spoilt(attempt, "ambient", reason), tolerable_dbm=tolerable_dbm)
    if largest_dbm - background_dbm < LEAST_NOISE_MARGIN_DB:
        reason = (
            f"the maximum is under {LEAST_NOISE_MARGIN_DB:g} dB above the noise; check the antennas' cables, "
            "or raise the level"
        )
        return _spoilt(attempt, "weak", reason)
    if direct_dbm - largest_dbm < LEAST_LOSS_DB:
        return _spoilt(
            attempt, "rejected", "the maximum is as high as the direct reading, as with joined cables"
        )
    error_db = 20 * math.log10(1 + _NOISE_CREST * 10 ** ((background_dbm - largest_dbm) / 20))
    if top.excess_db > _SPIKE_DB + 2 * error_db:
        return _spoilt(
            attempt, "rejected", "the largest reading stands alone, as a burst of interference does"
        )
    return replace(
        attempt,
        loss_db=float(direct_dbm) - largest_dbm,
        rx_height_m=top.rx_height_m,
        background_error_db=error_db,
        miss_db=top.miss_db,
    )


def _closed(attempt: Attempt, largest_dbm: float, before: Pass, after: Pass) -> Attempt:
    first, second = before.column(attempt.frequency_mhz), after.column(attempt.frequency_mhz)
    if first is None or second is None:
        return _spoilt(attempt, "rejected", "no direct reading came after it")
    if not after.settings_held or after.started.settings != before.started.settings:
        return _spoilt(attempt, "rejected", "the generator's level or the receiver's range changed")
    if abs(after.time - attempt.time) > LONGEST_BRACKET:
        return _spoilt(attempt, "rejected", "its closing direct reading came hours later")
    first_dbm, second_dbm = float(before.direct_dbm[first]), float(after.direct_dbm[second])
    attempt = replace(attempt, drift_db=second_dbm - first_dbm)
    if not is_stable(first_dbm, second_dbm):
        return _spoilt(
            attempt, "unstable", f"the direct readings differ by {standard.STABILITY_DB:g} dB or more"
        )
    loss_db = mean_voltage_db((first_dbm, second_dbm)) - largest_dbm
    return replace(attempt, outcome="valid", reason="", loss_db=loss_db)


def _spoilt(attempt: Attempt, outcome: AttemptOutcome, reason: str) -> Attempt:
    return replace(attempt, outcome=outcome, reason=reason)
