"""What the check of the measuring chain writes in a run's journal."""

from dataclasses import dataclass
from typing import Literal

from calts_bench.record.events.run import Event

# RF is off for "noise" (on the reference) and for "quiet" (cables terminated).
ChainStage = Literal["noise", "reference", "attenuator", "quiet", "leakage"]


@dataclass(frozen=True)
class ChainReading(Event):
    """Repeated readings of one level. Of two with the same place, the later follows a checked connection."""

    TYPE = "chain_reading"
    stage: ChainStage
    frequency_mhz: float
    values_dbm: list[float]
    settings: dict[str, float | None]  # Generator level and receiver range, as read back.
    setting_db: float | None = None  # The attenuator's.
    repeat: int = 0  # How often this level was read before, to watch its drift.
