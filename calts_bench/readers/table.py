"""Finds one table by its headings in a CSV or xlsx file, and reads its rows."""

import re
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from calts_bench.errors import InputError
from calts_bench.readers.columns import Column, Heading, HeadingRow, match_headings, with_units_row
from calts_bench.readers.numbers import decimal_mark, looks_numeric, read_number
from calts_bench.readers.sheets import Row, Sheet, Unusable, read_sheets

_HEADING_SEARCH_ROWS = 200
_TERMINAL_CODES = re.compile(r"\x1b\[[0-9;]*[A-Za-z]|[\x00-\x1f\x7f-\x9f]")


@dataclass(frozen=True)
class Entry:
    """One row by column key. Blank cells are left out."""

    place: str
    numbers: dict[str, float]
    texts: dict[str, str]


def read_table(path: Path, columns: Sequence[Column]) -> list[Entry]:
    sheet, rows = _find_table(path, columns)
    mark = decimal_mark((row, each) for row, headings in rows for each in headings if each.column.unit)
    if not mark and sheet.delimiter == "," and not _holds_commas(rows):
        mark = "."
    return [_entry(row, headings, mark) for row, headings in rows]


def refuse_duplicates(entries: Sequence[Entry], key: Callable[[Entry], Hashable]) -> None:
    """`key` describes what a row is about, in words for the message."""
    first: dict[Hashable, Entry] = {}
    for entry in entries:
        earlier = first.setdefault(key(entry), entry)
        if earlier is not entry:
            raise InputError(
                f"{entry.place}: duplicate row: {key(entry)} is also in {earlier.place.rpartition(', ')[2]}. "
                "Keep only the row that counts."
            )


_DataRows = list[tuple[Row, list[Heading]]]


def _find_table(path: Path, columns: Sequence[Column]) -> tuple[Sheet, _DataRows]:
    candidates = [(sheet, best) for sheet in read_sheets(path) if (best := _heading_row(sheet, columns))]
    wanted = ", ".join(column.key for column in columns if not column.optional)
    if not candidates:
        raise InputError(f"{path}: no row of headings found. The table needs the columns {wanted}.")
    usable = [(sheet, match) for sheet, match in candidates if not match.missing and not match.problems]
    if not usable:
        closest = max((match for _, match in candidates), key=_fit)
        raise InputError(_complaint(closest, wanted))
    tables = [(sheet, rows) for sheet, match in usable if (rows := list(_data_rows(sheet, match, columns)))]
    if not tables:
        raise InputError(
            f"{usable[0][1].row.place}: no rows of numbers under the headings. Fill in the table."
        )
    if len(tables) > 1:
        names = " and ".join(sheet.name.removeprefix(f"{path}, ") for sheet, _ in tables)
        raise InputError(f"{path}: {names} each hold such a table. Keep only the one that counts.")
    return tables[0]


def _fit(match: HeadingRow) -> tuple[int, int, int]:
    return -len(match.missing), -len(match.problems), match.recognised


def _heading_row(sheet: Sheet, columns: Sequence[Column]) -> HeadingRow | None:
    """The first row that names every column, or else the one that comes closest."""
    partial = []
    for row in sheet.rows[:_HEADING_SEARCH_ROWS]:
        match = match_headings(row, columns)
        if not match.missing:
            return match
        if match.recognised >= 2:
            partial.append(match)
    return max(partial, key=_fit, default=None)


def _complaint(match: HeadingRow, wanted: str) -> str:
    if match.missing:
        return f"{match.row.place}: no column {' or '.join(match.missing)}. The table needs {wanted}."
    return match.problems[0]


def _data_rows(
    sheet: Sheet, top: HeadingRow, columns: Sequence[Column]
) -> Iterator[tuple[Row, list[Heading]]]:
    headings = top.found
    for row in sheet.rows[sheet.rows.index(top.row) + 1 :]:
        numeric = [heading.index for heading in headings.values() if heading.column.unit]
        if sheet.delimiter:
            _check_quotes(row, sheet.delimiter)
            if 0 in numeric and re.match(r"#(?![A-Z/0]+[!?]?$)", str(row.cells[0])):  # Not #N/A or #REF!
                continue
        if any(looks_numeric(row.cell(index)) for index in numeric):
            if sheet.delimiter:
                _check_width(row, top.row, max(numeric))
            yield row, list(headings.values())
        elif (again := match_headings(row, columns)).recognised >= 2:
            # Headings repeated for a new page may come in another order or unit.
            if again.missing or again.problems:
                cause = again.problems[0] if not again.missing else f"{row.place}: another table begins here."
                raise InputError(f"{cause} Give each table a sheet or a file of its own.")
            top, headings = again, again.found
        else:
            headings = with_units_row(headings, row)


def _check_quotes(row: Row, delimiter: str) -> None:
    """An open quotation mark swallows the rows after it."""
    for cell in row.cells:
        for line in str(cell).split("\n")[1:]:
            if sum(map(looks_numeric, line.split(delimiter)[:50])) >= 2:
                raise InputError(f"{row.place}: a quotation mark is not closed. Close it or remove it.")


def _check_width(row: Row, heading_row: Row, last_number: int) -> None:
    """A decimal comma between commas pushes every later value into the wrong column."""
    if len(row.cells) > len(heading_row.cells) and looks_numeric(row.cell(last_number + 1)):
        raise InputError(
            f"{row.place}: {len(row.cells)} cells under {len(heading_row.cells)} headings. "
            "Look for a stray separator; where commas part the cells, numbers need decimal points."
        )


def _holds_commas(rows: _DataRows) -> bool:
    return any(
        "," in str(row.cell(each.index)) for row, headings in rows for each in headings if each.column.unit
    )


def _entry(row: Row, headings: Sequence[Heading], mark: str) -> Entry:
    entry = Entry(row.place, {}, {})
    for heading in headings:
        cell = row.cell(heading.index)
        if heading.column.unit:
            if (number := read_number(row, heading, mark)) is not None:
                entry.numbers[heading.column.key] = number
        elif isinstance(cell, Unusable):
            raise InputError(f"{heading.place(row)}: the cell holds no text. Type it as plain text.")
        elif (text := " ".join(_TERMINAL_CODES.sub(" ", str(cell)).split())).strip("-–—"):
            entry.texts[heading.column.key] = text
    return entry
