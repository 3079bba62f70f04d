"""Numbers in table cells: decimal points and commas, digit groups, Unicode signs and units."""

import math
import re
from collections.abc import Iterable, Sequence

from calts_bench.basics.edges import at_most
from calts_bench.basics.units import DBUV_AT_0_DBM, plain_signs
from calts_bench.errors import InputError
from calts_bench.readers.tables.cells import Cell, Row, Unusable
from calts_bench.readers.tables.columns import Heading, names_sweep, unit_of
from calts_bench.readers.tables.words import squash

_BLANKS = ("", "-", "--", "---", "n/a")
_SCALES = {"Hz": 1e-6, "kHz": 1e-3, "GHz": 1e3, "cm": 1e-2, "mm": 1e-3}
SURELY_HERTZ = 1e6
_MAY_BE_KILOHERTZ = 20_000
_UNIT_CELL = re.compile(r"[kmg]?hz|db(?:m|uv|perm|uvperm|i)?|perm|linear|[cm]?m")
_NUMBER = re.compile(
    r"'?(?:±|\+/-)? ?(?P<sign>[-+]?) ?(?P<digits>[.,]?[0-9](?:[0-9.,' ]{0,30}[0-9])?[.,]?)"
    r"(?P<exponent>[eE][-+]?[0-9]{1,3})? ?(?P<unit>[^\W\d_][^\d]{0,9}|%)?"
)
_NOT_FINITE = re.compile(r"(?i)[-+]?(nan|inf|infinity|∞)")
_EITHER_WAY = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_GROUPED = re.compile(r"([1-9][0-9]{0,2}([., '])[0-9]{3}(?:\2[0-9]{3})*)(?:(?!\2)([.,])([0-9]*))?")
_PLAIN = re.compile(r"([0-9]*)(?:([.,])([0-9]*))?")


def looks_numeric(cell: Cell) -> bool:
    if not isinstance(cell, str):
        return True
    return bool(_NUMBER.fullmatch(_tidy(cell)) or _NOT_FINITE.fullmatch(_tidy(cell)))


def holds_value(cell: Cell) -> bool:
    return looks_numeric(cell) or names_sweep(cell)


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and _tidy(cell).lower() in _BLANKS


def unit_of_column(cells: Sequence[tuple[Row, Heading]]) -> str:
    """For the bare numbers of a column whose heading names no unit. They all get the same, or none."""
    column = cells[0][1].column
    written, bare = {}, []
    for row, heading in cells:
        cell = row.cell(heading.index)
        number = _NUMBER.fullmatch(_tidy(cell)) if isinstance(cell, str) else None
        given = (number and number["unit"]) or unit_beside(row, heading)
        if heading.unit or given:
            written[heading.unit or unit_of(given, heading, row)] = row
        elif number and (digits := _parts(number["digits"])[0]):
            bare.append((float(digits + (number["exponent"] or "")), row, heading))
        elif isinstance(cell, float):
            bare.append((cell, row, heading))
    if bare and (others := [unit for unit in written if unit != column.unit]):
        _, row, heading = bare[0]
        raise InputError(
            f"{heading.place(row)}: no unit, although {written[others[0]].position} is in {others[0]}. "
            "Write one unit in the heading, or a unit in every cell."
        )
    if column.unit != "MHz" or column.unit_needed or written or not bare:
        return ""
    largest, row, heading = max(bare, key=lambda each: each[0])
    if _MAY_BE_KILOHERTZ <= largest < SURELY_HERTZ:
        raise InputError(
            f"{heading.place(row)}: no unit, and {largest:g} could be Hz, kHz or MHz. Add it to the heading."
        )
    return "Hz" if largest >= SURELY_HERTZ else ""


def unit_beside(row: Row, heading: Heading) -> str:
    """From a column of units, to the right of the numbers."""
    cell = row.cell(heading.index + 1)
    is_one = (
        isinstance(cell, str) and cell and not cell[-1].isdigit() and _UNIT_CELL.fullmatch(squash(cell[:40]))
    )
    return str(cell) if is_one else ""


def decimal_mark(cells: Iterable[tuple[Row, Heading]]) -> str:
    """The table's decimal mark, which settles what 1,000 means. Blank where it shows none, or both."""
    certain, likely = set(), set()
    for row, heading in cells:
        cell = row.cell(heading.index)
        if not isinstance(cell, str) or not (number := _NUMBER.fullmatch(_tidy(cell))):
            continue
        digits = number["digits"]
        if not _EITHER_WAY.fullmatch(digits):
            certain.add(_parts(digits)[1])
        elif _only_fits_as_decimal(number["sign"] + digits, heading):
            likely.add(digits[-4])
    marks = certain - {""} or likely
    return marks.pop() if len(marks) == 1 else ""


def read_number(row: Row, heading: Heading, mark: str) -> float | None:
    """The cell's value in its column's unit, or None where it is blank and may be."""
    column, cell, place = heading.column, row.cell(heading.index), heading.place(row)
    if isinstance(cell, Unusable):
        raise InputError(f"{place}: the cell holds {cell.cause}.")
    if is_blank(cell):
        if column.may_be_blank:
            return None
        raise InputError(f"{place}: the cell is blank. Fill it in, or remove the row.")
    number, written_unit = _parse(cell, mark, place) if isinstance(cell, str) else (cell, "")
    if not math.isfinite(number):
        raise InputError(f"{place}: {cell!r} is not a finite number. Type the value that was read.")
    written_unit = written_unit or unit_beside(row, heading)
    unit = unit_of(written_unit, heading, row) if written_unit else heading.unit
    if not unit and column.unit_needed:
        raise InputError(f"{place}: no unit. Add {column.unit_choice} to the heading, as in {column.key}.")
    value = converted(number, unit)
    if not _in_range(value, heading):
        low, high = column.limits
        cause = "is negative" if value < low == 0 else f"is outside {low:g} to {high:g} {column.unit}"
        raise InputError(
            f"{place}: {cell!r} {cause}. Check the value, its decimal mark and its unit "
            f"(read as {number:g} {unit or column.unit})."
        )
    return value


def converted(number: float, unit: str) -> float:
    """To MHz, m or dBm. 150 cm must be exactly 1.5 m, or it would miss a table row or a limit."""
    if unit in _SCALES:
        return float(f"{number * _SCALES[unit]:.12g}")
    return number - DBUV_AT_0_DBM if unit == "dBµV" else number


def _tidy(text: str) -> str:
    return plain_signs(text[:99])


def _parts(digits: str) -> tuple[str, str]:
    """The number as Python writes it (blank if it is none), and the decimal mark that it shows."""
    if plain := _PLAIN.fullmatch(digits):
        return f"{plain[1]}.{plain[3] or ''}", plain[2] or ""
    if grouped := _GROUPED.fullmatch(digits):
        return f"{grouped[1].replace(grouped[2], '')}.{grouped[4] or ''}", grouped[3] or ""
    return "", ""


def _parse(cell: str, mark: str, place: str) -> tuple[float, str]:
    if _NOT_FINITE.fullmatch(_tidy(cell)):
        return math.nan, ""
    number = _NUMBER.fullmatch(_tidy(cell))
    if not number or not (digits := _parts(number["digits"])[0]):
        shown = cell if len(cell) <= 40 else cell[:40] + "…"
        raise InputError(
            f"{place}: {shown!r} is not a number. Type the number alone; remarks go in another column."
        )
    if _EITHER_WAY.fullmatch(number["digits"]) and not number["exponent"]:
        whole = digits.replace(".", "")
        if not mark:
            raise InputError(
                f"{place}: {cell!r} is ambiguous: it could be {whole} or {float(digits):g}. "
                "Write it without a thousands separator, and use one decimal mark throughout."
            )
        if mark not in number["digits"]:
            digits = whole
    return float(number["sign"] + digits + (number["exponent"] or "")), number["unit"] or ""


def _only_fits_as_decimal(text: str, heading: Heading) -> bool:
    decimal = float(text.replace(",", "."))
    fits = [_in_range(converted(each, heading.unit), heading) for each in (decimal, decimal * 1000)]
    return fits == [True, False]


def _in_range(value: float, heading: Heading) -> bool:
    low, high = heading.column.limits
    return at_most(low, value) and at_most(value, high)
