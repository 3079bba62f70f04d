"""Evaluates readings typed into files, which become a journal like any other."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict
from pathlib import Path

from calts_bench.basics.options import checked_reason
from calts_bench.errors import InputError
from calts_bench.jobs.common.equipment import check_baluns
from calts_bench.jobs.validation.outcome import KIND, conclude
from calts_bench.jobs.validation.results.evaluation import TYPED_OPTION
from calts_bench.jobs.validation.results.typed_points import check_levels
from calts_bench.readers.choices import Choices
from calts_bench.readers.typed_tables import Typed, read_frequency_scans, read_height_scans, read_readings
from calts_bench.record.events.files import FileRead
from calts_bench.record.events.repeats import CauseRecorded
from calts_bench.record.events.run import Connected, Event, RunStarted
from calts_bench.record.events.validation import TypedPoint, TypedScan
from calts_bench.runner.engine import Run
from calts_bench.runner.typed import recorded
from calts_bench.settings.bench import Bench
from calts_bench.settings.loading import load_bench
from calts_bench.version import VERSION


def evaluate_readings(
    readings: Path | str,
    *,
    height_scans: Path | str | None = None,
    frequency_scans: Path | str | None = None,
    bench: Bench | Path | str | None = None,
    out: Path | str | None = None,
    columns: Mapping[str, str] | Iterable[tuple[str, str]] = (),
    encoding: str = "",
    because: str = "",
) -> Run:
    """Without a bench file, the nominal set-up and default uncertainties apply. Only `out` stores a run.

    `columns` says which heading counts where a table has two like ones: {"vs": "Vs corrected"}.
    """
    choices = Choices.of(columns.items() if isinstance(columns, Mapping) else columns, encoding)
    bench_file = Path(bench) if isinstance(bench, Path | str) else None
    given = bench if isinstance(bench, Bench) else Bench()
    settings = load_bench(bench_file, encoding=encoding) if bench_file else given
    if settings.procedure.reference == "substitution":
        raise InputError(
            f"{bench_file or 'The bench'}: procedure.reference: typed readings are Vr1, Vs and Vr2, which "
            "substitution does not give. Use head-to-head or cable-to-cable."
        )
    check_baluns(settings)
    rows = _events(Path(readings), height_scans, frequency_scans, choices, settings.geometry.distance_m)
    check_levels([row for row in rows if isinstance(row, TypedPoint)])
    if reason := checked_reason(because):
        planned_mhz = {*settings.points, *(row.frequency_mhz for row in rows if isinstance(row, TypedPoint))}
        rows.append(CauseRecorded(sorted(planned_mhz), reason))
    names = [Path(name).name for name in (readings, height_scans, frequency_scans) if name]
    origin = str(bench_file.resolve()) if bench_file else ""
    header = RunStarted(KIND, VERSION, settings.to_stored(), origin, {TYPED_OPTION: names})
    return recorded(header, rows, conclude, Path(out) if out else None)


def _events(
    readings: Path,
    height_scans: Path | str | None,
    frequency_scans: Path | str | None,
    choices: Choices,
    distance_m: float,
) -> list[Event]:
    points = read_readings(readings, choices, distance_m)
    heights = read_height_scans(Path(height_scans), choices, distance_m) if height_scans else Typed([], [])
    frequencies = (
        read_frequency_scans(Path(frequency_scans), choices, distance_m) if frequency_scans else Typed([], [])
    )
    accounts = [*points.accounts, *heights.accounts, *frequencies.accounts]
    choices.check_used(accounts)
    return [
        *(TypedPoint(**asdict(row)) for row in points.rows),
        *(
            TypedScan(row.place, "height", row.frequency_mhz, row.height_m, row.uncertainty_m)
            for row in heights.rows
        ),
        *(
            TypedScan(
                row.place, "frequency", row.tuned_mhz, row.frequency_mhz, row.uncertainty_mhz, row.rx_height_m
            )
            for row in frequencies.rows
        ),
        *map(FileRead.of, accounts),
        *([Connected(VERSION, {}, simulated=True)] if points.simulated else []),
    ]
