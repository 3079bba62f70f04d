"""`init`: blank files to fill in."""

from pathlib import Path
from typing import Annotated

import typer

from calts_bench.cli.options import JsonFlag
from calts_bench.cli.output import print_json
from calts_bench.cli.tasks import Task, command
from calts_bench.errors import InputError

_BENCH_NAME = "bench.toml"


@command(Task.PREPARE, 10)
def init(
    path: Annotated[
        Path | None, typer.Argument(metavar="[FILE]", help=f"Where to write it. Default: {_BENCH_NAME}.")
    ] = None,
    readings: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write blank tables for readings: .xlsx or .csv.")
    ] = None,
    bench_file: Annotated[
        Path | None,
        typer.Option("--bench", metavar="BENCH", help="Its elements and extra points, for those."),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Write a bench file, or tables for readings, to fill in."""
    if readings and path:
        raise InputError(f"{path}: --readings writes no bench file. To use this one, give --bench {path}.")
    if bench_file and not readings:
        raise InputError("--bench is for the tables of --readings. Give that too, or leave it out.")
    if readings:
        _write_tables(readings, bench_file, as_json)
    else:
        _write_bench(path or Path(), as_json)


def _write_bench(path: Path, as_json: bool) -> None:
    from importlib.resources import files

    path = path / _BENCH_NAME if path.is_dir() else path
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(files("calts_bench.config").joinpath(_BENCH_NAME).read_text(encoding="utf-8"))
    except FileExistsError:
        raise InputError(f"{path}: it exists already, and is left as it is. Give another name.") from None
    typer.echo(
        f"Wrote {path}. Fill in the addresses, then check it with: calts-bench doctor {path}", err=as_json
    )
    if as_json:
        print_json({"bench_file": str(path)})


def _write_tables(path: Path, bench_file: Path | None, as_json: bool) -> None:
    from calts_bench.jobs.validation.blank_tables import write_blank_tables
    from calts_bench.settings.bench import Bench
    from calts_bench.settings.loading import load_bench

    bench = load_bench(bench_file) if bench_file else Bench()
    paths = write_blank_tables(path, bench)
    scans = f"{bench.procedure.scan}-scans"
    with_bench = f' --bench "{bench_file}"' if bench_file else ""
    arguments = f'"{path}" --{scans} "{paths[scans]}"{with_bench}'
    typer.echo(
        f"Wrote {', '.join(dict.fromkeys(map(str, paths.values())))}. Fill in the readings and one "
        f"kind of scan, then judge them with: calts-bench evaluate {arguments}",
        err=as_json,
    )
    if as_json:
        print_json({f"{option.replace('-', '_')}_file": str(file) for option, file in paths.items()})
