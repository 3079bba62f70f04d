"""The options that describe a set-up, shared by the commands that take one."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

import typer

from calts_bench.basics.options import quantity
from calts_bench.basics.polarisation import Polarisation
from calts_bench.basics.units import parse_impedance
from calts_bench.errors import InputError

if TYPE_CHECKING:
    from calts_bench.basics.standard import Tolerances
    from calts_bench.theory.geometry import Dipole, Section, Setup
    from calts_bench.theory.nsa import ScanGeometry


class ModelName(StrEnum):
    analytic = "analytic"
    numerical = "numerical"


class PolarisationName(StrEnum):
    horizontal = "horizontal"
    vertical = "vertical"


def _option(flag: str, metavar: str, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text)


RxHeight = Annotated[str | None, _option("--rx-height", "H", "Receive height. Default: Table 1's.")]
TxHeight = Annotated[str, _option("--tx-height", "H", "Transmit height.")]
Distance = Annotated[str, _option("--distance", "D", "Horizontal distance between the antennas.")]
Radius = Annotated[
    str | None, _option("--radius", "R", "Element radius. Default: 5mm, and 1.5mm from 180 MHz.")
]
ZTx = Annotated[str, _option("--z-tx", "Z", "Transmit balun's balanced impedance, such as 98+3j.")]
ZRx = Annotated[str, _option("--z-rx", "Z", "Receive balun's balanced impedance.")]
Tuned = Annotated[str | None, _option("--tuned", "F", "Frequency the dipoles are cut for, if another.")]
Length = Annotated[str | None, _option("--length", "L", "A fixed tip-to-tip length. Default: resonant.")]
Gap = Annotated[str, _option("--gap", "G", "Gap between the two elements at the feed.")]
Sections = Annotated[
    list[str] | None,
    _option(
        "--section", "R:L", "A telescopic tube's radius and full length (5mm:1m). Repeat, thickest first."
    ),
]
Droop = Annotated[str, _option("--droop", "S", "Sag of the tips below the feed, on both dipoles.")]
TxDroop = Annotated[str | None, _option("--tx-droop", "S", "The transmit dipole's sag, if it differs.")]
RxDroop = Annotated[str | None, _option("--rx-droop", "S", "The receive dipole's sag, if it differs.")]
PolarisationChoice = Annotated[
    PolarisationName, typer.Option("--polarisation", "--polarization", help="Of both antennas.")
]
ModelChoice = Annotated[
    ModelName | None, typer.Option("--model", help="Default: analytic where it applies, else numerical.")
]

# The name in --tolerance: the field of Tolerances, the unit to type, and that unit's worth.
TOLERANCE_NAMES = {
    "rx-height": ("rx_height_m", "m", 1.0),
    "tx-height": ("tx_height_m", "m", 1.0),
    "distance": ("distance_m", "m", 1.0),
    "frequency": ("frequency_rel", "%", 0.01),
    "length": ("length_rel", "%", 0.01),
    "short-length": ("short_length_m", "m", 1.0),
    "vswr": ("vswr", "", 1.0),
    "amplitude": ("amplitude_db", "dB", 1.0),
    "phase": ("phase_deg", "deg", 1.0),
}


@dataclass(frozen=True)
class Geometry:
    """The options as typed."""

    rx_height: str | None
    tx_height: str
    distance: str
    radius: str | None
    z_tx: str
    z_rx: str
    tuned: str | None
    length: str | None
    gap: str
    section: list[str] | None
    droop: str
    tx_droop: str | None
    rx_droop: str | None
    polarisation: str

    @classmethod
    def from_parameters(cls, parameters: Mapping[str, Any]) -> "Geometry":
        return cls(**{field.name: parameters[field.name] for field in fields(cls)})

    def refuse_options_of_one_frequency(self) -> None:
        if self.polarisation == "vertical":
            raise InputError("Table 1 is for horizontal dipoles. Add --frequency and the heights, or --nsa.")
        for name in ("rx_height", "tuned", "length", "section", "droop", "tx_droop", "rx_droop"):
            if getattr(self, name) and (name != "droop" or quantity("--droop", self.droop, "m")):
                raise InputError(f"--{name.replace('_', '-')} does not fit all of Table 1. Add --frequency.")

    def setup(self, frequency_mhz: float, rx_height_m: float | None = None) -> "Setup":
        from calts_bench.theory.geometry import Setup
        from calts_bench.theory.validity import check_setup

        dipole = self._dipole(frequency_mhz)
        tx_droop_m, rx_droop_m = (
            dipole.droop_m if text is None else quantity(option, text, "m")
            for option, text in (("--tx-droop", self.tx_droop), ("--rx-droop", self.rx_droop))
        )
        setup = Setup(
            frequency_mhz,
            self._rx_height_m(frequency_mhz) if rx_height_m is None else rx_height_m,
            tx=replace(dipole, droop_m=tx_droop_m),
            rx=replace(dipole, droop_m=rx_droop_m),
            tx_height_m=quantity("--tx-height", self.tx_height, "m"),
            distance_m=quantity("--distance", self.distance, "m"),
            z_tx_ohm=_impedance_ohm("--z-tx", self.z_tx),
            z_rx_ohm=_impedance_ohm("--z-rx", self.z_rx),
            polarisation=polarisation_of(self.polarisation),
        )
        check_setup(setup)
        return setup

    def _rx_height_m(self, frequency_mhz: float) -> float:
        from calts_bench.basics.standard import TABLE_1_RX_HEIGHT_M

        if self.rx_height is not None:
            return quantity("--rx-height", self.rx_height, "m")
        if frequency_mhz not in TABLE_1_RX_HEIGHT_M:
            raise InputError(f"Table 1 has no receive height for {frequency_mhz:g} MHz. Add --rx-height.")
        return TABLE_1_RX_HEIGHT_M[frequency_mhz]

    def _dipole(self, frequency_mhz: float) -> "Dipole":
        from calts_bench.basics.standard import example_radius_m
        from calts_bench.theory.geometry import Dipole

        tuned_mhz = frequency_mhz if self.tuned is None else quantity("--tuned", self.tuned, "MHz")
        sections = tuple(_section(text) for text in self.section or ())
        if self.radius is None:
            radius_m = sections[0].radius_m if sections else example_radius_m(tuned_mhz)
        elif sections:
            raise InputError("--radius and --section both give the elements' radius. Use one of them.")
        else:
            radius_m = quantity("--radius", self.radius, "m")
        return Dipole(
            tuned_mhz,
            radius_m,
            length_m=None if self.length is None else quantity("--length", self.length, "m"),
            sections=sections,
            gap_m=quantity("--gap", self.gap, "m"),
            droop_m=quantity("--droop", self.droop, "m"),
        )


def polarisation_of(name: str) -> Polarisation:
    return "vertical" if name == "vertical" else "horizontal"


def scan_geometry(polarisation: str, distance: str, tx_height: str, rx_height: str | None) -> "ScanGeometry":
    """`rx_height` is LOW:HIGH, or one height for an antenna that is not scanned."""
    from calts_bench.basics.standard import RX_HEIGHT_RANGE_M
    from calts_bench.theory.nsa import ScanGeometry

    lowest_m, highest_m = RX_HEIGHT_RANGE_M
    if rx_height is not None:
        low, colon, high = rx_height.partition(":")
        lowest_m, highest_m = (quantity("--rx-height", end, "m") for end in (low, high if colon else low))
    return ScanGeometry(
        polarisation_of(polarisation),
        quantity("--distance", distance, "m"),
        quantity("--tx-height", tx_height, "m"),
        lowest_m,
        highest_m,
    )


def parse_tolerances(texts: list[str]) -> "Tolerances":
    from calts_bench.basics.standard import Tolerances

    given: dict[str, float] = {}
    for text in texts:
        name, _, value = (part.strip() for part in text.partition("="))
        name = name.lower().replace("_", "-")
        if name not in TOLERANCE_NAMES or not value:
            raise InputError(
                f"--tolerance: write {text!r} as NAME=VALUE, with one of {', '.join(TOLERANCE_NAMES)}."
            )
        field, unit, worth = TOLERANCE_NAMES[name]
        if field in given:
            raise InputError(f"--tolerance: {name} is given twice. Remove one.")
        # A bare 0.002 could be a ratio or a percentage, and the wrong guess would shrink the budget.
        if unit == "%" and not value.endswith("%"):
            raise InputError(f"--tolerance {name}: give {value!r} in percent, such as {name}=0.5%.")
        given[field] = worth * (quantity(f"--tolerance {name}", value, unit) if unit else _ratio(name, value))
    return Tolerances(**given)


def _ratio(name: str, text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"--tolerance {name}: {text!r} is not a number; write it like {name}=1.2.") from None


def _section(text: str) -> "Section":
    from calts_bench.theory.geometry import Section

    radius, colon, length = text.partition(":")
    if not colon:
        raise InputError(f"--section: write {text!r} as RADIUS:LENGTH, such as 5mm:1m.")
    return Section(quantity("--section", radius, "m"), quantity("--section", length, "m"))


def _impedance_ohm(option: str, text: str) -> complex:
    try:
        return parse_impedance(text)
    except ValueError as error:
        raise InputError(f"{option}: {error}") from None
