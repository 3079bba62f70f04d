"""What a validation adds to a journal: readings, null scans, and rows that were typed into files."""

from dataclasses import dataclass
from typing import Literal

from calts_bench.basics.names import ScanKind
from calts_bench.record.events.run import Event

# With substitution, ai1 and ai2 replace vr1 and vr2.
Stage = Literal["noise", "vr1", "ambient", "vs", "probe", "vr2", "ai1", "ai2"]

ScanPhase = Literal["background", "coarse", "fine"]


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


@dataclass(frozen=True)
class TypedPoint(Event):
    TYPE = "typed_point"
    place: str
    frequency_mhz: float
    rx_height_m: float
    vr1_dbm: float | None
    vs_dbm: float | None
    vr2_dbm: float | None
    nominal_mhz: float | None = None
    reason: str = ""


@dataclass(frozen=True)
class TypedScan(Event):
    """The null and its uncertainty are in m for a height scan, in MHz for a frequency scan."""

    TYPE = "typed_scan"
    place: str
    kind: ScanKind
    tuned_mhz: float
    null: float | None
    uncertainty: float | None
    rx_height_m: float | None = None
