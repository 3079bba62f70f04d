"""Finds the row of headings in a sheet, or the two rows that together are."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from calts_bench.readers.choices import Choices
from calts_bench.readers.tables.cells import Row, Sheet
from calts_bench.readers.tables.columns import Column, is_unit
from calts_bench.readers.tables.matching import HeadingRow, match_headings
from calts_bench.readers.tables.naming import Label
from calts_bench.readers.tables.numbers import holds_value
from calts_bench.readers.text import plain_line

SEARCHED_ROWS = 200
_SEARCHED_COLUMNS = 3  # For headings that run down a column.


@dataclass(frozen=True)
class HeadingSearch:
    sheet: Sheet
    columns: Sequence[Column]
    choices: Choices

    def first(self) -> HeadingRow | None:
        """The first headings that name every column, or else those that come closest."""
        partial = []
        for position in range(min(len(self.sheet.rows), SEARCHED_ROWS)):
            match = self.at(position)
            # Two rows that fit badly may be a title and the headings: the lower one gets its own turn.
            if match.is_usable or (not match.missing and self._is_last_word(match, position)):
                return match
            if match.recognised >= 2:
                partial.append(match)
        return max(partial, key=lambda match: match.fit, default=None)

    def at(self, position: int) -> HeadingRow:
        """The best reading of that row as headings, alone or with the row above or below."""
        alone = self._match(position, position)
        if not alone.recognised:
            return alone
        above, below = self._stacked(position - 1), self._stacked(position)
        if not alone.missing:
            if below and self._tells_columns_apart(position + 1, alone):
                return below
            if above and _names_versions(self.sheet.rows[position - 1]) and not above.missing:
                return above
            if above and alone.is_usable and above.is_usable and _units(above) > _units(alone):
                return above
        # A title above, or a note below, must not talk away a doubt. Only twins need a second row.
        if alone.is_usable or (not alone.missing and not _has_twins(alone)):
            return alone
        stacked = [match for match in (above, below) if match and _is_clearer(match, alone)]
        return max(stacked, key=lambda match: match.fit, default=alone)

    def runs_down_a_column(self) -> bool:
        rows = self.sheet.rows[:SEARCHED_ROWS]
        for index in range(_SEARCHED_COLUMNS if rows else 0):
            turned = Row(rows[0].place, tuple(row.cell(index) for row in rows))
            match = HeadingRow(turned, _labels(turned), range(0))
            if not match_headings(match, self.columns, self.choices, lambda index: True).missing:
                return True
        return False

    def holds_values(self, index: int, below: int) -> bool:
        return self._last_values.get(index, -1) > below

    @cached_property
    def _last_values(self) -> dict[int, int]:
        """For each column, the position of the last row with a number in it."""
        last: dict[int, int] = {}
        for position, row in reversed(list(enumerate(self.sheet.rows))):
            for index, cell in enumerate(row.cells):
                if index not in last and cell != "" and holds_value(cell):
                    last[index] = position
        return last

    def _is_last_word(self, match: HeadingRow, position: int) -> bool:
        return match.span[-1] == position or not self._match(position, position).missing

    def _match(self, top: int, bottom: int) -> HeadingRow:
        rows = self.sheet.rows
        labels = _labels(rows[bottom]) if top == bottom else _stacked_labels(rows[top], rows[bottom])
        match = HeadingRow(rows[bottom], labels, range(top, bottom + 1))
        return match_headings(match, self.columns, self.choices, lambda at: self.holds_values(at, bottom))

    def _stacked(self, top: int) -> HeadingRow | None:
        pair = self.sheet.rows[top : top + 2] if top >= 0 else ()
        if len(pair) < 2 or any(holds_value(cell) for row in pair for cell in row.cells):
            return None
        return self._match(top, top + 1)

    def _tells_columns_apart(self, position: int, upper: HeadingRow) -> bool:
        """Whether the row holds sub-headings, and not a note or the units."""
        row = self.sheet.rows[position]
        headed = {label.index for label in upper.labels}
        shares_a_heading = any(
            label.index not in headed and not is_unit(label.own) and self.holds_values(label.index, position)
            for label in _labels(row)
            if label.index > min(headed)
        )
        return shares_a_heading or _names_versions(row)


def _labels(row: Row) -> list[Label]:
    return [
        Label(index, text)
        for index, cell in enumerate(row.cells)
        if isinstance(cell, str) and cell and (text := plain_line(cell[:200]))
    ]


def _stacked_labels(upper: Row, lower: Row) -> list[Label]:
    """A heading reaches over the blank cells to its right, as a merged cell does once it is saved as text."""
    tops, subs = ({label.index: label.own for label in _labels(row)} for row in (upper, lower))
    labels, group = [], ""
    for index in sorted(tops.keys() | subs.keys()):
        top, sub = tops.get(index, ""), subs.get(index, "")
        if top and sub in ("", top):
            labels.append(Label(index, top))
            group = ""
        else:
            group = top or group
            labels.append(Label(index, sub, group))
    return labels


def _names_versions(row: Row) -> bool:
    """Such as "Theory" and "Measured". In the first column, that is a title or a note."""
    return any(label.is_bare_version for label in _labels(row) if label.index)


def _units(match: HeadingRow) -> int:
    return sum(1 for heading in match.found.values() if heading.unit)


def _has_twins(match: HeadingRow) -> bool:
    return len({label.text for label in match.labels}) < len(match.labels)


def _is_clearer(stacked: HeadingRow, alone: HeadingRow) -> bool:
    """Where they fit alike, two rows are better if they give twin headings different names."""
    names = [len({label.text for label in match.labels}) for match in (stacked, alone)]
    return (stacked.fit, names[0]) > (alone.fit, names[1])
