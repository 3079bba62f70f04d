"""`measure_antennas` and `calibrate`."""

import datetime
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from calts_bench.basics.options import (
    AnyPath,
    Frequencies,
    Quantity,
    as_path,
    flattened,
    listed,
    optional_quantity,
)
from calts_bench.jobs.antennas.job import calibrate_readings, calibration_brief, continuation
from calts_bench.jobs.antennas.outcome import KIND, conclude
from calts_bench.jobs.common.description import AnyBench, Demo, Documents, Kind, bench_of, start
from calts_bench.jobs.common.documents import with_documents
from calts_bench.jobs.common.height_scan import options as shared
from calts_bench.jobs.common.height_scan.job import changed, scan_job
from calts_bench.output.documents.issuing import Paper, Request
from calts_bench.procedures.operator import Controls, Operator
from calts_bench.readers.choices import Choices, Columns
from calts_bench.record.journal import Journal
from calts_bench.runner.engine import Run
from calts_bench.settings.site_uses import CALCULABLE_DIPOLE, Calibration


def _papers(journal: Journal, request: Request) -> Sequence[Paper]:
    from calts_bench.jobs.antennas.certificate import certificates

    return certificates(journal, request)


CALIBRATION = Kind(
    KIND,
    conclude,
    continuation,
    Documents(_papers, takes=("site_runs",), at_the_end=True, listed_as="certificates"),
    Demo(
        lambda bench, options: scan_job(calibration_brief(bench, bench.calibration), bench, options=options),
        "calibration",
        ("group",),
        {"antennas": shared.DEMO_ANTENNAS, "frequencies": shared.DEMO_FREQUENCIES},
        shared.DEMO_INSTRUMENTS,
    ),
)
KINDS = (CALIBRATION,)


@dataclass(frozen=True)
class Options:
    """Each overrides the bench file's calibration table."""

    method: str | None = None
    antenna: str | Iterable[str] | None = None  # MODEL:SERIAL, for each in order.
    standard: AnyPath | None = None
    dipoles: bool = False
    polarisation: str | None = None
    distance: Quantity | None = None
    tx_height: Quantity | None = None
    previous: AnyPath | Iterable[AnyPath] | None = None
    site_runs: AnyPath | None = None
    column: Columns | None = None
    encoding: str | None = None

    @property
    def previous_files(self) -> list[Path]:
        return [Path(name) for name in listed(self.previous)]

    @property
    def choices(self) -> Choices:
        return Choices.given(self.column, self.encoding)


@flattened
def measure_antennas(
    bench: AnyBench,
    operator: Operator | None = None,
    out: AnyPath | None = None,
    *,
    options: Options,
    frequencies: Frequencies | None = None,
    group: int | None = None,
    warm: bool = False,
    controls: Controls | None = None,
) -> Run:
    """Calibrate antennas on the validated site, and write their certificates."""
    loaded, bench_file = bench_of(bench)
    settings = _settings(loaded.calibration, bench_file, options)
    settings = changed(settings, frequencies=shared.frequencies_text(frequencies), group=group)
    setup = calibration_brief(loaded, settings, options.previous_files, options.choices)
    run = start(scan_job(setup, loaded, bench_file, warm=warm), operator, out, controls)
    return with_documents(run, CALIBRATION)


@flattened
def calibrate(
    readings: AnyPath,
    *,
    options: Options,
    date: datetime.date | str | None = None,
    bench: AnyBench | None = None,
    out: AnyPath | None = None,
) -> Run:
    """Antenna factors from a table of readings. Only `out` stores a run, with its certificates."""
    loaded, bench_file = shared.typed_bench(bench, date)
    settings = _settings(loaded.calibration, bench_file, options)
    run = calibrate_readings(
        Path(readings),
        loaded,
        settings,
        previous=options.previous_files,
        choices=options.choices,
        out=as_path(out),
    )
    return with_documents(run, CALIBRATION)


def _settings(table: Calibration, bench_file: Path | None, given: Options) -> Calibration:
    method = given.method or ("substitution" if given.standard else table.method)
    standard = str(given.standard or (table.standard if method == "substitution" else ""))
    if standard not in ("", CALCULABLE_DIPOLE):
        standard = shared.located(given.standard, standard, bench_file)
    settings = changed(
        table,
        method=method,
        standard=standard,
        antennas=[shared.antenna_label(text) for text in listed(given.antenna)] or None,
        dipoles=given.dipoles or None,
        polarisation=given.polarisation,
        distance_m=optional_quantity("--distance", given.distance, "m"),
        tx_height_m=optional_quantity("--tx-height", given.tx_height, "m"),
        site_runs=shared.located(given.site_runs, table.site_runs, bench_file),
    )
    if standard in (shared.located(None, table.standard, bench_file), table.standard):
        return settings
    # What the bench file says of its own standard does not hold for another.
    return settings.model_copy(update={"standard_name": "", "standard_uncertainty_db": None})
