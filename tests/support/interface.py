"""What a program can see of calts-bench, as flat lists. Run on a release, it gives that release's sample."""

import importlib
import inspect
import io
import json
import shutil
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from urllib.request import Request, urlopen

from rich.console import Console

import calts_bench
from calts_bench.cli.app import build_command
from calts_bench.console.server import field_console
from calts_bench.console.terminal import TerminalOperator

SAMPLES = Path(__file__).parents[1] / "samples"


def lay_out_samples():
    shutil.copytree(SAMPLES / "format-1", ".", dirs_exist_ok=True)
    shutil.copytree("typed", "runs/typed")
    shutil.copy(SAMPLES / "interface-1" / "balun.s3p", ".")
    for name in ("chain-1", "echoes-1", "antennas-1", "nsa-1"):
        shutil.copytree(SAMPLES / name, name)
    shutil.copytree(SAMPLES / "interface-2" / "inputs", ".", dirs_exist_ok=True)


def routes():
    """Of `run --web`, while a step waits: each one's status code and JSON keys."""
    controls = calts_bench.Controls()
    found = {}
    terminal = TerminalOperator(Console(file=io.StringIO()), controls)
    links = []
    terminal.show_link = lambda link, qr_code: links.append(link)
    with field_console("127.0.0.1", 0, controls, terminal) as operator, ThreadPoolExecutor(1) as pool:

        def call(route, body=None):
            method, path = route.split()
            data = json.dumps(body or {}).encode() if method == "POST" else None
            with urlopen(
                Request(links[0].replace("/?", f"{path}?"), data, method=method), timeout=30
            ) as reply:
                is_json = "json" in reply.headers["Content-Type"]
                document = json.load(reply) if is_json else {}
                found[route] = {"status": reply.status, "keys": sorted(set(keys(document)))}
            return document

        asked = pool.submit(operator.ask, calts_bench.Step("mount", "Mount the dipoles", ("Both of them.",)))
        try:
            call("GET /")
            while not (step := call("GET /state").get("step")):
                time.sleep(0.01)
            call("POST /answer", {"step": step["id"], "choice": "done"})
            asked.result(30)
            for route in ("POST /pause", "POST /continue", "POST /stop"):
                call(route)
        finally:
            controls.stopped.set()
    return found


def options():
    for name, command in build_command().commands.items():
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
