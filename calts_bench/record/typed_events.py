"""Rows that were typed into files, as a journal holds them."""

from dataclasses import dataclass

from calts_bench.basics.names import ScanKind
from calts_bench.record.events import Event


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
