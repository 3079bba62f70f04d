"""`measure-antennas` and `calibrate`: antenna factors, measured or from a table."""

from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from calts_bench.cli.geometry_options import PolarisationName
from calts_bench.cli.options import (
    AntennaLength,
    BenchFile,
    Distance,
    Frequencies,
    OutFolder,
    Readings,
    ScanGroup,
    SiteRuns,
    TableOptions,
    TypedOptions,
    WarmFlag,
)
from calts_bench.cli.output import Output
from calts_bench.cli.session import Session
from calts_bench.cli.tasks import Task, command


class MethodName(StrEnum):
    three_antenna = "three-antenna"
    identical = "identical"
    substitution = "substitution"


@dataclass(frozen=True)
class CalibrationOptions:
    method: Annotated[MethodName | None, typer.Option("--method", help="Default: three-antenna.")] = None
    antenna: Annotated[
        list[str] | None,
        typer.Option("--antenna", metavar="MODEL:SERIAL", help="Once for each antenna, in order."),
    ] = None
    kind: Annotated[
        list[str] | None,
        typer.Option(
            "--kind",
            metavar="KIND",
            help="biconical, log-periodic, hybrid, dipole or other. Once for all antennas, or for each.",
        ),
    ] = None
    standard: Annotated[
        str | None,
        typer.Option(
            "--standard",
            metavar="dipole|FILE",
            help="Substitute for the calculable dipole, or a known antenna.",
        ),
    ] = None
    standard_antenna: Annotated[
        str | None,
        typer.Option("--standard-antenna", metavar="MODEL:SERIAL", help="Checked against that file."),
    ] = None
    corrections: Annotated[
        list[Path] | None,
        typer.Option(
            "--corrections",
            metavar="FILE",
            help="dB to subtract from the factors. Once, or for each antenna.",
        ),
    ] = None
    dipoles: Annotated[
        bool, typer.Option("--dipoles", help="The antennas are resonant dipoles: correct for their coupling.")
    ] = False
    polarisation: Annotated[
        PolarisationName | None, typer.Option("--polarisation", "--polarization", help="Default: horizontal.")
    ] = None
    distance: Distance = None
    tx_height: Annotated[str | None, typer.Option("--tx-height", metavar="H", help="Default: 2 m.")] = None
    previous: Annotated[
        list[Path] | None,
        typer.Option(
            "--previous",
            metavar="FILE",
            help="Earlier factors, once for each antenna. Default: its last run.",
        ),
    ] = None
    site_runs: SiteRuns = None


@command(Task.USE, 10)
def measure_antennas(
    bench: BenchFile,
    *,
    options: CalibrationOptions,
    frequencies: Frequencies = None,
    group: ScanGroup = None,
    antenna_length: AntennaLength = None,
    table: TableOptions,
    out: OutFolder = None,
    warm: WarmFlag = False,
    session: Session,
    output: Output,
) -> None:
    """Calibrate antennas on the validated site, step by step.

    The options override the bench file's calibration table. Exits 3 while a factor is missing or in doubt.
    """
    from calts_bench.jobs.antennas import api

    given = vars(options) | vars(table) | {"frequencies": frequencies, "group": group}
    given["antenna_length"] = antenna_length
    output.finish(session.run(output, api.measure_antennas, bench, out=out, warm=warm, **given), briefly=True)


@command(Task.USE, 20)
def calibrate(
    readings: Readings, *, options: CalibrationOptions, typed: TypedOptions, output: Output
) -> None:
    """Calculate antenna factors from a table of readings.

    The columns are frequency_mhz and each pair's least attenuation: a12_db, a13_db and a23_db, or a12_db
    alone for identical antennas. Substitution takes v_standard_dbuv and v_antenna_dbuv.
    A certificate needs --distance, --tx-height, --polarisation and --date to be stated.
    """
    from calts_bench.jobs.antennas import api

    output.finish(api.calibrate(readings, **vars(options), **vars(typed)))
