"""Finds one table by its headings in a text file or a workbook, reads its rows, and says what it read."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from calts_bench.errors import InputError
from calts_bench.readers.account import Account
from calts_bench.readers.choices import NO_CHOICES, Choices
from calts_bench.readers.tables.cells import Row, Sheet, Unusable
from calts_bench.readers.tables.columns import Column, Heading, names_sweep
from calts_bench.readers.tables.decimal_commas import check_split_numbers
from calts_bench.readers.tables.heading_rows import HeadingSearch
from calts_bench.readers.tables.matching import HeadingRow
from calts_bench.readers.tables.numbers import decimal_mark, read_number
from calts_bench.readers.tables.rows import Body, DataRow, sort_rows
from calts_bench.readers.tables.sheets import Source, read_source
from calts_bench.readers.tables.table_account import account_of
from calts_bench.readers.text import plain_line


@dataclass(frozen=True)
class Entry:
    """One row by column key. Blank cells are left out."""

    place: str
    numbers: dict[str, float]
    texts: dict[str, str]


@dataclass(frozen=True)
class Table:
    entries: list[Entry]
    account: Account


@dataclass(frozen=True)
class Lookalike:
    """A table that people bring in place of the right one, and why it will not do."""

    columns: Sequence[Column]
    cause: str


def read_table(
    path: Path,
    columns: Sequence[Column],
    choices: Choices = NO_CHOICES,
    *,
    purpose: str = "table",
    lookalike: Lookalike | None = None,
) -> Table:
    source = read_source(path, choices.encoding)
    searches = [HeadingSearch(sheet, columns, choices) for sheet in source.sheets]
    found = [(search, top) for search in searches if (top := search.first())]
    usable = [(search, top) for search, top in found if top.is_usable]
    if not usable:
        cause = _why_no_table(source, searches, [top for _, top in found], lookalike)
        raise InputError(cause or _complaint(source, [top for _, top in found], columns, choices))
    bodies = [(search.sheet, sort_rows(search.sheet, top, search)) for search, top in usable]
    tables = [(sheet, body) for sheet, body in bodies if body.used]
    # A table whose columns are in doubt is still a table: it must not lose to another without a word.
    doubtful = [(search.sheet, top) for search, top in found if _is_in_doubt(search, top)]
    if not tables:
        empty = f"{usable[0][1].row.place}: no rows of numbers under the headings. Fill in the table."
        raise InputError(doubtful[0][1].doubts[0] if doubtful else empty)
    if len(tables) + len(doubtful) > 1:
        names = " and ".join(source.form(sheet) for sheet, _ in (*tables, *doubtful))
        raise InputError(f"{path}: {names} each hold such a table. Keep only the one that counts.")
    return _table(source, *tables[0], purpose)


def read_by_position(
    source: Source, sheet: Sheet, *, after: Row, columns: Sequence[Column], units: Sequence[str], purpose: str
) -> Table:
    """For an instrument's layout, whose rows follow `after` without headings."""
    end = sheet.rows.index(after) + 1
    top = HeadingRow(Row(after.place, ("",) * len(columns)), (), range(end))
    for index, (column, unit) in enumerate(zip(columns, units, strict=True)):
        top.found[column.key] = Heading(column, index, f"column {index + 1}, in {unit}", unit)
    body = sort_rows(sheet, top, None)
    if not body.used:
        raise InputError(f"{after.place}: no rows of numbers follow. Export the file again.")
    return _table(source, sheet, body, purpose)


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


def _is_in_doubt(search: HeadingSearch, top: HeadingRow) -> bool:
    is_filled = any(search.holds_values(label.index, top.span[-1]) for label in top.labels)
    return bool(top.doubts) and not top.missing and not top.wrong_units and is_filled


def _why_no_table(
    source: Source, searches: Sequence[HeadingSearch], tops: Sequence[HeadingRow], lookalike: Lookalike | None
) -> str:
    """The cause, where the file is laid out otherwise or holds something else."""
    if any(not top.missing for top in tops):
        return ""
    for search in searches:
        if search.runs_down_a_column():
            return (
                f"{search.sheet.name}: the headings run down a column. Turn the table so that they stand "
                "in one row: copy it, then use Paste Special with Transpose."
            )
    if lookalike and all(len(top.missing) > 1 for top in tops):
        for sheet in source.sheets:
            other = HeadingSearch(sheet, lookalike.columns, NO_CHOICES).first()
            if other and not other.missing:
                return f"{other.row.place}: {lookalike.cause}"
    return ""


def _complaint(
    source: Source, tops: Sequence[HeadingRow], columns: Sequence[Column], choices: Choices
) -> str:
    wanted = ", ".join(column.key for column in columns if not column.optional)
    closest = max(tops, key=lambda top: top.fit, default=None)
    if closest and not closest.missing:
        cause = closest.problems[0]
    else:
        absent = closest.missing if closest else columns
        cause = (
            f"{closest.row.place}: no column {' or '.join(column.key for column in absent)}."
            if closest
            else f"{source.path}: no row of headings found."
        )
        cause += (
            f" The table needs {wanted}. Head the columns so, or name each like "
            f"{choices.column_setting(absent[0].name, 'its heading')}."
        )
    if source.encoding.startswith("CP") and not choices.encoding:
        cause += f" The text was read as {source.encoding}; give any other with {choices.encoding_setting}."
    return cause


def _table(source: Source, sheet: Sheet, body: Body, purpose: str) -> Table:
    cells = [(data.row, heading) for data in body.used for heading in data.numeric]
    mark = decimal_mark(cells)
    account = account_of(source, sheet, body, purpose)
    if sheet.delimiter == ",":
        account = replace(account, notes=(*account.notes, *check_split_numbers(body.used)))
        if not mark and not any("," in str(row.cell(heading.index)) for row, heading in cells):
            mark = "."
    return Table([_entry(data, mark) for data in body.used], account)


def _entry(data: DataRow, mark: str) -> Entry:
    row = data.row
    entry = Entry(row.place, {}, {})
    for heading in data.headings:
        column, cell = heading.column, row.cell(heading.index)
        if column.may_name_file and names_sweep(cell):
            entry.texts[column.key] = str(cell)
        elif column.unit:
            if (number := read_number(row, heading, mark)) is not None:
                entry.numbers[column.key] = number
        elif isinstance(cell, Unusable):
            raise InputError(f"{heading.place(row)}: the cell holds no text. Type it as plain text.")
        elif (text := plain_line(str(cell))).strip("-–—"):
            entry.texts[column.key] = text
    return entry
