"""The cells of a CSV or xlsx file, before anything is known about what they mean."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from calts_bench.errors import InputError
from calts_bench.readers.text import decode, read_bytes, size_text

LIMIT_BYTES = 5 * 2**20
UNPACKED_LIMIT_BYTES = 20 * 2**20
LIMIT_ROWS = 20_000
LIMIT_CELLS = 500_000
LIMIT_COLUMNS = 256

_DELIMITERS = ",;\t|"
_EXCEL_ROWS = 2**20
_OLE_MARK = b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class Unusable:
    """A spreadsheet cell that is neither text nor a number. It matters only in a column that is read."""

    cause: str


Cell = str | float | Unusable


@dataclass(frozen=True)
class Row:
    place: str
    cells: tuple[Cell, ...]

    def cell(self, index: int) -> Cell:
        return self.cells[index] if index < len(self.cells) else ""


@dataclass(frozen=True)
class Sheet:
    """The rows that are not blank, of a worksheet or of a text file split at one delimiter."""

    name: str
    rows: tuple[Row, ...]
    delimiter: str = ""


def read_sheets(path: Path) -> list[Sheet]:
    """Each worksheet, or each way to split a text file: the headings will show which one is meant."""
    data = read_bytes(path, LIMIT_BYTES)
    if data.startswith(_OLE_MARK):
        raise InputError(
            f"{path}: an old .xls workbook, or one with a password. "
            "Save it as .xlsx without a password, or as CSV."
        )
    if data.startswith(b"PK\x03\x04"):
        return _read_workbook(data, str(path))
    text = decode(data, str(path))
    declared = re.match(r'(?i)\s*"?sep=([^\w\n"])', text)
    delimiters = declared[1] if declared else [each for each in _DELIMITERS if each in text] or ","
    return [Sheet(str(path), tuple(_split(text, each, str(path))), each) for each in delimiters]


def _split(text: str, delimiter: str, name: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    line, count = 1, 0
    try:
        for fields in reader:
            if "".join(fields).strip():
                count += 1
                _check_size(name, count)
                yield Row(f"{name}, line {line}", tuple(field.strip() for field in fields[:LIMIT_COLUMNS]))
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"{name}, line {line}: a cell is longer than {csv.field_size_limit()} characters. "
            "Look for a quotation mark that is not closed, and check that it is the right file."
        ) from None


def _check_size(name: str, rows: int, cells: int = 0) -> None:
    if rows > LIMIT_ROWS or cells > LIMIT_CELLS:
        limit = f"{LIMIT_ROWS} rows" if rows > LIMIT_ROWS else f"{LIMIT_CELLS} cells"
        raise InputError(f"{name}: more than the limit of {limit}. Copy the table into a file of its own.")


def _read_workbook(data: bytes, name: str) -> list[Sheet]:
    import openpyxl

    try:
        _check_archive(data, name)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About styles and extensions, which are not read.
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=saved, keep_links=False)
                for saved in (True, False)
            )
            return list(_worksheets(values, formulas, name))
    except InputError:
        raise
    except Exception as error:  # A damaged workbook can fail anywhere in zipfile, XML or openpyxl.
        raise InputError(
            f"{name}: not a readable xlsx workbook ({type(error).__name__}); it may be damaged or cut short. "
            "Open it in the spreadsheet program and save it again as .xlsx or CSV."
        ) from None


def _check_archive(data: bytes, name: str) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        # zipfile never unpacks more than the size that a member declares.
        if sum(member.file_size for member in archive.infolist()) > UNPACKED_LIMIT_BYTES:
            raise InputError(
                f"{name}: unpacks to more than the limit of {size_text(UNPACKED_LIMIT_BYTES)}. "
                "Copy the table into a workbook of its own."
            )
        if not any(re.fullmatch(r"xl/workbook\d*\.xml", member) for member in archive.namelist()):
            raise InputError(f"{name}: an archive, but no xlsx workbook. Save the table as .xlsx or CSV.")


def _worksheets(values: Any, formulas: Any, name: str) -> Iterator[Sheet]:
    row_count = cell_count = 0
    for saved, written in zip(values.worksheets, formulas.worksheets, strict=True):
        title = f"{name}, sheet {saved.title!r}"
        rows = []
        # Some programs store a wrong extent, which would hide rows.
        saved.reset_dimensions()
        written.reset_dimensions()
        for number, (cells, sources) in enumerate(zip(saved.rows, written.rows, strict=True), start=1):
            if number > _EXCEL_ROWS:
                raise ValueError("row number out of range")
            if not cells:
                continue
            row = tuple(map(_cell, cells[:LIMIT_COLUMNS], sources))
            if any(cell != "" for cell in row):
                rows.append(Row(f"{title}, row {number}", row))
                row_count += 1
            cell_count += len(cells)
            _check_size(title, row_count, cell_count)
        yield Sheet(title, tuple(rows))


def _cell(saved: Any, written: Any) -> Cell:
    value = saved.value
    if value is None:
        # A formula whose saved result is empty text has the type "str".
        if written.data_type == "f" and saved.data_type != "str":
            return Unusable(
                "a formula without a saved result. Open the workbook in a spreadsheet program and save it"
            )
        return ""
    if isinstance(value, str):
        return (
            Unusable(f"the error {value}. Correct the formula") if saved.data_type == "e" else value.strip()
        )
    if isinstance(value, bool) or not isinstance(value, int | float):
        return Unusable(f"{value}, which is no number. Format the cell as a number and type it again")
    if "%" in saved.number_format:
        return Unusable("a percentage. Give the value in the column's unit")
    return float(value)
