"""`measure_antennas` and `calibrate`."""

import datetime
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import cycle
from pathlib import Path
from typing import get_args

from calts_bench.basics.antenna_kinds import AntennaKind
from calts_bench.basics.options import (
    AnyPath,
    Frequencies,
    Quantity,
    as_path,
    flattened,
    listed,
    one_of,
    optional_quantity,
)
from calts_bench.errors import InputError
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
from calts_bench.settings.antenna_length import with_length_option
from calts_bench.settings.site_uses import CALCULABLE_DIPOLE, AntennaLabel, Calibration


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
    kind: str | Iterable[str] | None = None  # For all antennas, or for each in order.
    standard: AnyPath | None = None
    standard_antenna: str | None = None
    corrections: AnyPath | Iterable[AnyPath] | None = None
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
    antenna_length: Quantity | None = None,
    warm: bool = False,
    controls: Controls | None = None,
) -> Run:
    """Calibrate antennas on the validated site, and write their certificates."""
    loaded, bench_file = bench_of(bench)
    loaded = with_length_option(loaded, antenna_length)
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
        unstated=_unstated(loaded.calibration, options),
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
    if standard not in (shared.located(None, table.standard, bench_file), table.standard):
        # What the bench file says of its own standard does not hold for another.
        blank = {"standard_name": "", "standard_antenna": AntennaLabel(), "standard_uncertainty_db": None}
        table = table.model_copy(update=blank)
    antennas = [shared.antenna_label(text) for text in listed(given.antenna)]
    settings = changed(
        table,
        method=method,
        standard=standard,
        standard_antenna=shared.antenna_label(given.standard_antenna),
        antennas=antennas or None,
        corrections=[shared.located(name, "", None) for name in listed(given.corrections)]
        or [shared.located(None, name, bench_file) for name in table.corrections],
        dipoles=given.dipoles or None,
        polarisation=given.polarisation,
        distance_m=optional_quantity("--distance", given.distance, "m"),
        tx_height_m=optional_quantity("--tx-height", given.tx_height, "m"),
        site_runs=shared.located(given.site_runs, table.site_runs, bench_file),
    )
    if given.standard_antenna and standard in ("", CALCULABLE_DIPOLE):
        raise InputError("--standard-antenna names the antenna of --standard FILE. Give both, or neither.")
    return _with_kinds(
        settings, [one_of("--kind", kind, *get_args(AntennaKind)) for kind in listed(given.kind)]
    )


def _with_kinds(settings: Calibration, kinds: Sequence[str]) -> Calibration:
    labels = settings.labels
    if not kinds:
        return settings
    if len(kinds) not in (1, len(labels)):
        raise InputError(f"--kind: give it once for all antennas, or once for each: {len(labels)} in all.")
    antennas = [
        label.model_dump() | {"kind": kind} for label, kind in zip(labels, cycle(kinds), strict=False)
    ]
    return changed(settings, antennas=antennas)


def _unstated(table: Calibration, given: Options) -> list[str]:
    """Typed readings do not show their geometry, and no operator has confirmed it."""
    options = {
        "distance_m": given.distance,
        "tx_height_m": given.tx_height,
        "polarisation": given.polarisation,
    }
    return [name for name, stated in options.items() if stated is None and name not in table.model_fields_set]
