"""Gives each column its heading. Of two that could both be meant, neither is taken."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from calts_bench.readers.choices import Choices
from calts_bench.readers.tables.cells import Row
from calts_bench.readers.tables.columns import Column, Heading
from calts_bench.readers.tables.headings import OTHER_QUANTITY_WORDS, UNCERTAINTY_NAMES
from calts_bench.readers.tables.naming import Label, Meaning, meaning_of


@dataclass
class HeadingRow:
    """What one row, or two, would mean as the headings."""

    row: Row  # The lower of two.
    labels: Sequence[Label]
    span: range  # Among the sheet's rows.
    found: dict[str, Heading] = field(default_factory=dict)
    chosen: dict[str, str] = field(default_factory=dict)
    recognised: int = 0
    missing: list[Column] = field(default_factory=list)
    wrong_units: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    @property
    def problems(self) -> list[str]:
        return self.wrong_units + self.doubts

    @property
    def is_usable(self) -> bool:
        return not self.missing and not self.problems

    @property
    def fit(self) -> tuple[int, int, int]:
        return -len(self.missing), -len(self.problems), self.recognised


def match_headings(
    match: HeadingRow, columns: Sequence[Column], choices: Choices, holds_values: Callable[[int], bool]
) -> HeadingRow:
    """Fills in `match`. `holds_values` tells whether the column of that index has any numbers."""
    chosen = _chosen(match, columns, choices)
    taken = {meaning.label for meanings in chosen.values() for meaning in meanings}
    meanings = _meanings([label for label in match.labels if label not in taken], columns)
    for column in columns:
        own = chosen.get(column.key, [meaning for meaning in meanings if meaning.column == column])
        if own:
            match.recognised += 1
        if column.unit and (column.optional or len(own) > 1):
            own = [meaning for meaning in own if meaning.exact or holds_values(meaning.label.index)]
        _settle(match, column, own, choices)
    return match


def _chosen(match: HeadingRow, columns: Sequence[Column], choices: Choices) -> dict[str, list[Meaning]]:
    chosen: dict[str, list[Meaning]] = {}
    for name, heading in choices.columns:
        for column in columns:
            if name.lower() not in (column.key, column.name):
                continue
            labels = [label for label in match.labels if label.text == heading] or [
                label for label in match.labels if label.answers_to(heading)
            ]
            if labels or (column.optional and not heading):
                meanings = chosen.setdefault(column.key, [])
                known = [meaning.label for meaning in meanings]
                meanings += [Meaning(column, each, True, each.unit) for each in labels if each not in known]
                match.chosen[name] = heading
    return chosen


def _meanings(labels: Sequence[Label], columns: Sequence[Column]) -> list[Meaning]:
    meanings: list[Meaning] = []
    for label in labels:
        meaning = meaning_of(label, columns)
        if not meaning and label.is_bare_version and not set(label.words) & OTHER_QUANTITY_WORDS:
            meaning = _as_version_of_neighbour(label, meanings)
        if meaning:
            meanings.append(meaning)
    return meanings


def _as_version_of_neighbour(label: Label, to_the_left: Sequence[Meaning]) -> Meaning | None:
    """As in "Height (m), Measured (m)"."""
    for neighbour in reversed(to_the_left):
        column = neighbour.column
        version = Meaning(column, label, False, label.unit)
        is_quantity = column.unit and UNCERTAINTY_NAMES[0] not in column.aliases
        if is_quantity and version.unit is not None and bool(label.unit) == bool(neighbour.written_unit):
            return version
    return None


def _settle(match: HeadingRow, column: Column, meanings: Sequence[Meaning], choices: Choices) -> None:
    place = match.row.place
    suited = [meaning for meaning in meanings if meaning.is_same_kind]
    if not meanings:
        if not column.optional:
            match.missing.append(column)
    elif len(suited) > 1:
        match.doubts.append(f"{place}: duplicate column: {_rivalry(column, suited, choices)}")
    elif not suited or (suited[0].exact and suited[0].unit is None):
        match.wrong_units.append(
            f"{place}, column {(suited or meanings)[0].label.text!r}: wrong unit. "
            f"Head it {column.key}, with the values in {column.unit_choice}."
        )
    elif column.unit and not suited[0].exact:
        text = suited[0].label.text
        otherwise = f" If not, give {choices.column_setting(column.name, '')}." if column.optional else ""
        match.doubts.append(
            f"{place}, column {text!r}: the heading is not understood. If it gives {column.key}, "
            f"head it so, or give {choices.column_setting(column.name, text)}.{otherwise}"
        )
    else:
        label = suited[0].label
        match.found[column.key] = Heading(column, label.index, label.text, suited[0].unit or "")


def _rivalry(column: Column, rivals: Sequence[Meaning], choices: Choices) -> str:
    texts = [meaning.label.text for meaning in rivals]
    cause = f"{' and '.join(map(repr, texts))} could each give {column.key}."
    if len(set(texts)) < len(texts):
        return f"{cause} Remove one, or give it another heading."
    settings = " or ".join(choices.column_setting(column.name, text) for text in texts)
    return f"{cause} Remove one, or say which counts: {settings}."
