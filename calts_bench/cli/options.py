"""Options and output that several commands share."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NoReturn

import typer

from calts_bench.basics.standard import TABLE_1_RX_HEIGHT_M
from calts_bench.basics.units import parse_quantity
from calts_bench.basics.verdicts import Verdict
from calts_bench.errors import VERDICT_EXIT_CODES, InputError

if TYPE_CHECKING:
    from rich.console import Console


class ScanChoice(StrEnum):
    height = "height"
    frequency = "frequency"


class ReferenceChoice(StrEnum):
    head_to_head = "head-to-head"
    cable_to_cable = "cable-to-cable"
    substitution = "substitution"


_MAX_GROUP = len(TABLE_1_RX_HEIGHT_M)


def _checked_group(text: str | None) -> str | None:
    if text is None:
        return None
    text = text.strip().lower()
    if text == "auto" or (text.isdecimal() and 1 <= int(text) <= _MAX_GROUP):
        return text
    raise typer.BadParameter(f"give a whole number from 1 to {_MAX_GROUP}, or auto.")


JsonFlag = Annotated[bool, typer.Option("--json", help="Print one JSON document on standard output.")]
JunitFile = Annotated[
    Path | None, typer.Option("--junit", metavar="FILE", help="Also write the verdict as JUnit XML.")
]
OutFolder = Annotated[
    Path | None,
    typer.Option("--out", metavar="DIR", help="A new folder for the run. Default: a dated one in runs/."),
]
AutoFlag = Annotated[
    bool, typer.Option("--auto", help="Confirm every step at once (simulated benches only).")
]
ScanOption = Annotated[
    ScanChoice | None, typer.Option("--scan", help="The kind of scan. Default: the bench file's, or height.")
]
GroupOption = Annotated[
    str | None,
    typer.Option(
        "--group",
        metavar="N|auto",
        callback=_checked_group,
        help="Let N frequencies share their references. auto: as many as the drift allows.",
    ),
]
WebFlag = Annotated[bool, typer.Option("--web", help="Show the steps on a phone, in its browser.")]
WebHost = Annotated[
    str, typer.Option("--web-host", metavar="ADDRESS", help="This PC's address on the phone's network.")
]
WebPort = Annotated[int, typer.Option("--web-port", metavar="N", min=0, max=65535, help="0: any free port.")]
WarmFlag = Annotated[bool, typer.Option("--warm", help="The instruments are warm already: do not wait.")]
LOOPBACK = "127.0.0.1"
BenchFile = Annotated[Path, typer.Argument(metavar="BENCH", help="The bench file.")]
RunFolder = Annotated[Path, typer.Argument(metavar="DIR", help="A run folder.")]


def quantity(option: str, text: str, unit: str) -> float:
    """An option's value in `unit`, which a bare number is taken to have."""
    try:
        return parse_quantity(text, unit, bare=True)
    except ValueError as error:
        raise InputError(f"{option}: {error}") from None


def frequency_list_mhz(option: str, text: str | None) -> list[float]:
    return sorted({quantity(option, part, "MHz") for part in text.split(",")}) if text is not None else []


def procedure_settings(**chosen: str | None) -> dict[str, str | int]:
    """The options that were given, as keys of the bench file's [procedure] table."""
    return {name: int(value) if value.isdecimal() else str(value) for name, value in chosen.items() if value}


def human_console(as_json: bool) -> "Console":
    """Where text for people goes. Markup is off, so that users' text stays text."""
    from rich.console import Console

    return Console(stderr=as_json, markup=False, highlight=False, emoji=False)


def print_json(document: Mapping[str, Any]) -> None:
    print(json.dumps(document, indent=2, allow_nan=False))


def exit_with(verdict: Verdict) -> NoReturn:
    raise typer.Exit(VERDICT_EXIT_CODES[verdict])


@contextmanager
def naming(bench_file: Path) -> Iterator[None]:
    """Put the file's name before a complaint about its settings."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{bench_file}: {error}") from None
