"""The whole bench file, as validated settings."""

from typing import Any, Literal, Self

from pydantic import Field, model_validator

from calts_bench.basics import standard
from calts_bench.basics.names import ROLES, Role
from calts_bench.basics.standard import TABLE_2
from calts_bench.errors import InputError
from calts_bench.settings.antennas import SIDES, Antennas, Baluns
from calts_bench.settings.attenuator import AttenuatorTable
from calts_bench.settings.chain import Chain
from calts_bench.settings.details import Details
from calts_bench.settings.fields import (
    STORED,
    Count,
    Megahertz,
    Metres,
    Table,
    Text,
    key,
)
from calts_bench.settings.instruments import InstrumentTable, ReceiverTable, SourceTable, VnaTable
from calts_bench.settings.judging import Criteria, Tolerances, Uncertainty
from calts_bench.settings.mast import MastTable
from calts_bench.settings.procedure import Procedure
from calts_bench.settings.site_uses import Calibration, Nsa
from calts_bench.settings.upkeep import Monitor, Survey

BENCH_FORMAT = 1


class Geometry(Table):
    distance_m: Metres = key("distance", standard.DISTANCE_M, 1, 100)
    tx_height_m: Metres = key("tx_height", standard.TX_HEIGHT_M, 0.5, 6)


class Theory(Table):
    model: Literal["analytic", "numerical"] = "analytic"


class ExtraPoint(Table):
    frequency_mhz: Megahertz = key("frequency", low=30, high=1000)
    rx_height_m: Metres = key("rx_height", low=1, high=4)


class Simulation(Table):
    """Present only on a simulated bench."""

    hands: Text = ""


class Bench(Table):
    format: Count = BENCH_FORMAT
    visa_library: Text = "@py"
    gpib_adapter: Text = ""  # A Prologix or AR488 adapter, which then carries every GPIB0 address.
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
    calibration: Calibration = Calibration()
    nsa: Nsa = Nsa()
    chain: Chain = Chain()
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

    def __hash__(self) -> int:
        """For caches only, and by identity: its content may be megabytes of attachments."""
        return id(self)

    @property
    def points(self) -> dict[float, float]:
        """Receive height by frequency: Table 1 and the lab's extra points, in rising order."""
        extras = {extra.frequency_mhz: extra.rx_height_m for extra in self.extra_points}
        return dict(sorted({**standard.TABLE_1_RX_HEIGHT_M, **extras}.items()))

    @property
    def instruments(self) -> dict[Role, InstrumentTable]:
        return {role: table for role in ROLES if (table := getattr(self, role))}

    def table_of(self, role: str) -> InstrumentTable | None:
        """For a role as a journal or a details file names it, which may be none of the bench's."""
        return next((table for own, table in self.instruments.items() if own == role), None)

    @property
    def mast_table(self) -> MastTable:
        """For work that needs a mast."""
        if self.mast is None:
            raise InputError("mast: this work needs a [mast] table; add it to the bench file.")
        return self.mast

    @property
    def level_roles(self) -> tuple[Role, ...]:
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
