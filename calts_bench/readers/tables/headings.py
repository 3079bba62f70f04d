"""Finds the rows of headings in a sheet, and gives each column its heading.

Of two headings that could both be meant, neither is taken, unless each states a geometry of its own.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property, reduce

from calts_bench.readers.choices import Choices
from calts_bench.readers.geometry import ASPECTS
from calts_bench.readers.tables.cells import Row, Sheet
from calts_bench.readers.tables.columns import POLARISATION, Column, Heading, TableKind, is_unit
from calts_bench.readers.tables.naming import Label, Meaning, chosen_meaning, meanings_of
from calts_bench.readers.tables.numbers import holds_value
from calts_bench.readers.tables.statements import is_length, names_an_aspect, statement_of
from calts_bench.readers.tables.words import VERSION_WORDS
from calts_bench.readers.text import plain_line

SEARCHED_ROWS = 200
_SEARCHED_COLUMNS = 3  # For headings that run down a column.
_NEARBY_ROWS = 30
_MOST_ROWS = 4  # Of one table's headings.


@dataclass
class HeadingRow:
    """What one row, or several, would mean as the headings."""

    row: Row  # The lowest.
    labels: Sequence[Label]
    span: range  # Among the sheet's rows.
    sets: list[list[Heading]] = field(default_factory=list)  # One for each geometry that has own columns.
    chosen: dict[str, str] = field(default_factory=dict)
    recognised: int = 0
    missing: list[Column] = field(default_factory=list)
    wrong_units: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    @property
    def found(self) -> list[Heading]:
        return list(dict.fromkeys(heading for headings in self.sets for heading in headings))

    @property
    def problems(self) -> list[str]:
        return self.wrong_units + self.doubts

    @property
    def is_usable(self) -> bool:
        return not self.missing and not self.problems

    @property
    def fit(self) -> tuple[int, int, int]:
        return -len(self.missing), -len(self.problems), self.recognised


@dataclass(frozen=True)
class HeadingSearch:
    sheet: Sheet
    kind: TableKind
    choices: Choices

    def first(self) -> HeadingRow | None:
        """The first headings that name every column, or else those that come closest."""
        partial = []
        for position in range(min(len(self.sheet.rows), SEARCHED_ROWS)):
            match = self.at(position)
            if match.doubts and self._is_title(match):
                continue
            # Two rows that fit badly may be a title and the headings: the lower one gets its own turn.
            if match.is_usable or (not match.missing and self._is_last_word(match, position)):
                return match
            if match.recognised >= 2 or self._stands_over_values(match):
                partial.append(match)
        return max(partial, key=lambda match: match.fit, default=None)

    def at(self, position: int) -> HeadingRow:
        """The best reading of that row as headings, alone or with those above or below."""
        match, rows = self._with_one_neighbour(position), self.sheet.rows
        while match.recognised and len(match.span) < _MOST_ROWS:
            top, bottom = match.span[0], match.span[-1]
            below = bottom + 1 + any(map(holds_only_units, rows[bottom + 1 : bottom + 2]))
            if any(map(has_subheadings, rows[below : below + 1])):
                match = self._match(top, below)
            elif top and _has_twins(match) and has_subheadings(rows[top - 1]):
                match = self._match(top - 1, bottom)
            else:
                break
        return match

    def runs_down_a_column(self) -> bool:
        rows = self.sheet.rows[:SEARCHED_ROWS]
        for index in range(_SEARCHED_COLUMNS if rows else 0):
            filled = (row for row in rows if any(map(holds_value, row.cells[index + 1 :])))
            labels = _labels(Row("", tuple(row.cell(index) for row in filled)))
            named = {meaning.column for meaning in meanings_of(labels, self.kind) if meaning.exact}
            if named >= set(self.kind.needed):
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

    def _with_one_neighbour(self, position: int) -> HeadingRow:
        alone = self._match(position, position)
        if not alone.recognised:
            return alone
        above, below = self._stacked(position - 1), self._stacked(position)
        if above and holds_only_units(alone.row) and len(self.sheet.rows[position - 1].texts) > 1:
            return above  # Units must not talk away what the names above them say.
        if not alone.missing:
            if below and self._tells_columns_apart(position + 1, alone):
                return below
            if below and below.is_usable and alone.doubts and holds_only_units(below.row):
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

    def _is_title(self, match: HeadingRow) -> bool:
        """Such as "Antenna factor, Frequency response", with the real headings before any values."""
        if any(set(label.words) & VERSION_WORDS for label in match.labels):
            return False
        for position, row in enumerate(self.sheet.rows[match.span.stop :][:_NEARBY_ROWS], match.span.stop):
            if sum(map(holds_value, row.cells)) > 1:
                break
            if not holds_only_units(row) and self._match(position, position).is_usable:
                return True
        return False

    def _is_last_word(self, match: HeadingRow, position: int) -> bool:
        return match.span[-1] == position or not self._match(position, position).missing

    def _stands_over_values(self, match: HeadingRow) -> bool:
        """Then it holds the headings, even if none of them is understood. "Model:" is no heading."""
        labels, following = match.labels, self.sheet.rows[match.span.stop :][:1]
        if len(labels) < 2 or not following or labels[0].own.endswith(":") or not _is_text(match.row):
            return False
        values = sum(holds_value(following[0].cell(label.index)) for label in labels)
        return (
            values >= 1 if match.recognised else values >= 2 and following[0].number == match.row.number + 1
        )

    def _stacked(self, top: int) -> HeadingRow | None:
        pair = self.sheet.rows[top : top + 2] if top >= 0 else ()
        return self._match(top, top + 1) if len(pair) == 2 and all(map(_is_text, pair)) else None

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

    def _match(self, top: int, bottom: int) -> HeadingRow:
        rows = self.sheet.rows[top : bottom + 1]
        tiers = [
            [
                one
                for one in _labels(row)
                if not (top < bottom and names_an_aspect(one.own) and has_subheadings(row))
            ]
            for row in rows
        ]
        match = HeadingRow(rows[-1], reduce(_stacked_labels, tiers), range(top, bottom + 1))
        chosen = self._chosen(match)
        taken = {meaning.label for meanings in chosen.values() for meaning in meanings}
        meanings = meanings_of([label for label in match.labels if label not in taken], self.kind)
        options: dict[Column, list[Heading]] = {}
        for column in self.kind.columns:
            own = chosen.get(column, [meaning for meaning in meanings if meaning.column == column])
            match.recognised += bool(own) and not column.is_geometry
            if column.unit and (column.optional or len(own) > 1):
                own = [each for each in own if each.exact or self.holds_values(each.label.index, bottom)]
            if headings := self._settle(match, column, own):
                options[column] = headings
        if not any(column.is_in_decibels for column in chosen):
            match.doubts += self._nameless(match, taken | {meaning.label for meaning in meanings})
        is_free = POLARISATION not in options and POLARISATION not in chosen and not match.missing
        if is_free and POLARISATION in self.kind.columns and (unnamed := self._polarisations(bottom, match)):
            options[POLARISATION] = unnamed
        match.sets = self._sets(match, options)
        return match

    def _nameless(self, match: HeadingRow, known: set[Label]) -> list[str]:
        """Numbers headed only "10 m" may be the very ones that the job needs."""
        return [
            f"{match.row.place}, column {label.text!r}: it is for {geometry}, but does not say what it "
            "holds. Add that to its heading."
            for label in match.labels
            if label not in known and not label.bare.words and (geometry := label.geometry(self.kind))
            if self.holds_values(label.index, match.span[-1])
        ]

    def _chosen(self, match: HeadingRow) -> dict[Column, list[Meaning]]:
        chosen: dict[Column, list[Meaning]] = {}
        for name, heading in self.choices.columns:
            for column in self.kind.columns:
                if name.lower() not in (column.key, column.name):
                    continue
                labels = self._answering(match.labels, column, heading)
                if labels or (column.optional and not heading):
                    meanings = chosen.setdefault(column, [])
                    known = [meaning.label for meaning in meanings]
                    meanings += [chosen_meaning(column, one, self.kind) for one in labels if one not in known]
                    match.chosen[name] = heading
        return chosen

    def _answering(self, labels: Sequence[Label], column: Column, heading: str) -> list[Label]:
        """A column may be chosen by its whole heading, by the name in it, or by its geometry alone."""
        wanted = Label(0, heading)
        if not wanted.bare.words and (geometry := wanted.geometry(self.kind)):
            own = [meaning for meaning in meanings_of(labels, self.kind) if meaning.column == column]
            if found := [each.label for each in own if each.geometry | geometry == each.geometry]:
                return found
        return [label for label in labels if label.text == heading] or [
            label for label in labels if label.answers_to(heading)
        ]

    def _settle(self, match: HeadingRow, column: Column, meanings: Sequence[Meaning]) -> list[Heading]:
        place, choices = match.row.place, self.choices
        suited = [meaning for meaning in meanings if meaning.is_same_kind]
        if not meanings:
            match.missing += [] if column.optional else [column]
        elif len(suited) > 1 and not all(meaning.exact and meaning.unit is not None for meaning in suited):
            match.doubts.append(self._rivalry(match, column, [meaning.label.text for meaning in suited]))
        elif not suited or (suited[0].exact and suited[0].unit is None):
            match.wrong_units.append(
                f"{place}, column {(suited or meanings)[0].label.text!r}: wrong unit. "
                f"Convert the values to {column.unit_choice}, and write that unit in the heading."
            )
        elif column.unit and not suited[0].exact:
            text = suited[0].label.text
            otherwise = f" If not, give {choices.column_setting(column.name, '')}." if column.optional else ""
            match.doubts.append(
                f"{place}, column {text!r}: the heading is not understood. If it gives {column.key}, "
                f"head it so, or give {choices.column_setting(column.name, text)}.{otherwise}"
            )
        else:
            return [
                Heading(column, one.label.index, one.label.text, one.unit or "", one.geometry)
                for one in suited
            ]
        return []

    def _polarisations(self, bottom: int, match: HeadingRow) -> list[Heading]:
        """A column that holds nothing but H and V gives the polarisation, whatever its heading."""
        cells: dict[int, set[str]] = {}
        for row in self.sheet.rows[bottom + 1 : bottom + _NEARBY_ROWS]:
            if sum(map(holds_value, row.cells)) >= 2:
                for index, cell in enumerate(row.cells):
                    cells.setdefault(index, set()).update([str(cell)] if cell != "" else [])
        texts = {label.index: label.text for label in match.labels}
        return [
            Heading(POLARISATION, index, texts.get(index, f"column {index + 1}"), "")
            for index, filled in cells.items()
            if filled and all(one.is_whole and one.geometry.polarisation for one in map(statement_of, filled))
        ]

    def _sets(self, match: HeadingRow, options: dict[Column, list[Heading]]) -> list[list[Heading]]:
        """The needed column with the most geometries leads, and each of its headings finds its partners."""
        needed = [headings for column, headings in options.items() if not column.optional]
        leaders = max(reversed(needed), key=lambda each: len({one.geometry for one in each}), default=[])
        if len({leader.geometry for leader in leaders}) < len(leaders):
            match.doubts.append(self._rivalry(match, leaders[0].column, [each.text for each in leaders]))
            return []
        sets: list[list[Heading]] = [[] for _ in leaders]
        for column, headings in options.items():
            for place, leader in enumerate(leaders):
                partners = _partners(headings, leader)
                # Each geometry may have its own column "Frequency" or "Uncertainty".
                if len(partners) == len(leaders) and len({each.text for each in partners}) == 1:
                    partners = [partners[place]]
                if len(partners) > 1:
                    match.doubts.append(self._rivalry(match, column, [each.text for each in partners]))
                    break
                if not partners and not column.optional:
                    match.doubts.append(f"{match.row.place}: no {column.key} for {leader.geometry}. Add it.")
                sets[place] += partners
        return sets

    def _rivalry(self, match: HeadingRow, column: Column, texts: Sequence[str]) -> str:
        cause = f"duplicate column: {' and '.join(map(repr, texts))} could each give {column.key}."
        if len(set(texts)) < len(texts):
            return f"{match.row.place}: {cause} Give each a heading that says what it holds."
        settings = " or ".join(self.choices.column_setting(column.name, text) for text in texts)
        return f"{match.row.place}: {cause} Say which counts: {settings}."


def has_subheadings(row: Row) -> bool:
    """Whether its cells state different geometries, such as "3 m" and "10 m", or "H" and "V"."""
    if any(holds_value(cell) and not is_length(cell) for cell in row.cells):
        return False
    named = statement_of(", ".join(row.texts)).named
    if named.distance_m and named.tx_height_m:  # Such as "Distance, 3 m, Tx height, 1 m".
        return False
    stated = [statement_of(text, is_heading=True, of_factors=True).geometry for text in row.texts]
    return any(len({getattr(each, aspect) for each in stated} - {None}) > 1 for aspect in ASPECTS)


def holds_only_units(row: Row) -> bool:
    return all(map(is_unit, row.texts))


def _is_text(row: Row) -> bool:
    return not any(map(holds_value, row.cells)) or has_subheadings(row)


def _partners(headings: Sequence[Heading], leader: Heading) -> list[Heading]:
    """Those that state most of the leader's geometry, and nothing against it."""
    if leader in headings:
        return [leader]
    agreeing = [each for each in headings if not each.geometry.conflicts(leader.geometry)]
    shared = {
        each: sum(
            each.geometry.states(one) and each.geometry.is_same_in(one, leader.geometry) for one in ASPECTS
        )
        for each in agreeing
    }
    return [each for each in agreeing if shared[each] == max(shared.values())]


def _labels(row: Row) -> list[Label]:
    return [
        Label(index, text)
        for index, cell in enumerate(row.cells)
        if isinstance(cell, str) and cell and (text := plain_line(cell[:200]))
    ]


def _stacked_labels(upper: Sequence[Label], lower: Sequence[Label]) -> list[Label]:
    """A heading reaches over the blank cells to its right, as a merged cell does once it is saved as text."""
    tops, subs = {label.index: label for label in upper}, {label.index: label.own for label in lower}
    labels, group = [], ""
    for index in sorted(tops.keys() | subs.keys()):
        top, sub = tops.get(index), subs.get(index, "")
        if top and sub in ("", top.own):
            labels.append(top)
            group = ""
        else:
            group = top.text if top else group
            labels.append(Label(index, sub, group))
    return labels


def _names_versions(row: Row) -> bool:
    """Such as "Theory" and "Measured". In the first column, that is a title or a note."""
    return any(label.is_bare_version for label in _labels(row) if label.index)


def _units(match: HeadingRow) -> int:
    return sum(1 for heading in match.found if heading.unit)


def _has_twins(match: HeadingRow) -> bool:
    return len({label.text for label in match.labels}) < len(match.labels)


def _is_clearer(stacked: HeadingRow, alone: HeadingRow) -> bool:
    """Where they fit alike, two rows are better if they give twin headings different names."""
    names = [len({label.text for label in match.labels}) for match in (stacked, alone)]
    return (stacked.fit, names[0]) > (alone.fit, names[1])
