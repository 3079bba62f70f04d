"""Which of several goes at one point or scan count. Trying again must gain nothing by itself."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Generic, TypeVar

from calts_bench.record.events.repeats import CauseRecorded, RedoRequested
from calts_bench.record.events.validation import FrequencyMoved
from calts_bench.record.replay import Record

MAX_SPREAD = timedelta(days=31)  # Between the readings of one validation.
OUTDATED = f"more than {MAX_SPREAD.days} days older than the run's newest reading"
REDO_UNFINISHED = "A redo was asked for and is not finished"

Result = TypeVar("Result")


@dataclass(frozen=True)
class Repeat(Generic[Result]):
    """One valid reading of Vs or one finished scan, as it would be judged alone."""

    seq: int
    time: str
    result: Result
    set_aside: str = ""  # Why it does not count.


@dataclass(frozen=True)
class Tally(Generic[Result]):
    counted: list[Repeat[Result]]  # Their mean is judged.
    superseded: list[Repeat[Result]]
    # Why the counted ones must be measured again. A pass then lapses at once, but a fail stands until it is
    # replaced: starting a redo and walking away must gain nothing.
    doubt: str


def redo_seq(record: Record, nominal_mhz: float) -> int:
    """Where in the journal the frequency was last asked for again; 0 if never."""
    return max(
        (redo.seq for redo in record.of(RedoRequested) if nominal_mhz in redo.frequencies_mhz), default=0
    )


def latest_move(record: Record, nominal_mhz: float) -> FrequencyMoved | None:
    return next(
        (move for move in reversed(record.of(FrequencyMoved)) if move.nominal_mhz == nominal_mhz), None
    )


def causes_at(record: Record, nominal_mhz: float) -> list[CauseRecorded]:
    return [
        event
        for event in record.of(CauseRecorded)
        if nominal_mhz in event.frequencies_mhz and event.cause.strip()
    ]


def as_first_reported(
    record: Record, nominal_mhz: float, goes: Sequence[Repeat[Result]], passes: Callable[[Result], bool]
) -> list[Repeat[Result]]:
    """A redo from before causes were recorded still replaces a pass, so stored runs keep their figures."""
    asked = {event.seq + 1 for event in record.of(CauseRecorded)}
    redos = [redo for redo in record.of(RedoRequested) if nominal_mhz in redo.frequencies_mhz]
    last_seq = max((redo.seq for redo in redos if redo.seq not in asked), default=0)
    earlier = [go for go in goes if go.seq < last_seq and not go.set_aside]
    if not all(passes(go.result) for go in earlier):
        return list(goes)
    return [replace(go, set_aside="replaced by a redo") if go in earlier else go for go in goes]


def is_outdated(time: str, newest: str) -> bool:
    return datetime.fromisoformat(newest) - datetime.fromisoformat(time) > MAX_SPREAD


def tally(
    goes: Sequence[Repeat[Result]], causes: Sequence[CauseRecorded], doubted_before: int, newest: str
) -> Tally[Result]:
    """`goes` are in the journal's order. A cause, or age, sets one aside only once another replaces it."""
    usable = [go for go in goes if not go.set_aside]
    last_seq = usable[-1].seq if usable else 0
    reasons = {go.seq: go.set_aside for go in goes}
    for go in goes:
        if cause := next((each.cause for each in causes if go.seq < each.seq < last_seq), None):
            reasons[go.seq] = f'put right: "{" ".join(cause.split())}"'
    left = [go for go in goes if not reasons[go.seq]]
    fresh = [go for go in left if not is_outdated(go.time, newest)]
    if fresh:
        reasons |= {go.seq: OUTDATED for go in left if go not in fresh}
    doubt = ""
    if left and not fresh:
        doubt = f"Its readings are {OUTDATED}; resume measures it again"
    elif doubted_before and not any(go.seq > doubted_before for go in fresh):
        doubt = REDO_UNFINISHED
    superseded = [replace(go, set_aside=reasons[go.seq]) for go in goes if reasons[go.seq]]
    return Tally(fresh or left, superseded, doubt)
