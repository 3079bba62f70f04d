"""Readings and scan results typed into CSV or xlsx."""

from dataclasses import dataclass, replace
from pathlib import Path

from calts_bench.errors import InputError
from calts_bench.readers.columns import Column
from calts_bench.readers.table import Entry, read_table, refuse_duplicates

# A little beyond the standard's ranges: ambients move frequencies, and masts overshoot.
FREQUENCY_RANGE_MHZ = (25.0, 1100.0)
HEIGHT_RANGE_M = (0.9, 4.1)
LEVEL_RANGE_DBM = (-180.0, 50.0)

_FREQUENCY_NAMES = ("frequency", "freq", "f", "주파수")
_RX_HEIGHT_NAMES = (
    *("rxheight", "heightrx", "hr", "hrx", "height", "높이", "수신높이"),
    *("receiveheight", "receiverheight", "receivingheight", "rxantennaheight", "receiveantennaheight"),
)
_UNCERTAINTY_NAMES = ("uncertainty", "unc", "u", "불확도")

_FREQUENCY = Column("frequency_mhz", _FREQUENCY_NAMES, "MHz", FREQUENCY_RANGE_MHZ)
_RX_HEIGHT = Column("rx_height_m", _RX_HEIGHT_NAMES, "m", HEIGHT_RANGE_M)
_NOMINAL_NAMES = ("nominal", "nominalfrequency", "nominalfreq", "frequencynominal")
_READING_COLUMNS = (
    _FREQUENCY,
    _RX_HEIGHT,
    *(
        Column(f"{level}_dbuv", (level,), "dBm", LEVEL_RANGE_DBM, unit_needed=True, may_be_blank=True)
        for level in ("vr1", "vs", "vr2")
    ),
    Column("nominal_mhz", _NOMINAL_NAMES, "MHz", FREQUENCY_RANGE_MHZ, may_be_blank=True, optional=True),
    Column("reason", ("reason", "사유"), optional=True),
)
_HEIGHT_SCAN_COLUMNS = (
    _FREQUENCY,
    Column("height_m", (*_RX_HEIGHT_NAMES, "nullheight", "hmax"), "m", HEIGHT_RANGE_M, may_be_blank=True),
    Column("uncertainty_m", _UNCERTAINTY_NAMES, "m", (0.0, 1.0), unit_needed=True, may_be_blank=True),
)
_FREQUENCY_SCAN_COLUMNS = (
    Column("tuned_mhz", ("tuned", "tunedto", "tunedfrequency", "tunedfreq"), "MHz", FREQUENCY_RANGE_MHZ),
    _RX_HEIGHT,
    replace(_FREQUENCY, aliases=(*_FREQUENCY_NAMES, "nullfrequency", "fmax"), may_be_blank=True),
    Column("uncertainty_mhz", _UNCERTAINTY_NAMES, "MHz", (0.0, 100.0), unit_needed=True, may_be_blank=True),
)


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


def read_readings(path: Path) -> list[TypedReading]:
    entries = read_table(path, _READING_COLUMNS)
    refuse_duplicates(entries, lambda entry: _megahertz(entry, "frequency_mhz"))
    refuse_duplicates(
        entries,
        lambda entry: _megahertz(entry, "nominal_mhz" if "nominal_mhz" in entry.numbers else "frequency_mhz"),
    )
    return [_reading(entry) for entry in entries]


def read_height_scans(path: Path) -> list[TypedHeightScan]:
    entries = read_table(path, _HEIGHT_SCAN_COLUMNS)
    refuse_duplicates(entries, lambda entry: _megahertz(entry, "frequency_mhz"))
    return [
        TypedHeightScan(
            entry.place, entry.numbers["frequency_mhz"], *_result(entry, "height_m", "uncertainty_m")
        )
        for entry in entries
    ]


def read_frequency_scans(path: Path) -> list[TypedFrequencyScan]:
    entries = read_table(path, _FREQUENCY_SCAN_COLUMNS)
    refuse_duplicates(entries, lambda entry: _megahertz(entry, "tuned_mhz"))
    return [
        TypedFrequencyScan(
            entry.place,
            entry.numbers["tuned_mhz"],
            entry.numbers["rx_height_m"],
            *_result(entry, "frequency_mhz", "uncertainty_mhz"),
        )
        for entry in entries
    ]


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
