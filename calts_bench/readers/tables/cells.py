"""The cells of a table file, before anything is known about what they mean."""

from dataclasses import dataclass
from functools import cached_property

from calts_bench.errors import InputError
from calts_bench.readers.text import plain_line

LIMIT_ROWS = 20_000
LIMIT_CELLS = 500_000
LIMIT_COLUMNS = 256


@dataclass(frozen=True)
class Unusable:
    """A spreadsheet cell that is neither text nor a number. It matters only in a column that is read."""

    cause: str


Cell = str | float | Unusable


@dataclass(frozen=True)
class Row:
    place: str
    cells: tuple[Cell, ...]
    merged: frozenset[int] = frozenset()  # The cells that show the value of a cell above.
    is_hidden: bool = False

    def cell(self, index: int) -> Cell:
        return self.cells[index] if index < len(self.cells) else ""

    @property
    def position(self) -> str:
        """Such as "line 7" or "row 7"."""
        return self.place.rpartition(", ")[2]

    @property
    def number(self) -> int:
        return int(self.place.rpartition(" ")[2])

    @cached_property
    def texts(self) -> list[str]:
        """Of its filled cells."""
        cells = (f"{cell:g}" if isinstance(cell, float) else cell for cell in self.cells)
        return [text for cell in cells if isinstance(cell, str) and (text := plain_line(cell[:300]))]


@dataclass(frozen=True)
class Sheet:
    """The rows that are not blank, of a worksheet or of a text file split at one delimiter."""

    name: str
    rows: tuple[Row, ...]
    delimiter: str = ""
    title: str = ""  # On a worksheet's tab.
    is_hidden: bool = False
    hidden_columns: frozenset[int] = frozenset()


def check_size(name: str, rows: int, cells: int = 0) -> None:
    if rows > LIMIT_ROWS or cells > LIMIT_CELLS:
        limit = f"{LIMIT_ROWS} rows" if rows > LIMIT_ROWS else f"{LIMIT_CELLS} cells"
        raise InputError(f"{name}: more than the limit of {limit}. Copy the table into a file of its own.")
