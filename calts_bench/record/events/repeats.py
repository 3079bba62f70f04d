"""Requests to measure again, and what the operator corrected first."""

from dataclasses import dataclass

from calts_bench.record.events.run import Event

CAUSE_ADVICE = (
    "Type what you corrected; the report states it. Otherwise the old readings still count. "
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


@dataclass(frozen=True)
class Dismissed(Event):
    """The whole run was a mistake, and no longer counts for its site; or, with `undone`, it counts again."""

    TYPE = "dismissed"
    because: str
    undone: bool = False
