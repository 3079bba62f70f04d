"""Options and output that several commands share."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NoReturn

import typer

from calts_bench.errors import VERDICT_EXIT_CODES, InputError
from calts_bench.units import parse_quantity

if TYPE_CHECKING:
    from rich.console import Console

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
BenchFile = Annotated[Path, typer.Argument(metavar="BENCH", help="The bench file.")]
RunFolder = Annotated[Path, typer.Argument(metavar="DIR", help="A run folder.")]


def quantity(option: str, text: str, unit: str) -> float:
    """An option's value in `unit`, which a bare number is taken to have."""
    try:
        return parse_quantity(text, unit, bare=True)
    except ValueError as error:
        raise InputError(f"{option}: {error}") from None


def human_console(as_json: bool) -> "Console":
    """Where text for people goes. Markup is off, so that users' text stays text."""
    from rich.console import Console

    return Console(stderr=as_json, markup=False, highlight=False, emoji=False)


def print_json(document: Mapping[str, Any]) -> None:
    print(json.dumps(document, indent=2, allow_nan=False))


def exit_with(verdict: str) -> NoReturn:
    raise typer.Exit(VERDICT_EXIT_CODES[verdict])
