"""`measure_nsa` and `nsa`."""

import datetime
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import get_args

from calts_bench.basics.antenna_kinds import AntennaKind
from calts_bench.basics.frequency_lists import SWEPT
from calts_bench.basics.options import (
    AnyPath,
    Frequencies,
    Quantity,
    as_path,
    flattened,
    listed,
    optional_quantity,
    quantity,
)
from calts_bench.basics.polarisation import POLARISATIONS
from calts_bench.errors import InputError
from calts_bench.jobs.common.description import AnyBench, Demo, Documents, Kind, bench_of, start
from calts_bench.jobs.common.documents import with_documents
from calts_bench.jobs.common.height_scan import options as shared
from calts_bench.jobs.common.height_scan.job import changed, scan_job
from calts_bench.jobs.nsa.job import continuation, judge_readings, nsa_brief, renew_basis
from calts_bench.jobs.nsa.outcome import KIND, conclude
from calts_bench.output.documents.issuing import Paper, Request
from calts_bench.procedures.operator import Controls, Operator
from calts_bench.readers.choices import Choices, Columns
from calts_bench.readers.geometry import Geometry
from calts_bench.readers.site_losses import SiteLoss, read_site_losses, read_trace_losses
from calts_bench.readers.typed_tables import Typed
from calts_bench.record.journal import Journal
from calts_bench.runner.engine import Run
from calts_bench.settings.antenna_length import with_length_option
from calts_bench.settings.site_uses import Nsa, split_polarisation
from calts_bench.theory.nsa import ScanGeometry

Files = AnyPath | Iterable[AnyPath] | None  # One for each pair of antennas, or such as "vertical=FILE".


def _papers(journal: Journal, request: Request) -> Sequence[Paper]:
    from calts_bench.jobs.nsa.report import nsa_report

    renew_basis(journal, request.site_runs)
    return nsa_report(journal, request)


NSA = Kind(
    KIND,
    conclude,
    continuation,
    Documents(_papers, takes=("site_runs",), at_the_end=True),
    Demo(
        lambda bench, options: scan_job(nsa_brief(bench, bench.nsa), bench, options=options),
        "nsa",
        ("group",),
        {
            "site_name": "Simulated test site",
            "tx_antenna": shared.DEMO_ANTENNAS[0],
            "rx_antenna": shared.DEMO_ANTENNAS[1],
            "volume": True,
            "frequencies": shared.DEMO_FREQUENCIES,
        },
        shared.DEMO_INSTRUMENTS,
    ),
)
KINDS = (NSA,)


@dataclass(frozen=True)
class Options:
    """Each overrides the bench file's nsa table."""

    tx_af: Files = None
    rx_af: Files = None
    corrections: Files = None
    crossover: Quantity | None = None
    reference: AnyPath | None = None
    as_reference: bool = False
    frequencies: Frequencies | None = None
    swept: bool = False
    polarisation: str | None = None
    distance: Quantity | None = None
    tx_height: Quantity | Iterable[Quantity] | None = None
    volume: bool = False
    limit: Quantity | None = None
    site: str | None = None
    tx_antenna: str | Iterable[str] | None = None
    rx_antenna: str | Iterable[str] | None = None
    kind: str | Iterable[str] | None = None
    site_runs: AnyPath | None = None
    column: Columns | None = None
    encoding: str | None = None

    @property
    def choices(self) -> Choices:
        return Choices.given(self.column, self.encoding)


@flattened
def measure_nsa(
    bench: AnyBench,
    operator: Operator | None = None,
    out: AnyPath | None = None,
    *,
    options: Options,
    group: int | None = None,
    antenna_length: Quantity | None = None,
    warm: bool = False,
    controls: Controls | None = None,
) -> Run:
    """Measure a test site's NSA, and write its report."""
    loaded, bench_file = bench_of(bench)
    loaded = with_length_option(loaded, antenna_length)
    settings = changed(_settings(loaded.nsa, bench_file, options), group=group)
    job = scan_job(nsa_brief(loaded, settings, options.choices), loaded, bench_file, warm=warm)
    return with_documents(start(job, operator, out, controls), NSA)


@flattened
def nsa(
    readings: AnyPath | None = None,
    *,
    options: Options,
    direct: Files = None,
    trace: Files = None,
    rx_height: str | Sequence[Quantity] = "1:4",
    date: datetime.date | str | None = None,
    bench: AnyBench | None = None,
    out: AnyPath | None = None,
) -> Run:
    """Judge a test site's NSA from a table or from traces. Only `out` stores a run, with its report."""
    if bench is None and not (options.distance and options.tx_height):
        raise InputError("The theory depends on the geometry. Give --distance and --tx-height, or --bench.")
    loaded, bench_file = shared.typed_bench(bench, date)
    settings = _settings(loaded.nsa, bench_file, options)
    ends = rx_height.split(":", 1) if isinstance(rx_height, str) else listed(rx_height)
    lowest_m, highest_m = (quantity("--rx-height", end, "m") for end in (ends[0], ends[-1]))
    scan = ScanGeometry("horizontal", settings.distance_m, 1.0, lowest_m, highest_m)  # It checks the range.
    unstated = set(Nsa.model_fields) - loaded.nsa.model_fields_set
    unstated -= {"distance_m"} if options.distance else set()
    unstated -= {"horizontal_heights_m", "vertical_heights_m"} if options.tx_height else set()
    run = judge_readings(
        _losses(readings, listed(direct), listed(trace), settings, options.choices),
        loaded,
        settings,
        (scan.lowest_m, scan.highest_m),
        unstated=unstated,
        are_traces=not readings,
        choices=options.choices,
        out=as_path(out),
    )
    return with_documents(run, NSA)


def _losses(
    readings: AnyPath | None, direct: list[AnyPath], traces: list[AnyPath], settings: Nsa, choices: Choices
) -> Typed[SiteLoss]:
    planned = set(settings.polarisations)
    geometry = Geometry(settings.distance_m, planned.pop() if len(planned) == 1 else None)
    if readings and not (direct or traces):
        return read_site_losses(Path(readings), choices, geometry)
    if readings or not (direct and traces):
        raise InputError("Give either a table of readings, or both --direct and --trace.")
    return read_trace_losses(direct, traces, choices, geometry)


def _files(given: Files, in_bench: Sequence[str], bench_file: Path | None) -> list[str]:
    files = []
    for file in listed(given) or in_bench:
        polarisation, path = split_polarisation(file) if isinstance(file, str) else (None, str(file))
        path = shared.located(path if given else None, path, bench_file)
        files.append(f"{polarisation}={path}" if polarisation else path)
    return files


def _settings(table: Nsa, bench_file: Path | None, given: Options) -> Nsa:
    heights_m = [quantity("--tx-height", each, "m") for each in listed(given.tx_height)] or None
    if given.swept and given.frequencies:
        raise InputError("--swept is a list of frequencies itself. Give it, or --frequencies, but not both.")
    # The options' kind of basis replaces the bench file's.
    if given.reference or given.as_reference:
        table = changed(table, tx_factors="", rx_factors="", corrections="", reference="", as_reference=False)
    elif given.tx_af or given.rx_af:
        table = changed(table, reference="", as_reference=False)
    settings = changed(
        table,
        tx_factors=_files(given.tx_af, table.tx_factors, bench_file),
        rx_factors=_files(given.rx_af, table.rx_factors, bench_file),
        corrections=_files(given.corrections, table.corrections, bench_file),
        reference=shared.located(given.reference, table.reference, bench_file),
        site_runs=shared.located(given.site_runs, table.site_runs, bench_file),
        as_reference=given.as_reference or None,
        crossover_mhz=optional_quantity("--crossover", given.crossover, "MHz"),
        frequencies=SWEPT if given.swept else shared.frequencies_text(given.frequencies),
        polarisations=POLARISATIONS if given.polarisation == "both" else listed(given.polarisation) or None,
        distance_m=optional_quantity("--distance", given.distance, "m"),
        horizontal_heights_m=heights_m,
        vertical_heights_m=heights_m,
        volume=given.volume or None,
        limit_db=optional_quantity("--limit", given.limit, "dB"),
        site_name=given.site,
        tx_antenna=[shared.antenna_label(one) for one in listed(given.tx_antenna)] or None,
        rx_antenna=[shared.antenna_label(one) for one in listed(given.rx_antenna)] or None,
    )
    return _with_kinds(settings, listed(given.kind)) if given.kind else settings


def _with_kinds(settings: Nsa, kinds: Sequence[str]) -> Nsa:
    if len(kinds) != len(settings.pairs) or not set(kinds) <= set(get_args(AntennaKind)):
        raise InputError(
            f"--kind: give one for each pair of antennas, from {', '.join(get_args(AntennaKind))}."
        )
    tx, rx = (
        [label.model_dump() | {"kind": kind} for label, kind in zip(labels, kinds, strict=True)]
        for labels in zip(*map(settings.labels, settings.pairs), strict=True)
    )
    return changed(settings, tx_antenna=tx, rx_antenna=rx)
