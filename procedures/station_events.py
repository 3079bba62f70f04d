"""Journal events that only the station writes."""

from dataclasses import dataclass

from calts_bench.basics.polarisation import Polarisation
from calts_bench.record.events import Event


@dataclass(frozen=True)
class Turned(Event):
    """Written with no polarisation before a turn, so that a crash in the middle is remembered too."""

    TYPE = "turned"
    polarisation: Polarisation | None
    length_m: float
