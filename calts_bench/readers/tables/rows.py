"""Sorts the rows of a sheet. Each one is used, named as left out, or refused."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from calts_bench.errors import InputError
from calts_bench.readers.geometry import UNSTATED, Geometry
from calts_bench.readers.tables.cells import Cell, Row, Sheet, Unusable
from calts_bench.readers.tables.columns import UNITS, Heading, TableKind, is_unit, names_sweep, unit_of
from calts_bench.readers.tables.headings import HeadingRow, HeadingSearch, has_subheadings
from calts_bench.readers.tables.numbers import holds_value, looks_numeric, read_number
from calts_bench.readers.tables.statements import Statement, is_length, statement_of
from calts_bench.readers.tables.words import OTHER_TABLE_WORDS, SUMMARY_WORDS, squash, words_of

_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]?$)")  # Not #N/A or #REF!
_LABEL = re.compile(r"[(\[*]*[^\W\d_]{2}")
_CAPTION = re.compile(r"(?i)(?!#|\W*(?:page|continued|seite)\b)\W*[^\W\d]")
_SEPARATORS = re.compile(r"[;,|\s]+")
_ENOUGH_FOR_A_ROW = 3
_NUMBERS_IN_A_DATE = 3
_ROWS_COMPARED = 50
# More columns than this, each within its limits, are proof enough that a row belongs to the table.
NARROW_COLUMNS = 3
_APART = "Give each table a sheet or a file of its own."


@dataclass(frozen=True, eq=False)
class Layout:
    """The headings that hold for some rows: one set for each geometry that has its own columns."""

    sets: Sequence[Sequence[Heading]]

    @cached_property
    def numeric(self) -> list[Heading]:
        headings = dict.fromkeys(heading for each in self.sets for heading in each if heading.column.unit)
        return sorted(headings, key=lambda heading: heading.index)

    @cached_property
    def needed(self) -> list[Heading]:
        return [heading for heading in self.numeric if not heading.column.optional]

    def with_units(self, units: dict[Heading, str]) -> "Layout":
        return Layout([[replace(one, unit=units.get(one, one.unit)) for one in each] for each in self.sets])


@dataclass(frozen=True)
class DataRow:
    row: Row
    layout: Layout
    stated: Geometry = UNSTATED  # By the titles and subheadings that hold for it.
    block: int = 0  # Counts the interruptions above it.


@dataclass
class Body:
    sheet: Sheet
    tops: list[HeadingRow]  # More than one where the headings are repeated.
    used: list[DataRow] = field(default_factory=list)
    left_out: list[Row] = field(default_factory=list)


def sort_rows(search: HeadingSearch, top: HeadingRow) -> Body:
    sheet, kind = search.sheet, search.kind
    above = sheet.rows[: top.span.start]
    layout = _with_title_units(Layout(top.sets), above)
    _check_above([DataRow(row, layout) for row in above])
    body = Body(sheet, [top], left_out=[row for row in above if not _only_states(row, kind)])
    stated, block = _stated_above(sheet, above, kind), 0
    between: list[Row] = []  # The rows of words since the last row of values.
    position = top.span.stop
    while position < len(sheet.rows):
        row = sheet.rows[position]
        data = DataRow(row, layout, stated, block)
        if sheet.delimiter:
            _check_quotes(row, sheet.delimiter)
        is_remark = (sheet.delimiter and _is_comment(data)) or _is_caption(data, kind)
        is_remark = is_remark or _is_labelled(data, body.used)
        if not is_remark and _has_values(data):
            _check_values(data, body, between, search)
            block += bool(body.used) and row.number > body.used[-1].row.number + 1
            body.used.append(replace(data, block=block))
            between = []
        elif not is_remark and (units := _units_in(data, is_first=not body.used)):
            layout, stated = layout.with_units(units), stated | _statement(row, kind).geometry
        elif not is_remark and (again := _headings_at(search, position)):
            body.tops.append(_checked_repeat(again))
            layout, position = _with_title_units(Layout(again.sets), above), again.span[-1]
            taken = sheet.rows[again.span.start : again.span.stop]
            between = [other for other in between if other not in taken]
            body.left_out[-len(taken) :] = [one for one in body.left_out[-len(taken) :] if one not in taken]
        else:
            if not is_remark:
                _check_separator(data)
            stated |= _statement(row, kind).geometry
            between.append(row)
            body.left_out += [] if _only_states(row, kind) else [row]
        position += 1
    # Words under the last row hold for the rows above them. "Vertical" alone heads rows yet to be filled in.
    footer = UNSTATED
    for statement in (_statement(row, kind) for row in between):
        footer |= statement.named.only("distance_m") if statement.is_whole else statement.named
    body.used = [replace(data, stated=footer | data.stated) for data in body.used] if footer else body.used
    return body


def _statement(row: Row, kind: TableKind) -> Statement:
    return statement_of(", ".join(row.texts), of_factors=kind.holds_factors)


def _only_states(row: Row, kind: TableKind) -> bool:
    statement = _statement(row, kind)
    return statement.is_whole and bool(statement.geometry.only(*kind.aspects))


def _stated_above(sheet: Sheet, above: Sequence[Row], kind: TableKind) -> Geometry:
    """The nearest statement counts, but a sure one before a word in passing."""
    passing = sure = UNSTATED
    for statement in (_statement(row, kind) for row in above):
        passing |= statement.geometry
        sure |= statement.geometry if statement.is_whole else statement.named
    titled = (passing | sure).only(*kind.aspects)
    tab = statement_of(sheet.title, of_factors=kind.holds_factors).geometry
    if aspects := tab.conflicts(titled):
        raise InputError(
            f"{sheet.name}: its name says {tab.only(*aspects)}, but its title says {titled.only(*aspects)}. "
            "Correct one."
        )
    return tab | titled


def _with_title_units(layout: Layout, above: Sequence[Row]) -> Layout:
    """For headings without a unit, under a line such as "Frequency unit: GHz" or "Factors in 1/m"."""
    units = {}
    for row in above:
        words = words_of(" ".join(row.texts))
        # After a number, a unit belongs to that number.
        free = [word for last, word in zip(["", *words], words, strict=False) if not last[-1:].isdigit()]
        for heading in (each for each in layout.needed if not each.unit):
            column = heading.column
            if column.unit == "dB/m" and "perm" in free:
                unit_of("1/m", heading, row)
            named = {UNITS[column.unit][word] for word in free if word in UNITS[column.unit]}
            is_about_it = {"unit", "units", "단위", *column.aliases} & {*words}
            if len(named) == 1 and is_about_it and not any(word[0].isdigit() for word in words):
                units[heading] = named.pop()
    return layout.with_units(units)


def _units_in(data: DataRow, is_first: bool) -> dict[Heading, str]:
    """From a row of units. Whatever stands there under a heading without a unit is taken for its unit."""
    row, headings = data.row, data.layout.numeric
    texts = {each: statement_of(str(row.cell(each.index)), is_heading=True).rest for each in headings}
    has_units = any(is_unit(texts[each]) or is_unit(row.cell(each.index)) for each in headings)
    if not has_units and not (is_first and row.cell(0) == "" == row.cell(headings[0].index)):
        return {}
    if not is_first and not all(is_unit(text) for text in texts.values() if squash(text)):
        return {}
    units: dict[Heading, str] = {}
    for heading in headings:
        cell = str(row.cell(heading.index))
        if is_unit(texts[heading]) or (squash(texts[heading]) and not heading.unit):
            units[heading] = unit_of(cell if is_unit(cell) else texts[heading], heading, row)
        elif not cell and not heading.unit and units:
            # A unit reaches over the blank cells to its right, as a merged cell does.
            left, unit = list(units.items())[-1]
            is_beside = not any(row.cells[left.index + 1 : heading.index])
            if is_beside and left.column.unit == heading.column.unit and left.column.is_in_decibels:
                units[heading] = unit
    return units


def _has_values(data: DataRow) -> bool:
    cells = ((data.row.cell(heading.index), heading.column) for heading in data.layout.numeric)
    return any(
        holds_value(cell) and not column.is_geometry and (column.unit == "m" or not is_length(cell))
        for cell, column in cells
    )


def _is_caption(data: DataRow, kind: TableKind) -> bool:
    """Such as "Distance (m), 3"."""
    first = data.row.cell(data.layout.needed[0].index)
    return _is_label(first) and _statement(data.row, kind).is_whole and not has_subheadings(data.row)


def _check_values(data: DataRow, body: Body, between: Sequence[Row], search: HeadingSearch) -> None:
    _check_separator(data)
    if body.sheet.delimiter:
        _check_width(data, body.tops[-1])
    for row in between if body.used else ():
        if _heads_another_table(row, data.layout, search.kind):
            raise _second_table(row)
        # Any two columns of numbers would pass for a curve. A page's title stands above repeated headings.
        is_caption = not _statement(row, search.kind).geometry and row.number > body.tops[-1].row.number
        if search.kind.is_curve and is_caption and _CAPTION.match(" ".join(row.texts)):
            raise InputError(
                f"{row.place}: another table may begin here. {_APART} If this is only a remark, move it "
                "above the headings."
            )


def _heads_another_table(row: Row, layout: Layout, kind: TableKind) -> bool:
    """Of words among the rows, with values under them. A remark is harmless; headings or a title are not."""
    statement, cells = _statement(row, kind), [row.cell(heading.index) for heading in layout.needed]
    if has_subheadings(row):
        return True
    if statement.is_whole or any(_is_number(cell) and not is_length(cell) for cell in cells):
        return False
    words = set(words_of(statement.rest))
    own = {alias for column in kind.needed for alias in column.aliases}
    if len(kind.needed) <= NARROW_COLUMNS and any(
        not any(word in alias for alias in own) for word in words & OTHER_TABLE_WORDS
    ):
        return True
    names_frequency = bool(words & {*kind.needed[0].aliases, *UNITS["MHz"]}) and len(row.texts) > 1
    is_full = all(cells) and not statement.geometry and not str(cells[0]).endswith(":")
    return is_full or (names_frequency and not any(word.isdigit() for word in words))


def _second_table(row: Row) -> InputError:
    return InputError(f"{row.place}: another table begins here. {_APART}")


def _is_comment(data: DataRow) -> bool:
    return any(heading.index == 0 for heading in data.layout.numeric) and bool(
        _COMMENT.match(str(data.row.cell(0)))
    )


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
    needed = [each for each in data.layout.needed if each.index != index]
    is_full = all(_is_number(row.cell(each.index)) for each in needed)
    if any(heading.index == index for heading in data.layout.numeric):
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


def _headings_at(search: HeadingSearch, position: int) -> HeadingRow | None:
    """A note may mention two columns without being headings."""
    if len(search.sheet.rows[position].texts) < 2 or (match := search.at(position)).recognised < 2:
        return None
    is_note = match.missing and sum(not each.column.is_geometry for each in match.found) < 2
    return None if is_note else match


def _checked_repeat(again: HeadingRow) -> HeadingRow:
    """Headings repeated for a new page may come in another order or unit."""
    if not again.is_usable:
        raise _second_table(again.row) if again.missing else InputError(f"{again.problems[0]} {_APART}")
    return again


def _check_above(rows: Sequence[DataRow]) -> None:
    """Sorting a sheet can carry its headings down among the rows."""
    for data in rows:
        if _is_comment(data):
            continue
        _check_separator(data, is_above=True)
        if all(fits(data.row, heading) for heading in data.layout.needed):
            raise InputError(
                f"{data.row.place}: a row of values above the headings. If it belongs to this table, move it "
                "under them; if to another, give that a sheet or a file of its own."
            )


def fits(row: Row, heading: Heading) -> bool:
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
    needed = len({heading.column for heading in data.layout.needed})
    read = {heading.index for heading in data.layout.numeric}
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
                f"{data.row.place}: its separator differs from that of the headings, so {cell[:40]!r} is "
                "one cell. Use the table's separator in this row too, or remove the row."
            )


def _check_width(data: DataRow, top: HeadingRow) -> None:
    """A decimal comma between commas pushes every later value into the wrong column."""
    row, width = data.row, max([len(top.row.cells), *(label.index + 1 for label in top.labels)])
    after_last_number = max(heading.index for heading in data.layout.numeric) + 1
    if len(row.cells) > width and looks_numeric(row.cell(after_last_number)):
        raise InputError(
            f"{row.place}: {len(row.cells)} cells under {width} headings. Look for a stray separator or "
            "a decimal comma; in a comma-separated file, numbers need decimal points."
        )
