"""Tells the kinds of workbook apart, and reads xlsx."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from calts_bench.errors import InputError
from calts_bench.readers.tables.cells import (
    LIMIT_COLUMNS,
    PERCENTAGE,
    Cell,
    Merge,
    Sheet,
    Unusable,
    cell_of,
    check_size,
    worksheet,
)
from calts_bench.readers.tables.other_workbooks import read_ods, read_xls
from calts_bench.readers.text import size_text

UNPACKED_LIMIT_BYTES = 20 * 2**20

_EXCEL_ROWS = 2**20
_OLE_MARK = b"\xd0\xcf\x11\xe0"
_ZIP_MARK = b"PK\x03\x04"
_CELL = re.compile(rb"<(?:\w{1,9}:)?c[\s>/]")
_ROW_END = re.compile(rb"</(?:\w{1,9}:)?row>")
_VALUE = re.compile(rb"<(?:\w{1,9}:)?(?:v>[^<]|is>)")
_FORMULA = re.compile(rb"<(?:\w{1,9}:)?f[\s>/]")
_MERGE = re.compile(rb"""mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)""")


def is_workbook(data: bytes) -> bool:
    return data.startswith((_OLE_MARK, _ZIP_MARK))


def read_workbook(data: bytes, name: str) -> list[Sheet]:
    try:
        if data.startswith(_OLE_MARK):
            return read_xls(data, name)
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return _read_archive(archive, data, name)
    except InputError:
        raise
    except Exception as error:  # A damaged workbook can fail anywhere in zipfile, XML or the library.
        raise InputError(
            f"{name}: not a readable workbook ({type(error).__name__}); it may be damaged or cut short, or "
            "have a password. Open it in the spreadsheet program and save it again as .xlsx or CSV."
        ) from None


def _read_archive(archive: zipfile.ZipFile, data: bytes, name: str) -> list[Sheet]:
    # zipfile never unpacks more than the size that a member declares.
    if sum(member.file_size for member in archive.infolist()) > UNPACKED_LIMIT_BYTES:
        raise InputError(
            f"{name}: unpacks to more than the limit of {size_text(UNPACKED_LIMIT_BYTES)}. "
            "Copy the table into a workbook of its own."
        )
    members = archive.namelist()
    if any(re.fullmatch(r"xl/workbook\d*\.xml", member) for member in members):
        return _read_xlsx(archive, data, name)
    if "mimetype" in members and b"opendocument.spreadsheet" in archive.read("mimetype"):
        return read_ods(data, archive.read("content.xml"), name)
    raise InputError(f"{name}: an archive, but no xlsx workbook and no ods. Save the table as .xlsx or CSV.")


def _read_xlsx(archive: zipfile.ZipFile, data: bytes, name: str) -> list[Sheet]:
    # Counting tags takes a moment, where parsing the cells would take half a minute.
    markup = b"".join(archive.read(each) for each in archive.namelist() if each.startswith("xl/worksheets/"))
    check_size(name, 0, len(_CELL.findall(markup)))
    check_size(name, sum(1 for row in _ROW_END.split(markup) if _VALUE.search(row)))

    import openpyxl

    def opened(saved_results: bool) -> Any:
        return openpyxl.load_workbook(
            io.BytesIO(data), read_only=True, data_only=saved_results, keep_links=False
        )

    with warnings.catch_warnings(action="ignore"):  # About styles and extensions, which are not read.
        formulas = opened(False) if _FORMULA.search(markup) else None
        return list(_worksheets(archive, opened(True), formulas, name))


def _worksheets(archive: zipfile.ZipFile, values: Any, formulas: Any, name: str) -> Iterator[Sheet]:
    row_count = cell_count = 0
    for saved in values.worksheets:
        title = f"{name}, sheet {saved.title!r}"
        rows = {}
        for number, (cells, sources) in enumerate(_row_pairs(saved, formulas), start=1):
            if number > _EXCEL_ROWS:
                raise ValueError("row number out of range")
            if not cells:
                continue
            row = tuple(map(_cell, cells[:LIMIT_COLUMNS], sources))
            if any(cell != "" for cell in row):
                rows[number] = row
                row_count += 1
            cell_count += len(cells)
            check_size(title, row_count, cell_count)
        # In its quick mode, openpyxl passes over merged cells.
        yield worksheet(title, rows, _merges(archive.read(saved._worksheet_path)))


def _row_pairs(saved: Any, formulas: Any) -> Iterator[tuple[Any, Any]]:
    """Each row with its saved results, and as it was written."""
    saved.reset_dimensions()  # Some programs store a wrong extent, which would hide rows.
    if formulas is None:
        return ((row, row) for row in saved.rows)
    written = formulas[saved.title]
    written.reset_dimensions()
    return zip(saved.rows, written.rows, strict=True)


def _merges(markup: bytes) -> Iterator[Merge]:
    from openpyxl.worksheet.cell_range import CellRange

    for reference in _MERGE.findall(markup):
        area = CellRange(reference.decode())
        yield Merge(range(area.min_row, area.max_row + 1), range(area.min_col - 1, area.max_col))


def _cell(saved: Any, written: Any) -> Cell:
    if saved.value is None:
        # A formula whose saved result is empty text has the type "str".
        if written.data_type == "f" and saved.data_type != "str":
            return Unusable(
                "a formula without a saved result. Open the workbook in a spreadsheet program and save it"
            )
        return ""
    if saved.data_type == "e":
        return Unusable(f"the error {saved.value}. Correct the formula")
    cell = cell_of(saved.value)
    return PERCENTAGE if isinstance(cell, float) and "%" in saved.number_format else cell
