"""`measure_nsa` and `nsa`."""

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
    quantity,
)
from calts_bench.basics.polarisation import POLARISATIONS
from calts_bench.errors import InputError
from calts_bench.jobs.common.description import AnyBench, Demo, Documents, Kind, bench_of, start
from calts_bench.jobs.common.documents import with_documents
from calts_bench.jobs.common.height_scan import options as shared
from calts_bench.jobs.common.height_scan.job import changed, scan_job
from calts_bench.jobs.nsa.job import continuation, judge_readings, nsa_brief
from calts_bench.jobs.nsa.outcome import KIND, conclude
from calts_bench.output.documents.issuing import Paper, Request
from calts_bench.procedures.operator import Controls, Operator
from calts_bench.readers.choices import Choices, Columns
from calts_bench.record.journal import Journal
from calts_bench.runner.engine import Run
from calts_bench.settings.site_uses import Nsa
from calts_bench.theory.nsa import ScanGeometry


def _papers(journal: Journal, request: Request) -> Sequence[Paper]:
    from calts_bench.jobs.nsa.report import nsa_report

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

    tx_af: AnyPath | None = None
    rx_af: AnyPath | None = None
    corrections: AnyPath | None = None
    reference: AnyPath | None = None
    as_reference: bool = False
    frequencies: Frequencies | None = None
    polarisation: str | None = None
    distance: Quantity | None = None
    tx_height: Quantity | Iterable[Quantity] | None = None
    volume: bool = False
    limit: Quantity | None = None
    site: str | None = None
    tx_antenna: str | None = None
    rx_antenna: str | None = None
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
    warm: bool = False,
    controls: Controls | None = None,
) -> Run:
    """Measure a test site's NSA, and write its report."""
    loaded, bench_file = bench_of(bench)
    settings = changed(_settings(loaded.nsa, bench_file, options), group=group)
    job = scan_job(nsa_brief(loaded, settings, options.choices), loaded, bench_file, warm=warm)
    return with_documents(start(job, operator, out, controls), NSA)


@flattened
def nsa(
    readings: AnyPath,
    *,
    options: Options,
    rx_height: str | Sequence[Quantity] = "1:4",
    date: datetime.date | str | None = None,
    bench: AnyBench | None = None,
    out: AnyPath | None = None,
) -> Run:
    """Judge a test site's NSA from a table of readings. Only `out` stores a run, with its report."""
    if bench is None and not (options.distance and options.tx_height):
        raise InputError("The theory depends on the geometry. Give --distance and --tx-height, or --bench.")
    loaded, bench_file = shared.typed_bench(bench, date)
    settings = _settings(loaded.nsa, bench_file, options)
    ends = rx_height.split(":", 1) if isinstance(rx_height, str) else listed(rx_height)
    lowest_m, highest_m = (quantity("--rx-height", end, "m") for end in (ends[0], ends[-1]))
    scan = ScanGeometry("horizontal", settings.distance_m, 1.0, lowest_m, highest_m)  # It checks the range.
    run = judge_readings(
        Path(readings),
        loaded,
        settings,
        (scan.lowest_m, scan.highest_m),
        choices=options.choices,
        out=as_path(out),
    )
    return with_documents(run, NSA)


def _settings(table: Nsa, bench_file: Path | None, given: Options) -> Nsa:
    heights_m = [quantity("--tx-height", each, "m") for each in listed(given.tx_height)] or None
    # The options' kind of basis replaces the bench file's.
    if given.reference or given.as_reference:
        table = changed(table, tx_factors="", rx_factors="", corrections="", reference="", as_reference=False)
    elif given.tx_af or given.rx_af:
        table = changed(table, reference="", as_reference=False)
    return changed(
        table,
        tx_factors=shared.located(given.tx_af, table.tx_factors, bench_file),
        rx_factors=shared.located(given.rx_af, table.rx_factors, bench_file),
        corrections=shared.located(given.corrections, table.corrections, bench_file),
        reference=shared.located(given.reference, table.reference, bench_file),
        site_runs=shared.located(given.site_runs, table.site_runs, bench_file),
        as_reference=given.as_reference or None,
        frequencies=shared.frequencies_text(given.frequencies),
        polarisations=POLARISATIONS if given.polarisation == "both" else listed(given.polarisation) or None,
        distance_m=optional_quantity("--distance", given.distance, "m"),
        horizontal_heights_m=heights_m,
        vertical_heights_m=heights_m,
        volume=given.volume or None,
        limit_db=optional_quantity("--limit", given.limit, "dB"),
        site_name=given.site,
        tx_antenna=shared.antenna_label(given.tx_antenna),
        rx_antenna=shared.antenna_label(given.rx_antenna),
    )
