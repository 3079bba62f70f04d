"""How a command's options change the bench file's settings for antenna calibration and NSA."""

from collections.abc import Iterable
from datetime import date
from pathlib import Path

from calts_bench.basics.options import AnyPath, Frequencies, as_day, today
from calts_bench.errors import InputError
from calts_bench.jobs.common.description import AnyBench, bench_of
from calts_bench.readers.text import beside
from calts_bench.settings.bench import Bench

DEMO_INSTRUMENTS = {"vna": "rs-znb"}  # Sweeps take a fraction of the time of stepped readings.
DEMO_ANTENNAS = [{"model": "Simulated hybrid", "serial_number": f"SIM-{number}"} for number in (1, 2, 3)]
DEMO_FREQUENCIES = "30:200:10, 225:1000:25"


def antenna_label(text: str | None) -> dict[str, str] | None:
    """From MODEL:SERIAL, or a serial number alone."""
    if text is None:
        return None
    model, _, serial_number = text.rpartition(":")
    return {"model": model.strip(), "serial_number": serial_number.strip()}


def frequencies_text(given: Frequencies | None) -> str | None:
    if given is None or isinstance(given, str):
        return given
    return ", ".join(map(str, given)) if isinstance(given, Iterable) else str(given)


def located(given: AnyPath | None, in_bench: str, bench_file: Path | None) -> str:
    """An option's path, or else the bench file's, which is relative to that file. Blank for neither."""
    if given is not None:
        return str(Path(given).absolute())
    return str(beside(bench_file.parent, in_bench).absolute()) if bench_file and in_bench else in_bench


def typed_bench(given: AnyBench | None, measured_on: date | str | None) -> tuple[Bench, Path | None]:
    """A bench file's own day is that of its validation, so only --date gives this measurement's."""
    (bench, bench_file), day = bench_of(given), as_day("--date", measured_on)
    if day and day > today():
        raise InputError(f"--date: {day} is in the future. Give the day of the measurement.")
    details = bench.details.model_copy(update={"measured_on": day})
    return bench.model_copy(update={"details": details}), bench_file
