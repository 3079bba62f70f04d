"""Which column one heading names, how surely, and for which geometry."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import combinations

from calts_bench.readers.geometry import UNSTATED, Geometry
from calts_bench.readers.tables.columns import UNITS, Column, TableKind
from calts_bench.readers.tables.statements import statement_of
from calts_bench.readers.tables.words import (
    ANY_UNIT,
    CORRECTED_WORDS,
    HARMLESS_WORDS,
    OTHER_QUANTITY_WORDS,
    OTHER_TABLE_WORDS,
    UNCERTAINTY_NAMES,
    VERSION_WORDS,
    words_of,
)

_LONGEST_HEADING = 80
_UNITS_ONLY_AT_THE_END = ("v", "w", "in")  # Elsewhere they are words, as in "V direct".


@dataclass(frozen=True)
class Label:
    """A heading, and the one above it where headings take two rows."""

    index: int
    own: str
    group: str = ""

    @property
    def text(self) -> str:
        return f"{self.group} {self.own}".strip()

    @property
    def words(self) -> tuple[str, ...]:
        return _name_and_units(self.group)[0] + _name_and_units(self.own)[0]

    @property
    def unit(self) -> str:
        """Squashed. Two that differ come out as one that no column takes."""
        return "/".join(dict.fromkeys(_name_and_units(self.group)[1] + _name_and_units(self.own)[1]))

    @cached_property
    def bare(self) -> "Label":
        """Without the words that state a geometry."""
        own, group = (statement_of(text, is_heading=True).rest for text in (self.own, self.group))
        return Label(self.index, own, group)

    def geometry(self, kind: TableKind) -> Geometry:
        statement = statement_of(f"{self.group}, {self.own}", is_heading=True, of_factors=kind.holds_factors)
        return statement.geometry.only(*kind.aspects)

    @property
    def is_bare_version(self) -> bool:
        """Such as "Measured (m)", which leaves the quantity to its neighbours."""
        words = set(_name_and_units(self.own)[0])
        return bool(words & VERSION_WORDS) and words <= VERSION_WORDS | HARMLESS_WORDS

    def answers_to(self, chosen: str) -> bool:
        """A user may leave out the unit, and the upper of two rows."""
        words, units = _name_and_units(chosen)
        fits = words in (self.words, _name_and_units(self.own)[0])
        return bool(words) and fits and "/".join(units) in ("", self.unit)


@dataclass(frozen=True)
class Meaning:
    """Without `exact`, the heading says more than the column's name, as "Vs corrected" does."""

    column: Column
    label: Label
    exact: bool
    written_unit: str
    geometry: Geometry = UNSTATED

    @property
    def unit(self) -> str | None:
        """Blank where the heading names none; None where it does not suit the column."""
        if not self.written_unit or not self.column.unit:
            return ""
        return UNITS[self.column.unit].get(self.written_unit)

    @property
    def is_same_kind(self) -> bool:
        """Levels are often headed with a plain dB."""
        return self.unit is not None or (self.column.unit, self.written_unit) == ("dBm", "db")


def meanings_of(labels: Sequence[Label], kind: TableKind) -> list[Meaning]:
    """By their words; failing that by their unit, or by the heading on their left."""
    named = {label: _named(label, kind) for label in labels}
    meanings: list[Meaning] = []
    for label, meaning in named.items():
        if not (meaning and meaning.exact):
            meaning = _by_unit(label, kind, named) or meaning or _by_neighbour(label, kind, meanings)
        if meaning:
            meanings.append(meaning)
    return meanings


def chosen_meaning(column: Column, label: Label, kind: TableKind) -> Meaning:
    if column.is_in_decibels:
        return Meaning(column, label, True, label.bare.unit, label.geometry(kind))
    return Meaning(column, label, True, label.unit)


@lru_cache(maxsize=1024)
def _named(label: Label, kind: TableKind) -> Meaning | None:
    meaning, geometry = _by_words(label, kind.columns), label.geometry(kind)
    if not geometry:
        return meaning
    if not label.bare.words and any(map(str.isdigit, label.text)):  # "H 1 m" is no name, although h1 is.
        return None
    if meaning and meaning.exact and meaning.unit is not None:
        return meaning if meaning.column.unit in ("", "m") else replace(meaning, geometry=geometry)
    bare = _by_words(label.bare, kind.columns)
    if bare and bare.column.unit not in ("", "m"):
        return replace(bare, label=label, geometry=geometry)
    return None if meaning and meaning.column.is_geometry and meaning.unit is None else meaning


def _by_unit(label: Label, kind: TableKind, named: dict[Label, Meaning | None]) -> Meaning | None:
    """A second column in dB/m is a rival of the first. A second one in MHz is something else."""
    words = set(label.bare.words)
    column = next((column for column in kind.columns if label.bare.unit in column.own_units), None)
    if not column or _is_other_quantity(words) or words & OTHER_TABLE_WORDS:
        return None
    is_plain = not words & (VERSION_WORDS - HARMLESS_WORDS) and not any(word[0].isdigit() for word in words)
    is_named = any(meaning and meaning.column == column for meaning in named.values())
    if not column.is_in_decibels and (is_named or not is_plain):
        return None
    return Meaning(column, label, is_plain, label.bare.unit, label.geometry(kind))


def _by_neighbour(label: Label, kind: TableKind, to_the_left: Sequence[Meaning]) -> Meaning | None:
    """As in "Height (m), Measured (m)", "AF 3 m, 10 m" and "Frequency, Horizontal, Vertical"."""
    if label.is_bare_version and not set(label.words) & OTHER_QUANTITY_WORDS:
        for neighbour in reversed(to_the_left):
            column = neighbour.column
            version = Meaning(column, label, False, label.unit)
            is_quantity = column.unit and UNCERTAINTY_NAMES[0] not in column.aliases
            if is_quantity and version.unit is not None and bool(label.unit) == bool(neighbour.written_unit):
                return version
    elif to_the_left and to_the_left[-1].label.index == label.index - 1 and not label.bare.words:
        neighbour, geometry = to_the_left[-1], label.geometry(kind)
        if geometry and neighbour.column.is_in_decibels:
            unit = label.bare.unit or neighbour.written_unit
            return replace(neighbour, label=label, written_unit=unit, geometry=geometry)
        if geometry and kind.is_curve and neighbour.column == kind.needed[0]:
            return Meaning(kind.needed[1], label, True, label.bare.unit, geometry)
    return None


def _by_words(label: Label, columns: Sequence[Column]) -> Meaning | None:
    whole = _meaning(label, label.words, columns)
    group = _name_and_units(label.group)[0]
    if not group or (whole and whole.exact) or set(group) & (VERSION_WORDS | OTHER_QUANTITY_WORDS):
        return whole
    # Any other words above a column's own name, such as "Analyser", only say where it was read.
    own = _meaning(label, _name_and_units(label.own)[0], columns)
    return own if own and own.exact else whole


@lru_cache(maxsize=4096)
def _name_and_units(text: str) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The words of the name, and the units."""
    words = words_of(text if len(text) <= _LONGEST_HEADING else f"{text[:_LONGEST_HEADING]} etc")
    names: list[str] = []
    units: list[str] = []
    for position, word in enumerate(words, start=1):
        is_unit = ANY_UNIT.fullmatch(word) and (word not in _UNITS_ONLY_AT_THE_END or position == len(words))
        (units if is_unit else names).append(word)
    return tuple(word for word in names if word != "in"), tuple(units)


def _meaning(label: Label, words: Sequence[str], columns: Sequence[Column]) -> Meaning | None:
    fits = sorted(_fits(label, words, columns), key=lambda fit: len(fit[1]))
    if exact := [meaning for meaning, _ in fits if meaning.exact]:
        return exact[0]
    like = [
        (meaning, rest)
        for meaning, rest in fits
        if meaning.is_same_kind and not (_is_picky(meaning.column) and _is_other_quantity(set(rest)))
    ]
    closest = {meaning.column: meaning for meaning, rest in like if len(rest) == len(like[0][1])}
    # One that names two columns alike, as "Vr1 - Vr2" does, is calculated from them.
    return next(iter(closest.values())) if len(closest) == 1 else None


def _is_picky(column: Column) -> bool:
    """Any heading that mentions a reason gives it."""
    return bool(column.unit) or column.is_geometry


def _is_other_quantity(words: set[str]) -> bool:
    """As in "Vs noise", but not in "Vs noise corrected"."""
    return bool(words & OTHER_QUANTITY_WORDS) and not words & CORRECTED_WORDS


def _fits(
    label: Label, words: Sequence[str], columns: Sequence[Column]
) -> Iterator[tuple[Meaning, list[str]]]:
    """Each column whose name is among the words, with the words that are left."""
    by_alias = _by_alias(tuple(columns))
    for symbolic in columns:
        if label.unit == symbolic.unit and "".join(words) in symbolic.symbols:
            yield Meaning(symbolic, label, True, label.unit), []
    for start, stop in combinations(range(len(words) + 1), 2):
        name, unit = "".join(words[start:stop]), label.unit
        if name not in by_alias and stop == len(words) and not unit:
            name, unit = _unglued(name, by_alias)
        if column := by_alias.get(name):
            rest = [*words[:start], *words[stop:]]
            others = [word for word in rest if word not in HARMLESS_WORDS]
            # A name may come with its symbol, as in "Height hr".
            exact = not others or "".join(others) in column.aliases
            if exact or len(name) > 1 or start == 0:  # The F of "Temp (F)" is no frequency.
                yield Meaning(column, label, exact, unit), rest
        elif stop == start + 1 and (column := _glued_version(name, by_alias)):
            yield Meaning(column, label, False, unit), [*words[:start], name, *words[stop:]]


def _glued_version(word: str, by_alias: dict[str, Column]) -> Column | None:
    """As in "Vs2", "Vscorr" and "CorrectedVs"."""
    for length in range(2, len(word)):
        head, tail = word[:length], word[length:]
        if head in by_alias and (tail in VERSION_WORDS or tail.isdigit()):
            return by_alias[head]
        if head in VERSION_WORDS and tail in by_alias:
            return by_alias[tail]
    return None


@lru_cache(maxsize=32)
def _by_alias(columns: tuple[Column, ...]) -> dict[str, Column]:
    return {alias: column for column in reversed(columns) for alias in column.aliases}


def _unglued(name: str, by_alias: dict[str, Column]) -> tuple[str, str]:
    """As in "FreqMHz"."""
    for length in range(len(name) - 1, 0, -1):
        if name[:length] in by_alias and ANY_UNIT.fullmatch(name[length:]):
            return name[:length], name[length:]
    return name, ""
