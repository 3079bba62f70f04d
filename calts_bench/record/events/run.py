"""The events of any run. Fields are plain JSON values; a field added later needs a default."""

import json
from dataclasses import dataclass, field
from typing import Any, ClassVar

from calts_bench.basics.names import RunKind
from calts_bench.basics.polarisation import Polarisation

JOURNAL_FORMAT = 1


@dataclass(frozen=True)
class Event:
    TYPE: ClassVar[str]
    # The journal sets these two.
    seq: int = field(default=-1, kw_only=True)
    time: str = field(default="", kw_only=True)

    def says_the_same(self, other: "Event") -> bool:
        """Whenever each was written. As JSON, because a tuple comes back from the journal as a list."""
        mine, theirs = (json.dumps(vars(one) | {"seq": 0, "time": ""}) for one in (self, other))
        return mine == theirs


@dataclass(frozen=True)
class RunStarted(Event):
    TYPE = "run_started"
    kind: RunKind
    software: str
    bench: dict[str, Any]
    bench_file: str = ""
    options: dict[str, Any] = field(default_factory=dict)
    format: int = JOURNAL_FORMAT


@dataclass(frozen=True)
class Connected(Event):
    """The instruments were opened, at the start of a run or on resuming it."""

    TYPE = "connected"
    software: str
    instruments: dict[str, dict[str, str]]
    simulated: bool


@dataclass(frozen=True)
class BenchChanged(Event):
    TYPE = "bench_changed"
    changes: list[str]
    bench: dict[str, Any]
    bench_file: str = ""


@dataclass(frozen=True)
class Ended(Event):
    """The instruments were let go. A blank reason means that the work was finished."""

    TYPE = "ended"
    reason: str = ""


@dataclass(frozen=True)
class Remark(Event):
    """Something that a reader of the results must know."""

    TYPE = "remark"
    text: str


@dataclass(frozen=True)
class Confirmed(Event):
    TYPE = "confirmed"
    name: str
    title: str
    lines: list[str]
    redo: bool = False
    number: float | None = None
    text: str = ""


@dataclass(frozen=True)
class WarmedUp(Event):
    TYPE = "warmed_up"
    waited_s: float
    skipped_s: float = 0.0  # The rest of it, if the operator said that the instruments were warm.


@dataclass(frozen=True)
class MastMoved(Event):
    TYPE = "mast_moved"
    from_m: float
    target_m: float
    reached_m: float


@dataclass(frozen=True)
class Turned(Event):
    """Written with no polarisation before a turn, so that a crash in the middle is remembered too."""

    TYPE = "turned"
    polarisation: Polarisation | None
    length_m: float
