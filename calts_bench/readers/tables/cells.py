"""The cells of a table file, before anything is known about what they mean."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from calts_bench.errors import InputError

LIMIT_ROWS = 20_000
LIMIT_CELLS = 500_000
LIMIT_COLUMNS = 256


@dataclass(frozen=True)
class Unusable:
    """A spreadsheet cell that is neither text nor a number. It matters only in a column that is read."""

    cause: str


Cell = str | float | Unusable
PERCENTAGE = Unusable("a percentage. Give the value in the column's unit")


@dataclass(frozen=True)
class Row:
    place: str
    cells: tuple[Cell, ...]
    merged: frozenset[int] = frozenset()  # The cells that show the value of a cell above.

    def cell(self, index: int) -> Cell:
        return self.cells[index] if index < len(self.cells) else ""

    @property
    def position(self) -> str:
        """Such as "line 7" or "row 7"."""
        return self.place.rpartition(", ")[2]


@dataclass(frozen=True)
class Sheet:
    """The rows that are not blank, of a worksheet or of a text file split at one delimiter."""

    name: str
    rows: tuple[Row, ...]
    delimiter: str = ""


@dataclass(frozen=True)
class Merge:
    """Rows count from 1 and columns from 0."""

    rows: range
    columns: range


def check_size(name: str, rows: int, cells: int = 0) -> None:
    if rows > LIMIT_ROWS or cells > LIMIT_CELLS:
        limit = f"{LIMIT_ROWS} rows" if rows > LIMIT_ROWS else f"{LIMIT_CELLS} cells"
        raise InputError(f"{name}: more than the limit of {limit}. Copy the table into a file of its own.")


def cell_of(value: object) -> Cell:
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, bool) or not isinstance(value, int | float):
        return Unusable(f"{value}, which is no number. Format the cell as a number and type it again")
    return float(value)


def worksheet(title: str, by_number: Mapping[int, Sequence[Cell]], merges: Iterable[Merge]) -> Sheet:
    """As it looks on the screen: a merged cell hides what lies under it, and holds for each of its rows."""
    grid = {number: dict(enumerate(cells[:LIMIT_COLUMNS])) for number, cells in by_number.items()}
    shown: dict[int, dict[int, Cell]] = {}
    last_row, covered = max(grid, default=0), 0
    for merge in merges:
        rows, columns = range(merge.rows.start, min(merge.rows.stop, last_row + 1)), merge.columns
        columns = range(columns.start, min(columns.stop, LIMIT_COLUMNS))
        covered += len(rows) * len(columns)
        check_size(title, 0, covered)
        if not rows or not columns:
            continue
        value = grid.get(rows[0], {}).get(columns[0], "")
        for number in filter(grid.__contains__, rows):
            grid[number].update(dict.fromkeys(columns, ""))
            target = grid[number] if number == rows[0] else shown.setdefault(number, {})
            target[columns[0]] = value
    return Sheet(
        title,
        tuple(
            _row(f"{title}, row {number}", own, shown.get(number, {}))
            for number, own in grid.items()
            if any(cell != "" for cell in own.values())
        ),
    )


def _row(place: str, own: dict[int, Cell], from_above: dict[int, Cell]) -> Row:
    cells = own | from_above
    return Row(place, tuple(cells.get(index, "") for index in range(max(cells) + 1)), frozenset(from_above))
