"""4.4.3.3: where a narrow-band ambient spoils a frequency, use the nearest clear one."""

from collections.abc import Iterator
from dataclasses import replace

from calts_bench.basics import standard
from calts_bench.basics.edges import at_most
from calts_bench.procedures.attempt import Attempt
from calts_bench.record.events import FrequencyMoved

_ABOVE_NOISE_DB = 10.0  # Less than this could be the noise itself.
_CLEAR_RESERVE_DB = 3.0
_STEP_REL = 0.0005
_REACH_REL = 0.03


def avoid_ambient(attempt: Attempt, ambient_dbm: float, vs_dbm: float) -> None:
    """Reject the attempt if the ambient spoils Vs, and say where the next one should go."""
    margin_db = attempt.station.bench.procedure.ambient_margin_db
    tolerable_dbm = max(attempt.noise_dbm + _ABOVE_NOISE_DB, vs_dbm - margin_db)
    if ambient_dbm <= tolerable_dbm:
        return
    visit = attempt.visit
    reason = (
        f"an ambient of {ambient_dbm:.1f} dBm at {visit.frequency_mhz:g} MHz lay within {margin_db:g} dB "
        f"of Vs ({vs_dbm:.1f} dBm)"
    )
    attempt.reject(reason)
    for candidate_mhz in _neighbours_mhz(visit.nominal_mhz):
        if attempt.read_background("probe", candidate_mhz) <= tolerable_dbm - _CLEAR_RESERVE_DB:
            near = at_most(abs(candidate_mhz / visit.nominal_mhz - 1), standard.TABLE_2.frequency_rel)
            tuned_mhz = visit.nominal_mhz if near else candidate_mhz
            attempt.station.journal.write(FrequencyMoved(visit.nominal_mhz, candidate_mhz, tuned_mhz, reason))
            attempt.station.operator.tell(f"Moving to {candidate_mhz:g} MHz, the nearest clear frequency.")
            attempt.moved_to = replace(visit, frequency_mhz=candidate_mhz, tuned_mhz=tuned_mhz)
            return
    attempt.station.operator.tell(f"No clear frequency within {_REACH_REL:.0%} of {visit.nominal_mhz:g} MHz.")


def _neighbours_mhz(nominal_mhz: float) -> Iterator[float]:
    """Nearest first, inside the standard's band."""
    for steps in range(1, round(_REACH_REL / _STEP_REL) + 1):
        for direction in (1, -1):
            candidate_mhz = round(nominal_mhz * (1 + direction * steps * _STEP_REL), 3)
            if standard.BAND_MHZ[0] <= candidate_mhz <= standard.BAND_MHZ[1]:
                yield candidate_mhz
