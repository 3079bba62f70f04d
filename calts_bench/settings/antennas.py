"""The antenna and balun tables of a bench file, and the dipoles that follow from them."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from calts_bench.basics import standard
from calts_bench.basics.units import parse_impedance
from calts_bench.settings.fields import Count, Megahertz, Metres, Table, Text, key
from calts_bench.theory.geometry import Dipole, Section

Side = Literal["tx", "rx"]
SIDES: tuple[Side, Side] = ("tx", "rx")
SIDE_NAMES = {"tx": "transmit", "rx": "receive"}


class SectionTable(Table):
    radius_m: Metres = key("radius", low=1e-4, high=0.05)
    length_m: Metres = key("length", low=0.005, high=5)


class ElementSet(Table):
    """The elements used from one frequency up to the next set's."""

    name: Text = ""
    from_mhz: Megahertz = key("from", low=25, high=1000)
    radius_m: Metres | None = key("radius", None, 1e-4, 0.05)
    sections: tuple[SectionTable, ...] = Field(default=(), max_length=12)
    gap_m: Metres | None = key("gap", None, 0, 0.1)

    @model_validator(mode="after")
    def _has_one_shape(self) -> Self:
        if (self.radius_m is None) == (not self.sections):
            raise ValueError("give either radius, or sections for telescopic elements")
        return self

    @property
    def feed_radius_m(self) -> float:
        return self.radius_m or self.sections[0].radius_m


class MeasuredDipoles(Table):
    """What was measured on the dipoles of one frequency."""

    frequency_mhz: Megahertz = key("frequency", low=30, high=1000)
    tx_length_m: Metres | None = key("tx_length", None, 0.05, 6)
    rx_length_m: Metres | None = key("rx_length", None, 0.05, 6)
    tx_droop_m: Metres = key("tx_droop", 0.0, 0, 0.6)
    rx_droop_m: Metres = key("rx_droop", 0.0, 0, 0.6)


def _example_elements() -> tuple[ElementSet, ...]:
    return tuple(
        ElementSet.model_construct(from_mhz=from_mhz, radius_m=standard.example_radius_m(from_mhz))
        for from_mhz in (30.0, 180.0)
    )


class Antennas(Table):
    type: Text = ""
    tx_part_number: Text = ""
    rx_part_number: Text = ""
    gap_m: Metres = key("gap", 0.008, 0, 0.1)
    elements: tuple[ElementSet, ...] = Field(default_factory=_example_elements, min_length=1)
    measured: tuple[MeasuredDipoles, ...] = ()

    @model_validator(mode="after")
    def _is_unambiguous(self) -> Self:
        starts_mhz = [elements.from_mhz for elements in self.elements]
        if starts_mhz != sorted(set(starts_mhz)) or starts_mhz[0] > standard.BAND_MHZ[0]:
            raise ValueError('list the elements by rising "from" frequency, starting at "30 MHz"')
        if len({entry.frequency_mhz for entry in self.measured}) < len(self.measured):
            raise ValueError("a frequency is listed twice under measured; keep one entry")
        return self

    def elements_for(self, frequency_mhz: float) -> ElementSet:
        begun = [elements for elements in self.elements if elements.from_mhz <= frequency_mhz]
        return begun[-1] if begun else self.elements[0]

    def dipole(self, side: Side, nominal_mhz: float, tuned_mhz: float | None = None) -> Dipole:
        """The dipole for a planned frequency. A retuned one keeps its elements and droop, not its length."""
        tuned_mhz = tuned_mhz or nominal_mhz
        elements = self.elements_for(nominal_mhz)
        entry = next((entry for entry in self.measured if entry.frequency_mhz == nominal_mhz), None)
        return Dipole(
            tuned_mhz=tuned_mhz,
            radius_m=elements.feed_radius_m,
            length_m=getattr(entry, f"{side}_length_m") if entry and tuned_mhz == nominal_mhz else None,
            sections=tuple(Section(tube.radius_m, tube.length_m) for tube in elements.sections),
            gap_m=self.gap_m if elements.gap_m is None else elements.gap_m,
            droop_m=getattr(entry, f"{side}_droop_m") if entry else 0.0,
        )


def _checked_impedance(text: str) -> str:
    if text:
        parse_impedance(text)
    return text


class BalunTable(Table):
    file: Text | tuple[Text, Text, Text] = ""
    unbalanced_port: Count = Field(default=1, ge=1, le=3)
    impedance: Annotated[Text, AfterValidator(_checked_impedance)] = ""

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if self.file and self.impedance:
            raise ValueError("give either file or impedance, not both")
        return self

    @property
    def files(self) -> tuple[str, ...]:
        return self.file if isinstance(self.file, tuple) else (self.file,) if self.file else ()


class Baluns(Table):
    tx: BalunTable = BalunTable()
    rx: BalunTable = BalunTable()

    def of(self, side: Side) -> BalunTable:
        return self.tx if side == "tx" else self.rx
