"""What height scans of the maximum add to a journal."""

from dataclasses import dataclass
from typing import Any, Literal

from calts_bench.basics.polarisation import Polarisation
from calts_bench.record.events import Event
from calts_bench.settings.site_uses import Position

Phase = Literal["signal", "background"]


@dataclass(frozen=True)
class Placement:
    """Two antennas, by the keys that their job gives them, and how they stand."""

    tx: str
    rx: str
    polarisation: Polarisation
    tx_height_m: float
    position: Position = "centre"


@dataclass(frozen=True)
class PassStarted(Event):
    """A climb, or without a placement a direct reading with the cables joined. Its `seq` is its number."""

    TYPE = "pass_started"
    frequencies_mhz: list[float]
    settings: dict[str, float | None]  # As read back.
    placement: dict[str, Any] | None = None
    nominal_mhz: list[float] | None = None  # The planned frequency that each stands for.


@dataclass(frozen=True)
class PassLevels(Event):
    """One stepped reading, or one VNA sweep, from the pass's frequency number `first` on."""

    TYPE = "pass_reading"
    number: int
    phase: Phase
    first: int
    values_dbm: list[float]
    rx_height_m: float | None = None


@dataclass(frozen=True)
class PassEnded(Event):
    TYPE = "pass_ended"
    number: int
    settings: dict[str, float | None]


@dataclass(frozen=True)
class PassSetAside(Event):
    """The operator looked for a slip, and the pass was made again."""

    TYPE = "pass_set_aside"
    number: int
    because: str


@dataclass(frozen=True)
class AmbientProbed(Event):
    TYPE = "ambient_probed"
    frequency_mhz: float
    values_dbm: list[float]


@dataclass(frozen=True)
class TypedMaximum(Event):
    """A row of a table: the least attenuation over a scan, or None for a blank cell."""

    TYPE = "typed_maximum"
    place: str
    placement: dict[str, Any]
    frequency_mhz: float
    loss_db: float | None
