"""The geometry that a title, a heading or a cell states in words, such as "AF 10 m, vertical"."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from calts_bench.readers.geometry import ASPECTS, FREE_SPACE_M, Geometry
from calts_bench.readers.tables.cells import Cell
from calts_bench.readers.tables.words import ANY_UNIT, HARMLESS_WORDS, folded, words_of

_USUAL_DISTANCES_M = (3, 5, 10, 30)
_SHORTEST_DISTANCE_M = 3  # Unless it is named as one, a shorter length is a transmit height.
_LONGEST_TEXT = 400

_NUMBER = r"(?<!\d)(?<!\d[.,])(\d{1,3}(?:[.,]\d{1,3})?)"
_METRES = r"[ -]?(cm|m|met(?:re|er)s?)(?![a-z/])"
_LENGTH = re.compile(_NUMBER + _METRES)
_SPAN = re.compile(rf"{_NUMBER} ?m? ?(?:[-–~x×]|to|by|\.\.+) ?\d[\d.,]* ?(?:[cg]?m\b|g\b)")
_UNIT_FIRST = re.compile(rf"(distance|separation|height|거리|높이)\W*(?:m\W+)?{_NUMBER}(?![.,]?\d| ?[-\w%])")
_NAMES_DISTANCE = re.compile(
    r"(?:distance|\bdist|separation|spacing|abstand|거리|\b[dr](?= ?=))\W*(?:of |is )?$"
)
_THEN_DISTANCE = re.compile(r"[ -]*(?:(?:test |measuring |measurement )?distance|separation|method|법|거리)")
_NAMES_HEIGHT = re.compile(
    r"(?:\b(?:tx|transmit\w*|source|h1|ht|htx)|송신)(?:\W*(?:antenna|height|at|안테나|높이))*\W*$"
)
_ANY_HEIGHT = re.compile(r"(?:height|높이|\bh ?=)\W*$")
_AT = re.compile(r"(?:\bat |@ ?)$")
_MEASURED_AT = re.compile(r"\b(?:nsa(?: at)?|measured at) $")
_ROOM = r"chamber|\bsac\b|hall|room|챔버"  # A 10 m chamber is also used at 3 m.
_OTHER_THING = (
    r"cable|mast|length|\blong|\bhigh|\bwide|width|diameter|radius|plane|volume|turntable|scan|\brx\b|receiv"
    r"|\bhr\b|\bh2\b|케이블|수신"
)
_OTHER_LENGTH = re.compile(rf"{_OTHER_THING}|(?:{_ROOM})(?:\W*(?:size|type))?\W*$")
_THEN_OTHER = re.compile(
    rf"[ -]*(?:(?:semi|fully)[ -]?)?(?:anechoic )?(?:{_OTHER_THING}|{_ROOM}"
    r"|away|from|behind|above|below|off\b)"
)
_HARDWARE = re.compile(r"cable|mast|feed|coax|케이블")  # Which hangs vertically at any polarisation.
_POLARISATION_NAME = r"(?:\bpol(?:ari[sz]\w+)?\b|편파)"
_WORDS: tuple[tuple[str, Any, bool, str], ...] = (
    # The aspect, its value, whether the word is plain enough to count among any others, and the word.
    ("polarisation", "horizontal", True, r"horizontal\w*|\bhoriz\b|\bhpol\b|수평|水平"),
    ("polarisation", "vertical", True, r"verti[ck]al\w*|\bvert\b|\bvpol\b|수직|垂直"),
    ("distance_m", FREE_SPACE_M, True, r"free[ -]?space|자유 ?공간"),
    ("polarisation", "horizontal", False, r"(?<![^\s(\[,;:=.-])(?:h|hor)(?![\w/+&]| ?=)"),
    ("polarisation", "vertical", False, r"(?<![^\s(\[,;:=.-])(?:v|ver)(?![\w/+&]| ?=)"),
    ("position", "centre", False, r"\bcent(?:re|er)\b"),
    ("position", "back", False, r"\b(?:back|rear)\b"),
    *(("position", word, False, rf"\b{word}\b") for word in ("front", "left", "right")),
)
_NAMES = {"polarisation": _POLARISATION_NAME, "position": r"(?:\bpos(?:ition)?\b|위치)"}
_LINKS = re.compile(
    rf"{'|'.join(_NAMES.values())}|거리|법|송신|높이|@|\b(?:at|for|test|distance|dist|separation|[drh](?= ?=)"
    r"|tx|transmit|height|h1|ht|htx)\b"
)


@dataclass(frozen=True)
class Statement:
    """An aspect for which the text gives two values, as in "3 m and 10 m", is not stated."""

    geometry: Geometry
    named: Geometry  # The part that is beyond doubt, as in "Distance: 3 m".
    rest: str  # The other words.
    is_whole: bool  # It says nothing else.


@dataclass(frozen=True)
class _Find:
    aspect: str
    value: Any
    span: tuple[int, int]
    is_named: bool
    is_plain: bool  # Otherwise, as for a lone V, the other words must leave no other meaning.


@lru_cache(maxsize=4096)
def statement_of(text: str, *, is_heading: bool = False, of_factors: bool = False) -> Statement:
    """Antennas are calibrated at 1 m, but no site is measured so near: hence `of_factors`."""
    text = _SPAN.sub(" span ", _UNIT_FIRST.sub(r"\1 \2 m", folded(text[:_LONGEST_TEXT])))
    if is_heading:
        text = re.sub(r"(\dm|\baf)([hv])\b", r"\1 \2", text)
    finds = [*_lengths(text), *_words(text)]
    is_whole = bool(finds) and not _says_more(_without(text, finds))
    if not (is_heading or is_whole):
        finds = [find for find in finds if find.is_plain or find.is_named]
    geometry, named = _geometry(finds), _geometry([find for find in finds if find.is_named])
    if of_factors and geometry.tx_height_m == 1 and geometry.distance_m is None and not named.tx_height_m:
        geometry = geometry.only("polarisation") | Geometry(distance_m=1.0)
    return Statement(geometry | named, named, _without(text, finds) if finds else text, is_whole)


def names_an_aspect(text: str) -> bool:
    """Such as "Distance", beside the cells that give it."""
    return bool(_LINKS.search(folded(text))) and not _says_more(_without(folded(text), []))


def is_length(cell: Cell) -> bool:
    """Such as "10 m" or "3m vertical", which look like a number with its unit."""
    return isinstance(cell, str) and "m" in cell.lower() and bool(_LENGTH.match(folded(cell[:40])))


def _lengths(text: str) -> Iterator[_Find]:
    for found in _LENGTH.finditer(text):
        length_m = float(found[1].replace(",", ".")) / (100 if found[2] == "cm" else 1)
        before, after, span = text[: found.start()], text[found.end() :], found.span()
        is_usual, is_short = length_m in _USUAL_DISTANCES_M, length_m < _SHORTEST_DISTANCE_M
        if not length_m:
            continue
        if _NAMES_DISTANCE.search(before):
            yield _Find("distance_m", length_m, span, True, True)
        elif _NAMES_HEIGHT.search(before):
            yield _Find("tx_height_m", length_m, span, True, True)
        elif _THEN_DISTANCE.match(after):
            yield _Find("distance_m", length_m, span, True, True)
        elif _THEN_OTHER.match(after) or (_OTHER_LENGTH.search(before) and not _MEASURED_AT.search(before)):
            continue
        elif _ANY_HEIGHT.search(before):
            if is_short:
                yield _Find("tx_height_m", length_m, span, True, True)
        elif is_short:
            yield _Find("tx_height_m", length_m, span, False, True)
        else:
            yield _Find("distance_m", length_m, span, is_usual and bool(_AT.search(before)), is_usual)


def _words(text: str) -> Iterator[_Find]:
    for aspect, value, is_plain, pattern in _WORDS:
        for found in re.finditer(pattern, text):
            before, after, name = text[: found.start()], text[found.end() :], _NAMES.get(aspect)
            is_named = bool(name and (re.search(rf"{name}\W*$", before) or re.match(rf"[ -]*{name}", after)))
            is_letter = aspect == "polarisation" and not is_plain
            is_of_hardware = _HARDWARE.search(before.rpartition(",")[2]) or _HARDWARE.match(after.lstrip())
            if not is_named and (is_of_hardware or (is_letter and _starts_a_name(after))):
                continue
            has_context = is_letter and bool(re.search(r"(?:\b(?:af|n?sa)|\d ?m)\W*$", before))
            yield _Find(aspect, value, found.span(), is_named, is_plain or has_context)


def _starts_a_name(after: str) -> bool:
    """As the V of "V site" does."""
    following = re.match(r"[ -]*(\w+)", after)
    if not following or ANY_UNIT.fullmatch(following[1]) or _LINKS.match(after, following.start(1)):
        return False
    patterns = (
        r"(?:af|sa|gscf|antenna factor|corr\w*)\b",
        _LENGTH.pattern,
        *(pattern for aspect, *_, pattern in _WORDS if aspect != "polarisation"),
    )
    return not any(re.match(pattern, after[following.start(1) :]) for pattern in patterns)


def _without(text: str, finds: list[_Find]) -> str:
    for find in finds:
        start, stop = find.span
        text = text[:start] + " " * (stop - start) + text[stop:]
    return _LINKS.sub(" ", text)


def _says_more(rest: str) -> bool:
    return any(word not in HARMLESS_WORDS and not ANY_UNIT.fullmatch(word) for word in words_of(rest))


def _geometry(finds: list[_Find]) -> Geometry:
    values = {aspect: {find.value for find in finds if find.aspect == aspect} for aspect in ASPECTS}
    return Geometry(**{aspect: found.pop() for aspect, found in values.items() if len(found) == 1})
