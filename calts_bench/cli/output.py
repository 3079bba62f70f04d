"""The options that say where a command's result goes."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NoReturn

import typer

from calts_bench.cli.lost_terminal import if_anyone_reads
from calts_bench.cli.options import JsonFlag

if TYPE_CHECKING:
    from rich.console import Console

    from calts_bench.runner.engine import Run
    from calts_bench.runner.outcome import Result


@dataclass(frozen=True)
class Printing:
    as_json: JsonFlag = False

    def console(self) -> "Console":
        """Where text for people goes."""
        from calts_bench.output.wrapping import WordConsole

        return WordConsole(stderr=self.as_json)

    def finish(self, done: "Run | Result", *, briefly: bool = False) -> NoReturn:
        """A run that is shown `briefly` ends with what to do next."""
        from calts_bench.cli.presenter import present

        document = present(done, self.console(), self.junit_file, briefly=briefly)
        if self.as_json:
            print_json(document)
        raise typer.Exit(done.exit_code)

    @property
    def junit_file(self) -> Path | None:
        return None


@dataclass(frozen=True)
class Output(Printing):
    """For a command that gives a verdict."""

    junit: Annotated[
        Path | None, typer.Option("--junit", metavar="FILE", help="Also write the verdict as JUnit XML.")
    ] = None

    @property
    def junit_file(self) -> Path | None:
        return self.junit


def print_json(document: Mapping[str, Any]) -> None:
    with if_anyone_reads():
        print(json.dumps(document, indent=2, allow_nan=False))
