"""The results of a validation, and their JSON form."""

from dataclasses import dataclass, field
from typing import Any, Literal, get_args

from calts_bench.basics.copying import asdict
from calts_bench.basics.names import ScanKind
from calts_bench.basics.verdicts import Status, Verdict

UNJUDGED: tuple[Status, ...] = ("missing", "unstable")


@dataclass(frozen=True)
class AttemptResult:
    """The three steps of 4.4.4, once. Where Vs was read again, `measured_db` is from the last reading."""

    outcome: Literal["valid", "unstable", "rejected", "unfinished"]
    frequency_mhz: float
    number: int = 0
    time: str = ""
    reason: str = ""
    used: bool = False
    tuned_mhz: float | None = None
    rx_height_m: float | None = None
    noise_dbm: float | None = None
    ambient_dbm: float | None = None
    vr1_dbm: float | None = None
    vs_dbm: float | None = None
    vr2_dbm: float | None = None
    ai1_db: float | None = None
    ai2_db: float | None = None
    earlier_vs_dbm: tuple[float, ...] = ()
    attenuator_uncertainty_db: float | None = None
    measured_db: float | None = None


@dataclass(frozen=True)
class Superseded:
    """A reading that failed, and no longer counts."""

    time: str
    deviation: float
    unit: str
    cause: str


@dataclass(frozen=True)
class PointResult:
    frequency_mhz: float
    rx_height_m: float
    nominal_mhz: float
    status: Status = "missing"
    measured_db: float | None = None
    theory_db: float | None = None
    deviation_db: float | None = None
    limit_db: float | None = None
    uncertainty_db: float | None = None
    receiver_uncertainty_db: float | None = None
    tolerance_uncertainty_db: float | None = None
    tolerance_terms: str | None = None  # "default" or "calculated"
    budget_db: dict[str, float] = field(default_factory=dict, hash=False)
    model: str | None = None
    length_m: float | None = None
    z_tx_ohm: tuple[float, float] | None = None  # Real and imaginary part.
    z_rx_ohm: tuple[float, float] | None = None
    extra: bool = False  # Not a point of Table 1.
    moved_reason: str = ""
    pending: bool = True  # Resuming the run would measure it.
    departures: tuple[str, ...] = ()  # From Table 2.
    notes: tuple[str, ...] = ()
    attempts: tuple[AttemptResult, ...] = ()
    averaged_db: tuple[float, ...] = ()  # The deviation of each reading that counts.
    superseded: tuple[Superseded, ...] = ()
    oldest_reading: str = ""  # The time of the oldest that counts.

    @property
    def deviation_known(self) -> bool:
        return self.deviation_db is not None

    @property
    def retuned(self) -> bool:
        return any(each.used and each.tuned_mhz not in (None, self.nominal_mhz) for each in self.attempts)

    @property
    def moved(self) -> bool:
        """Within Table 2's tolerance a typed frequency needs no reason: it is the planned one."""
        return bool(self.moved_reason) or self.retuned


@dataclass(frozen=True)
class ScanResult:
    """Values are in m for a height scan, in MHz for a frequency scan."""

    kind: ScanKind
    nominal_mhz: float
    tuned_mhz: float
    frequency_mhz: float
    status: Status = "missing"
    measured: float | None = None
    theory: float | None = None
    deviation: float | None = None
    limit: float | None = None
    uncertainty: float | None = None
    null_uncertainty: float | None = None
    fit_uncertainty: float | None = None
    tolerance_uncertainty: float | None = None
    tolerance_terms: str | None = None
    budget: dict[str, float] = field(default_factory=dict)
    model: str | None = None
    rx_height_m: float | None = None
    depth_db: float | None = None
    readings: int = 0
    number: int | None = None  # Of the scan in the journal.
    pending: bool = True
    notes: tuple[str, ...] = ()
    averaged: tuple[float, ...] = ()  # The deviation of each scan that counts.
    counted: tuple[int, ...] = ()  # Their numbers.
    superseded: tuple[Superseded, ...] = ()
    oldest_reading: str = ""

    @property
    def deviation_known(self) -> bool:
        return self.deviation is not None

    @property
    def unit(self) -> str:
        return "m" if self.kind == "height" else "MHz"

    def to_json(self) -> dict[str, Any]:
        unused = ("kind", "tuned_mhz", "rx_height_m") if self.kind == "height" else ("kind", "frequency_mhz")
        return {
            f"{name}_{self.unit.lower()}" if name in _IN_SCAN_UNIT else name: value
            for name, value in asdict(self).items()
            if name not in unused
        }


_IN_SCAN_UNIT = (
    "measured",
    "theory",
    "deviation",
    "limit",
    "uncertainty",
    "null_uncertainty",
    "fit_uncertainty",
    "tolerance_uncertainty",
    "budget",
    "averaged",
)


@dataclass(frozen=True)
class Effort:
    operator_steps: int
    readings: int
    mast_travel_m: float


@dataclass(frozen=True)
class Results:
    verdict: Verdict
    simulated: bool
    reference: str
    points: tuple[PointResult, ...]
    scans: tuple[ScanResult, ...]
    effort: Effort
    departures: tuple[str, ...]  # From the standard's set-up, tolerances or criteria.
    notes: tuple[str, ...]
    started: str
    completed: str  # The time of the last reading.
    oldest_reading: str  # Of those that count. The period of validity runs from it.
    reservations: tuple[str, ...]  # Fails on the way to a pass.
    repeats: tuple[str, ...]  # Such fails that are no reservation.
    wider_limits: tuple[str, ...]
    reference_offset_ppm: float | None  # Of the generator's frequency, against the receiver's.
    breaches: tuple[str, ...]  # Those departures and notes for which a report withholds compliance.

    @property
    def scans_by_kind(self) -> dict[ScanKind, list[ScanResult]]:
        kinds = sorted({scan.kind for scan in self.scans}, key=get_args(ScanKind).index)
        return {kind: [scan for scan in self.scans if scan.kind == kind] for kind in kinds}

    def to_json(self) -> dict[str, Any]:
        return {
            "verdict": self.verdict,
            "simulated": self.simulated,
            "reference": self.reference,
            "started": self.started,
            "completed": self.completed,
            "oldest_reading": self.oldest_reading,
            "reference_offset_ppm": self.reference_offset_ppm,
            "points": [asdict(point) for point in self.points],
            "height_scans": [scan.to_json() for scan in self.scans if scan.kind == "height"],
            "frequency_scans": [scan.to_json() for scan in self.scans if scan.kind == "frequency"],
            "effort": asdict(self.effort),
            "departures": list(self.departures),
            "notes": list(self.notes),
            "reservations": list(self.reservations),
            "repeats": list(self.repeats),
            "wider_limits": list(self.wider_limits),
        }
