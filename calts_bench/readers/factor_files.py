"""Antenna factors from a plain table, an R&S transducer file or a Keysight correction file."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from calts_bench.analysis.curves import Curve
from calts_bench.basics.standard import BAND_MHZ
from calts_bench.errors import InputError
from calts_bench.readers.account import Account
from calts_bench.readers.choices import NO_CHOICES, Choices
from calts_bench.readers.geometry import UNSTATED, Geometry
from calts_bench.readers.origin import SIMULATED_MARK as SIMULATED_MARK
from calts_bench.readers.origin import Origin, origins_in
from calts_bench.readers.tables.cells import Row, Sheet
from calts_bench.readers.tables.columns import UNITS, Column
from calts_bench.readers.tables.headings import FREQUENCY_NAMES, UNCERTAINTY_NAMES, squash
from calts_bench.readers.tables.sheets import Source, read_source
from calts_bench.readers.tables.table import Table, read_by_position, read_table, refuse_duplicates

_FACTOR_NAMES = ("af", "antennafactor", "factor", "acf", "afe", "antennafactors", "안테나인자", "안테나팩터")
_FREQUENCY = Column("frequency_mhz", FREQUENCY_NAMES, "MHz", (1.0, 40_000.0), bare_hertz=True)
_FACTOR = Column("af_db_per_m", _FACTOR_NAMES, "dB/m", (-20.0, 70.0))
_UNCERTAINTY = Column(
    "uncertainty_db", UNCERTAINTY_NAMES, "dB", (0.0, 10.0), may_be_blank=True, optional=True
)


def read_factors(
    path: Path,
    purpose: str,
    choices: Choices = NO_CHOICES,
    geometry: Geometry = UNSTATED,
    band_mhz: tuple[float, float] = BAND_MHZ,
) -> tuple[Curve, Account]:
    source = read_source(path, choices.encoding)
    table, logarithmic = _in_a_makers_layout(source, purpose) or (
        read_table(path, (_FREQUENCY, _FACTOR, _UNCERTAINTY), choices, purpose=purpose),
        False,
    )
    refuse_duplicates(table.entries, lambda entry: f"{entry.numbers['frequency_mhz']:.9g} MHz")
    rows = sorted((entry.numbers for entry in table.entries), key=lambda row: row["frequency_mhz"])
    blank = [entry for entry in table.entries if "uncertainty_db" not in entry.numbers]
    if 0 < len(blank) < len(rows):
        raise InputError(f"{blank[0].place}: uncertainty_db is blank. Give it in every row, or in none.")
    curve = Curve(
        path.name,
        tuple(row["frequency_mhz"] for row in rows),
        tuple(row["af_db_per_m"] for row in rows),
        () if blank else tuple(row["uncertainty_db"] for row in rows),
        logarithmic,
        any(SIMULATED_MARK in str(cell) for row in source.sheets[0].rows for cell in row.cells),
    )
    origins = origins_in(str(cell) for row in source.sheets[0].rows for cell in row.cells)
    return curve, replace(table.account, origin=origins[0] if origins else Origin())


def _in_a_makers_layout(source: Source, purpose: str) -> tuple[Table, bool] | None:
    """The table, and whether it is to be interpolated over the logarithm of frequency."""
    for sheet in source.sheets:
        header = {squash(str(row.cell(0))): row for row in sheet.rows if not _is_number(row)}
        if _value(header, "type").startswith("rs"):
            return _rohde_schwarz(source, sheet, header, purpose)
        if "amplitudecorrection" in header and (sheet.delimiter == "," or len(source.sheets) == 1):
            return _keysight(source, sheet, header, purpose)
    return None


def _rohde_schwarz(
    source: Source, sheet: Sheet, header: Mapping[str, Row], purpose: str
) -> tuple[Table, bool]:
    if _value(header, "type") != "rstransducerfactor":
        raise InputError(
            f"{header['type'].place}: this is no transducer file. Export the antenna's transducer."
        )
    if _value(header, "yaxisscalemode") not in ("", "absolute"):
        raise InputError(
            f"{header['yaxisscalemode'].place}: the values are relative. Export absolute factors."
        )
    if any(word in _value(header, "yaxisunit") for word in ("dbua", "dbpt", "dbpw")):
        raise InputError(
            f"{header['yaxisunit'].place}: these are not factors for an electric field. Check the file."
        )
    last = _required(source, header, "noofpoints", "NoOfPoints")
    table = read_by_position(
        source, sheet, after=last, columns=(_FREQUENCY, _FACTOR), units=("Hz", "dB/m"), purpose=purpose
    )
    if str(last.cell(1)).removesuffix(".0") != str(len(table.entries)):
        raise InputError(
            f"{last.place}: it announces {last.cell(1)} points, but {len(table.entries)} follow. "
            "Export the file again."
        )
    return table, _value(header, "xaxisscaling").startswith("log")


def _keysight(source: Source, sheet: Sheet, header: Mapping[str, Row], purpose: str) -> tuple[Table, bool]:
    unit = UNITS["MHz"].get(_value(header, "frequencyunit") or "hz")
    if unit is None:
        raise InputError(f"{header['frequencyunit'].place}: unknown unit. Use Hz, kHz, MHz or GHz.")
    if _value(header, "antennaunit") not in ("", "none", squash("dBuV/m")):
        raise InputError(
            f"{header['antennaunit'].place}: these are not factors for an electric field. Check the file."
        )
    last = _required(source, header, "data", "DATA")
    table = read_by_position(
        source, sheet, after=last, columns=(_FREQUENCY, _FACTOR), units=(unit, "dB/m"), purpose=purpose
    )
    return table, _value(header, "frequencyinterpolation").startswith("log")


def _is_number(row: Row) -> bool:
    return str(row.cell(0))[:1].isdigit()


def _value(header: Mapping[str, Row], key: str) -> str:
    return squash(str(header[key].cell(1))) if key in header else ""


def _required(source: Source, header: Mapping[str, Row], key: str, spelt: str) -> Row:
    if key not in header:
        raise InputError(
            f"{source.path}: the {spelt} line before the factors is missing. Export the file again."
        )
    return header[key]
