"""4.4.4.7: site attenuation by substitution, for a receiver with too little linear range."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

from calts_bench.analysis.substitution import matching_attenuation
from calts_bench.procedures import instructions
from calts_bench.procedures.validation.attempt import Attempt
from calts_bench.procedures.validation.site_attenuation import SiteAttenuation, references_agree
from calts_bench.readers.attenuator_table import AttenuatorTable
from calts_bench.record.events.validation import Stage

_FIRST_GUESS_DB = 45.0  # Above every SA of Table 1, so the first reading cannot overload.
_MAX_SETTINGS = 12
_NOTICEABLE_S = 5.0


@dataclass(frozen=True)
class Substitution(SiteAttenuation):
    table: AttenuatorTable

    def before(self, attempt: Attempt) -> None:
        """The clause begins with Vs; only the receiver's noise was needed first."""

    def after(self, attempts: Sequence[Attempt]) -> list[Attempt]:
        """Set the attenuator for the same reading (Ai1), and again after about the same time (Ai2)."""
        first = [(attempt, self._match_or_recheck(attempt)) for attempt in attempts]
        unstable = []
        for attempt, ai1_db in first:
            if ai1_db is not None:
                self._wait_as_long_again(attempt)
                ai2_db = self._match(attempt, "ai2", ai1_db)
                if ai2_db is not None and references_agree(attempt, ai1_db, ai2_db):
                    continue
            elif not attempt.rejected:
                attempt.reject(
                    "the reading with the antennas (Vs) is not between two attenuator steps; "
                    "check the attenuator's range"
                )
            unstable.append(attempt)
        return unstable

    def _wait_as_long_again(self, attempt: Attempt) -> None:
        vs_time, ai1_time = (datetime.fromisoformat(attempt.latest[stage].time) for stage in ("vs", "ai1"))
        left_s = (ai1_time + (ai1_time - vs_time) - datetime.now(UTC)).total_seconds()
        if left_s > _NOTICEABLE_S:
            self.station.announce(
                f"The second attenuator reading (Ai2) follows in {left_s:.0f} s. Leave everything as it is."
            )
        self.station.wait(left_s)

    def _match_or_recheck(self, attempt: Attempt) -> float | None:
        ai1_db = self._match(attempt, "ai1", _FIRST_GUESS_DB)
        if ai1_db is None and self.recheck("No attenuator setting gives the same reading as the antennas."):
            return self._match(attempt, "ai1", _FIRST_GUESS_DB)
        return ai1_db

    def _match(self, attempt: Attempt, stage: Stage, guess_db: float) -> float | None:
        vs = attempt.latest["vs"]
        readings_dbm: dict[float, float] = {}
        steps_db = list(self.table.settings_db)
        while steps_db and len(readings_dbm) < _MAX_SETTINGS:
            setting_db = min(steps_db, key=lambda step_db: abs(step_db - guess_db))
            self._set(setting_db)
            readings_dbm[setting_db] = attempt.read(stage, attenuator_db=setting_db)
            if match := matching_attenuation(self.table, vs.frequency_mhz, readings_dbm, vs.value_dbm):
                return match.attenuation_db
            excess_db = readings_dbm[setting_db] - vs.value_dbm
            guess_db = setting_db + excess_db
            steps_db = [
                step for step in steps_db if step != setting_db and (step > setting_db) == (excess_db >= 0)
            ]
        return None

    def _set(self, setting_db: float) -> None:
        if attenuator := self.station.instruments.attenuator:
            attenuator.set_db(setting_db)
        else:
            self.station.ask_between_readings(instructions.set_attenuator(setting_db))
