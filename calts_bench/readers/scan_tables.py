"""Typed results of an antenna calibration's height scans, and corrections for them and for NSA."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from calts_bench.basics.standard import BAND_MHZ
from calts_bench.readers.choices import Choices
from calts_bench.readers.geometry import UNSTATED, Geometry
from calts_bench.readers.tables.columns import (
    CURVE_FREQUENCY,
    DISTANCE,
    POLARISATION,
    TX_HEIGHT,
    Column,
    TableKind,
)
from calts_bench.readers.tables.sheets import read_source
from calts_bench.readers.tables.table import Entry, Request, Table, read_table, refuse_duplicates
from calts_bench.readers.tables.words import joined
from calts_bench.readers.typed_tables import level_column

FREQUENCY = replace(CURVE_FREQUENCY, limits=BAND_MHZ)
LOSS_RANGE_DB = (3.0, 150.0)
_GEOMETRY = (DISTANCE, POLARISATION, TX_HEIGHT)
_CORRECTION_NAMES = (
    *joined(("correction", "corrections", "corr"), ("", "factor")),
    "gscf",
    "보정",
    "보정계수",
)


def read_pair_losses(
    path: Path, pairs: Sequence[str], choices: Choices, geometry: Geometry = UNSTATED
) -> Table:
    """A column such as a12_db for each pair such as "12"."""
    columns = [
        Column(
            f"a{pair}_db", (f"a{pair}", f"a{pair[::-1]}", f"sa{pair}"), "dB", LOSS_RANGE_DB, may_be_blank=True
        )
        for pair in pairs
    ]
    return _one_row_for_each_frequency(path, columns, Request("attenuations", choices, geometry))


def read_substitution_levels(path: Path, choices: Choices, geometry: Geometry = UNSTATED) -> Table:
    levels = (
        level_column("v_standard", ("vstandard", "vstd", "standard")),
        level_column("v_antenna", ("vantenna", "vant", "vaut", "antenna")),
    )
    typed = [replace(level, may_name_file=False) for level in levels]
    return _one_row_for_each_frequency(path, typed, Request("readings", choices, geometry))


def read_corrections(path: Path, choices: Choices, geometry: Geometry = UNSTATED) -> Table:
    """What `geometry` leaves open is for the job to select, by each entry's own."""
    correction = Column("correction_db", _CORRECTION_NAMES, "dB", (-10.0, 10.0))
    kind = TableKind((CURVE_FREQUENCY, correction, *_GEOMETRY), is_curve=True)
    table = read_table(read_source(path, choices.encoding), Request("corrections", choices, geometry), kind)
    refuse_duplicates(table.entries, subject)
    return table


def subject(entry: Entry) -> str:
    """What a row is about. A job has one distance, so rows for two are duplicates."""
    where = str(replace(entry.geometry, distance_m=None))
    return f"{entry.numbers['frequency_mhz']:.9g} MHz{where and ', '}{where}"


def _one_row_for_each_frequency(path: Path, columns: Sequence[Column], request: Request) -> Table:
    kind = TableKind((FREQUENCY, *columns, *_GEOMETRY))
    table = read_table(read_source(path, request.choices.encoding), request, kind)
    refuse_duplicates(table.entries, lambda entry: f"{entry.numbers['frequency_mhz']:.9g} MHz")
    return table
