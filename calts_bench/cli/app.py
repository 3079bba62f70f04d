"""Assembles the commands, and turns every expected failure into one message and an exit code."""

import importlib
import io
import json
import pkgutil
import sys
from collections.abc import Sequence
from typing import Annotated, NoReturn

import typer

from calts_bench.cli import commands
from calts_bench.errors import CaltsError, InputError, Interrupted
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

    Exit codes: 0 pass or done, 1 fail, 2 bad input, 3 incomplete, 4 instrument fault.
    """


def build_app() -> typer.Typer:
    # Plain help: Rich alone would double the start-up time.
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    app.callback()(_root)
    for module in pkgutil.iter_modules(commands.__path__):
        importlib.import_module(f"{commands.__name__}.{module.name}").register(app)
    return app


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    for stream in (sys.stdout, sys.stderr):
        # A redirected Windows console cannot encode Ω or Korean; that must not end a run.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    try:
        build_app()(arguments, prog_name="calts-bench")
    except CaltsError as error:
        _fail(error, arguments)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        _fail(InputError(f"{place}{error.strerror or error}. Check the path and its permissions."), arguments)
    except SystemExit as leaving:
        if leaving.code == 130:  # Typer's code for Ctrl-C.
            _fail(Interrupted("Interrupted."), arguments)
        raise
    sys.exit(0)


def _fail(error: CaltsError, arguments: Sequence[str]) -> NoReturn:
    print(f"Error: {error}", file=sys.stderr)
    if "--json" in arguments:
        print(json.dumps({"error": str(error), "exit_code": error.exit_code}))
    sys.exit(error.exit_code)
