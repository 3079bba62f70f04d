"""The content of a report, free of layout. The HTML page and the PDF are both drawn from it."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, fields, is_dataclass
from textwrap import shorten
from typing import Any, Literal

from calts_bench.output.columns import MHZ_FORM, Column

NO_VALUE = "–"

# Control codes and direction overrides could hide or reorder the text around them.
_UNPRINTABLE = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_SUBSCRIPT = re.compile(r"_([A-Za-z]+)")


class Symbols(str):
    """Our own words, in which SA_m has a subscript. A user's text is never wrapped in this."""


Tone = Literal["pass", "fail", "doubt", "simulated"]


@dataclass(frozen=True)
class Toned:
    text: str
    tone: Tone | Literal["code"]


Text = str | Toned


@dataclass(frozen=True)
class Heading:
    label: str
    title: str


@dataclass(frozen=True)
class Paragraph:
    text: Text


@dataclass(frozen=True)
class Formula:
    text: Symbols
    number: str = ""


@dataclass(frozen=True)
class Statement:
    text: str
    tone: Tone
    lines: Sequence[str] = ()  # Listed below the text.


@dataclass(frozen=True)
class Bullets:
    lines: Sequence[Text]


@dataclass(frozen=True)
class Facts:
    rows: Sequence[tuple[Text, Text]]


@dataclass(frozen=True)
class Table:
    """`align` has a letter for each column: r for numbers, l for a word or two, w for text that wraps."""

    caption: str
    align: str
    headings: Sequence[Symbols]
    rows: Sequence[Sequence[Text]]


@dataclass(frozen=True)
class Picture:
    caption: str
    format: str  # svg or jpeg
    data: bytes


@dataclass(frozen=True)
class Missing:
    """A gap, shown where the content belongs. `key` is the key of the details that fills it."""

    text: str
    key: str = ""


Block = Heading | Paragraph | Formula | Statement | Bullets | Facts | Table | Picture | Missing


@dataclass(frozen=True)
class Chapter:
    label: str
    title: str
    blocks: Sequence[Block]
    new_page: bool = False


@dataclass(frozen=True)
class Gap:
    item: str
    text: str
    key: str


@dataclass(frozen=True)
class Cover:
    laboratory: str
    title: str
    subtitle: str
    site: str
    verdict: str  # As printed.
    statement: Statement
    facts: Facts
    signatories: Sequence[tuple[str, str]]  # Role and name; up to three.
    verdict_label: str = "Verdict"  # Printed before the verdict, unless blank.
    laboratory_address: str = ""
    small_print: str = ""


@dataclass(frozen=True)
class Document:
    cover: Cover
    chapters: Sequence[Chapter]
    mark: str  # On every page: SIMULATED, DRAFT, both or nothing.
    running_head: str
    running_foot: str
    end_mark: str = "End of report"
    lists_contents: bool = True  # After the first chapter, which is then a summary.


def table(caption: str, align: str, headings: Iterable[str], rows: Iterable[Sequence[Text]]) -> Table:
    return Table(caption, align, [Symbols(heading) for heading in headings], list(rows))


def table_of(caption: str, items: Iterable[object], *columns: Column) -> Table:
    """A row for each item."""
    rows = ([column.cell(item, figure) or NO_VALUE for column in columns] for item in items)
    return table(caption, "".join(one.align for one in columns), (one.heading for one in columns), rows)


def prose(text: str) -> Paragraph:
    return Paragraph(Symbols(text))


def figure(value: float | None, form: str) -> str:
    """With a true minus sign, and none before a value that rounds to zero."""
    if value is None:
        return NO_VALUE
    shown = format(value, form)
    return shown.lstrip("+-") if float(shown) == 0 else shown.replace("-", "−")


def mhz(frequency_mhz: float) -> str:
    return format(frequency_mhz, MHZ_FORM)


def short(name: str) -> str:
    """For a running head."""
    return shorten(name, 36, placeholder="…").removeprefix("…")


def status(word: str) -> Toned:
    tones: dict[str, Tone] = {"pass": "pass", "fail": "fail"}
    return Toned(word, tones.get(word, "doubt"))


def gaps_in(chapters: Iterable[Chapter]) -> Iterator[Gap]:
    for chapter in chapters:
        item = chapter.label
        for block in chapter.blocks:
            if isinstance(block, Heading):
                item = block.label
            elif isinstance(block, Missing):
                yield Gap(item, printable(block.text), block.key)


def printable(text: str) -> str:
    return unicodedata.normalize("NFC", _UNPRINTABLE.sub(" ", text.replace("\r\n", "\n"))).strip()


def as_data(value: object) -> Any:
    """Plain lists, dictionaries, text and bytes for a template. Odd `parts` are subscripts."""
    if is_dataclass(value):
        content = {field.name: as_data(getattr(value, field.name)) for field in fields(value)}
        return {"kind": type(value).__name__.lower(), **content}
    if isinstance(value, Symbols):
        return {"kind": "symbols", "parts": _SUBSCRIPT.split(value)}
    if isinstance(value, str):
        return printable(value)
    if isinstance(value, list | tuple):
        return [as_data(part) for part in value]
    return value
