"""Options of the commands that put the site to work, and how they change the bench file's settings."""

from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from calts_bench.cli.options import quantity
from calts_bench.errors import InputError

if TYPE_CHECKING:
    from calts_bench.settings.bench import Bench

Frequencies = Annotated[
    str | None,
    typer.Option(
        "--frequencies", metavar="LIST", help="Such as 30:200:5,250,300 (MHz). Default: Table 1's 24."
    ),
]
Distance = Annotated[str | None, typer.Option("--distance", metavar="D", help="Default: 10 m.")]
ScanGroup = Annotated[
    int | None, typer.Option("--group", metavar="N", help="Scans between two direct readings. Default: 10.")
]
SiteRuns = Annotated[
    Path | None,
    typer.Option("--site-runs", metavar="DIR", help="The folder of the CALTS's runs, for its status."),
]
Readings = Annotated[Path, typer.Argument(metavar="READINGS", help="A CSV or xlsx file.")]
TypedBench = Annotated[
    Path | None, typer.Option("--bench", metavar="BENCH", help="For its settings, uncertainties and details.")
]
MeasuredOn = Annotated[
    str | None, typer.Option("--date", metavar="YYYY-MM-DD", help="The day of the measurement.")
]


def optional_quantity(option: str, text: str | None, unit: str) -> float | None:
    return None if text is None else quantity(option, text, unit)


def antenna_label(text: str | None) -> dict[str, str] | None:
    """From MODEL:SERIAL, or a serial number alone."""
    if text is None:
        return None
    model, _, serial_number = text.rpartition(":")
    return {"model": model.strip(), "serial_number": serial_number.strip()}


def located(given: Path | str | None, in_bench: str, bench_file: Path | None) -> str:
    """An option's path, or else the bench file's, which is relative to that file. Blank for neither."""
    if given is not None:
        return str(Path(given).absolute())
    return str((bench_file.parent / in_bench).absolute()) if bench_file and in_bench else in_bench


def typed_bench(bench_file: Path | None, measured_on: str | None) -> "Bench":
    """A bench file's own day is that of its validation, so only --date gives this measurement's."""
    from calts_bench.settings.bench import Bench
    from calts_bench.settings.loading import load_bench

    bench = load_bench(bench_file) if bench_file else Bench()
    try:
        day = None if measured_on is None else date.fromisoformat(measured_on.strip())
    except ValueError:
        raise InputError(f"--date: {measured_on!r} is not a date; write it like 2031-05-24.") from None
    if day and day > datetime.now().astimezone().date():
        raise InputError(f"--date: {day} is in the future. Give the day of the measurement.")
    return bench.model_copy(update={"details": bench.details.model_copy(update={"measured_on": day})})
