"""Antenna factors from a plain table, an R&S transducer file or a Keysight correction file."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from calts_bench.analysis.curves import Curve
from calts_bench.basics.standard import BAND_MHZ
from calts_bench.errors import InputError
from calts_bench.readers.account import Account
from calts_bench.readers.choices import NO_CHOICES, Choices
from calts_bench.readers.geometry import UNSTATED, Geometry
from calts_bench.readers.origin import SIMULATED_MARK, Origin, origins_in
from calts_bench.readers.tables.cells import Row, Sheet
from calts_bench.readers.tables.columns import (
    CURVE_FREQUENCY,
    DISTANCE,
    POLARISATION,
    TX_HEIGHT,
    UNITS,
    Column,
    TableKind,
)
from calts_bench.readers.tables.finding import NoHeadings
from calts_bench.readers.tables.headings import SEARCHED_ROWS
from calts_bench.readers.tables.numbers import looks_numeric
from calts_bench.readers.tables.sheets import Source, read_source
from calts_bench.readers.tables.table import (
    Request,
    Table,
    all_or_none,
    read_by_position,
    read_table,
    refuse_duplicates,
)
from calts_bench.readers.tables.words import OTHER_TABLE_WORDS, UNCERTAINTY_NAMES, joined, squash, words_of
from calts_bench.readers.traces import is_trace, naming_a_trace

_FACTOR_NAMES = (
    *("af", "acf", "afe", "fa", "factor", "factors", "kfactor"),
    *joined(("antenna", "ant"), ("factor", "factors", "correctionfactor")),
    *joined(("안테나",), ("인자", "팩터", "계수")),
)
_UNCERTAINTY_NAMES = (
    *UNCERTAINTY_NAMES,
    *joined(_FACTOR_NAMES, UNCERTAINTY_NAMES),
    *joined(UNCERTAINTY_NAMES, _FACTOR_NAMES),
)
_FACTORS = TableKind(
    (
        CURVE_FREQUENCY,
        Column("af_db_per_m", _FACTOR_NAMES, "dB/m", (-20.0, 70.0), own_units=("dbperm",)),
        Column("uncertainty_db", _UNCERTAINTY_NAMES, "dB/m", (0.0, 10.0), may_be_blank=True, optional=True),
        Column("origin", ("origin",), optional=True),
        DISTANCE,
        POLARISATION,
        TX_HEIGHT,
    ),
    is_curve=True,
    holds_factors=True,
)
_SIDES = (re.compile(r"\b(?:tx|transmit|송신)"), re.compile(r"\b(?:rx|receiv|수신)"))
_SERIAL = re.compile(
    r"(?:antenna )?(?:serial(?: number| no\b)?|s/n|sn\b|일련 ?번호)\W+(\w[\w./-]*(?: \d+)?)", re.IGNORECASE
)


def read_factors(
    path: Path,
    purpose: str,
    choices: Choices = NO_CHOICES,
    geometry: Geometry = UNSTATED,
    band_mhz: tuple[float, float] = BAND_MHZ,
) -> tuple[Curve, Account]:
    """Of several sets of factors, the one for `geometry`. A file's only set is read whatever it states."""
    with naming_a_trace(path, "Give the antenna's file of factors."):
        source = read_source(path, choices.encoding)
        table, logarithmic = _in_any_layout(source, Request(purpose, choices, geometry, band_mhz))
    refuse_duplicates(table.entries, lambda entry: f"{entry.numbers['frequency_mhz']:.9g} MHz")
    _check_one_antenna(path, table.account.headings)
    rows = sorted((entry.numbers for entry in table.entries), key=lambda row: row["frequency_mhz"])
    texts = [
        cell for sheet in source.sheets for row in sheet.rows for cell in row.cells if isinstance(cell, str)
    ]
    curve = Curve(
        path.name,
        tuple(row["frequency_mhz"] for row in rows),
        tuple(row["af_db_per_m"] for row in rows),
        tuple(row["uncertainty_db"] for row in rows) if all_or_none(table.entries, "uncertainty_db") else (),
        logarithmic,
        any(SIMULATED_MARK in text for text in texts),
    )
    origin, *others = origins_in(texts) or [Origin(geometry=table.geometry, stated_serial=_serial(source))]
    if others:
        raise InputError(
            f"{path}: it holds factors of more than one calibration. Give each a file of its own."
        )
    notes = table.account.notes
    if aspects := origin.geometry.conflicts(geometry):
        stated, used = origin.geometry.only(*aspects), geometry.only(*aspects)
        notes += (f"Warning: the factors in {path.name} are for {stated}, but are used for {used}.",)
    return curve, replace(table.account, origin=origin, notes=notes)


def _check_one_antenna(path: Path, headings: Sequence[str]) -> None:
    words = (words_of(heading) for heading in headings)
    of_factors = [" ".join(each) for each in words if {"dbperm", *_FACTOR_NAMES} & set(each)]
    first, second = ({text for text in of_factors if side.search(text)} for side in _SIDES)
    if first - second and second - first:
        raise InputError(
            f"{path}: it holds the factors of a transmit and a receive antenna. Give each a file of its own."
        )


def _serial(source: Source) -> str:
    """That of a line such as "Serial number: 555". Of several, any could be an instrument's."""
    lines = (" ".join(row.texts) for sheet in source.sheets for row in sheet.rows[:SEARCHED_ROWS])
    serials = {found[1] for line in lines if (found := _SERIAL.fullmatch(line.strip("#! ")[:100]))}
    return serials.pop() if len(serials) == 1 else ""


def _in_any_layout(source: Source, request: Request) -> tuple[Table, bool]:
    """The table, and whether it is to be interpolated over the logarithm of frequency."""
    visible = [sheet for sheet in source.sheets if not sheet.is_hidden]
    # Whatever separator an instrument's file was saved with, it is the one that splits its rows in two.
    sheets = sorted(
        (sheet for sheet in visible if sheet.rows), key=lambda sheet: -sum(map(_is_pair, sheet.rows))
    )
    header = [row for row in sheets[0].rows if not _is_pair(row)] if sheets else []
    if _value(header, "type").startswith("rs"):
        return _rohde_schwarz(source, sheets[0], header, request)
    if any(squash(" ".join(row.texts)) == "amplitudecorrection" for row in header):
        return _keysight(source, sheets[0], header, request)
    try:
        return read_table(source, request, _FACTORS), False
    except NoHeadings:
        holding = {sheet.name for sheet in sheets if any(map(_is_pair, sheet.rows))}
        is_wider = any(sum(map(looks_numeric, row.texts)) > 2 for sheet in sheets[:1] for row in sheet.rows)
        if len(holding) != 1 or is_wider or is_trace(source.path):
            raise
        return _bare_columns(source, sheets[0], request), False


def _bare_columns(source: Source, sheet: Sheet, request: Request) -> Table:
    start = next(position for position, row in enumerate(sheet.rows) if _is_pair(row))
    for row in sheet.rows[:start]:
        words = set(words_of(" ".join(row.texts)))
        if words & {*OTHER_TABLE_WORDS, "dbi"}:
            raise InputError(
                f"{row.place}: by this line, the numbers may be no antenna factors. If they are, add the "
                "line Frequency,AF (dB/m) above them."
            )
    table = read_by_position(source, sheet, request, _FACTORS, start=start, units=("", ""))
    note = "The columns have no headings. They are taken as frequency and antenna factor in dB/m."
    return replace(table, account=replace(table.account, notes=(note, *table.account.notes)))


def _rohde_schwarz(
    source: Source, sheet: Sheet, header: Sequence[Row], request: Request
) -> tuple[Table, bool]:
    if _value(header, "type") != "rstransducerfactor":
        raise _refusal(header, "type", "this is no transducer file. Export the antenna's transducer.")
    if _value(header, "yaxisscalemode") not in ("", "absolute"):
        raise _refusal(header, "yaxisscalemode", "the values are relative. Export absolute factors.")
    if any(word in _value(header, "yaxisunit") for word in ("dbua", "dbpt", "dbpw")):
        raise _refusal(header, "yaxisunit", "these are not factors for an electric field. Check the file.")
    start = _after(source, sheet, header, "NoOfPoints")
    announced, count = _value(header, "noofpoints"), sum(map(_is_pair, sheet.rows[start:]))
    table = _instrument_table(source, sheet, request, start, "Hz")
    if announced != str(count):
        cause = f"it announces {announced} points, but {count} follow. Export the file again."
        raise _refusal(header, "noofpoints", cause)
    return table, _value(header, "xaxisscaling").startswith("log")


def _keysight(source: Source, sheet: Sheet, header: Sequence[Row], request: Request) -> tuple[Table, bool]:
    unit = UNITS["MHz"].get(_value(header, "frequencyunit") or "hz")
    if unit is None:
        raise _refusal(header, "frequencyunit", "unknown unit. Use Hz, kHz, MHz or GHz.")
    if _value(header, "antennaunit") not in ("", "none", squash("dBuV/m")):
        raise _refusal(header, "antennaunit", "these are not factors for an electric field. Check the file.")
    table = _instrument_table(source, sheet, request, _after(source, sheet, header, "DATA"), unit)
    return table, _value(header, "frequencyinterpolation").startswith("log")


def _instrument_table(source: Source, sheet: Sheet, request: Request, start: int, unit: str) -> Table:
    """The lines before the rows belong to the layout, and are not left out."""
    table = read_by_position(source, sheet, request, _FACTORS, start=start, units=(unit, "dB/m"))
    own = tuple(f"{row.position} (" for row in sheet.rows[:start] if not _is_pair(row))
    left_out = tuple(text for text in table.account.left_out if not text.startswith(own))
    return replace(table, account=replace(table.account, left_out=left_out))


def _is_pair(row: Row) -> bool:
    cells = [cell for cell in row.cells if cell != ""][:2]
    return len(cells) == 2 and all(map(looks_numeric, cells))


def _lines(header: Sequence[Row], key: str) -> list[tuple[Row, str]]:
    """Those that begin with the key, each with its squashed value. They may keep an earlier separator."""
    words = ((row, words_of(" ".join(row.texts))) for row in header)
    return [
        (row, "".join(line[count:]))
        for row, line in words
        for count in (1, 2)
        if "".join(line[:count]) == key
    ]


def _value(header: Sequence[Row], key: str) -> str:
    return next((value for _, value in _lines(header, key)), "")


def _refusal(header: Sequence[Row], key: str, cause: str) -> InputError:
    return InputError(f"{_lines(header, key)[0][0].place}: {cause}")


def _after(source: Source, sheet: Sheet, header: Sequence[Row], key: str) -> int:
    if not (lines := _lines(header, key.lower())):
        raise InputError(
            f"{source.path}: the {key} line before the factors is missing. Export the file again."
        )
    return sheet.rows.index(lines[-1][0]) + 1
