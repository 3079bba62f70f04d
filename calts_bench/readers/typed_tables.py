"""Readings and scan results typed into a text file or a workbook."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Generic, TypeVar

from calts_bench.errors import InputError
from calts_bench.readers.account import Account
from calts_bench.readers.choices import NO_CHOICES, Choices
from calts_bench.readers.geometry import Geometry
from calts_bench.readers.sweep_readings import SweepLibrary
from calts_bench.readers.tables.columns import DISTANCE, POLARISATION, Column, Lookalike, TableKind
from calts_bench.readers.tables.sheets import read_source
from calts_bench.readers.tables.table import Entry, Request, Table, read_table, refuse_duplicates
from calts_bench.readers.tables.words import (
    ATTENUATION_NAMES,
    DIRECT_LEVEL_NAMES,
    FREQUENCY_NAMES,
    HEIGHT_NAMES,
    SITE_LEVEL_NAMES,
    UNCERTAINTY_NAMES,
    joined,
)

# A little beyond the standard's ranges: ambients move frequencies, and masts overshoot.
FREQUENCY_RANGE_MHZ = (25.0, 1100.0)
HEIGHT_RANGE_M = (0.9, 4.1)
LEVEL_RANGE_DBM = (-180.0, 50.0)

R = TypeVar("R")


def level_column(name: str, aliases: tuple[str, ...]) -> Column:
    column = Column(f"{name}_dbuv", aliases, "dBm", LEVEL_RANGE_DBM)
    return replace(column, unit_needed=True, may_be_blank=True, may_name_file=True)


def _uncertainty(key: str, unit: str, highest: float, of: tuple[str, ...]) -> Column:
    aliases = (*UNCERTAINTY_NAMES, *joined(of, UNCERTAINTY_NAMES), *joined(("uncertaintyof", "u"), of))
    return Column(key, aliases, unit, (0.0, highest), unit_needed=True, may_be_blank=True)


_NULL_NAMES = ("null", "minimum", "널", "최소점")
_NULL_HEIGHT_NAMES = (*HEIGHT_NAMES, *joined(_NULL_NAMES, ("height", "높이")), "heightofnull", "hmax", "h")
_NULL_FREQUENCY_NAMES = (*FREQUENCY_NAMES, *joined(_NULL_NAMES, FREQUENCY_NAMES), "fmax")
_NOMINAL_NAMES = ("nominal", *joined(("nominal", "공칭"), FREQUENCY_NAMES), "frequencynominal")
_TUNED_NAMES = ("tuned", "tunedto", *joined(("tuned", "동조", "공진"), FREQUENCY_NAMES))

_FREQUENCY = Column("frequency_mhz", FREQUENCY_NAMES, "MHz", FREQUENCY_RANGE_MHZ)
_RX_HEIGHT = Column("rx_height_m", HEIGHT_NAMES, "m", HEIGHT_RANGE_M)
_LEVELS = (
    level_column("vr1", joined(DIRECT_LEVEL_NAMES, ("1", "before", "전"))),
    level_column("vs", SITE_LEVEL_NAMES),
    level_column("vr2", joined(DIRECT_LEVEL_NAMES, ("2", "after", "후"))),
)
_STEPS = {"vr1_dbuv": "Vr1", "vs_dbuv": "Vs", "vr2_dbuv": "Vr2"}
_READING_COLUMNS = (
    _FREQUENCY,
    _RX_HEIGHT,
    *_LEVELS,
    Column("nominal_mhz", _NOMINAL_NAMES, "MHz", FREQUENCY_RANGE_MHZ, may_be_blank=True, optional=True),
    Column("reason", ("reason", "사유"), optional=True),
)
_ATTENUATION_ONLY = Lookalike(
    (_FREQUENCY, Column("sa_db", ATTENUATION_NAMES, "dB")),
    "this table gives the site attenuation, but the raw readings Vr1, Vs and Vr2 are needed: 4.4.4 judges "
    "their stability too. Give frequency_mhz, rx_height_m, vr1_dbuv, vs_dbuv and vr2_dbuv.",
)
_HEIGHT_SCAN_COLUMNS = (
    _FREQUENCY,
    Column("height_m", _NULL_HEIGHT_NAMES, "m", HEIGHT_RANGE_M, may_be_blank=True),
    _uncertainty("uncertainty_m", "m", 1.0, _NULL_HEIGHT_NAMES),
)
_FREQUENCY_SCAN_COLUMNS = (
    Column("tuned_mhz", _TUNED_NAMES, "MHz", FREQUENCY_RANGE_MHZ),
    _RX_HEIGHT,
    replace(_FREQUENCY, aliases=_NULL_FREQUENCY_NAMES, may_be_blank=True),
    _uncertainty("uncertainty_mhz", "MHz", 100.0, _NULL_FREQUENCY_NAMES),
)


@dataclass(frozen=True)
class Typed(Generic[R]):
    rows: list[R]
    accounts: list[Account]  # Of the table, then of any files that it names.
    simulated: bool = False


@dataclass(frozen=True)
class TypedReading:
    """The three steps of 4.4.4. `nominal_mhz` is the frequency this one stands in for (4.4.3.3), if any."""

    place: str
    frequency_mhz: float
    rx_height_m: float
    vr1_dbm: float | None
    vs_dbm: float | None
    vr2_dbm: float | None
    nominal_mhz: float | None = None
    reason: str = ""


@dataclass(frozen=True)
class TypedHeightScan:
    """4.4.5"""

    place: str
    frequency_mhz: float
    height_m: float | None
    uncertainty_m: float | None


@dataclass(frozen=True)
class TypedFrequencyScan:
    """4.4.6"""

    place: str
    tuned_mhz: float
    rx_height_m: float
    frequency_mhz: float | None
    uncertainty_mhz: float | None


def read_readings(
    path: Path, choices: Choices = NO_CHOICES, distance_m: float | None = None
) -> Typed[TypedReading]:
    table = _read(path, _READING_COLUMNS, Request("readings", choices), distance_m, _ATTENUATION_ONLY)
    entries = table.entries
    refuse_duplicates(entries, lambda entry: _megahertz(entry, "frequency_mhz"))
    refuse_duplicates(
        entries,
        lambda entry: _megahertz(entry, "nominal_mhz" if "nominal_mhz" in entry.numbers else "frequency_mhz"),
    )
    library = SweepLibrary(Path(path).parent, choices.encoding, _STEPS)
    rows = [_reading(library.with_levels(entry)) for entry in entries]
    return Typed(rows, library.accounts(table.account), library.simulated)


def read_height_scans(
    path: Path, choices: Choices = NO_CHOICES, distance_m: float | None = None
) -> Typed[TypedHeightScan]:
    table = _read(path, _HEIGHT_SCAN_COLUMNS, Request("height scans", choices), distance_m)
    entries = table.entries
    refuse_duplicates(entries, lambda entry: _megahertz(entry, "frequency_mhz"))
    rows = [
        TypedHeightScan(
            entry.place, entry.numbers["frequency_mhz"], *_result(entry, "height_m", "uncertainty_m")
        )
        for entry in entries
    ]
    return Typed(rows, [table.account])


def read_frequency_scans(
    path: Path, choices: Choices = NO_CHOICES, distance_m: float | None = None
) -> Typed[TypedFrequencyScan]:
    table = _read(path, _FREQUENCY_SCAN_COLUMNS, Request("frequency scans", choices), distance_m)
    entries = table.entries
    refuse_duplicates(entries, lambda entry: _megahertz(entry, "tuned_mhz"))
    rows = [
        TypedFrequencyScan(
            entry.place,
            entry.numbers["tuned_mhz"],
            entry.numbers["rx_height_m"],
            *_result(entry, "frequency_mhz", "uncertainty_mhz"),
        )
        for entry in entries
    ]
    return Typed(rows, [table.account])


def _read(
    path: Path,
    columns: tuple[Column, ...],
    request: Request,
    distance_m: float | None,
    lookalike: Lookalike | None = None,
) -> Table:
    """A CALTS is validated in horizontal polarisation."""
    request = replace(request, geometry=Geometry(distance_m, "horizontal"))
    kind = TableKind((*columns, DISTANCE, POLARISATION), lookalike)
    return read_table(read_source(path, request.choices.encoding), request, kind)


def _megahertz(entry: Entry, key: str) -> str:
    return f"{entry.numbers[key]:.9g} MHz"


def _reading(entry: Entry) -> TypedReading:
    numbers, reason = entry.numbers, entry.texts.get("reason", "")
    frequency_mhz, nominal_mhz = numbers["frequency_mhz"], numbers.get("nominal_mhz")
    if nominal_mhz not in (None, frequency_mhz) and not reason:
        raise InputError(
            f"{entry.place}: {frequency_mhz:g} MHz stands in for {nominal_mhz:g} MHz, with no reason. "
            "Say why it was moved in a column headed reason (4.4.3.3)."
        )
    vr1_dbm, vs_dbm, vr2_dbm = (numbers.get(f"{level}_dbuv") for level in ("vr1", "vs", "vr2"))
    return TypedReading(
        entry.place, frequency_mhz, numbers["rx_height_m"], vr1_dbm, vs_dbm, vr2_dbm, nominal_mhz, reason
    )


def _result(entry: Entry, key: str, uncertainty_key: str) -> tuple[float | None, float | None]:
    if key in entry.numbers and uncertainty_key not in entry.numbers:
        raise InputError(
            f"{entry.place}: {uncertainty_key} is blank, but judging the null needs it. Fill it in."
        )
    return entry.numbers.get(key), entry.numbers.get(uncertainty_key)
