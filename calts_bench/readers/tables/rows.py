"""Sorts the rows of a sheet. Each one that holds numbers is used, named as left out, or refused."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from calts_bench.errors import InputError
from calts_bench.readers.tables.cells import Cell, Row, Sheet, Unusable
from calts_bench.readers.tables.columns import Heading, is_unit, names_sweep, with_units_row
from calts_bench.readers.tables.heading_rows import HeadingSearch
from calts_bench.readers.tables.headings import SUMMARY_WORDS, words_of
from calts_bench.readers.tables.matching import HeadingRow
from calts_bench.readers.tables.numbers import holds_value, looks_numeric, read_number

_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]?$)")  # Not #N/A or #REF!
_LABEL = re.compile(r"[(\[*]*[^\W\d_]{2}")
_SEPARATORS = re.compile(r"[;,|\s]+")
_ENOUGH_FOR_A_ROW = 3
_NUMBERS_IN_A_DATE = 3
_ROWS_COMPARED = 50


@dataclass(frozen=True)
class DataRow:
    row: Row
    headings: Sequence[Heading]

    @property
    def numeric(self) -> list[Heading]:
        return [heading for heading in self.headings if heading.column.unit]


@dataclass
class Body:
    used: list[DataRow] = field(default_factory=list)
    left_out: list[Row] = field(default_factory=list)
    tops: list[HeadingRow] = field(default_factory=list)  # More than one where the headings are repeated.


def sort_rows(sheet: Sheet, top: HeadingRow, search: HeadingSearch | None) -> Body:
    """Without `search`, the table has no headings that could be repeated."""
    body, headings = Body(tops=[top]), top.found
    above = sheet.rows[: top.span.start]
    _check_above([DataRow(row, list(headings.values())) for row in above])
    body.left_out += filter(_holds_digits, above)
    position = top.span.stop
    while position < len(sheet.rows):
        data = DataRow(sheet.rows[position], list(headings.values()))
        row = data.row
        if sheet.delimiter:
            _check_quotes(row, sheet.delimiter)
        if (sheet.delimiter and _is_comment(data)) or _is_labelled(data, body.used):
            body.left_out += filter(_holds_digits, [row])
        elif _has_values(data):
            _check_separator(data)
            if sheet.delimiter:
                _check_width(data, top)
            body.used.append(data)
        elif search and (again := search.at(position)).recognised >= 2 and not _is_prose(again):
            top, headings, position = _checked_repeat(again), again.found, again.span[-1]
            body.tops.append(top)
        else:
            _check_separator(data)
            headings = with_units_row(headings, row)
            body.left_out += filter(_holds_digits, [row])
        position += 1
    return body


def _holds_digits(row: Row) -> bool:
    return any(not isinstance(cell, str) or re.search(r"\d", cell) for cell in row.cells)


def _has_values(data: DataRow) -> bool:
    return any(holds_value(data.row.cell(heading.index)) for heading in data.numeric)


def _is_comment(data: DataRow) -> bool:
    return any(heading.index == 0 for heading in data.numeric) and bool(_COMMENT.match(str(data.row.cell(0))))


def _is_label(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_LABEL.match(cell)) and not holds_value(cell)


def _is_labelled(data: DataRow, earlier: Sequence[DataRow]) -> bool:
    """Such as "Date:" or "Average". A full row under any other label may be a reading, so it is no note."""
    row = data.row
    index, label = next((index, cell) for index, cell in enumerate(row.cells) if cell != "")
    if not _is_label(label) or not _has_values(data):
        return False
    words = set(words_of(str(label)[:80]))
    is_summary = bool(words & SUMMARY_WORDS) and not any(map(str.isdigit, words))  # Not "after 10 min".
    needed = [each for each in data.numeric if not each.column.optional and each.index != index]
    is_full = all(_is_number(row.cell(each.index)) for each in needed)
    if any(heading.index == index for heading in data.numeric):
        is_caption = str(label).endswith(":") and len(needed) < 2  # One number fills a narrow table's row.
        if is_full and not is_summary and not is_caption:
            raise _doubtful_label(row, label)
        return True
    # A column that is not read may hold names or remarks beside readings.
    if not earlier or any(_is_label(other.row.cell(index)) for other in earlier[-_ROWS_COMPARED:]):
        return False
    if is_full and words <= SUMMARY_WORDS and not holds_value(earlier[-1].row.cell(index)):
        raise _doubtful_label(row, label)
    return words <= SUMMARY_WORDS if is_full else is_summary or str(label).endswith(":")


def _doubtful_label(row: Row, label: Cell) -> InputError:
    return InputError(
        f"{row.place}: a full row labelled {label!r:.40} may be a reading or a summary. If it is a reading, "
        "write it like the others; if not, remove the row."
    )


def _is_number(cell: Cell) -> bool:
    return holds_value(cell) and not isinstance(cell, Unusable)


def _is_prose(match: HeadingRow) -> bool:
    """A note may mention two columns without being headings."""
    return bool(match.missing) and len(match.found) < 2


def _checked_repeat(again: HeadingRow) -> HeadingRow:
    """Headings repeated for a new page may come in another order or unit."""
    if not again.is_usable:
        cause = f"{again.row.place}: another table begins here." if again.missing else again.problems[0]
        raise InputError(f"{cause} Give each table a sheet or a file of its own.")
    return again


def _check_above(rows: Sequence[DataRow]) -> None:
    """Sorting a sheet can carry its headings down among the rows."""
    for data in rows:
        if _is_comment(data):
            continue
        _check_separator(data, is_above=True)
        needed = [heading for heading in data.numeric if not heading.column.optional]
        if all(_fits(data.row, heading) for heading in needed):
            raise InputError(
                f"{data.row.place}: a row of values above the headings. Move it under them, or remove it."
            )


def _fits(row: Row, heading: Heading) -> bool:
    for mark in ".,":
        try:
            return names_sweep(row.cell(heading.index)) or read_number(row, heading, mark) is not None
        except InputError:
            continue
    return False


def _check_quotes(row: Row, delimiter: str) -> None:
    """An open quotation mark swallows the rows after it."""
    for cell in row.cells:
        for line in str(cell).split("\n")[1:]:
            if sum(map(looks_numeric, line.split(delimiter)[:50])) >= 2:
                raise InputError(f"{row.place}: a quotation mark is not closed. Close it or remove it.")


def _check_separator(data: DataRow, is_above: bool = False) -> None:
    """A row pasted from elsewhere lands in one cell."""
    needed = sum(1 for heading in data.numeric if not heading.column.optional)
    read = {heading.index for heading in data.numeric}
    for index in read if _has_values(data) else range(len(data.row.cells)):
        cell = data.row.cell(index)
        if not isinstance(cell, str) or not cell or (index in read and looks_numeric(cell)):
            continue
        parts = [part for part in _SEPARATORS.split(cell[:500]) if part and not is_unit(part)]
        values = sum(map(holds_value, parts))
        if not values or not (holds_value(parts[0]) or 2 * values > len(parts)):
            continue
        # A date has three numbers too, so a title or a caption needs more to be taken for a row.
        may_be_date = is_above or parts[0].endswith(":")
        if values >= (max(needed, _NUMBERS_IN_A_DATE + 1) if may_be_date else min(needed, _ENOUGH_FOR_A_ROW)):
            raise InputError(
                f"{data.row.place}: its values are not parted as the headings are; {cell[:40]!r} is one "
                "cell. Use the table's separator in this row too, or remove the row."
            )


def _check_width(data: DataRow, top: HeadingRow) -> None:
    """A decimal comma between commas pushes every later value into the wrong column."""
    row, width = data.row, max([len(top.row.cells), *(label.index + 1 for label in top.labels)])
    after_last_number = max(heading.index for heading in data.numeric) + 1
    if len(row.cells) > width and looks_numeric(row.cell(after_last_number)):
        raise InputError(
            f"{row.place}: {len(row.cells)} cells under {width} headings. Look for a stray separator or "
            "a decimal comma; where commas part the cells, numbers need decimal points."
        )
