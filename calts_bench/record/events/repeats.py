"""Requests to measure again, and what the operator put right first."""

from dataclasses import dataclass

from calts_bench.record.events.run import Event

CAUSE_ADVICE = (
    "Say what you put right; the report states it. Left blank, old and new readings are averaged. "
    "A changed site needs a new run."
)


@dataclass(frozen=True)
class CauseRecorded(Event):
    """Only with a cause on record do later readings at these planned frequencies replace earlier ones.

    Each redo is preceded by one, which is blank if no cause was given.
    """

    TYPE = "cause_recorded"
    frequencies_mhz: list[float]
    cause: str


@dataclass(frozen=True)
class RedoRequested(Event):
    TYPE = "redo_requested"
    frequencies_mhz: list[float]
