"""`measure-nsa` and `nsa`: a test site's normalised site attenuation, measured or from a table."""

from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from calts_bench.cli.options import (
    AntennaLength,
    BenchFile,
    Distance,
    Frequencies,
    OutFolder,
    ScanGroup,
    SiteRuns,
    TableOptions,
    TypedOptions,
    WarmFlag,
)
from calts_bench.cli.output import Output
from calts_bench.cli.session import Session
from calts_bench.cli.tasks import Task, command


class Polarisations(StrEnum):
    horizontal = "horizontal"
    vertical = "vertical"
    both = "both"


@dataclass(frozen=True)
class NsaOptions:
    tx_af: Annotated[
        list[str] | None,
        typer.Option(
            metavar="FILE",
            help="The transmit antenna's factors. Repeat it for a second pair, or as horizontal=FILE "
            "and vertical=FILE.",
        ),
    ] = None
    rx_af: Annotated[
        list[str] | None, typer.Option(metavar="FILE", help="The receive antenna's, likewise.")
    ] = None
    crossover: Annotated[
        str | None,
        typer.Option(
            metavar="F", help="Two pairs of antennas: the first up to this frequency, the second above."
        ),
    ] = None
    corrections: Annotated[
        list[str] | None,
        typer.Option(metavar="FILE", help="frequency_mhz and correction_db, to be subtracted."),
    ] = None
    reference: Annotated[
        Path | None, typer.Option(metavar="DIR", help="In place of factors: this pair's run on the CALTS.")
    ] = None
    as_reference: Annotated[
        bool, typer.Option("--as-reference", help="This is that run on the CALTS; it judges nothing.")
    ] = False
    volume: Annotated[bool, typer.Option("--volume", help="The five positions of a test volume.")] = False
    limit: Annotated[str | None, typer.Option(metavar="DB", help="Default: 4 dB either way.")] = None
    swept: Annotated[
        bool, typer.Option("--swept", help="Steps of 1 MHz to 100, 5 MHz to 500, and 10 MHz to 1000 MHz.")
    ] = False
    site: Annotated[
        str | None, typer.Option(metavar="NAME", help="The site under test; with --as-reference, the CALTS.")
    ] = None
    tx_antenna: Annotated[
        list[str] | None,
        typer.Option(metavar="MODEL:SERIAL", help="One for each pair. Its factors must be its own."),
    ] = None
    rx_antenna: Annotated[list[str] | None, typer.Option(metavar="MODEL:SERIAL", help="Likewise.")] = None
    kind: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KIND",
            help="Of each pair, to check its gain: biconical, log-periodic, hybrid, dipole or other.",
        ),
    ] = None
    site_runs: SiteRuns = None


@dataclass(frozen=True)
class Planned(NsaOptions):
    frequencies: Frequencies = None
    polarisation: Annotated[
        Polarisations | None, typer.Option("--polarisation", "--polarization", help="Default: both.")
    ] = None
    distance: Distance = None
    tx_height: Annotated[
        list[str] | None, typer.Option(metavar="H", help="May be repeated. Default: 1 m.")
    ] = None
    group: ScanGroup = None
    antenna_length: AntennaLength = None


@dataclass(frozen=True)
class Stated(NsaOptions):
    direct: Annotated[
        list[str] | None,
        typer.Option(metavar="FILE", help="In place of a table: the trace or .s2p with the cables joined."),
    ] = None
    trace: Annotated[
        list[str] | None,
        typer.Option(
            metavar="FILE",
            help='A max-hold trace of the site. May be repeated, as "vertical 1.5 m front=FILE".',
        ),
    ] = None
    distance: Annotated[str | None, typer.Option(metavar="D", help="Needed, unless --bench gives it.")] = None
    tx_height: Annotated[list[str] | None, typer.Option(metavar="H", help="Likewise. May be repeated.")] = (
        None
    )
    polarisation: Annotated[
        Polarisations | None,
        typer.Option("--polarisation", "--polarization", help="Needed, unless the table has such a column."),
    ] = None
    rx_height: Annotated[str, typer.Option(metavar="LOW:HIGH", help="The range of the scan.")] = "1:4"
    frequencies: Annotated[
        str | None,
        typer.Option(metavar="LIST", help="What was planned, such as 30:1000:10. Default: the table's."),
    ] = None


@command(Task.USE, 30)
def measure_nsa(
    bench: BenchFile,
    *,
    options: Planned,
    table: TableOptions,
    out: OutFolder = None,
    warm: WarmFlag = False,
    session: Session,
    output: Output,
) -> None:
    """Measure a test site's NSA, step by step.

    The options override the bench file's nsa table.
    """
    from calts_bench.jobs.nsa import api

    done = session.run(output, api.measure_nsa, bench, out=out, warm=warm, **vars(options), **vars(table))
    output.finish(done, briefly=True)


@command(Task.USE, 40)
def nsa(
    readings: Annotated[Path | None, typer.Argument(metavar="[READINGS]", help="A CSV or xlsx file.")] = None,
    *,
    options: Stated,
    typed: TypedOptions,
    output: Output,
) -> None:
    """Judge a test site's NSA from a table of readings, or from traces.

    The columns are frequency_mhz, v_direct_dbuv and v_site_dbuv; and if need be polarisation, position and
    tx_height_m.
    """
    from calts_bench.jobs.nsa import api

    output.finish(api.nsa(readings, **vars(options), **vars(typed)))
