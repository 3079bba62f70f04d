"""The results of height scans of the maximum, and corrections for NSA, typed into CSV or xlsx."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from calts_bench.basics.polarisation import Polarisation
from calts_bench.errors import InputError
from calts_bench.readers.choices import Choices
from calts_bench.readers.tables.columns import Column
from calts_bench.readers.tables.headings import DIRECT_LEVEL_NAMES, FREQUENCY_NAMES, SITE_LEVEL_NAMES, squash
from calts_bench.readers.tables.table import Entry, Table, read_table, refuse_duplicates
from calts_bench.readers.typed_tables import LEVEL_RANGE_DBM

Word = TypeVar("Word", bound=str)

_FREQUENCY = Column("frequency_mhz", FREQUENCY_NAMES, "MHz", (30.0, 1000.0))
_POLARISATION = Column("polarisation", ("polarisation", "polarization", "pol", "편파"), optional=True)
_TX_HEIGHT_NAMES = (
    *("txheight", "heighttx", "ht", "htx", "h1", "txantennaheight", "송신높이", "송신안테나높이"),
    *("transmitheight", "transmitterheight", "transmittingheight", "transmitantennaheight"),
)
_TX_HEIGHT = Column("tx_height_m", _TX_HEIGHT_NAMES, "m", (0.5, 6.0), optional=True)
_POLARISATIONS: dict[str, Polarisation] = {
    **dict.fromkeys(("horizontal", "h", "hor", "horiz", "수평"), "horizontal"),
    **dict.fromkeys(("vertical", "v", "ver", "vert", "수직"), "vertical"),
}


def read_pair_losses(path: Path, pairs: Sequence[str], choices: Choices) -> Table:
    """A column such as a12_db for each pair such as "12"."""
    columns = [
        Column(
            f"a{pair}_db", (f"a{pair}", f"a{pair[::-1]}", f"sa{pair}"), "dB", (3.0, 150.0), may_be_blank=True
        )
        for pair in pairs
    ]
    return _read(path, (_FREQUENCY, *columns), choices, "attenuations")


def read_substitution_levels(path: Path, choices: Choices) -> Table:
    standard = _level("v_standard_dbuv", ("vstandard", "vstd", "standard"))
    antenna = _level("v_antenna_dbuv", ("vantenna", "vant", "vaut", "antenna"))
    return _read(path, (_FREQUENCY, standard, antenna), choices, "readings")


def read_nsa_levels(path: Path, choices: Choices) -> Table:
    levels = _level("v_direct_dbuv", DIRECT_LEVEL_NAMES), _level("v_site_dbuv", SITE_LEVEL_NAMES)
    position = Column("position", ("position", "pos", "위치"), optional=True)
    return _read(path, (_FREQUENCY, *levels, _POLARISATION, position, _TX_HEIGHT), choices, "readings")


def read_corrections(path: Path, choices: Choices) -> Table:
    correction = Column("correction_db", ("correction", "corr", "gscf", "보정"), "dB", (-10.0, 10.0))
    frequency = replace(_FREQUENCY, limits=(1.0, 40_000.0))
    return _read(path, (frequency, correction, _POLARISATION, _TX_HEIGHT), choices, "corrections")


def polarisation_of(entry: Entry) -> Polarisation | None:
    return word_of(entry, "polarisation", _POLARISATIONS)


def word_of(entry: Entry, key: str, words: Mapping[str, Word]) -> Word | None:
    """None for a blank cell, or a table without that column."""
    if key not in entry.texts:
        return None
    if (word := words.get(squash(entry.texts[key]))) is None:
        choice = ", ".join(dict.fromkeys(words.values()))
        raise InputError(f"{entry.place}: {entry.texts[key]!r} is no {key}. Write one of {choice}.")
    return word


def _level(key: str, aliases: tuple[str, ...]) -> Column:
    return Column(key, aliases, "dBm", LEVEL_RANGE_DBM, unit_needed=True, may_be_blank=True)


def _read(path: Path, columns: Sequence[Column], choices: Choices, purpose: str) -> Table:
    table = read_table(path, columns, choices, purpose=purpose)
    refuse_duplicates(table.entries, _subject)
    return table


def _subject(entry: Entry) -> str:
    height = f"{entry.numbers['tx_height_m']:g} m" if "tx_height_m" in entry.numbers else ""
    position = squash(entry.texts.get("position", "")).replace("center", "centre")
    return ", ".join(
        filter(None, (f"{entry.numbers['frequency_mhz']:.9g} MHz", polarisation_of(entry), position, height))
    )
