"""From each climb and its two direct readings to the least attenuation at each frequency."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Literal

import numpy as np

from calts_bench.basics import standard
from calts_bench.basics.levels import clears_noise, is_stable, mean_voltage_db
from calts_bench.jobs.common.height_scan.passes import Pass, finished_passes
from calts_bench.procedures.validation.ambient import tolerable_ambient_dbm
from calts_bench.record.events.height_scan import Placement, TypedMaximum
from calts_bench.record.replay import Record
from calts_bench.theory import nsa
from calts_bench.theory.nsa import ScanGeometry
from calts_bench.theory.scan_heights import MISS_DB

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
    loss_db: float = math.nan  # The direct reading less the largest one.
    rx_height_m: float | None = None
    drift_db: float | None = None
    background_error_db: float = 0.0  # How far noise and ambients could have moved the largest reading.
    miss_db: float = MISS_DB  # How far the true maximum could lie above it.
    tolerable_dbm: float = math.nan
    set_aside: str = ""


def recorded_attempts(record: Record, distance_m: float) -> list[Attempt]:
    """Oldest first."""
    passes = finished_passes(record)
    directs = [one for one in passes if not one.placement and not one.set_aside]
    margin_db = record.bench.procedure.ambient_margin_db
    return [
        attempt
        for climb in passes
        if (placement := climb.placement)
        for attempt in _attempts_of(climb, placement, directs, distance_m, margin_db)
    ]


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


def _attempts_of(
    climb: Pass, placement: Placement, directs: Sequence[Pass], distance_m: float, margin_db: float
) -> Iterator[Attempt]:
    before = next((one for one in reversed(directs) if one.number < climb.number), None)
    after = next((one for one in directs if one.number > climb.number), None)
    ends_m = (round(float(end), 2) for end in (climb.heights_m.min(), climb.heights_m.max()))
    geometry = ScanGeometry(placement.polarisation, distance_m, placement.tx_height_m, *ends_m)
    for column, nominal_mhz in enumerate(climb.started.nominal_mhz or ()):
        frequency_mhz = climb.started.frequencies_mhz[column]
        attempt = Attempt(
            placement, nominal_mhz, frequency_mhz, climb.number, climb.time, geometry, "open",
            "its closing direct reading is missing", set_aside=climb.set_aside,
        )  # fmt: skip
        attempt = _opened(attempt, climb, column, before, margin_db)
        if attempt.outcome == "open" and before and after:
            attempt = _closed(attempt, float(climb.signal_dbm[:, column].max()), before, after)
        yield attempt


def _opened(attempt: Attempt, climb: Pass, column: int, before: Pass | None, margin_db: float) -> Attempt:
    """All that can be said before the closing direct reading."""
    direct_column = before.column(attempt.frequency_mhz) if before else None
    if before is None or direct_column is None:
        return _spoilt(attempt, "rejected", "no direct reading came before it")
    if not (
        before.settings_held and climb.settings_held and before.started.settings == climb.started.settings
    ):
        return _spoilt(attempt, "rejected", "the generator's level or the receiver's range changed")
    direct_dbm, noise_dbm = before.signal_dbm[0, direct_column], before.background_dbm[direct_column]
    if not clears_noise(direct_dbm, noise_dbm):
        reason = (
            f"the direct reading is under {standard.NOISE_MARGIN_DB:g} dB above the noise; raise the level"
        )
        return _spoilt(attempt, "weak", reason)
    top = int(climb.signal_dbm[:, column].argmax())
    largest_dbm, background_dbm = float(climb.signal_dbm[top, column]), float(climb.background_dbm[column])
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
    if _is_spike(attempt, climb, column, top, error_db):
        return _spoilt(
            attempt, "rejected", "the largest reading stands alone, as a burst of interference does"
        )
    return replace(
        attempt,
        loss_db=float(direct_dbm) - largest_dbm,
        rx_height_m=float(climb.heights_m[top]),
        background_error_db=error_db,
        miss_db=max(MISS_DB, _ideal_miss_db(attempt, climb)),
    )


def _closed(attempt: Attempt, largest_dbm: float, before: Pass, after: Pass) -> Attempt:
    first, second = before.column(attempt.frequency_mhz), after.column(attempt.frequency_mhz)
    if first is None or second is None:
        return _spoilt(attempt, "rejected", "no direct reading came after it")
    if not after.settings_held or after.started.settings != before.started.settings:
        return _spoilt(attempt, "rejected", "the generator's level or the receiver's range changed")
    if abs(after.time - attempt.time) > LONGEST_BRACKET:
        return _spoilt(attempt, "rejected", "its closing direct reading came hours later")
    first_dbm, second_dbm = float(before.signal_dbm[0, first]), float(after.signal_dbm[0, second])
    attempt = replace(attempt, drift_db=second_dbm - first_dbm)
    if not is_stable(first_dbm, second_dbm):
        return _spoilt(
            attempt, "unstable", f"the direct readings differ by {standard.STABILITY_DB:g} dB or more"
        )
    loss_db = mean_voltage_db((first_dbm, second_dbm)) - largest_dbm
    return replace(attempt, outcome="valid", reason="", loss_db=loss_db)


def _is_spike(attempt: Attempt, climb: Pass, column: int, top: int, error_db: float) -> bool:
    """Whether both neighbours lie lower than the flanks of even the sharpest lobe could put them."""
    geometry, levels_dbm = attempt.geometry, climb.signal_dbm[:, column]
    for beside in (top - 1, top + 1):
        if 0 <= beside < len(levels_dbm):
            paths_m = nsa.path_difference_m(geometry, climb.heights_m[[top, beside]])
            turn_rad = math.pi * abs(paths_m[1] - paths_m[0]) / standard.wavelength_m(attempt.frequency_mhz)
            flank_db = -20 * math.log10(max(math.cos(min(turn_rad, math.pi / 2)), 1e-3))
            # At an end of the scan the top of the lobe may lie outside it, and the flank be steeper.
            ideal_db = np.ptp(
                nsa.field_dbuv_m(geometry, attempt.frequency_mhz, climb.heights_m[[top, beside]])
            )
            if levels_dbm[top] - levels_dbm[beside] <= _SPIKE_DB + max(flank_db, ideal_db) + 2 * error_db:
                return False
    return True


def _ideal_miss_db(attempt: Attempt, climb: Pass) -> float:
    """On the heights reached, which on a hand-cranked mast may be far from those asked for."""
    seen_db = nsa.field_dbuv_m(attempt.geometry, attempt.frequency_mhz, climb.heights_m).max()
    return float(nsa.maximum(attempt.geometry, attempt.frequency_mhz).field_dbuv_m - seen_db)


def _spoilt(attempt: Attempt, outcome: AttemptOutcome, reason: str) -> Attempt:
    return replace(attempt, outcome=outcome, reason=reason)
