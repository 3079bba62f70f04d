"""Between commas, a decimal comma makes two cells of one number. A spare column can hide that."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import median

from calts_bench.errors import InputError
from calts_bench.readers.tables.rows import DataRow

_WHOLE = re.compile(r"[-+−]?[0-9]+")
_PLAIN = re.compile(r"[-+]?[0-9]{1,15}(\.[0-9]*)?")
_FEWEST_ROWS = 3
_NAMED_DOUBTS = 12
# A cell's misfit runs from 0 to 1. A level of 19 among levels of 100 has 0.7.
_OUT_OF_PLACE = 0.3
_NOTICEABLE = 0.05


@dataclass(frozen=True)
class _Usual:
    """What most rows hold in one column."""

    middle: float
    spread: float
    has_decimals: bool
    keeps_zeros: bool  # It would have written 79.00, not 79.

    def misfit(self, cell: str) -> float:
        if not _PLAIN.fullmatch(cell):
            return 1.0 if cell else 0.0
        beyond = abs(float(cell) - self.middle) - self.spread
        return beyond / (abs(float(cell)) + abs(self.middle)) if beyond > 0 else 0.0


@dataclass(frozen=True)
class _Pair:
    """Two whole numbers side by side, and their row as it would be if they were one."""

    data: DataRow
    index: int
    cells: Sequence[str]
    joined: Sequence[str]

    @property
    def text(self) -> str:
        return ",".join(self.cells[self.index : self.index + 2])


def check_split_numbers(rows: Sequence[DataRow]) -> list[str]:
    """Refuses a row that is more like the others with two numbers joined. Returns notes on a tie."""
    texts = [[str(cell) for cell in data.row.cells] for data in rows]
    usual = _usual_cells(texts) if len(rows) >= _FEWEST_ROWS else {}
    ties = []
    for pair in (pair for data, cells in zip(rows, texts, strict=True) for pair in _pairs(data, cells)):
        if _is_split(pair, usual):
            raise InputError(
                f"{pair.data.row.place}: {pair.text!r} looks like one number with a decimal comma, which "
                f"shifts the columns. Write {pair.joined[pair.index]}; or, if these are two numbers, write "
                f"the first as {pair.cells[pair.index]}.0."
            )
        if pair.index in usual and usual[pair.index].has_decimals and _gain(pair, usual) > -_NOTICEABLE:
            ties.append(f"{pair.data.row.position} ({pair.text!r})")
    named = ", ".join(ties[:_NAMED_DOUBTS]) + (", …" if len(ties) > _NAMED_DOUBTS else "")
    return [f"Read as two numbers, not as one with a decimal comma: {named}."] if ties else []


def _pairs(data: DataRow, cells: Sequence[str]) -> Iterator[_Pair]:
    last_read = max(heading.index for heading in data.layout.numeric)
    last_needed = max(heading.index for heading in data.layout.needed)
    if not data.row.cell(last_needed + 1):
        return  # Joining two cells would leave a needed one blank.
    for index in range(min(last_read + 1, len(cells) - 1)):
        whole, fraction = cells[index : index + 2]
        if _WHOLE.fullmatch(whole) and fraction.isascii() and fraction.isdigit():
            yield _Pair(data, index, cells, [*cells[:index], f"{whole}.{fraction}", *cells[index + 2 :]])


def _is_split(pair: _Pair, usual: dict[int, _Usual]) -> bool:
    own, following = usual.get(pair.index), usual.get(pair.index + 1)
    fraction = pair.cells[pair.index + 1]
    if re.fullmatch("0[0-9]", fraction) and any(
        each.index == pair.index for each in pair.data.layout.numeric
    ):
        return True
    if own and own.has_decimals:
        return _gain(pair, usual) > (-_NOTICEABLE if own.keeps_zeros else _NOTICEABLE)
    if following and following.misfit(fraction) <= _OUT_OF_PLACE:
        return False
    return bool(following) and _gain(pair, usual) > _OUT_OF_PLACE


def _gain(pair: _Pair, usual: dict[int, _Usual]) -> float:
    """How much better the row fits the others when joined."""
    read = {heading.index for heading in pair.data.layout.numeric}

    def misfit(index: int, cell: str) -> float:
        if index in usual:
            return usual[index].misfit(cell)
        is_among_remarks = index not in read and _PLAIN.fullmatch(cell)
        return _OUT_OF_PLACE if is_among_remarks else 0.0

    as_given, joined = (sum(map(misfit, range(len(row)), row)) for row in (pair.cells, pair.joined))
    return as_given - joined


def _usual_cells(rows: Sequence[Sequence[str]]) -> dict[int, _Usual]:
    """For the columns in which most rows have a number."""
    usual = {}
    for index in range(max(map(len, rows))):
        written = [row[index] for row in rows if index < len(row) and _PLAIN.fullmatch(row[index])]
        if 2 * len(written) > len(rows):
            middle = median(map(float, written))
            spread = 3 * median(abs(float(cell) - middle) for cell in written)
            decimals = [cell for cell in written if "." in cell]
            keeps_zeros = len(decimals) == len(written) - 1 and any(cell.endswith("0") for cell in decimals)
            usual[index] = _Usual(middle, spread, 2 * len(decimals) > len(written), keeps_zeros)
    return usual
