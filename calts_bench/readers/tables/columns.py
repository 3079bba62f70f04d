"""The columns that a kind of table has, and the headings and units under which they were found."""

import re
from dataclasses import dataclass
from functools import cached_property

from calts_bench.errors import InputError
from calts_bench.readers.geometry import ASPECTS, UNSTATED, Geometry
from calts_bench.readers.tables.cells import Cell, Row
from calts_bench.readers.tables.words import ANY_UNIT, FREQUENCY_NAMES, joined, squash

# For each unit that values are wanted in: the units that may be given, by their squashed spelling.
UNITS = {
    "MHz": {"mhz": "MHz", "ghz": "GHz", "khz": "kHz", "hz": "Hz"},
    "m": {"m": "m", "cm": "cm", "mm": "mm", **dict.fromkeys(("metre", "metres", "meter", "meters"), "m")},
    "dBm": {"dbuv": "dBµV", "dbm": "dBm"},
    "dB": {"db": "dB"},
    # Makers often give an antenna factor in plain dB, or in the unit of the field that it leads to.
    "dB/m": dict.fromkeys(("dbperm", "db", "dbuvperm"), "dB/m"),
}
_UNIT_SUFFIX = re.compile(r"_(mhz|m|dbuv|dbm|db|db_per_m)$")
_SWEEP_FILE = re.compile(r"(?i)\.(s\dp|ts)(\.txt)?$")


@dataclass(frozen=True, eq=False)
class Column:
    key: str
    aliases: tuple[str, ...]  # In lower case, without spaces or punctuation.
    unit: str = ""  # Blank for text.
    limits: tuple[float, float] = (0.0, 0.0)
    unit_needed: bool = False  # Where the limits would not show up a number in another unit.
    may_be_blank: bool = False
    optional: bool = False
    may_name_file: bool = False  # A cell may name a saved sweep in place of its number.
    own_units: tuple[str, ...] = ()  # Squashed. No other column has them, so they name it in any language.
    symbols: tuple[str, ...] = ()  # Names that count only with the column's very unit, as in "R (m)".

    @property
    def name(self) -> str:
        """What a user calls it when choosing its heading."""
        return _UNIT_SUFFIX.sub("", self.key)

    @property
    def unit_choice(self) -> str:
        *others, last = dict.fromkeys(UNITS[self.unit].values())
        return f"{', '.join(others)} or {last}" if others else last

    @property
    def is_geometry(self) -> bool:
        return self.key in ASPECTS

    @property
    def is_in_decibels(self) -> bool:
        return self.unit.startswith("dB")


_DISTANCE_NAMES = joined(
    ("", "test", "antenna", "measuring", "calibration"), ("distance", "dist", "separation")
)
_TX_HEIGHT_NAMES = (
    *("txheight", "heighttx", "ht", "htx", "h1", "txantennaheight", "송신높이", "송신안테나높이"),
    *("transmitheight", "transmitterheight", "transmittingheight", "transmitantennaheight"),
)
CURVE_FREQUENCY = Column(
    "frequency_mhz", FREQUENCY_NAMES, "MHz", (0.0, 110_000.0), own_units=tuple(UNITS["MHz"])
)
DISTANCE = Column(
    "distance_m",
    (*_DISTANCE_NAMES, "거리"),
    "m",
    (0.5, 100.0),
    may_be_blank=True,
    optional=True,
    symbols=("d", "r", "range"),
)
POLARISATION = Column("polarisation", ("polarisation", "polarization", "pol", "hv", "편파"), optional=True)
TX_HEIGHT = Column("tx_height_m", _TX_HEIGHT_NAMES, "m", (0.5, 6.0), optional=True)
POSITION = Column("position", ("position", "pos", "위치"), optional=True)


@dataclass(frozen=True)
class Lookalike:
    """A table that people bring in place of the right one, and why it will not do."""

    columns: tuple[Column, ...]
    cause: str


@dataclass(frozen=True)
class TableKind:
    """Its first column is the frequency. Its columns of geometry say which aspects matter to it."""

    columns: tuple[Column, ...]
    lookalike: Lookalike | None = None
    is_curve: bool = False  # One value over frequency, of which a job needs only a band.
    holds_factors: bool = False  # Makers' factors may lack headings, and serve in another geometry.

    @cached_property
    def aspects(self) -> tuple[str, ...]:
        return tuple(column.key for column in self.columns if column.is_geometry)

    @cached_property
    def needed(self) -> tuple[Column, ...]:
        return tuple(column for column in self.columns if not column.optional)


@dataclass(frozen=True)
class Heading:
    column: Column
    index: int
    text: str
    unit: str  # Blank where the heading names none.
    geometry: Geometry = UNSTATED

    def place(self, row: Row) -> str:
        return f"{row.place}, column {self.text!r}"


def names_sweep(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_SWEEP_FILE.search(cell))


def unit_of(text: str, heading: Heading, row: Row) -> str:
    """The unit written in a cell, which must suit the column and agree with its heading."""
    unit = UNITS[heading.column.unit].get(squash(text))
    if unit is None:
        raise InputError(
            f"{heading.place(row)}: wrong unit {text.strip()[:40]!r}. "
            f"Convert the values to {heading.column.unit_choice}, and write that unit."
        )
    if heading.unit and unit != heading.unit:
        raise InputError(
            f"{heading.place(row)}: the unit {text!r} contradicts the heading's {heading.unit}. Correct one."
        )
    return unit


def is_unit(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(ANY_UNIT.fullmatch(squash(cell[:40])))
