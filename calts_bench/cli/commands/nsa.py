"""`measure-nsa` and `nsa`: a test site's normalised site attenuation, measured or from a table."""

from collections.abc import Mapping
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from calts_bench.basics.polarisation import POLARISATIONS
from calts_bench.cli import use_options as shared
from calts_bench.cli.file_options import ColumnOption, EncodingOption, file_choices
from calts_bench.cli.geometry_options import scan_geometry
from calts_bench.cli.options import (
    LOOPBACK,
    AutoFlag,
    BenchFile,
    JsonFlag,
    JunitFile,
    OutFolder,
    WarmFlag,
    WebFlag,
    WebHost,
    WebPort,
    quantity,
)
from calts_bench.cli.tasks import Task, command
from calts_bench.errors import InputError

if TYPE_CHECKING:
    from calts_bench.settings.site_uses import Nsa


class Polarisations(StrEnum):
    horizontal = "horizontal"
    vertical = "vertical"
    both = "both"


def _file(flag: str, text: str) -> Any:
    return typer.Option(flag, metavar="FILE", help=text)


TxFactors = Annotated[Path | None, _file("--tx-af", "The transmit antenna's factors.")]
RxFactors = Annotated[Path | None, _file("--rx-af", "The receive antenna's factors.")]
Corrections = Annotated[
    Path | None, _file("--corrections", "frequency_mhz and correction_db, to be taken off.")
]
Reference = Annotated[
    Path | None,
    typer.Option("--reference", metavar="DIR", help="In place of factors: this pair's run on the CALTS."),
]
AsReference = Annotated[
    bool, typer.Option("--as-reference", help="This is that run on the CALTS; it judges nothing.")
]
Polarisation = Annotated[
    Polarisations | None, typer.Option("--polarisation", "--polarization", help="Default: both.")
]
TxHeights = Annotated[
    list[str] | None, typer.Option("--tx-height", metavar="H", help="May be repeated. Default: 1 m.")
]
Volume = Annotated[bool, typer.Option("--volume", help="The five positions of a test volume.")]
Limit = Annotated[str | None, typer.Option("--limit", metavar="DB", help="Default: 4 dB either way.")]
Site = Annotated[str | None, typer.Option("--site", metavar="NAME", help="The site under test.")]
TxAntenna = Annotated[
    str | None, typer.Option("--tx-antenna", metavar="MODEL:SERIAL", help="For the report.")
]
RxAntenna = Annotated[
    str | None, typer.Option("--rx-antenna", metavar="MODEL:SERIAL", help="For the report.")
]


@command(Task.USE, 30)
def measure_nsa(
    context: typer.Context,
    bench_file: BenchFile,
    tx_af: TxFactors = None,
    rx_af: RxFactors = None,
    corrections: Corrections = None,
    reference: Reference = None,
    as_reference: AsReference = False,
    frequencies: shared.Frequencies = None,
    polarisation: Polarisation = None,
    distance: shared.Distance = None,
    tx_height: TxHeights = None,
    volume: Volume = False,
    limit: Limit = None,
    site: Site = None,
    tx_antenna: TxAntenna = None,
    rx_antenna: RxAntenna = None,
    group: shared.ScanGroup = None,
    site_runs: shared.SiteRuns = None,
    column: ColumnOption = None,
    encoding: EncodingOption = None,
    out: OutFolder = None,
    warm: WarmFlag = False,
    auto: AutoFlag = False,
    web: WebFlag = False,
    web_host: WebHost = LOOPBACK,
    web_port: WebPort = 0,
    as_json: JsonFlag = False,
    junit: JunitFile = None,
) -> None:
    """Measure a test site's NSA, step by step.

    The options override the bench file's nsa table.
    """
    from calts_bench.cli.operators import with_operator
    from calts_bench.cli.use_documents import finish_with_documents
    from calts_bench.jobs.common.height_scan.job import scan_job
    from calts_bench.jobs.nsa.job import nsa_brief
    from calts_bench.runner.engine import start_run
    from calts_bench.settings.loading import load_bench

    bench = load_bench(bench_file)
    brief = nsa_brief(bench, _settings(bench.nsa, bench_file, context.params), file_choices(column, encoding))
    job = scan_job(brief, bench, bench_file, warm=warm)
    done = with_operator(
        lambda operator, controls: start_run(job, operator, out, controls),
        as_json=as_json,
        auto=auto,
        web=(web_host, web_port) if web else None,
    )
    finish_with_documents(done, as_json, junit)


@command(Task.USE, 40)
def nsa(
    context: typer.Context,
    readings: shared.Readings,
    tx_af: TxFactors = None,
    rx_af: RxFactors = None,
    corrections: Corrections = None,
    reference: Reference = None,
    as_reference: AsReference = False,
    distance: Annotated[
        str | None, typer.Option(metavar="D", help="Needed, unless --bench gives it.")
    ] = None,
    tx_height: Annotated[
        list[str] | None, typer.Option(metavar="H", help="Likewise. May be repeated.")
    ] = None,
    polarisation: Annotated[
        Polarisations | None,
        typer.Option("--polarisation", "--polarization", help="Needed, unless the table has such a column."),
    ] = None,
    rx_height: Annotated[str, typer.Option(metavar="LOW:HIGH", help="The range of the scan.")] = "1:4",
    frequencies: Annotated[
        str | None,
        typer.Option(metavar="LIST", help="What was planned, such as 30:1000:10. Default: the table's."),
    ] = None,
    volume: Volume = False,
    limit: Limit = None,
    site: Site = None,
    tx_antenna: TxAntenna = None,
    rx_antenna: RxAntenna = None,
    site_runs: shared.SiteRuns = None,
    measured_on: shared.MeasuredOn = None,
    bench_file: shared.TypedBench = None,
    column: ColumnOption = None,
    encoding: EncodingOption = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Store the run, with its report.")] = None,
    as_json: JsonFlag = False,
    junit: JunitFile = None,
) -> None:
    """Judge a test site's NSA from a table of readings.

    The columns are frequency_mhz, v_direct_dbuv and v_site_dbuv; and if need be polarisation, position and
    tx_height_m.
    """
    from calts_bench.cli.use_documents import finish_with_documents
    from calts_bench.jobs.nsa.job import judge_readings

    if bench_file is None and not (distance and tx_height):
        raise InputError("The theory depends on the geometry. Give --distance and --tx-height, or --bench.")
    bench = shared.typed_bench(bench_file, measured_on)
    settings = _settings(bench.nsa, bench_file, context.params)
    scan = scan_geometry("horizontal", str(settings.distance_m), "1", rx_height)
    choices = file_choices(column, encoding)
    run = judge_readings(readings, bench, settings, (scan.lowest_m, scan.highest_m), choices=choices, out=out)
    finish_with_documents(run, as_json, junit)


def _settings(table: "Nsa", bench_file: Path | None, given: Mapping[str, Any]) -> "Nsa":
    from calts_bench.jobs.common.height_scan.job import changed

    heights_m = [quantity("--tx-height", text, "m") for text in given["tx_height"] or ()] or None
    polarisations = {None: None, "both": POLARISATIONS}.get(given["polarisation"], [given["polarisation"]])
    # The command line's kind of basis replaces the bench file's.
    if given["reference"] or given["as_reference"]:
        table = changed(table, tx_factors="", rx_factors="", corrections="", reference="", as_reference=False)
    elif given["tx_af"] or given["rx_af"]:
        table = changed(table, reference="", as_reference=False)
    return changed(
        table,
        tx_factors=shared.located(given["tx_af"], table.tx_factors, bench_file),
        rx_factors=shared.located(given["rx_af"], table.rx_factors, bench_file),
        corrections=shared.located(given["corrections"], table.corrections, bench_file),
        reference=shared.located(given["reference"], table.reference, bench_file),
        site_runs=shared.located(given["site_runs"], table.site_runs, bench_file),
        as_reference=given["as_reference"] or None,
        frequencies=given["frequencies"],
        polarisations=polarisations,
        distance_m=shared.optional_quantity("--distance", given["distance"], "m"),
        horizontal_heights_m=heights_m,
        vertical_heights_m=heights_m,
        volume=given["volume"] or None,
        limit_db=shared.optional_quantity("--limit", given["limit"], "dB"),
        site_name=given["site"],
        tx_antenna=shared.antenna_label(given["tx_antenna"]),
        rx_antenna=shared.antenna_label(given["rx_antenna"]),
        group=given.get("group"),
    )
