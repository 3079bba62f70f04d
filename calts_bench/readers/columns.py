"""Which column is which, and in what unit, from headings as people write them."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from calts_bench.errors import InputError
from calts_bench.readers.sheets import Cell, Row

# For each unit that values are wanted in: the units that may be given, by their squashed spelling.
UNITS = {
    "MHz": {"mhz": "MHz", "ghz": "GHz", "khz": "kHz", "hz": "Hz"},
    "m": {"m": "m", "cm": "cm", "mm": "mm", **dict.fromkeys(("metre", "metres", "meter", "meters"), "m")},
    "dBm": {"dbuv": "dBµV", "dbm": "dBm"},
    "dB": {"db": "dB"},
}
_ANY_UNIT = re.compile(r"db\w{0,4}|[kmg]?hz|[cmk]?m|[mu]?[vw]|ft|feet|in|inch|inches|%")
_REMARK = re.compile("note|comment|remark|source")
_LONGEST_HEADING = 80


@dataclass(frozen=True)
class Column:
    key: str
    aliases: tuple[str, ...]  # In lower case, without spaces or punctuation.
    unit: str = ""  # Blank for text.
    limits: tuple[float, float] = (0.0, 0.0)
    unit_needed: bool = False  # Where the limits would not show up a number in another unit.
    may_be_blank: bool = False
    optional: bool = False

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


@dataclass
class HeadingRow:
    """What a row would mean if it were the headings."""

    row: Row
    found: dict[str, Heading] = field(default_factory=dict)
    recognised: int = 0
    missing: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)


def squash(text: str) -> str:
    """`Vs [dB(µV)]` becomes `vsdbuv`."""
    return "".join(_words(text))


def match_headings(row: Row, columns: Sequence[Column]) -> HeadingRow:
    match = HeadingRow(row)
    near: dict[str, tuple[str, str]] = {}
    for index, cell in enumerate(row.cells):
        if not isinstance(cell, str) or not (named := _name(cell, columns)):
            continue
        column, rest = named
        unit = UNITS[column.unit].get(rest.removeprefix("in") or rest, "") if column.unit else ""
        if column.unit and rest and not unit:
            # "Nominal SA" is another column; "Uncertainty (k=1)" is this one, and must not be dropped.
            unrelated = column.optional and not (_ANY_UNIT.match(rest) or re.search("[0-9]", rest))
            if not unrelated and not _REMARK.search(rest):
                near[column.key] = (cell, rest)
        elif column.key in match.found:
            first = match.found[column.key].text
            match.problems.append(
                f"{row.place}: duplicate column: {first!r} and {cell!r} both give {column.key}. Remove one."
            )
        else:
            match.found[column.key] = Heading(column, index, cell, unit)
    match.recognised = len(match.found.keys() | near.keys())
    for column in columns:
        if column.key in match.found:
            continue
        if column.key in near:
            text, rest = near[column.key]
            cause = "wrong unit" if _ANY_UNIT.fullmatch(rest) else "the heading is not understood"
            match.problems.append(
                f"{row.place}, column {text!r}: {cause}. "
                f"Head it {column.key}, with the values in {column.unit_choice}."
            )
        elif not column.optional:
            match.missing.append(column.key)
    return match


def with_units_row(headings: dict[str, Heading], row: Row) -> dict[str, Heading]:
    """Apply units that stand in a row of their own, under the headings."""
    updated = dict(headings)
    for key, heading in headings.items():
        cell = row.cell(heading.index)
        if heading.column.unit and _is_unit(cell):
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


def _is_unit(cell: Cell) -> bool:
    if not isinstance(cell, str):
        return False
    return bool(_ANY_UNIT.fullmatch(squash(cell))) or any(squash(cell) in known for known in UNITS.values())


def _words(text: str) -> list[str]:
    plain = unicodedata.normalize("NFKC", text).casefold().replace("μ", "u")
    # A code page without µ saves a question mark. Uncertainties are at 95 % anyway.
    plain = re.sub(r"\bk ?= ?2\b(?![.,]\d)|\b95 ?%", " ", re.sub(r"db\?v", "dbuv", plain))
    return re.findall(r"[^\W_]+|%", plain)


def _name(text: str, columns: Sequence[Column]) -> tuple[Column, str] | None:
    """The column with the longest name that the heading starts with, and the rest of the heading."""
    if len(text) > _LONGEST_HEADING or not any(map(str.isalpha, text)):
        return None
    words = _words(text)
    whole = "".join(words)
    word_ends = {len("".join(words[:count])) for count in range(1, len(words) + 1)}
    fits = [
        (column, whole[len(alias) :])
        for column in columns
        for alias in column.aliases
        if whole.startswith(alias) and (len(alias) in word_ends or _ANY_UNIT.fullmatch(whole[len(alias) :]))
    ]
    return min(fits, key=lambda fit: len(fit[1]), default=None)
