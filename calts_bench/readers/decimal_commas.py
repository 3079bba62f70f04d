"""Between commas, a decimal comma makes two cells of one number. A spare column can hide that."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median

from calts_bench.errors import InputError
from calts_bench.readers.rows import DataRow

_WHOLE = re.compile(r"[-+−]?[0-9]+")
_PLAIN = re.compile(r"[-+]?[0-9]{1,15}(\.[0-9]*)?")
_FEWEST_ROWS = 3
# Of a misfit that runs from 0 to 1 for each cell. A level of 19 among levels of 100 has 0.6.
_CLEARLY_BETTER = 0.3


@dataclass(frozen=True)
class _Usual:
    """What most rows hold in one column."""

    middle: float
    spread: float
    has_decimals: bool

    def misfit(self, cell: str) -> float:
        if not _PLAIN.fullmatch(cell):
            return 1.0 if cell else 0.0
        beyond = abs(float(cell) - self.middle) - self.spread
        return beyond / (abs(float(cell)) + abs(self.middle)) if beyond > 0 else 0.0


def refuse_split_numbers(rows: Sequence[DataRow]) -> None:
    """Refuses a row that is more like the others once two of its whole numbers are joined."""
    texts = [[str(cell) for cell in data.row.cells] for data in rows]
    usual = _usual_cells(texts) if len(rows) >= _FEWEST_ROWS else {}
    for data, cells in zip(rows, texts, strict=True):
        read = [heading.index for heading in data.numeric]
        last_needed = max(heading.index for heading in data.numeric if not heading.column.optional)
        if not data.row.cell(last_needed + 1) and max(read) == last_needed:
            continue  # Joining two cells would leave a needed one blank.
        for index in range(min(max(read) + 1, len(cells) - 1)):
            whole, fraction = cells[index : index + 2]
            if not (_WHOLE.fullmatch(whole) and fraction.isascii() and fraction.isdigit()):
                continue
            joined = [*cells[:index], f"{whole}.{fraction}", *cells[index + 2 :], ""]
            if joined[min(last_needed, len(cells) - 1)] and _is_split(cells, joined, index, read, usual):
                raise InputError(
                    f"{data.row.place}: '{whole},{fraction}' looks like one number with a decimal comma, "
                    f"which shifts the columns. Write {whole}.{fraction}; or, if these are two numbers, "
                    f"write the first as {whole}.0."
                )


def _is_split(
    cells: Sequence[str], joined: Sequence[str], index: int, read: Sequence[int], usual: dict[int, _Usual]
) -> bool:
    if index in read and re.fullmatch("0[0-9]", cells[index + 1]):
        return True
    lacks_decimals = index in usual and usual[index].has_decimals
    if lacks_decimals and index + 1 not in usual and index + 1 not in read:
        return True  # Its decimals have landed in a column of remarks.
    is_out_of_place = index + 1 in usual and usual[index + 1].misfit(cells[index + 1]) > _CLEARLY_BETTER
    if not lacks_decimals and not is_out_of_place:
        return False
    return _misfit(joined, usual) < _misfit(cells, usual) - _CLEARLY_BETTER


def _misfit(cells: Sequence[str], usual: dict[int, _Usual]) -> float:
    return sum(usual[index].misfit(cell) for index, cell in enumerate(cells) if index in usual)


def _usual_cells(rows: Sequence[Sequence[str]]) -> dict[int, _Usual]:
    """For the columns in which most rows have a number."""
    usual = {}
    for index in range(max(map(len, rows))):
        written = [row[index] for row in rows if index < len(row) and _PLAIN.fullmatch(row[index])]
        if 2 * len(written) > len(rows):
            middle = median(map(float, written))
            spread = 3 * median(abs(float(cell) - middle) for cell in written)
            usual[index] = _Usual(middle, spread, 2 * sum("." in cell for cell in written) > len(written))
    return usual
