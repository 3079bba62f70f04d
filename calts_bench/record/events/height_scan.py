"""What height scans of the maximum add to a journal."""

from dataclasses import dataclass, field
from typing import Any, Literal

from calts_bench.basics import standard
from calts_bench.basics.frequency_lists import on_frequency
from calts_bench.basics.polarisation import Polarisation
from calts_bench.record.events.run import Event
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
    """A height scan or, without a placement, a direct reading. Its `seq` is its number."""

    TYPE = "pass_started"
    frequencies_mhz: list[float]
    settings: dict[str, float | None]  # As read back.
    placement: dict[str, Any] | None = None
    nominal_mhz: list[float] | None = None  # The planned frequency that each stands for.
    bandwidths_hz: list[float] | None = None  # For each frequency, where they were chosen from its margin.
    searched: bool = False  # Each frequency has heights of its own, in any order.
    in_motion: bool = False  # Most were swept while the mast moved, and their heights are interpolated.
    ripple_to_mhz: float = 0.0  # Up to here the heights also follow the antenna's coupling to the ground.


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


@dataclass(frozen=True)
class BasisRenewed(Event):
    """The same factors or reference run, whose standing has changed since the NSA run began."""

    TYPE = "basis_renewed"
    basis: dict[str, Any]


@dataclass(frozen=True)
class PreviousFound(Event):
    TYPE = "previous_found"
    antenna: int
    curve: dict[str, Any]


@dataclass(frozen=True)
class SiteChecked(Event):
    """What `status` found. The fields from `validation` on describe the last one that passed."""

    TYPE = "site_checked"
    runs: str = field(compare=False)  # A folder that is moved is no reason to revise a document.
    days: list[str]  # The first and the last of the measurement.
    reasons: list[str]  # Why it was not valid; none if it was.
    validation: str = field(default="", compare=False)
    report_number: str = ""
    site_name: str = ""
    completed: str = ""
    valid_until: str = ""
    frequencies_mhz: list[float] = field(default_factory=list)
    tolerance_db: float = standard.SA_TOLERANCE_DB
    # A change in these alone is no reason to revise a document.
    report_issued: bool = field(default=False, compare=False)
    remarks: list[str] = field(
        default_factory=list, compare=False
    )  # Reservations, anomalies, dismissed runs.
    seen: list[str] = field(default_factory=list, compare=False)  # As in SiteLogSeen.

    @property
    def valid(self) -> bool:
        return not self.reasons

    @property
    def citation(self) -> str:
        if not self.validation:
            return "No validation that passed was found"
        site = f" of {self.site_name}" if self.site_name else ""
        period = f", valid until {self.valid_until}" if self.valid_until else ""
        return f"Validation report {self.report_number}{site}, completed {self.completed}{period}"

    def covers(self, frequency_mhz: float) -> bool:
        """4.2.2: a pass speaks only for the frequencies measured."""
        return any(on_frequency(frequency_mhz, mhz) for mhz in self.frequencies_mhz)
