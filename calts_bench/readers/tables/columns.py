"""The columns that a table should have, and the headings and units under which they were found."""

import re
from dataclasses import dataclass, replace

from calts_bench.errors import InputError
from calts_bench.readers.tables.cells import Cell, Row
from calts_bench.readers.tables.headings import ANY_UNIT, squash

# For each unit that values are wanted in: the units that may be given, by their squashed spelling.
UNITS = {
    "MHz": {"mhz": "MHz", "ghz": "GHz", "khz": "kHz", "hz": "Hz"},
    "m": {"m": "m", "cm": "cm", "mm": "mm", **dict.fromkeys(("metre", "metres", "meter", "meters"), "m")},
    "dBm": {"dbuv": "dBµV", "dbm": "dBm"},
    "dB": {"db": "dB"},
    "dB/m": {"dbperm": "dB/m", "db": "dB/m"},  # Makers often give an antenna factor in plain dB.
}
_UNIT_SUFFIX = re.compile(r"_(mhz|m|dbuv|dbm|db|db_per_m)$")
_SWEEP_FILE = re.compile(r"(?i)\.(s\dp|ts)(\.txt)?$")


@dataclass(frozen=True)
class Column:
    key: str
    aliases: tuple[str, ...]  # In lower case, without spaces or punctuation.
    unit: str = ""  # Blank for text.
    limits: tuple[float, float] = (0.0, 0.0)
    unit_needed: bool = False  # Where the limits would not show up a number in another unit.
    may_be_blank: bool = False
    optional: bool = False
    bare_hertz: bool = False  # A million or more without a unit is in Hz, as makers' files have it.
    may_name_file: bool = False  # A cell may name a saved sweep in place of its number.

    @property
    def name(self) -> str:
        """What a user calls it when choosing its heading."""
        return _UNIT_SUFFIX.sub("", self.key)

    @property
    def unit_choice(self) -> str:
        *others, last = dict.fromkeys(UNITS[self.unit].values())
        return f"{', '.join(others)} or {last}" if others else last


@dataclass(frozen=True)
class Heading:
    column: Column
    index: int
    text: str
    unit: str  # Blank where the heading names none.

    def place(self, row: Row) -> str:
        return f"{row.place}, column {self.text!r}"


def names_sweep(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_SWEEP_FILE.search(cell))


def with_units_row(headings: dict[str, Heading], row: Row) -> dict[str, Heading]:
    """Apply units that stand in a row of their own, under the headings."""
    updated = dict(headings)
    for key, heading in headings.items():
        cell = row.cell(heading.index)
        if heading.column.unit and is_unit(cell):
            updated[key] = replace(heading, unit=unit_of(str(cell), heading, row))
    return updated


def unit_of(text: str, heading: Heading, row: Row) -> str:
    """The unit written in a cell, which must suit the column and agree with its heading."""
    unit = UNITS[heading.column.unit].get(squash(text))
    if unit is None:
        raise InputError(
            f"{heading.place(row)}: wrong unit {text!r}. Give it in {heading.column.unit_choice}."
        )
    if heading.unit and unit != heading.unit:
        raise InputError(
            f"{heading.place(row)}: the unit {text!r} contradicts the heading's {heading.unit}. Correct one."
        )
    return unit


def is_unit(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(ANY_UNIT.fullmatch(squash(cell[:40])))
