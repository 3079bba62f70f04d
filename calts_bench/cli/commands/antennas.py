"""`measure-antennas` and `calibrate`: antenna factors, measured or from a table."""

from collections.abc import Mapping
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from calts_bench.cli import use_options as shared
from calts_bench.cli.file_options import ColumnOption, EncodingOption, file_choices
from calts_bench.cli.geometry_options import PolarisationName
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
)
from calts_bench.cli.tasks import Task, command

if TYPE_CHECKING:
    from calts_bench.settings.site_uses import Calibration


class MethodName(StrEnum):
    three_antenna = "three-antenna"
    identical = "identical"
    substitution = "substitution"


Method = Annotated[MethodName | None, typer.Option("--method", help="Default: three-antenna.")]
Antennas = Annotated[
    list[str] | None,
    typer.Option("--antenna", metavar="MODEL:SERIAL", help="Once for each antenna, in order."),
]
Standard = Annotated[
    str | None,
    typer.Option(
        "--standard", metavar="dipole|FILE", help="Substitute for the calculable dipole, or a known antenna."
    ),
]
Dipoles = Annotated[
    bool, typer.Option("--dipoles", help="The antennas are resonant dipoles: correct for their coupling.")
]
Polarisation = Annotated[
    PolarisationName | None, typer.Option("--polarisation", "--polarization", help="Default: horizontal.")
]
TxHeight = Annotated[str | None, typer.Option("--tx-height", metavar="H", help="Default: 2 m.")]
Previous = Annotated[
    list[Path] | None,
    typer.Option(
        "--previous", metavar="FILE", help="Earlier factors, once for each antenna. Default: its last run."
    ),
]


@command(Task.USE, 10)
def measure_antennas(
    context: typer.Context,
    bench_file: BenchFile,
    method: Method = None,
    antenna: Antennas = None,
    standard: Standard = None,
    dipoles: Dipoles = False,
    frequencies: shared.Frequencies = None,
    polarisation: Polarisation = None,
    distance: shared.Distance = None,
    tx_height: TxHeight = None,
    group: shared.ScanGroup = None,
    previous: Previous = None,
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
    """Calibrate antennas on the validated site, step by step.

    The options override the bench file's calibration table. Exits 3 while a factor is missing.
    """
    from calts_bench.cli.operators import with_operator
    from calts_bench.cli.use_documents import finish_with_documents
    from calts_bench.jobs.antennas.job import calibration_brief
    from calts_bench.jobs.common.height_scan.job import scan_job
    from calts_bench.runner.engine import start_run
    from calts_bench.settings.loading import load_bench

    bench = load_bench(bench_file)
    settings = _settings(bench.calibration, bench_file, context.params)
    brief = calibration_brief(bench, settings, previous or (), file_choices(column, encoding))
    job = scan_job(brief, bench, bench_file, warm=warm)
    done = with_operator(
        lambda operator, controls: start_run(job, operator, out, controls),
        as_json=as_json,
        auto=auto,
        web=(web_host, web_port) if web else None,
    )
    finish_with_documents(done, as_json, junit)


@command(Task.USE, 20)
def calibrate(
    context: typer.Context,
    readings: shared.Readings,
    method: Method = None,
    antenna: Antennas = None,
    standard: Standard = None,
    dipoles: Dipoles = False,
    polarisation: Polarisation = None,
    distance: shared.Distance = None,
    tx_height: TxHeight = None,
    previous: Previous = None,
    site_runs: shared.SiteRuns = None,
    measured_on: shared.MeasuredOn = None,
    bench_file: shared.TypedBench = None,
    column: ColumnOption = None,
    encoding: EncodingOption = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Store the run, with certificates and factor files.")
    ] = None,
    as_json: JsonFlag = False,
    junit: JunitFile = None,
) -> None:
    """Calculate antenna factors from a table of readings.

    The columns are frequency_mhz and each pair's least attenuation: a12_db, a13_db and a23_db, or a12_db
    alone for identical antennas. Substitution takes v_standard_dbuv and v_antenna_dbuv.
    """
    from calts_bench.cli.use_documents import finish_with_documents
    from calts_bench.jobs.antennas.job import calibrate_readings

    bench = shared.typed_bench(bench_file, measured_on)
    settings = _settings(bench.calibration, bench_file, context.params)
    choices = file_choices(column, encoding)
    run = calibrate_readings(readings, bench, settings, previous=previous or (), choices=choices, out=out)
    finish_with_documents(run, as_json, junit)


def _settings(table: "Calibration", bench_file: Path | None, given: Mapping[str, Any]) -> "Calibration":
    from calts_bench.jobs.common.height_scan.job import changed
    from calts_bench.settings.site_uses import CALCULABLE_DIPOLE

    method = given["method"] or ("substitution" if given["standard"] else table.method)
    standard = given["standard"] or (table.standard if method == "substitution" else "")
    if standard not in ("", CALCULABLE_DIPOLE):
        standard = shared.located(given["standard"], standard, bench_file)
    settings = changed(
        table,
        method=method,
        standard=standard,
        antennas=[shared.antenna_label(text) for text in given["antenna"] or ()] or None,
        dipoles=given["dipoles"] or None,
        frequencies=given.get("frequencies"),
        polarisation=given["polarisation"],
        distance_m=shared.optional_quantity("--distance", given["distance"], "m"),
        tx_height_m=shared.optional_quantity("--tx-height", given["tx_height"], "m"),
        group=given.get("group"),
        site_runs=shared.located(given["site_runs"], table.site_runs, bench_file),
    )
    if standard == shared.located(None, table.standard, bench_file) or standard == table.standard:
        return settings
    # What the bench file says of its own standard does not hold for another.
    return settings.model_copy(update={"standard_name": "", "standard_uncertainty_db": None})
