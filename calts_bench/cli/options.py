"""Options that several commands share."""

from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from calts_bench.basics.standard import TABLE_1_RX_HEIGHT_M

LOOPBACK = "127.0.0.1"
BENCH_NAME = Path("bench.toml")
_MAX_GROUP = len(TABLE_1_RX_HEIGHT_M)


class ScanChoice(StrEnum):
    height = "height"
    frequency = "frequency"


class ReferenceChoice(StrEnum):
    head_to_head = "head-to-head"
    cable_to_cable = "cable-to-cable"
    substitution = "substitution"


def _checked_group(text: str | None) -> str | None:
    if text is None:
        return None
    text = text.strip().lower()
    if text == "auto" or (text.isdecimal() and 1 <= int(text) <= _MAX_GROUP):
        return text
    raise typer.BadParameter(f"give a whole number from 1 to {_MAX_GROUP}, or auto.")


BenchFile = Annotated[Path, typer.Argument(metavar="BENCH", help="The bench file.")]
UsualBenchFile = Annotated[Path, typer.Argument(metavar="[BENCH]", help="The bench file.")]
RunFolder = Annotated[Path, typer.Argument(metavar="DIR", help="A run folder.")]
JsonFlag = Annotated[bool, typer.Option("--json", help="Print one JSON document on standard output.")]
OutFolder = Annotated[
    Path | None,
    typer.Option("--out", metavar="DIR", help="A new folder for the run. Default: a dated one in runs/."),
]
WarmFlag = Annotated[bool, typer.Option("--warm", help="The instruments are warm already: do not wait.")]
WebHost = Annotated[
    str, typer.Option("--web-host", metavar="ADDRESS", help="This PC's address on the phone's network.")
]
WebPort = Annotated[int, typer.Option("--web-port", metavar="N", min=0, max=65535, help="0: any free port.")]
EncodingOption = Annotated[
    str | None,
    typer.Option("--encoding", metavar="NAME", help="The code page of text files, such as cp932 or cp1251."),
]
SiteRuns = Annotated[
    Path | None,
    typer.Option("--site-runs", metavar="DIR", help="The folder of the CALTS's runs, for its status."),
]
Readings = Annotated[Path, typer.Argument(metavar="READINGS", help="A CSV or xlsx file.")]
Frequencies = Annotated[
    str | None,
    typer.Option(
        "--frequencies", metavar="LIST", help="Such as 30:200:5,250,300 (MHz). Default: Table 1's 24."
    ),
]
Distance = Annotated[str | None, typer.Option("--distance", metavar="D", help="Default: 10 m.")]
AntennaLength = Annotated[
    str | None,
    typer.Option(
        "--antenna-length",
        metavar="L",
        help="The longest element, tip to tip, for its ground clearance when vertical. Default: 1.4 m.",
    ),
]
ScanGroup = Annotated[
    int | None, typer.Option("--group", metavar="N", help="Scans between two direct readings. Default: 10.")
]


@dataclass(frozen=True)
class ProcedureOptions:
    scan: Annotated[
        ScanChoice | None,
        typer.Option("--scan", help="The kind of scan. Default: the bench file's, or height."),
    ] = None
    group: Annotated[
        str | None,
        typer.Option(
            "--group",
            metavar="N|auto",
            callback=_checked_group,
            help="Let N frequencies share their references. auto: as many as the drift allows.",
        ),
    ] = None


@dataclass(frozen=True)
class TableOptions:
    """For the commands that read a user's tables."""

    column: Annotated[
        list[str] | None,
        typer.Option(
            "--column", metavar="NAME=HEADING", help='Which column counts, as in vs="Vs corrected".'
        ),
    ] = None
    encoding: EncodingOption = None


@dataclass(frozen=True)
class TypedOptions(TableOptions):
    """For a calibration or NSA whose readings come from a table."""

    date: Annotated[
        str | None, typer.Option("--date", metavar="YYYY-MM-DD", help="The day of the measurement.")
    ] = None
    bench: Annotated[
        Path | None,
        typer.Option("--bench", metavar="BENCH", help="For its settings, uncertainties and details."),
    ] = None
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Store the run, with its documents.")] = None
