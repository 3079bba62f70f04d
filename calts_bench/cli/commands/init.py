"""`init`: blank files to fill in."""

from pathlib import Path
from typing import Annotated

import typer

from calts_bench.cli.options import (
    JsonFlag,
    print_json,
)
from calts_bench.cli.tasks import Task, command
from calts_bench.errors import InputError


@command(Task.PREPARE, 10)
def init(
    path: Annotated[Path, typer.Argument(metavar="[FILE]", help="Where to write it.")] = Path("bench.toml"),
    as_json: JsonFlag = False,
) -> None:
    """Write a commented bench file to fill in."""
    from importlib.resources import files

    path = path / "bench.toml" if path.is_dir() else path
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(files("calts_bench.config").joinpath("bench.toml").read_text(encoding="utf-8"))
    except FileExistsError:
        raise InputError(f"{path}: it exists already, and is left as it is. Give another name.") from None
    typer.echo(
        f"Wrote {path}. Fill in the addresses, then check it with: calts-bench doctor {path}", err=as_json
    )
    if as_json:
        print_json({"bench_file": str(path)})
