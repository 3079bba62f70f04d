"""Assembles the commands, and turns every expected failure into one message and an exit code."""

import errno
import importlib
import itertools
import json
import pkgutil
import sys
import traceback
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Annotated, Any, NoReturn

import typer
from typer.core import TyperGroup

from calts_bench.cli import commands
from calts_bench.cli.lost_terminal import if_anyone_reads
from calts_bench.cli.streams import keep_every_character
from calts_bench.cli.tasks import Task, commands_of
from calts_bench.errors import CaltsError, InputError, Interrupted, StorageError
from calts_bench.version import VERSION


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"calts-bench {VERSION}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Validate an antenna calibration test site to CISPR 16-1-5.

    To see it work, with no hardware: calts-bench demo

    Exit codes: 0 pass or done, 1 fail, 2 bad input, 3 incomplete, 4 instrument fault.
    """


class _GroupedByTask(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(len(name) for name in self.commands)
        for task in Task:
            if rows := [(each.name.ljust(width), each.summary) for each in commands_of(task)]:
                with formatter.section(task.value):
                    formatter.write_dl(rows)


@cache
def build_command() -> Any:
    """Typer reads every command's signature for this, so it is done once."""
    # Plain help: Rich alone would double the start-up time.
    app = typer.Typer(
        cls=_GroupedByTask,
        add_completion=False,
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    app.callback()(_root)
    for module in pkgutil.iter_modules(commands.__path__):
        importlib.import_module(f"{commands.__name__}.{module.name}")
    for task in Task:
        for command in commands_of(task):
            app.command(command.name)(command.function)
    return typer.main.get_command(app)


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    given = list(sys.argv[1:] if arguments is None else arguments)
    keep_every_character()
    try:
        build_command()(given, prog_name="calts-bench")
    except CaltsError as error:
        _fail(error, given)
    except OSError as error:
        _fail(_file_error(error), given)
    except SystemExit as leaving:
        if leaving.code == 130:  # Typer's code for Ctrl-C.
            _fail(Interrupted("Interrupted."), given)
        if usage_message := getattr(leaving.__context__, "format_message", None):
            _tell_programs(InputError(usage_message()), given)
        raise
    except Exception:
        if arguments is not None:
            raise
        # Python's own exit code, 1, would read as a failed site.
        with if_anyone_reads():
            traceback.print_exc()
        _fail(Interrupted("A fault in calts-bench itself. Please report it with the text above."), given)
    sys.exit(0)


def _file_error(error: OSError) -> CaltsError:
    cause = f"{f'{error.filename}: ' if error.filename else ''}{error.strerror or error}."
    if error.errno == errno.ENOSPC:
        return StorageError(f"Disk: {cause} Free some space.")
    return InputError(f"{cause} Check the path and its permissions.")


def _fail(error: CaltsError, arguments: Sequence[str]) -> NoReturn:
    from calts_bench.output.wrapping import complain

    with if_anyone_reads():
        complain(f"Error: {error}")
    _tell_programs(error, arguments)
    sys.exit(error.exit_code)


def _tell_programs(error: CaltsError, arguments: Sequence[str]) -> None:
    """Otherwise a CI job could pick up the JUnit file of an earlier, passing run."""
    from calts_bench.output.junit import Case, write_junit

    if "--json" in arguments:
        with if_anyone_reads():
            print(json.dumps({"error": str(error), "exit_code": error.exit_code}))
    words = [
        part for word in arguments for part in (word.split("=", 1) if word.startswith("--junit=") else [word])
    ]
    for option, name in itertools.pairwise(words):
        if option == "--junit" and name.lower().endswith(".xml"):
            with suppress(OSError):
                write_junit(Path(name), "calts-bench", [Case("command", "error", str(error))])
