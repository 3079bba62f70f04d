"""Rows that hold a value against the standard. Our own default is no evidence, and is called assumed."""

from collections.abc import Iterable, Iterator
from typing import Literal

from calts_bench.basics.edges import at_most
from calts_bench.basics.standard import TABLE_2
from calts_bench.jobs.validation.report.declarations import declarations
from calts_bench.jobs.validation.report.subject import Subject
from calts_bench.jobs.validation.results.floors import TOLERANCE_WORDS
from calts_bench.output.documents.model import NO_VALUE, Block, Facts, Table, Text, Toned, table

Source = Literal["measured", "read back", "declared", "assumed"]
Row = tuple[Text, ...]


def conformity_table(caption: str, rows: Iterable[Row]) -> Table:
    return table(caption, "wrrll", ("Quantity", "Allowed", "Value", "Source", "Finding"), rows)


def row(name: str, allowed: str, value: str, source: Source, within: bool) -> Row:
    return (
        name,
        allowed,
        value,
        Toned(source, "doubt") if source == "assumed" else source,
        finding(source, within),
    )


def declared_rows(subject: Subject, name: str) -> list[Row]:
    """Only the laboratory's own figures: Table 2's, held against themselves, would show nothing."""
    declared, held = declarations(subject).get(name), subject.bench.tolerances
    rows = []
    for field in declared.figures if declared else ():
        _, words, scale, unit = TOLERANCE_WORDS[field]
        allowed, own = getattr(TABLE_2, field), getattr(held, field)
        rows.append(
            row(
                f"Tolerance of the {words}",
                f"{allowed * scale:g}{unit}",
                f"{own * scale:g}{unit}",
                "declared",
                at_most(own, allowed),
            )
        )
    return rows


def declared_facts(subject: Subject, name: str) -> Iterator[Block]:
    if declared := declarations(subject).get(name):
        unstated = "As in the table" if declared.is_figured else Toned("Not stated; assumed", "doubt")
        rows: list[tuple[Text, Text]] = [
            (f"{name.capitalize()} within Table 2", answer(declared.within, unstated))
        ]
        yield Facts(
            rows + [("The laboratory's evidence", declared.evidence)] * bool(declared.evidence.strip())
        )


def answer(yes: bool | None, unstated: Text) -> Text:
    return unstated if yes is None else "Yes, as declared" if yes else Toned("No, as declared", "fail")


def finding(source: Source, within: bool) -> Text:
    if not within:
        return Toned("outside", "fail")
    findings: dict[Source, Text] = {
        "measured": Toned("within", "pass"),
        "read back": "within",
        "declared": "within",
        "assumed": NO_VALUE,
    }
    return findings[source]
