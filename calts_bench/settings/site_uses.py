"""The tables of a bench file for antenna calibration, and for the NSA of other sites."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from calts_bench.basics import standard
from calts_bench.basics.antenna_kinds import AntennaKind
from calts_bench.basics.frequency_lists import parse_frequencies_mhz
from calts_bench.basics.polarisation import POLARISATIONS, Polarisation
from calts_bench.settings.details import Label
from calts_bench.settings.fields import Count, Decibels, Flag, Megahertz, Metres, Table, Text, key

Method = Literal["three-antenna", "identical", "substitution"]
Position = Literal["centre", "front", "left", "back", "right"]
POSITIONS: tuple[Position, ...] = ("centre", "front", "left", "back", "right")  # Round the volume once.
CALCULABLE_DIPOLE = "dipole"
DEFAULT_NSA_LIMIT_DB = 4.0
ANTENNA_COUNTS: dict[Method, int] = {"three-antenna": 3, "identical": 2, "substitution": 1}

TxHeight = Annotated[Metres, Field(ge=0.5, le=6)]


def _checked_frequencies(text: str) -> str:
    parse_frequencies_mhz(text)
    return text


def _as_list(given: object) -> object:
    """One needs no brackets, and a blank one is none."""
    if isinstance(given, list | tuple):
        return given
    is_blank = given == "" or (isinstance(given, dict) and not any(given.values()))
    return () if is_blank else (given,)


Files = Annotated[tuple[Text, ...], BeforeValidator(_as_list), Field(max_length=4)]


class AntennaLabel(Table):
    model: Label = ""
    serial_number: Label = ""
    kind: AntennaKind | None = None

    @property
    def name(self) -> str:
        serial = f"serial {self.serial_number.strip()}" if self.serial_number.strip() else ""
        return ", ".join(filter(None, (self.model.strip(), serial)))

    def is_same(self, other: "AntennaLabel") -> bool:
        """Without serial numbers nobody can tell."""
        mine, theirs = (
            ["".join(part.casefold().split()) for part in (one.serial_number, one.model)]
            for one in (self, other)
        )
        return bool(mine[0]) and mine[0] == theirs[0] and (mine[1] == theirs[1] or "" in (mine[1], theirs[1]))


class ScanSettings(Table):
    """What both jobs' height scans of the maximum share."""

    frequencies: Annotated[Text, AfterValidator(_checked_frequencies)] = ""
    distance_m: Metres = key("distance", standard.DISTANCE_M, 1, 100)
    antenna_length_m: Metres | None = key("antenna_length", None, 0.1, 5)  # Older than the mast table's.
    group: Count = Field(default=10, ge=1, le=72)  # Scans between two direct readings.
    use_vna: Flag = False
    site_runs: Text = ""  # The folder of the CALTS's runs.

    @property
    def frequencies_mhz(self) -> list[float]:
        return parse_frequencies_mhz(self.frequencies)


class Calibration(ScanSettings):
    method: Method = "three-antenna"
    antennas: tuple[AntennaLabel, ...] = Field(default=(), max_length=3)
    kind: AntennaKind | None = None  # Of each antenna whose label gives none.
    corrections: Files = ()  # One for all antennas, or one for each.
    dipoles: Flag = False  # The antennas are resonant dipoles, tuned to each frequency.
    polarisation: Polarisation = "horizontal"
    tx_height_m: TxHeight = key("tx_height", standard.TX_HEIGHT_M)
    standard: Text = ""  # For substitution: CALCULABLE_DIPOLE, or a known antenna's factor file.
    standard_name: Label = ""
    standard_antenna: AntennaLabel = AntennaLabel()
    standard_uncertainty_db: Decibels | None = key("standard_uncertainty", None, 0.1, 5)
    balun_loss_db: Decibels | None = key("balun_loss", None, 0, 20)
    # Half-widths for the budget. The lower bounds are what a good laboratory could show.
    mismatch_db: Decibels = key("mismatch", 0.2, 0.02, 3)
    method_error_db: Decibels | None = key("method_error", None, 0.15, 5)
    unlikeness_db: Decibels = key("unlikeness", 0.5, 0.05, 5)

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        count = ANTENNA_COUNTS[self.method]
        if self.antennas and len(self.antennas) != count:
            raise ValueError(f"the {self.method} method calibrates {count}; name that many antennas")
        if any(
            one.is_same(other) for place, one in enumerate(self.antennas) for other in self.antennas[:place]
        ):
            raise ValueError("two antennas have the same serial number; give each its own")
        if (self.method == "substitution") != bool(self.standard):
            raise ValueError(
                f'substitution, and only it, takes a standard: "{CALCULABLE_DIPOLE}" or a file of factors'
            )
        if self.polarisation == "vertical" and (self.dipoles or self.standard == CALCULABLE_DIPOLE):
            raise ValueError("the dipoles' coupling is calculated for horizontal polarisation only; use that")
        if len(self.corrections) not in (0, 1, count):
            raise ValueError(f"give one file of corrections for all antennas, or {count}: one for each")
        if self.corrections and self.dipoles:
            raise ValueError("dipoles are corrected by calculation; leave out the file of corrections")
        return self

    @property
    def labels(self) -> tuple[AntennaLabel, ...]:
        return self.antennas or (AntennaLabel(),) * ANTENNA_COUNTS[self.method]


Labels = Annotated[tuple[AntennaLabel, ...], BeforeValidator(_as_list), Field(max_length=2)]


def split_polarisation(file: str) -> tuple[Polarisation | None, str]:
    label, equals, path = file.partition("=")
    named = [one for one in POLARISATIONS if equals and label.strip().lower() in (one, one[0])]
    return (named[0], path.strip()) if named else (None, file)


class Nsa(ScanSettings):
    site_name: Label = ""  # Of the site under test; the details' own is the CALTS.
    polarisations: tuple[Polarisation, ...] = Field(default=POLARISATIONS, min_length=1, max_length=2)
    horizontal_heights_m: tuple[TxHeight, ...] = Field(
        default=(1.0,), validation_alias="horizontal_heights", min_length=1, max_length=3
    )
    vertical_heights_m: tuple[TxHeight, ...] = Field(
        default=(1.0,), validation_alias="vertical_heights", min_length=1, max_length=3
    )
    volume: Flag = False
    limit_db: Decibels = key("limit", DEFAULT_NSA_LIMIT_DB, 0.5, 10)
    mismatch_db: Decibels = key("mismatch", 0.2, 0.02, 3)  # A half-width for the budget.
    # With two pairs of antennas, the first measures up to and including this, and the second above it.
    crossover_mhz: Megahertz | None = key("crossover", None, 30, 999)
    tx_antenna: Labels = ()
    rx_antenna: Labels = ()
    tx_factors: Files = ()  # One for each pair. "vertical=FILE" serves only that polarisation.
    rx_factors: Files = ()
    corrections: Files = ()
    reference: Text = ""  # A run of the same antennas on the CALTS, in place of factors.
    as_reference: Flag = False  # This is that run.

    @model_validator(mode="after")
    def _has_an_antenna_for_each_pair(self) -> Self:
        for side, labels in (("transmit", self.tx_antenna), ("receive", self.rx_antenna)):
            if labels and len(labels) != len(self.pairs):
                raise ValueError(
                    f"name both {side} antennas, the lower frequencies' first"
                    if self.crossover_mhz
                    else f"two {side} antennas are named; give the crossover frequency between them"
                )
        return self

    @property
    def pairs(self) -> tuple[int, ...]:
        return (1, 2) if self.crossover_mhz else (1,)

    def pair_at(self, frequency_mhz: float) -> int:
        return 2 if self.crossover_mhz and frequency_mhz > self.crossover_mhz else 1

    def labels(self, pair: int) -> tuple[AntennaLabel, AntennaLabel]:
        """Of the transmit and the receive antenna."""
        tx, rx = (one[pair - 1] if one else AntennaLabel() for one in (self.tx_antenna, self.rx_antenna))
        return tx, rx

    @property
    def positions(self) -> tuple[Position, ...]:
        return POSITIONS if self.volume else POSITIONS[:1]

    def tx_heights_m(self, polarisation: Polarisation) -> list[float]:
        return sorted(
            set(self.vertical_heights_m if polarisation == "vertical" else self.horizontal_heights_m)
        )
