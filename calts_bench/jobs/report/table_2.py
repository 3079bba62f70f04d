"""Rows that hold a value against the standard. Our own default is no evidence, and is called assumed."""

from collections.abc import Iterable
from typing import Literal

from calts_bench.basics.edges import at_most
from calts_bench.output.documents.model import NO_VALUE, Table, Text, Toned, table

Source = Literal["measured", "declared", "assumed"]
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


def held_row(name: str, allowed: float, held: float, form: str, evidence: str) -> Row:
    """A tolerance is the laboratory's if it set another than Table 2's, or says how it knows."""
    source: Source = "declared" if held != allowed or evidence.strip() else "assumed"
    return row(name, form.format(allowed), form.format(held), source, at_most(held, allowed))


def finding(source: Source, within: bool) -> Text:
    if not within:
        return Toned("outside", "fail")
    findings: dict[Source, Text] = {
        "measured": Toned("within", "pass"),
        "declared": "within",
        "assumed": NO_VALUE,
    }
    return findings[source]
