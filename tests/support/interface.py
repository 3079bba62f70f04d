"""What a program can see of calts-bench, as flat lists. Run on a release, it gives that release's sample."""

import importlib
import inspect
import shutil
from pathlib import Path

import typer

from calts_bench.cli.app import build_app

SAMPLES = Path(__file__).parents[1] / "samples"

JSON_COMMANDS = (
    "init new.toml",
    "plan bench.toml",
    "doctor simulated.toml",
    "run simulated.toml --auto --only 300 --scan frequency --out run",
    "evaluate validation",
    "evaluate substitution",
    "evaluate typed",
    "evaluate balun",
    "evaluate bur",
    "evaluate survey",
    "evaluate monitor",
    "evaluate nowhere",
    "balun balun.s3p --no-plot",
    "report runs/typed",
    "status runs --date 2027-01-15",
    "compare typed validation --limit 1",
    "theory --budget",
    "nec --frequency 300",
)


def lay_out_samples():
    shutil.copytree(SAMPLES / "format-1", ".", dirs_exist_ok=True)
    shutil.copytree("typed", "runs/typed")
    shutil.copy(SAMPLES / "interface-1" / "balun.s3p", ".")


def options():
    for name, command in typer.main.get_command(build_app()).commands.items():
        yield name
        arguments = [each for each in command.params if each.param_type_name == "argument"]
        yield from (f"{name} argument {place}" for place, _ in enumerate(arguments, start=1))
        for option in command.params:
            if option not in arguments:
                yield from (f"{name} {flag}" for flag in (*option.opts, *option.secondary_opts))


def keys(document, place=""):
    if isinstance(document, dict):
        for key, value in document.items():
            yield f"{place}.{key}"
            yield from keys(value, f"{place}.{key}")
    elif isinstance(document, list):
        for value in document:
            yield from keys(value, f"{place}[]")


def resolve(name):
    """`module:attribute.attribute`."""
    module, _, path = name.partition(":")
    found = importlib.import_module(module)
    for attribute in path.split("."):
        found = getattr(found, attribute)
    return found


def parameters(name):
    """Those that may be given by position carry their place."""
    found = resolve(name)
    if not callable(found) or (inspect.isclass(found) and issubclass(found, Exception)):
        return []
    return [
        each.name if each.kind is each.KEYWORD_ONLY else f"{place}:{each.name}"
        for place, each in enumerate(inspect.signature(found).parameters.values())
        if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
    ]
