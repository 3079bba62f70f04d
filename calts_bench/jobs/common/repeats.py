"""Which repeats of one point or scan count, in any job. Trying again must gain nothing by itself."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from statistics import fmean
from typing import Generic, Protocol, TypeVar

from calts_bench.basics.verdicts import Status
from calts_bench.record.events.repeats import CauseRecorded, RedoRequested
from calts_bench.record.events.validation import FrequencyMoved
from calts_bench.record.replay import Record

MAX_SPREAD = timedelta(days=31)  # Between the readings of one validation.
SITTING = timedelta(hours=12)  # Only readings this close together are averaged.
OUTDATED = f"more than {MAX_SPREAD.days} days older than the run's newest reading"
REDO_UNFINISHED = "A redo was asked for and is not finished"
NEWEST_OUTSIDE = "The newest is surely outside the tolerance, and earlier ones cannot make up for that"
_PUT_RIGHT = "put right: "

Result = TypeVar("Result")


class _HasStatus(Protocol):
    @property
    def status(self) -> Status: ...


Judged = TypeVar("Judged", bound=_HasStatus)


@dataclass(frozen=True)
class Repeat(Generic[Result]):
    """One valid reading of Vs or one finished scan, as it would be judged alone."""

    seq: int
    time: str
    result: Result
    set_aside: str = ""  # Why it does not count.


@dataclass(frozen=True)
class Tally(Generic[Result]):
    sitting: list[Repeat[Result]]  # The newest, and those of the 12 hours before it.
    earlier: list[Repeat[Result]]  # From sittings before that. Only those that fail count.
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
    record: Record, nominal_mhz: float, measured: Sequence[Repeat[Result]], passes: Callable[[Result], bool]
) -> list[Repeat[Result]]:
    """A redo from before causes were recorded still replaces a pass, so stored runs keep their figures."""
    asked = {event.seq + 1 for event in record.of(CauseRecorded)}
    redos = [redo for redo in record.of(RedoRequested) if nominal_mhz in redo.frequencies_mhz]
    last_seq = max((redo.seq for redo in redos if redo.seq not in asked), default=0)
    earlier = [repeat for repeat in measured if repeat.seq < last_seq and not repeat.set_aside]
    if not all(passes(repeat.result) for repeat in earlier):
        return list(measured)
    return [
        replace(repeat, set_aside="replaced by a redo") if repeat in earlier else repeat
        for repeat in measured
    ]


def is_outdated(time: str, newest: str) -> bool:
    return _apart(time, newest) > MAX_SPREAD


def tally(
    measured: Sequence[Repeat[Result]], causes: Sequence[CauseRecorded], doubted_before: int, newest: str
) -> Tally[Result]:
    """In the order of the journal. A cause, or age, sets one aside only once another replaces it."""
    usable = [repeat for repeat in measured if not repeat.set_aside]
    last_seq = usable[-1].seq if usable else 0
    reasons = {repeat.seq: repeat.set_aside for repeat in measured}
    for repeat in measured:
        if cause := next((each.cause for each in causes if repeat.seq < each.seq < last_seq), None):
            reasons[repeat.seq] = f'{_PUT_RIGHT}"{" ".join(cause.split())}"'
    left = [repeat for repeat in measured if not reasons[repeat.seq]]
    fresh = [repeat for repeat in left if not is_outdated(repeat.time, newest)]
    if fresh:
        reasons |= {repeat.seq: OUTDATED for repeat in left if repeat not in fresh}
    doubt = ""
    if left and not fresh:
        doubt = f"Its readings are {OUTDATED}; resume measures it again"
    elif doubted_before and not any(repeat.seq > doubted_before for repeat in fresh):
        doubt = REDO_UNFINISHED
    superseded = [
        replace(repeat, set_aside=reasons[repeat.seq]) for repeat in measured if reasons[repeat.seq]
    ]
    usable = fresh or left
    earlier = [repeat for repeat in usable if _apart(repeat.time, usable[-1].time) > SITTING]
    return Tally(usable[len(earlier) :], earlier, superseded, doubt)


@dataclass(frozen=True)
class Mean(Generic[Judged]):
    result: Judged
    deviations: tuple[float, ...]  # Of those that count, oldest first.
    earlier: tuple[int, ...]  # Which of the earlier ones count.
    has_got_worse: bool  # It fails, whatever `result` says.
    note: str = ""


def judge_mean(
    sitting: Sequence[float],
    earlier: Sequence[float],
    judge: Callable[[float], Judged],
    surely_outside: Callable[[float], bool],
) -> Mean[Judged]:
    """Of deviations. The job gives its criterion; an older reading can only ever count against the site."""
    result = judge(fmean(sitting))
    counting: tuple[int, ...] = ()
    if result.status != "fail":
        counting = tuple(place for place, value in enumerate(earlier) if judge(value).status == "fail")
    deviations = (*(earlier[place] for place in counting), *sitting)
    if counting and (together := judge(fmean(deviations))).status in ("fail", result.status):
        result = together
    if len(deviations) > 1 and result.status != "fail" and surely_outside(sitting[-1]):
        return Mean(result, deviations, counting, True, NEWEST_OUTSIDE)
    is_wild = (
        len(deviations) > 1
        and result.status == "fail"
        and sum(judge(value).status != "pass" for value in deviations) == 1
    )
    note = "One reading alone makes the mean fail. If you know why, redo it with --because" if is_wild else ""
    return Mean(result, deviations, counting, False, note)


def has_cause(set_aside: str) -> bool:
    return set_aside.startswith(_PUT_RIGHT)


def is_reservation(failures: int, *, has_cause: bool) -> bool:
    """Of a pass after so many failures at its frequency within 31 days, by a redo or in a new run."""
    return failures > 1 or (failures == 1 and not has_cause)


def _apart(time: str, later: str) -> timedelta:
    return datetime.fromisoformat(later) - datetime.fromisoformat(time)
