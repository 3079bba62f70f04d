"""Which column one heading names, and how surely."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations

from calts_bench.readers.tables.columns import UNITS, Column
from calts_bench.readers.tables.headings import (
    ANY_UNIT,
    CORRECTED_WORDS,
    HARMLESS_WORDS,
    OTHER_QUANTITY_WORDS,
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
        return _parted(self.group)[0] + _parted(self.own)[0]

    @property
    def unit(self) -> str:
        """Squashed. Two that differ come out as one that no column takes."""
        return "/".join(dict.fromkeys(_parted(self.group)[1] + _parted(self.own)[1]))

    @property
    def is_bare_version(self) -> bool:
        """Such as "Measured (m)", which leaves the quantity to its neighbours."""
        words = set(_parted(self.own)[0])
        return bool(words & VERSION_WORDS) and words <= VERSION_WORDS | HARMLESS_WORDS

    def answers_to(self, chosen: str) -> bool:
        """A user may leave out the unit, and the upper of two rows."""
        words, units = _parted(chosen)
        fits = words in (self.words, _parted(self.own)[0])
        return bool(words) and fits and "/".join(units) in ("", self.unit)


@dataclass(frozen=True)
class Meaning:
    """Without `exact`, the heading says more than the column's name, as "Vs corrected" does."""

    column: Column
    label: Label
    exact: bool
    written_unit: str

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


def meaning_of(label: Label, columns: Sequence[Column]) -> Meaning | None:
    whole = _meaning(label, label.words, columns)
    group = _parted(label.group)[0]
    if not group or (whole and whole.exact) or set(group) & (VERSION_WORDS | OTHER_QUANTITY_WORDS):
        return whole
    # Any other words above a column's own name, such as "Analyser", only say where it was read.
    own = _meaning(label, _parted(label.own)[0], columns)
    return own if own and own.exact else whole


@lru_cache(maxsize=4096)
def _parted(text: str) -> tuple[tuple[str, ...], tuple[str, ...]]:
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
        if meaning.is_same_kind and not (meaning.column.unit and _is_other_quantity(set(rest)))
    ]
    closest = {meaning.column: meaning for meaning, rest in like if len(rest) == len(like[0][1])}
    # One that names two columns alike, as "Vr1 - Vr2" does, is calculated from them.
    return next(iter(closest.values())) if len(closest) == 1 else None


def _is_other_quantity(words: set[str]) -> bool:
    """As in "Vs noise", but not in "Vs noise corrected"."""
    return bool(words & OTHER_QUANTITY_WORDS) and not words & CORRECTED_WORDS


def _fits(
    label: Label, words: Sequence[str], columns: Sequence[Column]
) -> Iterator[tuple[Meaning, list[str]]]:
    """Each column whose name is among the words, with the words that are left."""
    by_alias = _by_alias(tuple(columns))
    for start, stop in combinations(range(len(words) + 1), 2):
        name, unit = "".join(words[start:stop]), label.unit
        if name not in by_alias and stop == len(words) and not unit:
            name, unit = _unglued(name, by_alias)
        if column := by_alias.get(name):
            rest = [*words[:start], *words[stop:]]
            exact = set(rest) <= HARMLESS_WORDS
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
