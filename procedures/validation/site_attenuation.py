"""4.4.4: the three steps of a site attenuation measurement."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from calts_bench.basics import standard
from calts_bench.basics.levels import clears_noise, is_stable
from calts_bench.procedures.carrier import NOISE_ADVICE, SHARE_ADVICE
from calts_bench.procedures.station import Station
from calts_bench.procedures.validation.ambient import avoid_ambient
from calts_bench.procedures.validation.attempt import Attempt

_SLIP_DB = 3.0  # Two references further apart than this are a wrong connection, not drift.


@dataclass(frozen=True)
class SiteAttenuation:
    """The caller has the connections made between the steps.

    `recheck(finding)` has the reference connection looked over, and says whether to read again.
    """

    station: Station
    recheck: Callable[[str], bool]

    def before(self, attempt: Attempt) -> None:
        """Step 1: Vr1, at least 60 dB above the receiver's noise."""
        vr1_dbm = attempt.read("vr1")
        if not clears_noise(vr1_dbm, attempt.noise_dbm) and self.recheck(_too_weak(attempt) + "."):
            vr1_dbm = attempt.read("vr1")
        if not clears_noise(vr1_dbm, attempt.noise_dbm):
            attempt.reject(f"{_too_weak(attempt)}. {_remedy(attempt)}")

    def with_antennas(self, attempt: Attempt) -> None:
        """Step 2: Vs, after a look at the ambient with RF off (4.4.3.3)."""
        height_m = self.station.move_mast(attempt.visit.rx_height_m)
        ambient_dbm = attempt.read_background("ambient", attempt.visit.frequency_mhz)
        vs_dbm = attempt.read("vs", rx_height_m=height_m)
        avoid_ambient(attempt, ambient_dbm, vs_dbm)

    def after(self, attempts: Sequence[Attempt]) -> list[Attempt]:
        """Step 3: Vr2. Returns the attempts that were not stable."""
        return [attempt for attempt in attempts if not self._second_reference_agrees(attempt)]

    def _second_reference_agrees(self, attempt: Attempt) -> bool:
        vr1_dbm, vr2_dbm = attempt.latest["vr1"].value_dbm, attempt.read("vr2")
        finding = (
            f"The reference reading at {attempt.visit.frequency_mhz:g} MHz "
            f"changed by {vr2_dbm - vr1_dbm:+.1f} dB."
        )
        if abs(vr2_dbm - vr1_dbm) > _SLIP_DB and self.recheck(finding):
            vr2_dbm = attempt.read("vr2")
        return references_agree(attempt, vr1_dbm, vr2_dbm)


def references_agree(attempt: Attempt, first_db: float, second_db: float) -> bool:
    if not _settings_held(attempt):
        return False
    attempt.drift_db = second_db - first_db
    return is_stable(first_db, second_db)


def _settings_held(attempt: Attempt) -> bool:
    """The level and the range stay the same through all three steps. If not, they are put back."""
    used = [reading.settings for reading in attempt.latest.values() if reading.settings]
    if all(settings == used[0] for settings in used):
        return True
    attempt.reject("the generator's level or the receiver's range was changed between the steps")
    attempt.station.prepare()
    return False


def _too_weak(attempt: Attempt) -> str:
    margin_db = attempt.latest["vr1"].value_dbm - attempt.noise_dbm
    return (
        f"The first reference reading (Vr1) is {margin_db:.1f} dB above the noise, "
        f"and {standard.NOISE_MARGIN_DB:g} dB is needed"
    )


def _remedy(attempt: Attempt) -> str:
    if attempt.station.uses_vna:
        return "Raise the level, or lower the VNA's bandwidth"
    if not attempt.carrier:
        return f"The receiver found no carrier near that frequency. Check the cables. {SHARE_ADVICE}"
    return f"Lower the receiver's attenuation, or {NOISE_ADVICE}"
