"""Reads xlsx, xls and ods workbooks as they look on the screen.

calamine gives the values. What it does not tell, such as hidden rows and errors, is looked up in the file.
"""

import io
import posixpath
import re
import struct
import zipfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element

from calts_bench.errors import InputError
from calts_bench.readers.tables.cells import LIMIT_COLUMNS, Cell, Row, Sheet, Unusable, check_size
from calts_bench.readers.text import size_text

UNPACKED_LIMIT_BYTES = 20 * 2**20

_OLE_MARK = b"\xd0\xcf\x11\xe0"
_ZIP_MARK = b"PK\x03\x04"
_PERCENTAGE = Unusable("a percentage. Give the value in the column's unit")
_RECALCULATE = "Open the workbook in a spreadsheet program, recalculate it (Ctrl+Shift+F9) and save it"
_UNSAVED = Unusable(f"a formula without a saved result. {_RECALCULATE}")
_SAVED_AS_ZERO = Unusable(
    f"a formula saved as 0, which may never have been calculated. {_RECALCULATE}; or type the 0"
)

_XLSX_CELL = re.compile(rb"<(?:\w{1,9}:)?c[\s>/]")
_XLSX_ROW_END = re.compile(rb"</(?:\w{1,9}:)?row>")
_XLSX_VALUE = re.compile(rb"<(?:\w{1,9}:)?(?:v>[^<]|is>)")
_XLSX_PERCENT_FORMATS = ("9", "10")
_TRUE = ("1", "true")

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"

# Records of an xls file: a worksheet's BOF, DIMENSIONS (with cells that are only formatted), ROW, COLINFO.
_XLS_SHEET = b"\x09\x08\x10\x00\x00\x06\x10\x00"
_XLS_EXTENT = re.compile(rb"(?s)\x00\x02\x0e\x00(..\x00\x00..[\x00\x01]\x00.\x00.[\x00\x01])\x00\x00")
_XLS_ROW = re.compile(rb"(?s)\x08\x02\x10\x00(..).\x00.[\x00\x01]..\x00\x00..(.)\x01")
_XLS_COLUMNS = re.compile(rb"(?s)\x7d\x00\x0c\x00(.)\x00(.[\x00\x01])....(.)")
_FORMATTED_PER_FILLED_CELL = 8


@dataclass
class _Layout:
    """What calamine does not tell of a sheet. Rows count from 1 and columns from 0."""

    merges: list[tuple[range, range]] = field(default_factory=list)  # Rows and columns.
    unusable: dict[tuple[int, int], Unusable] = field(default_factory=dict)
    hidden_rows: list[range] = field(default_factory=list)
    hidden_columns: set[int] = field(default_factory=set)
    formulas: dict[tuple[int, int], str] = field(default_factory=dict)  # Their saved results.
    last_row: int = 0
    width: int = 0

    def hide(self, columns: range) -> None:
        self.hidden_columns.update(range(columns.start, min(columns.stop, LIMIT_COLUMNS)))

    def fill(self, last_row: int, width: int) -> None:
        self.last_row, self.width = max(self.last_row, last_row), max(self.width, width)


def is_workbook(data: bytes) -> bool:
    return data.startswith((_OLE_MARK, _ZIP_MARK))


def read_workbook(data: bytes, name: str) -> list[Sheet]:
    try:
        if data.startswith(_OLE_MARK):
            return list(_sheets(data, name, _xls_layouts(data, name)))
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return list(_sheets(data, name, _archive_layouts(archive, name)))
    except InputError:
        raise
    except Exception as error:  # A damaged workbook can fail anywhere in zipfile, XML or the library.
        raise InputError(
            f"{name}: not a readable workbook ({type(error).__name__}); it may be damaged or cut short, or "
            "have a password. Open it in the spreadsheet program and save it again as .xlsx or CSV."
        ) from None


def _sheets(data: bytes, name: str, layouts: Mapping[str | int, _Layout]) -> Iterator[Sheet]:
    """`layouts` goes by a sheet's name, or by its place among the worksheets."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    # calamine unfolds a sheet to its last cell: a stray one in the far corner would take gigabytes.
    check_size(name, 0, sum(layout.last_row * layout.width for layout in layouts.values()))
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    row_count = cell_count = 0
    for place, about in enumerate(one for one in book.sheets_metadata if one.typ == SheetTypeEnum.WorkSheet):
        sheet, layout = (
            book.get_sheet_by_name(about.name),
            layouts.get(about.name) or layouts.get(place, _Layout()),
        )
        last_row, last_column = sheet.end or (-1, -1)
        cell_count += (last_row + 1) * (last_column + 1)
        check_size(name, row_count, cell_count)
        grid = {
            number: dict(enumerate(map(_cell, values[:LIMIT_COLUMNS])))
            for number, values in enumerate(sheet.to_python(skip_empty_area=False), start=1)
            if any(value != "" for value in values)
        }
        unread = {
            (number, index): saved.strip()
            for (number, index), saved in layout.formulas.items()
            if grid.get(number, {}).get(index, "") == ""
        }
        for (number, index), cell in (unread | layout.unusable).items():
            if index < LIMIT_COLUMNS:
                grid.setdefault(number, {})[index] = cell
        row_count += len(grid)
        check_size(name, row_count)
        if data.startswith(_OLE_MARK):
            for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():
                layout.merges.append((range(top + 1, bottom + 2), range(left, right + 1)))
        title, is_hidden = f"{name}, sheet {about.name!r}", about.visible != SheetVisibleEnum.Visible
        yield Sheet(
            title,
            tuple(_rows(title, grid, layout)),
            "",
            about.name,
            is_hidden,
            frozenset(layout.hidden_columns),
        )


def _cell(value: object) -> Cell:
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, bool) or not isinstance(value, int | float):
        return Unusable(f"{value}, which is no number. Format the cell as a number and type it again")
    return float(value)


def _rows(title: str, grid: dict[int, dict[int, Cell]], layout: _Layout) -> Iterator[Row]:
    """A merged cell hides what lies under it, and holds for each of its rows."""
    shown: dict[int, dict[int, Cell]] = {}
    last_row, covered = max(grid, default=0), 0
    for all_rows, all_columns in layout.merges:
        rows = range(all_rows.start, min(all_rows.stop, last_row + 1))
        columns = range(all_columns.start, min(all_columns.stop, LIMIT_COLUMNS))
        covered += len(rows) * len(columns)
        check_size(title, 0, covered)
        if not rows or not columns:
            continue
        value = grid.get(rows[0], {}).get(columns[0], "")
        for number in filter(grid.__contains__, rows):
            grid[number].update(dict.fromkeys(columns, ""))
            target = grid[number] if number == rows[0] else shown.setdefault(number, {})
            target[columns[0]] = value
    hidden = {
        number for rows in layout.hidden_rows for number in range(rows.start, min(rows.stop, last_row + 1))
    }
    for number, own in sorted(grid.items()):
        if any(cell != "" for cell in own.values()):
            cells = own | shown.get(number, {})
            row = tuple(cells.get(index, "") for index in range(max(cells) + 1))
            yield Row(f"{title}, row {number}", row, frozenset(shown.get(number, ())), number in hidden)


def _archive_layouts(archive: zipfile.ZipFile, name: str) -> dict[str | int, _Layout]:
    # zipfile never unpacks more than the size that a member declares.
    if sum(member.file_size for member in archive.infolist()) > UNPACKED_LIMIT_BYTES:
        raise InputError(
            f"{name}: unpacks to more than the limit of {size_text(UNPACKED_LIMIT_BYTES)}. "
            "Copy the table into a workbook of its own."
        )
    members = archive.namelist()
    if "xl/workbook.xml" in members:
        return _xlsx_layouts(archive, name)
    if "mimetype" in members and b"opendocument.spreadsheet" in archive.read("mimetype"):
        return _ods_layouts(archive.read("content.xml"), name)
    raise InputError(f"{name}: an archive, but no xlsx workbook and no ods. Save the table as .xlsx or CSV.")


def _doubt_zeros(layouts: Mapping[str | int, _Layout], is_stale: bool) -> None:
    """Programs that cannot calculate save each formula as 0, and some ask for a calculation on opening."""
    if is_stale or all(all(map(_is_zero, layout.formulas.values())) for layout in layouts.values()):
        for layout in layouts.values():
            layout.unusable |= {
                cell: _SAVED_AS_ZERO for cell, saved in layout.formulas.items() if _is_zero(saved)
            }


def _is_zero(text: str) -> bool:
    return bool(re.fullmatch(r"-?0+(\.0*)?", text))


# xlsx. Its strict and its ordinary form differ in their namespaces only.


def _xlsx_layouts(archive: zipfile.ZipFile, name: str) -> dict[str | int, _Layout]:
    from defusedxml.ElementTree import fromstring

    book, links = (
        fromstring(archive.read(f"xl/{part}")) for part in ("workbook.xml", "_rels/workbook.xml.rels")
    )
    targets = {
        link.get("Id"): posixpath.normpath(posixpath.join("/xl", link.get("Target")))[1:] for link in links
    }
    parts = {
        sheet.get("name"): targets[next(value for key, value in sheet.items() if key.endswith("}id"))]
        for sheet in book.iterfind("{*}sheets/{*}sheet")
    }
    markups = {title: archive.read(part) for title, part in parts.items()}
    # Counting tags takes a moment, where parsing the cells would take many seconds.
    check_size(name, 0, sum(len(_XLSX_CELL.findall(markup)) for markup in markups.values()))
    check_size(
        name,
        sum(bool(_XLSX_VALUE.search(row)) for each in markups.values() for row in _XLSX_ROW_END.split(each)),
    )
    has_styles = "xl/styles.xml" in archive.namelist()
    percent_styles = _percent_styles(fromstring(archive.read("xl/styles.xml"))) if has_styles else set()
    layouts = {title: _xlsx_layout(markup, percent_styles) for title, markup in markups.items()}
    _doubt_zeros(layouts, any(each.get("fullCalcOnLoad") in _TRUE for each in book.iterfind("{*}calcPr")))
    return layouts


def _percent_styles(styles: Element) -> set[str]:
    own = styles.iterfind("{*}numFmts/{*}numFmt")
    formats = {
        *_XLSX_PERCENT_FORMATS,
        *(each.get("numFmtId") for each in own if "%" in each.get("formatCode", "")),
    }
    cell_styles = enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
    return {str(index) for index, style in cell_styles if style.get("numFmtId") in formats}


def _xlsx_layout(markup: bytes, percent_styles: set[str]) -> _Layout:
    from defusedxml.ElementTree import iterparse

    layout, number = _Layout(), 0
    for _, element in iterparse(io.BytesIO(markup)):
        tag = element.tag.rpartition("}")[2]
        is_hidden = element.get("hidden") in _TRUE or _is_zero(element.get("ht", element.get("width", "")))
        if tag == "row":
            number, index = int(element.get("r", number + 1)), -1
            layout.hidden_rows += [range(number, number + 1)] if is_hidden else []
            for cell in element:
                index = _address(cell.get("r"))[1] if cell.get("r") else index + 1
                _note_xlsx_cell(layout, (number, index), cell, percent_styles)
            element.clear()
        elif tag == "col" and is_hidden:
            layout.hide(range(int(element.get("min")) - 1, int(element.get("max"))))
        elif tag == "mergeCell":
            corners = [_address(corner) for corner in element.get("ref").split(":")]
            (top, left), (bottom, right) = corners[0], corners[-1]
            layout.merges.append((range(top, bottom + 1), range(left, right + 1)))
    return layout


def _address(reference: str) -> tuple[int, int]:
    letters, index = reference.rstrip("0123456789"), 0
    for letter in letters:
        index = 26 * index + ord(letter) - ord("A") + 1
    return int(reference[len(letters) :]), index - 1


def _note_xlsx_cell(layout: _Layout, at: tuple[int, int], cell: Element, percent_styles: set[str]) -> None:
    parts = {part.tag.rpartition("}")[2]: part.text or "" for part in reversed(cell)}
    saved, kind = parts.get("v", ""), cell.get("t", "n")
    if parts:
        layout.fill(at[0], at[1] + 1)
    if kind == "e":
        layout.unusable[at] = Unusable(f"the error {saved[:20]}. Correct the formula")
    elif "f" in parts and not saved and kind != "str":  # A result that is empty text has the type "str".
        layout.unusable[at] = _UNSAVED
    elif saved and kind == "n" and cell.get("s") in percent_styles:
        layout.unusable[at] = _PERCENTAGE
    elif "f" in parts:
        layout.formulas[at] = saved


# ods


def _ods_layouts(content: bytes, name: str) -> dict[str | int, _Layout]:
    from defusedxml.ElementTree import iterparse

    check_size(name, 0, content.count(b"<table:table-cell"))
    layouts: dict[str | int, _Layout] = {}
    layout, number, index = _Layout(), 1, 0
    for _, element in iterparse(io.BytesIO(content)):
        is_hidden = element.get(f"{_TABLE}visibility", "visible") != "visible"
        if element.tag == f"{_TABLE}table-row":
            rows = range(number, number + _count(element, "rows-repeated"))
            layout.hidden_rows += [rows] if is_hidden else []
            _note_ods_row(layout, rows, element, name)
            number = rows.stop
            element.clear()
        elif element.tag == f"{_TABLE}table-column":
            columns = range(index, index + _count(element, "columns-repeated"))
            layout.hide(columns if is_hidden else range(0))
            index = columns.stop
        elif element.tag == f"{_TABLE}table":
            layouts[element.get(f"{_TABLE}name", "")] = layout
            check_size(name, 0, sum(each.last_row * each.width for each in layouts.values()))
            layout, number, index = _Layout(), 1, 0
    _doubt_zeros(layouts, is_stale=False)
    return layouts


def _count(element: Element, what: str) -> int:
    return max(int(element.get(f"{_TABLE}number-{what}", 1)), 1)


def _note_ods_row(layout: _Layout, rows: range, row: Element, name: str) -> None:
    columns = range(0)
    for cell in row:
        columns = range(columns.stop, columns.stop + _count(cell, "columns-repeated"))
        height, width = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
        if (height, width) != (1, 1):
            layout.merges.append((range(rows[0], rows[0] + height), range(columns[0], columns[0] + width)))
        kind, is_formula = cell.get(f"{_OFFICE}value-type"), bool(cell.get(f"{_TABLE}formula"))
        if not (len(cell) or kind or is_formula):
            continue
        layout.fill(rows[-1], columns.stop)
        check_size(name, 0, layout.last_row * layout.width)
        cells = ((number, index) for number in rows for index in columns)
        if cell.get(f"{_CALC}value-type") == "error":
            error = Unusable(f"the error {''.join(cell.itertext())[:20]}. Correct the formula")
            layout.unusable |= dict.fromkeys(cells, error)
        elif kind == "percentage":
            layout.unusable |= dict.fromkeys(cells, _PERCENTAGE)
        elif is_formula:
            layout.formulas |= dict.fromkeys(cells, cell.get(f"{_OFFICE}value", ""))


# xls


def _xls_layouts(data: bytes, name: str) -> dict[str | int, _Layout]:
    extents = [struct.unpack("<IIHH", found) for found in _XLS_EXTENT.findall(data)]
    area = sum((bottom - top) * (right - left) for top, bottom, left, right in extents)
    check_size(name, 0, area // _FORMATTED_PER_FILLED_CELL)
    layouts: dict[str | int, _Layout] = {}
    for place, records in enumerate(data.split(_XLS_SHEET)[1:]):
        layouts[place] = layout = _Layout()
        for row, flags in _XLS_ROW.findall(records):
            number = int.from_bytes(row, "little") + 1
            layout.hidden_rows += [range(number, number + 1)] if flags[0] & 0x20 else []
        for first, last, flags in _XLS_COLUMNS.findall(records):
            layout.hide(range(first[0], int.from_bytes(last, "little") + 1) if flags[0] & 1 else range(0))
    return layouts
