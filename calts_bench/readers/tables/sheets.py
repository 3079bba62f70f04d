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
from calts_bench.readers.tables.columns import is_unit
from calts_bench.readers.tables.numbers import looks_numeric
from calts_bench.readers.tables.workbooks import is_workbook, read_workbook
from calts_bench.readers.text import decode_and_name, read_bytes

LIMIT_BYTES = 5 * 2**20
SEPARATOR_NAMES = {",": "comma", ";": "semicolon", "\t": "tab", "|": "bar", " ": "space"}

_SAMPLED_LINES = 400
_STARTS_WITH_NUMBER = re.compile(r"\s*[-+−.]?\d")
_SPACED = re.compile(r"\s*[-+−]?[\d.][\d.,eE+-]*(?<=\d)(?: ?[A-Za-z]{1,4})?\t* \s*[-+−]?\.?\d[^;|]*")
_MARKUP = re.compile(r"(?i)\s*(?:<(?:\?xml|!doctype|html|head|meta|body|table)|mime-version:)")


@dataclass(frozen=True)
class Source:
    """Each worksheet, or each way to split a text file: the headings will show which one is meant."""

    path: Path
    sha256: str
    sheets: tuple[Sheet, ...]
    encoding: str = ""  # Blank for a workbook.

    def form(self, sheet: Sheet) -> str:
        if not sheet.delimiter:
            return f"sheet {sheet.title!r}"
        return f"{SEPARATOR_NAMES.get(sheet.delimiter, repr(sheet.delimiter))}-separated {self.encoding} text"


def read_source(path: Path, encoding: str = "") -> Source:
    path, data = Path(path), read_bytes(path, LIMIT_BYTES)
    name, checksum = str(path), sha256(data).hexdigest()
    if is_workbook(data):
        return Source(path, checksum, tuple(read_workbook(data, name)))
    if data.startswith(b"%PDF"):
        raise InputError(f"{name}: this is a PDF document. Copy its table into a spreadsheet, and save that.")
    text, encoding = decode_and_name(data, name, encoding)
    if _MARKUP.match(text):
        raise InputError(
            f"{name}: this is a web page or XML, whatever its name. Open it in the spreadsheet program, and "
            "save it as .xlsx or CSV."
        )
    declared = re.match(r'(?i)\s*"?sep=([^\w\n"])', text)
    if not declared and (width := _spaced_width(text)):
        return Source(
            path, checksum, (Sheet(name, tuple(_split_at_spaces(text, width, name)), " "),), encoding
        )
    delimiters = declared[1] if declared else [each for each in ",;\t|" if each in text] or ","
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


def _spaced_width(text: str) -> int:
    """How many cells the rows have, if most rows of numbers are space-separated. Otherwise 0."""
    lines = [
        line[:2000]
        for line in text.split("\n", _SAMPLED_LINES)[:_SAMPLED_LINES]
        if _STARTS_WITH_NUMBER.match(line)
    ]
    rows = [_values(line) for line in lines if _SPACED.fullmatch(line)]
    widths = [len(cells) for cells in rows if len(cells) > 1 and looks_numeric(cells[1])]
    return max(widths, key=widths.count) if 2 * len(widths) > len(lines) else 0


def _values(line: str) -> list[str]:
    """A unit stays with its number. A lone V is more likely a polarisation."""
    cells: list[str] = []
    for word in line.split()[:LIMIT_COLUMNS]:
        if cells and word[0].isalpha() and word != "V" and is_unit(word):
            cells[-1] += f" {word}"
        else:
            cells.append(word)
    return cells


def _split_at_spaces(text: str, width: int, name: str) -> Iterator[Row]:
    """Spaces cannot show a blank cell, so every row must be full. Headings may hold spaces themselves."""
    lines = [(number, line.strip()) for number, line in enumerate(text.split("\n"), start=1) if line.strip()]
    check_size(name, len(lines))
    for number, line in lines:
        place, cells = f"{name}, line {number}", _values(line)
        if sum(looks_numeric(cell) and cell[-1].isdigit() for cell in cells[:2]) < 2 and not (
            len(cells) == width and looks_numeric(cells[0])
        ):
            line = line[:2000].lstrip("#!;% ")
            ways = (
                re.split(gap, line) for gap in (r"\s{2,}|\t", r"(?<=[)\]])\s+", r"\s+(?![(\[\s])", "[,;]")
            )
            cells = next((way for way in (*ways, _values(line)) if len(way) == width), [line])
        elif len(cells) != width:
            raise InputError(
                f"{place}: {len(cells)} cells, where the other rows have {width}. Spaces cannot show which "
                "cell is blank: write - for a blank one, and no spaces within a number."
            )
        if "".join(cells).strip():
            yield Row(place, tuple(cell.strip() for cell in cells))
