"""Opens a table file of any kind: text, or an xlsx, xls or ods workbook."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path

from calts_bench.errors import InputError
from calts_bench.readers.tables.cells import LIMIT_COLUMNS, Row, Sheet, check_size
from calts_bench.readers.tables.workbooks import is_workbook, read_workbook
from calts_bench.readers.text import decode_and_name, read_bytes

LIMIT_BYTES = 5 * 2**20
DELIMITER_NAMES = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}


@dataclass(frozen=True)
class Source:
    """Each worksheet, or each way to split a text file: the headings will show which one is meant."""

    path: Path
    sha256: str
    sheets: tuple[Sheet, ...]
    encoding: str = ""  # Blank for a workbook.

    def form(self, sheet: Sheet) -> str:
        if not sheet.delimiter:
            return sheet.name.removeprefix(f"{self.path}, ")
        separator = DELIMITER_NAMES.get(sheet.delimiter, repr(sheet.delimiter))
        return f"{self.encoding} text parted by {separator}"


def read_source(path: Path, encoding: str = "") -> Source:
    path, data = Path(path), read_bytes(path, LIMIT_BYTES)
    name, checksum = str(path), sha256(data).hexdigest()
    if is_workbook(data):
        return Source(path, checksum, tuple(read_workbook(data, name)))
    text, encoding = decode_and_name(data, name, encoding)
    declared = re.match(r'(?i)\s*"?sep=([^\w\n"])', text)
    delimiters = declared[1] if declared else [each for each in DELIMITER_NAMES if each in text] or ","
    sheets = tuple(Sheet(name, tuple(_split(text, each, name)), each) for each in delimiters)
    return Source(path, checksum, sheets, encoding)


def _split(text: str, delimiter: str, name: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    line, count = 1, 0
    try:
        for fields in reader:
            if "".join(fields).strip():
                count += 1
                check_size(name, count)
                yield Row(f"{name}, line {line}", tuple(field.strip() for field in fields[:LIMIT_COLUMNS]))
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"{name}, line {line}: a cell is longer than {csv.field_size_limit()} characters. "
            "Look for a quotation mark that is not closed, and check that it is the right file."
        ) from None
