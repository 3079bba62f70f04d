"""Reads the values of one table, and accounts for every filled cell of it."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, groupby

from calts_bench.basics.edges import at_most
from calts_bench.basics.standard import BAND_MHZ
from calts_bench.errors import InputError
from calts_bench.readers.account import Account
from calts_bench.readers.choices import NO_CHOICES, Choices
from calts_bench.readers.geometry import ASPECTS, UNSTATED, Geometry
from calts_bench.readers.tables.cells import Row, Sheet, Unusable
from calts_bench.readers.tables.columns import Heading, TableKind, names_sweep
from calts_bench.readers.tables.decimal_commas import check_split_numbers
from calts_bench.readers.tables.finding import column_error, find_table, heading_texts, several_tables
from calts_bench.readers.tables.headings import HeadingRow, HeadingSearch
from calts_bench.readers.tables.numbers import (
    decimal_mark,
    is_blank,
    read_number,
    unit_beside,
    unit_of_column,
)
from calts_bench.readers.tables.rows import NARROW_COLUMNS, Body, DataRow, fits, sort_rows
from calts_bench.readers.tables.selection import Point, SeveralGeometries, agreeing, closest, points_of
from calts_bench.readers.tables.sheets import Source
from calts_bench.readers.text import plain_line

# Nothing is interpolated from lower rows, which in makers' files are often placeholders.
_LOWEST_CURVE_MHZ = 1.0
_QUOTED_ROWS = 12
_QUOTED_CHARACTERS = 40


@dataclass(frozen=True)
class Entry:
    """One row by column key. Blank cells are left out."""

    place: str
    numbers: dict[str, float]
    texts: dict[str, str]
    geometry: Geometry = UNSTATED


@dataclass(frozen=True)
class Table:
    entries: list[Entry]
    account: Account

    @property
    def geometry(self) -> Geometry:
        """What the file states for every entry."""
        stated = {entry.geometry for entry in self.entries}
        shared = (aspect for aspect in ASPECTS if len({getattr(each, aspect) for each in stated}) == 1)
        return self.entries[0].geometry.only(*shared)


@dataclass(frozen=True)
class Request:
    """What a job wants of a file."""

    purpose: str  # Such as "readings".
    choices: Choices = NO_CHOICES
    geometry: Geometry = UNSTATED
    band_mhz: tuple[float, float] = BAND_MHZ  # Of a curve.


def read_table(source: Source, request: Request, *kinds: TableKind) -> Table:
    """Of several kinds, the first whose columns are all there."""
    kind, bodies = find_table(source, kinds, request.choices)
    return _table(source, bodies, kind, request)


def read_by_position(
    source: Source, sheet: Sheet, request: Request, kind: TableKind, *, start: int, units: Sequence[str]
) -> Table:
    """For rows without headings, from that position among the sheet's. Their first cells are the columns."""
    if start == len(sheet.rows):
        raise InputError(f"{sheet.rows[-1].place}: no rows of numbers follow. Export the file again.")
    filled = [index for index, cell in enumerate(sheet.rows[start].cells) if cell != ""]
    indexes = filled if len(filled) == len(units) else range(len(units))
    headings = [
        Heading(column, index, f"column {index + 1}" + (unit and f", in {unit}"), unit)
        for index, column, unit in zip(indexes, kind.needed, units, strict=True)
    ]
    row = Row(sheet.rows[start].place, ("",) * (indexes[-1] + 1))
    body = sort_rows(
        HeadingSearch(sheet, kind, request.choices), HeadingRow(row, (), range(start, start), [headings])
    )
    if not body.used:
        raise InputError(f"{row.place}: no rows of numbers follow. Export the file again.")
    return _table(source, [body], kind, request)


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


def all_or_none(entries: Sequence[Entry], key: str) -> bool:
    """Whether every row has that number."""
    blank = [entry for entry in entries if key not in entry.numbers]
    if 0 < len(blank) < len(entries):
        raise InputError(f"{blank[0].place}: {key} is blank. Give it in every row, or in none.")
    return not blank


def _table(source: Source, bodies: Sequence[Body], kind: TableKind, request: Request) -> Table:
    notes: list[str] = []
    marks, by_sheet = {}, []
    for body in bodies:
        _check_unheaded(body)
        rows = _with_column_units(body.used, notes)
        marks[body.sheet.name] = mark = _decimal_mark(body.sheet, rows)
        notes += check_split_numbers(rows) if body.sheet.delimiter == "," else []
        by_sheet.append(points_of(body.sheet, rows, kind, mark))
    for one, other in combinations(by_sheet, 2):
        mine, theirs = ({point.geometry for point in points} for points in (one, other))
        if mine & theirs or UNSTATED in mine | theirs:
            raise several_tables(source, [one[0].sheet, other[0].sheet])
    points = [point for each in by_sheet for point in each]
    selected = _selected(source, bodies, points, kind, request)
    read = (
        _curve(selected, marks, request) if kind.is_curve else [(one, _entry(one, marks)) for one in selected]
    )
    used = [point for point, _ in read]
    _check_visible(used)
    if len(kind.needed) <= NARROW_COLUMNS:
        _check_order(read, kind)
    stated = list(dict.fromkeys(str(point.geometry) for point in used if point.geometry))
    if len({point.geometry for point in points}) > len({point.geometry for point in used}) and stated:
        notes.append(f"Of the file's geometries, this job uses: {'; '.join(stated)}.")
    return Table([entry for _, entry in read], _account(source, bodies, used, kind, request.purpose, notes))


def _check_unheaded(body: Body) -> None:
    """A heading that was merged over two columns stands only over the first."""
    layout = body.used[0].layout
    headed = {label.index for top in body.tops for label in top.labels} | {
        each.index for each in layout.numeric
    }
    for heading in layout.needed:
        beside = replace(heading, index=heading.index + 1)
        if heading.column.is_in_decibels and beside.index not in headed:
            filled = [data.row for data in body.used if data.row.cell(beside.index) != ""]
            if 2 * sum(fits(row, beside) for row in filled) > max(len(filled), 2 if body.used[2:] else 0):
                raise InputError(
                    f"{filled[0].place}: column {beside.index + 1} has no heading, and could give "
                    f"{heading.column.key} as well as column {beside.index}. Give each column a heading that "
                    "says what it holds, with its distance or polarisation if they differ."
                )


def _with_column_units(rows: Sequence[DataRow], notes: list[str]) -> list[DataRow]:
    """Repeated headings are one column."""
    layouts = dict.fromkeys(data.layout for data in rows)
    units: dict[tuple[str, str], str] = {}
    for key, text in {
        (one.column.key, one.text): None for each in layouts for one in each.numeric if not one.unit
    }:
        cells = [
            (data.row, one)
            for data in rows
            for one in data.layout.numeric
            if (one.column.key, one.text) == (key, text)
        ]
        if unit := unit_of_column(cells):
            units[key, text] = unit
            notes.append(f"{text!r} names no unit. Its numbers reach millions, so all are read as {unit}.")
    settled = {
        layout: layout.with_units(
            {one: units.get((one.column.key, one.text), one.unit) for one in layout.numeric}
        )
        for layout in layouts
    }
    return [replace(data, layout=settled[data.layout]) for data in rows] if units else list(rows)


def _decimal_mark(sheet: Sheet, rows: Sequence[DataRow]) -> str:
    cells = [(data.row, heading) for data in rows for heading in data.layout.numeric]
    has_no_commas = sheet.delimiter == "," and not any(
        "," in str(row.cell(each.index)) for row, each in cells
    )
    return decimal_mark(cells) or ("." if has_no_commas else "")


def _selected(
    source: Source, bodies: Sequence[Body], points: Sequence[Point], kind: TableKind, request: Request
) -> list[Point]:
    job, choices = request.geometry, request.choices
    try:
        return closest(points, job, kind) if kind.holds_factors else agreeing(points, job)
    except SeveralGeometries as several:
        aspect, column = several.aspect, kind.needed[1]
        stated = dict.fromkeys(
            str(one.geometry.only(aspect)) or "no stated geometry" for one in several.points
        )
        texts = dict.fromkeys(
            one.text for point in several.points for one in point.headings if one.column == column
        )
        settings = " or ".join(choices.column_setting(column.name, text) for text in texts)
        remedy = f"Say which counts: {settings}." if len(texts) > 1 else "Keep only those that count."
        lack = f", but none for {job.only(aspect)}" if job.states(aspect) else ""
        cause = f"{source.path}: it has factors for {' and '.join(stated)}{lack}. {remedy}"
        raise column_error(
            source, cause, [top for body in bodies for top in body.tops], [kind], choices
        ) from None


def _entry(point: Point, marks: dict[str, str]) -> Entry:
    row = point.row
    entry = Entry(row.place, {}, {}, point.geometry)
    for heading in point.headings:
        column, cell = heading.column, row.cell(heading.index)
        if column.is_geometry:
            continue
        if column.may_name_file and names_sweep(cell):
            entry.texts[column.key] = str(cell)
        elif column.unit:
            if (number := read_number(row, heading, marks[point.sheet.name])) is not None:
                entry.numbers[column.key] = number
        elif isinstance(cell, Unusable):
            raise InputError(f"{heading.place(row)}: the cell holds no text. Type it as plain text.")
        elif (text := plain_line(str(cell))).strip("-–—"):
            entry.texts[column.key] = text
    return entry


def _curve(points: Sequence[Point], marks: dict[str, str], request: Request) -> list[tuple[Point, Entry]]:
    """A row without a usable value is left out, unless that would leave a hole in the band in use."""
    low_mhz, high_mhz = request.band_mhz
    read, blank, all_mhz = [], [], []
    for point in points:
        frequency, value = point.headings[:2]
        mhz = read_number(point.row, frequency, marks[point.sheet.name]) or 0.0
        is_in_band = at_most(low_mhz, mhz) and at_most(mhz, high_mhz)
        all_mhz.append(mhz)
        if is_blank(point.row.cell(value.index)):
            blank += [(mhz, point, value)] if is_in_band else []
        elif mhz >= _LOWEST_CURVE_MHZ:
            try:
                read.append((point, _entry(point, marks)))
            except InputError:
                if is_in_band:
                    raise
    read_mhz = sorted(entry.numbers["frequency_mhz"] for _, entry in read)
    if not read and blank:
        raise InputError(f"{blank[0][2].place(blank[0][1].row)}: the column is blank. Fill it in.")
    if not read or read_mhz[-1] < BAND_MHZ[0]:
        raise InputError(
            f"{points[0].headings[0].place(points[0].row)}: no value from {BAND_MHZ[0]:g} MHz up. The "
            f"frequencies were read as {min(all_mhz):g} to {max(all_mhz):g} MHz. Check their unit, and that "
            "it is the right file."
        )
    for mhz, point, value in blank:
        if read_mhz[0] < mhz < read_mhz[-1]:
            raise InputError(
                f"{value.place(point.row)}: the cell is blank, within the band in use. Fill it in, or "
                "remove the row to interpolate across it."
            )
    return read


def _check_visible(points: Sequence[Point]) -> None:
    """People judge a sheet by what they see, and would not know whether hidden values had counted."""
    for point in points:
        if point.row.is_hidden:
            raise InputError(f"{point.row.place}: this row is hidden. Unhide it if it counts, or delete it.")
        for heading in point.headings:
            if heading.index in point.sheet.hidden_columns and point.row.cell(heading.index) != "":
                raise InputError(
                    f"{heading.place(point.row)}: this column is hidden. Unhide it if it counts, "
                    "or delete it."
                )


def _check_order(read: Sequence[tuple[Point, Entry]], kind: TableKind) -> None:
    """Frequencies that start again after a blank line or a caption belong to another table."""
    if not kind.aspects:  # Its rows are told apart by more than their frequency.
        return
    spans: dict[tuple[str, Geometry], tuple[float, float]] = {}
    for _, block in groupby(read, lambda pair: (pair[0].sheet.name, pair[0].block)):
        earlier = dict(spans)
        for point, entry in block:
            series, mhz = (point.sheet.name, point.geometry), entry.numbers[kind.needed[0].key]
            if series in earlier and earlier[series][0] < mhz < earlier[series][1]:
                raise InputError(
                    f"{entry.place}: the frequencies start again after a gap, so another table may begin "
                    "here. Give each table a sheet or a file of its own; if all are one table, sort its rows."
                )
            low_mhz, high_mhz = spans.get(series, (mhz, mhz))
            spans[series] = min(low_mhz, mhz), max(high_mhz, mhz)


def _account(
    source: Source,
    bodies: Sequence[Body],
    used: Sequence[Point],
    kind: TableKind,
    purpose: str,
    notes: list[str],
) -> Account:
    served: dict[str, dict[str, None]] = {}
    merged: dict[str, None] = {}
    for point in used:
        for heading in point.headings:
            served.setdefault(heading.column.key, {})[heading.text] = None
            if heading.index in point.row.merged:
                merged[repr(heading.text)] = None
    if merged:
        notes.append(f"Merged cells count for each of their rows, under {', '.join(merged)}.")
    names = {point.sheet.name for point in used}
    read = [body for body in bodies if body.sheet.name in names]
    left_out = [
        text + (f" of {source.form(body.sheet)}" if len(read) > 1 else "")
        for body in read
        for text in _left_out(body, [point for point in used if point.sheet is body.sheet])
    ]
    left_out += [
        source.form(sheet) + (", which is hidden" if sheet.is_hidden else "")
        for sheet in source.sheets
        if sheet.rows and sheet.name not in names
    ]
    tops = [top for body in read for top in body.tops]
    return Account(
        purpose,
        str(source.path),
        source.sha256,
        " and ".join(source.form(body.sheet) for body in read),
        len({point.row.place for point in used}),
        columns={key: " and ".join(texts) for key, texts in served.items()},
        chosen={name: text for top in tops for name, text in top.chosen.items()},
        left_out=tuple(left_out),
        notes=tuple(dict.fromkeys(notes)),
        headings=heading_texts(tops),
        names=tuple(column.key for column in kind.columns),
    )


def _left_out(body: Body, used: Sequence[Point]) -> Iterator[str]:
    read = {(heading.index, heading.text) for point in used for heading in point.headings}
    units = {one.index + 1 for one in used[0].headings if one.column.unit and unit_beside(used[0].row, one)}
    labels = {
        (one.index, one.text): None for top in body.tops for one in top.labels if one.index not in units
    }
    yield from dict.fromkeys(f"column {text[:80]!r}" for index, text in labels if (index, text) not in read)
    filled = {index for data in body.used for index, cell in enumerate(data.row.cells) if cell != ""}
    for index in sorted(filled - units - {index for index, _ in (*read, *labels)}):
        yield f"column {index + 1}, which has no heading"
    places = {point.row.place for point in used}
    for row in body.left_out[:_QUOTED_ROWS]:
        text = " ".join(row.texts)
        shown = text if len(text) <= _QUOTED_CHARACTERS else f"{text[:_QUOTED_CHARACTERS]}…"
        yield f"{row.position} ({shown!r})"
    yield from _runs(body.left_out[_QUOTED_ROWS:])
    if runs := list(_runs([data.row for data in body.used if data.row.place not in places])):
        more = f" and {len(runs) - _QUOTED_ROWS} more" if len(runs) > _QUOTED_ROWS else ""
        yield f"{', '.join(runs[:_QUOTED_ROWS])}{more} (no value for this job's geometry and band)"


def _runs(rows: Sequence[Row]) -> Iterator[str]:
    # Neighbouring rows keep the same distance between their number and their place in the list.
    for _, run in groupby(enumerate(rows), lambda pair: pair[1].number - pair[0]):
        first, *rest = (row for _, row in run)
        yield f"{first.position} to {rest[-1].number}" if rest else first.position
