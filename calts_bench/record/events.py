"""What a journal holds. Fields are plain JSON values; a field added later needs a default."""

from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal

from calts_bench.basics.names import RunKind, ScanKind

JOURNAL_FORMAT = 1

# With substitution, ai1 and ai2 replace vr1 and vr2.
Stage = Literal["noise", "vr1", "ambient", "vs", "probe", "vr2", "ai1", "ai2"]
ScanPhase = Literal["background", "coarse", "fine"]


@dataclass(frozen=True)
class Event:
    TYPE: ClassVar[str]
    # The journal sets these two.
    seq: int = field(default=-1, kw_only=True)
    time: str = field(default="", kw_only=True)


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


@dataclass(frozen=True)
class MastMoved(Event):
    TYPE = "mast_moved"
    from_m: float
    target_m: float
    reached_m: float


@dataclass(frozen=True)
class AttemptStarted(Event):
    """One go at the three steps of 4.4.4. Its `seq` is its number."""

    TYPE = "attempt_started"
    nominal_mhz: float
    frequency_mhz: float
    tuned_mhz: float


@dataclass(frozen=True)
class Reading(Event):
    TYPE = "reading"
    attempt: int
    stage: Stage
    frequency_mhz: float
    value_dbm: float
    rx_height_m: float | None = None
    attenuator_db: float | None = None
    settings: dict[str, float | None] | None = None  # Generator level and receiver range, as read back.


@dataclass(frozen=True)
class AttemptRejected(Event):
    TYPE = "attempt_rejected"
    attempt: int
    reason: str


@dataclass(frozen=True)
class FrequencyMoved(Event):
    TYPE = "frequency_moved"
    nominal_mhz: float
    frequency_mhz: float
    tuned_mhz: float
    reason: str


@dataclass(frozen=True)
class RedoRequested(Event):
    TYPE = "redo_requested"
    frequencies_mhz: list[float]


@dataclass(frozen=True)
class ScanStarted(Event):
    """A height or frequency scan. Its `seq` is its number."""

    TYPE = "scan_started"
    kind: ScanKind
    nominal_mhz: float
    tuned_mhz: float
    frequency_mhz: float
    rx_height_m: float | None = None
    by_hand: bool = False  # A height scan of few readings, with a hand-cranked mast.


@dataclass(frozen=True)
class ScanReading(Event):
    """One reading, or one VNA sweep. Positions are in m or MHz. The background is read with RF off."""

    TYPE = "scan_reading"
    scan: int
    phase: ScanPhase
    positions: list[float]
    values_dbm: list[float]
    fine_pass: int = 0  # How many fine passes had been begun.


@dataclass(frozen=True)
class ScanEnded(Event):
    TYPE = "scan_ended"
    scan: int
