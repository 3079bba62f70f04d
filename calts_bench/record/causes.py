"""What the operator put right before measuring again."""

from dataclasses import dataclass

from calts_bench.record.events import Event


@dataclass(frozen=True)
class CauseRecorded(Event):
    """Only with a cause on record do later readings at these planned frequencies replace earlier ones."""

    TYPE = "cause_recorded"
    frequencies_mhz: list[float]
    cause: str
