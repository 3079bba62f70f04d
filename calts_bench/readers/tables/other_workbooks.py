"""Old Excel (.xls) and OpenDocument (.ods) workbooks, through calamine."""

import io
import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any
from xml.etree.ElementTree import Element

from calts_bench.readers.tables.cells import (
    PERCENTAGE,
    Cell,
    Merge,
    Sheet,
    Unusable,
    cell_of,
    check_size,
    worksheet,
)

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
# The DIMENSIONS record of a sheet: its rows and columns, with those that are only formatted.
_XLS_EXTENT = re.compile(rb"(?s)\x00\x02\x0e\x00(..\x00\x00..[\x00\x01]\x00.\x00.[\x00\x01])\x00\x00")
_FORMATTED_PER_FILLED_CELL = 8


@dataclass
class _Layout:
    """What calamine does not tell of an OpenDocument sheet. Rows count from 1 and columns from 0."""

    merges: list[Merge] = field(default_factory=list)
    unusable: dict[tuple[int, int], Unusable] = field(default_factory=dict)
    last_row: int = 0
    width: int = 0


def read_xls(data: bytes, name: str) -> list[Sheet]:
    # calamine unfolds every sheet as it opens the file: a stray cell in the far corner would take a gigabyte.
    extents = [struct.unpack("<IIHH", found) for found in _XLS_EXTENT.findall(data)]
    area = sum((bottom - top) * (right - left) for top, bottom, left, right in extents)
    check_size(name, 0, area // _FORMATTED_PER_FILLED_CELL)
    return [worksheet(title, rows, _xls_merges(sheet)) for title, sheet, rows in _calamine_sheets(data, name)]


def read_ods(data: bytes, content: bytes, name: str) -> list[Sheet]:
    layouts = _layouts(content, name)  # First: calamine would unfold any number of repeated cells.
    sheets = []
    for title, sheet, rows in _calamine_sheets(data, name):
        layout = layouts[sheet.name]
        for (number, index), cell in layout.unusable.items():
            row = rows.setdefault(number, [])
            row += [""] * (index + 1 - len(row))
            row[index] = cell
        sheets.append(worksheet(title, dict(sorted(rows.items())), layout.merges))
    return sheets


def _calamine_sheets(data: bytes, name: str) -> Iterator[tuple[str, Any, dict[int, list[Cell]]]]:
    from python_calamine import CalamineWorkbook

    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    row_count = cell_count = 0
    for sheet in map(book.get_sheet_by_name, book.sheet_names):
        last_row, last_column = sheet.end or (-1, -1)
        cell_count += (last_row + 1) * (last_column + 1)
        check_size(name, row_count, cell_count)
        rows = {
            number: list(map(cell_of, values))
            for number, values in enumerate(sheet.to_python(skip_empty_area=False), start=1)
            if any(value != "" for value in values)
        }
        row_count += len(rows)
        check_size(name, row_count)
        yield f"{name}, sheet {sheet.name!r}", sheet, rows


def _xls_merges(sheet: Any) -> Iterator[Merge]:
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():
        yield Merge(range(top + 1, bottom + 2), range(left, right + 1))


def _layouts(content: bytes, name: str) -> dict[str, _Layout]:
    from defusedxml.ElementTree import iterparse

    check_size(name, 0, content.count(b"<table:table-cell"))
    layouts: dict[str, _Layout] = {}
    layout, number, earlier_cells = _Layout(), 1, 0
    for _, element in iterparse(io.BytesIO(content)):
        if element.tag == f"{_TABLE}table-row":
            rows = range(number, number + _count(element, "rows-repeated"))
            for columns, cell in _cells(element):
                _note_merge(layout, number, columns.start, cell)
                if len(cell) or cell.get(f"{_OFFICE}value-type"):
                    layout.last_row, layout.width = rows.stop - 1, max(layout.width, columns.stop)
                    check_size(name, 0, earlier_cells + layout.last_row * layout.width)
                    if unusable := _unusable(cell):
                        layout.unusable |= {(row, column): unusable for row in rows for column in columns}
            number = rows.stop
            element.clear()
        elif element.tag == f"{_TABLE}table":
            layouts[element.get(f"{_TABLE}name", "")] = layout
            earlier_cells += layout.last_row * layout.width
            layout, number = _Layout(), 1
    return layouts


def _count(element: Element, what: str) -> int:
    return max(int(element.get(f"{_TABLE}number-{what}", 1)), 1)


def _cells(row: Element) -> Iterator[tuple[range, Element]]:
    index = 0
    for cell in row:
        columns = range(index, index + _count(cell, "columns-repeated"))
        yield columns, cell
        index = columns.stop


def _note_merge(layout: _Layout, number: int, index: int, cell: Element) -> None:
    height, width = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
    if (height, width) != (1, 1):
        layout.merges.append(Merge(range(number, number + height), range(index, index + width)))


def _unusable(cell: Element) -> Unusable | None:
    if cell.get(f"{_CALC}value-type") == "error":
        return Unusable(f"the error {''.join(cell.itertext())[:20]}. Correct the formula")
    return PERCENTAGE if cell.get(f"{_OFFICE}value-type") == "percentage" else None
