"""What a survey or a monitoring run adds to a journal."""

from dataclasses import dataclass
from typing import Literal

from calts_bench.record.events.run import Event

# An ambient that misses the middle pass is unlikely to meet both of the others.
Pass = Literal["first", "background", "second"]
PASSES: tuple[Pass, ...] = ("first", "background", "second")


@dataclass(frozen=True)
class SweepStarted(Event):
    """The passes over one band. Its `seq` is its number."""

    TYPE = "sweep_started"
    tuned_mhz: float
    rx_height_m: float
    points: int
    level_dbm: float
    settings: dict[str, float | None]  # As read back.


@dataclass(frozen=True)
class SweepReading(Event):
    """One stepped reading, or one VNA sweep, of one of PASSES."""

    TYPE = "sweep_reading"
    sweep: int
    phase: Pass
    frequencies_mhz: list[float]
    values_dbm: list[float]


@dataclass(frozen=True)
class SweepEnded(Event):
    """All passes were made, with the settings unchanged."""

    TYPE = "sweep_ended"
    sweep: int
