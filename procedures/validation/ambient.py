"""4.4.3.3: where a narrow-band ambient spoils a frequency, use the nearest clear one."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from calts_bench.basics import standard
from calts_bench.basics.edges import at_most
from calts_bench.procedures.validation.attempt import Attempt
from calts_bench.record.events.validation import FrequencyMoved

_ABOVE_NOISE_DB = 10.0  # Less than this could be the noise itself.
_CLEAR_RESERVE_DB = 3.0
_STEP_REL = 0.0005
_REACH_REL = 0.03


def tolerable_ambient_dbm(noise_dbm: float, signal_dbm: float, margin_db: float) -> float:
    return max(noise_dbm + _ABOVE_NOISE_DB, signal_dbm - margin_db)


def nearest_clear_mhz(
    nominal_mhz: float, tolerable_dbm: float, read_background_dbm: Callable[[float], float]
) -> float | None:
    for candidate_mhz in _neighbours_mhz(nominal_mhz):
        if read_background_dbm(candidate_mhz) <= tolerable_dbm - _CLEAR_RESERVE_DB:
            return candidate_mhz
    return None


def avoid_ambient(attempt: Attempt, ambient_dbm: float, vs_dbm: float) -> None:
    """Reject the attempt if the ambient spoils Vs, and say where the next one should go."""
    margin_db = attempt.station.bench.procedure.ambient_margin_db
    tolerable_dbm = tolerable_ambient_dbm(attempt.noise_dbm, vs_dbm, margin_db)
    if ambient_dbm <= tolerable_dbm:
        return
    visit = attempt.visit
    reason = (
        f"an ambient signal of {ambient_dbm:.1f} dBm at {visit.frequency_mhz:g} MHz was within "
        f"{margin_db:g} dB of the reading with the antennas (Vs, {vs_dbm:.1f} dBm)"
    )
    clear_mhz = nearest_clear_mhz(visit.nominal_mhz, tolerable_dbm, partial(attempt.read_background, "probe"))
    if clear_mhz is None:
        attempt.reject(
            f"{reason}, and no frequency within {100 * _REACH_REL:g} % is clear. Raise the level by at least "
            f"{math.ceil(ambient_dbm + margin_db - vs_dbm)} dB if that is permitted, or resume when the "
            "transmitter is off the air"
        )
        return
    attempt.reject(reason)
    near = at_most(abs(clear_mhz / visit.nominal_mhz - 1), standard.TABLE_2.frequency_rel)
    tuned_mhz = visit.nominal_mhz if near else clear_mhz
    attempt.station.journal.write(FrequencyMoved(visit.nominal_mhz, clear_mhz, tuned_mhz, reason))
    attempt.station.operator.tell(f"Moving to {clear_mhz:g} MHz, the nearest clear frequency.")
    attempt.moved_to = replace(visit, frequency_mhz=clear_mhz, tuned_mhz=tuned_mhz)


def _neighbours_mhz(nominal_mhz: float) -> Iterator[float]:
    """Nearest first, inside the standard's band."""
    for steps in range(1, round(_REACH_REL / _STEP_REL) + 1):
        for direction in (1, -1):
            candidate_mhz = round(nominal_mhz * (1 + direction * steps * _STEP_REL), 3)
            if standard.BAND_MHZ[0] <= candidate_mhz <= standard.BAND_MHZ[1]:
                yield candidate_mhz
