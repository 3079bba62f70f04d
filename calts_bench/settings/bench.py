"""The whole bench file, as validated settings."""

from typing import Any, Literal, Self

from pydantic import Field, model_validator

from calts_bench import standard
from calts_bench.settings.antennas import SIDES, Antennas, Baluns
from calts_bench.settings.details import Details
from calts_bench.settings.fields import (
    STORED,
    Count,
    Decibels,
    Degrees,
    Fraction,
    Megahertz,
    Metres,
    Seconds,
    Table,
    Text,
    key,
)
from calts_bench.settings.instruments import (
    AttenuatorTable,
    InstrumentTable,
    MastTable,
    ReceiverTable,
    SourceTable,
    VnaTable,
)
from calts_bench.settings.upkeep import Monitor, Survey
from calts_bench.standard import TABLE_2

BENCH_FORMAT = 1
ROLES = ("generator", "receiver", "vna", "mast", "attenuator")
MAX_GROUP = 24

ScanKind = Literal["height", "frequency"]
Reference = Literal["head-to-head", "cable-to-cable", "substitution"]


class Geometry(Table):
    distance_m: Metres = key("distance", standard.DISTANCE_M, 1, 100)
    tx_height_m: Metres = key("tx_height", standard.TX_HEIGHT_M, 0.5, 6)


class Procedure(Table):
    scan: ScanKind = "height"
    reference: Reference = "head-to-head"
    group: Count = Field(default=1, ge=1, le=MAX_GROUP)
    max_attempts: Count = Field(default=3, ge=1, le=10)
    warm_up_s: Seconds = key("warm_up", 1800.0, 0, 4 * 3600)
    ambient_margin_db: Decibels = key("ambient_margin", 30.0, 20, 60)


class Theory(Table):
    model: Literal["analytic", "numerical"] = "analytic"


class Uncertainty(Table):
    receiver_db: Decibels = key("receiver", standard.DEFAULT_RECEIVER_UNCERTAINTY_DB, 0.001, 3)
    tolerance_terms: Literal["default", "calculated"] = "default"


class Tolerances(Table):
    """How closely the lab holds its set-up."""

    length_rel: Fraction = key("length", TABLE_2.length_rel, 0, 0.05)
    short_length_m: Metres = key("short_length", TABLE_2.short_length_m, 0, 0.01)
    vswr: float = Field(default=TABLE_2.vswr, ge=1, le=3, strict=True)
    amplitude_db: Decibels = key("amplitude", TABLE_2.amplitude_db, 0, 3)
    phase_deg: Degrees = key("phase", TABLE_2.phase_deg, 0, 20)
    distance_m: Metres = key("distance", TABLE_2.distance_m, 0, 0.5)
    tx_height_m: Metres = key("tx_height", TABLE_2.tx_height_m, 0, 0.1)
    rx_height_m: Metres = key("rx_height", TABLE_2.rx_height_m, 0.001, 0.1)
    frequency_rel: Fraction = key("frequency", TABLE_2.frequency_rel, 0, 0.01)

    def as_standard(self) -> standard.Tolerances:
        return standard.Tolerances(**self.model_dump())


class Criteria(Table):
    """The tolerances of (6), (7) and (8), which a calibration standard may change."""

    sa_db: Decibels = key("site_attenuation", standard.SA_TOLERANCE_DB, 0.1, 4)
    height_m: Metres = key("null_height", standard.HEIGHT_TOLERANCE_M, 0.005, 0.3)
    frequency_rel: Fraction = key("null_frequency", standard.FREQUENCY_TOLERANCE_REL, 0.002, 0.1)


class ExtraPoint(Table):
    frequency_mhz: Megahertz = key("frequency", low=30, high=1000)
    rx_height_m: Metres = key("rx_height", low=1, high=4)


class Simulation(Table):
    """Present only on a simulated bench."""

    hands: Text = ""


class Bench(Table):
    format: Count = BENCH_FORMAT
    visa_library: Text = "@py"
    generator: SourceTable | None = None
    receiver: ReceiverTable | None = None
    vna: VnaTable | None = None
    mast: MastTable | None = None
    attenuator: AttenuatorTable | None = None
    geometry: Geometry = Geometry()
    antennas: Antennas = Antennas()
    baluns: Baluns = Baluns()
    procedure: Procedure = Procedure()
    theory: Theory = Theory()
    uncertainty: Uncertainty = Uncertainty()
    tolerances: Tolerances = Tolerances()
    criteria: Criteria = Criteria()
    extra_points: tuple[ExtraPoint, ...] = Field(default=(), max_length=200)
    details: Details = Details()
    survey: Survey = Survey()
    monitor: Monitor = Monitor()
    simulation: Simulation | None = None
    # The content of each file named above, by that name. With it, a run needs no other file.
    attachments: dict[str, str] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        planned = list(standard.TABLE_1_RX_HEIGHT_M)
        for extra in self.extra_points:
            if any(abs(extra.frequency_mhz / other - 1) <= 2 * TABLE_2.frequency_rel for other in planned):
                raise ValueError(f"extra_points: {extra.frequency_mhz:g} MHz is planned already; remove it")
            planned.append(extra.frequency_mhz)
        for entry in self.antennas.measured:
            if entry.frequency_mhz not in planned:
                raise ValueError(
                    f"antennas.measured: {entry.frequency_mhz:g} MHz is neither in Table 1 nor an extra point"
                )
        reference = self.procedure.reference
        if reference != "head-to-head" and not all(self.baluns.of(side).files for side in SIDES):
            raise ValueError(
                f"procedure.reference: {reference} leaves the baluns out of the reference, so the theory "
                "needs their S-parameters (4.3.2.6). Set baluns.tx.file and baluns.rx.file, or use "
                "head-to-head"
            )
        if reference == "substitution" and not (self.attenuator and self.attenuator.calibration):
            raise ValueError("procedure.reference: substitution needs [attenuator] with a calibration table")
        return self

    @property
    def points(self) -> dict[float, float]:
        """Receive height by frequency: Table 1 and the lab's extra points, in rising order."""
        extras = {extra.frequency_mhz: extra.rx_height_m for extra in self.extra_points}
        return dict(sorted({**standard.TABLE_1_RX_HEIGHT_M, **extras}.items()))

    @property
    def instruments(self) -> dict[str, InstrumentTable]:
        return {role: table for role in ROLES if (table := getattr(self, role))}

    @property
    def level_roles(self) -> tuple[str, ...]:
        """What measures levels: a generator and a receiver where the bench has them, otherwise the VNA."""
        return ("vna",) if self.vna and not (self.generator and self.receiver) else ("generator", "receiver")

    def with_procedure(self, **changes: object) -> "Bench":
        """A copy with other procedure settings; None leaves one as it is."""
        stored = self.to_stored()
        stored["procedure"] |= {name: value for name, value in changes.items() if value is not None}
        return Bench.from_stored(stored)

    def to_stored(self) -> dict[str, Any]:
        return self.model_dump(mode="json")

    @classmethod
    def from_stored(cls, stored: dict[str, Any]) -> "Bench":
        return cls.model_validate(stored, by_alias=False, by_name=True, context=STORED)
