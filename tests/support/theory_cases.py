"""Set-ups and reference figures that several test modules use.

nec2_*.csv come from nec2c 1.3: 31 segments, extended kernel, transmit height 2 m, distance 10 m, 100 ohm.
"""

import csv
from dataclasses import replace
from pathlib import Path

from calts_bench.theory.geometry import Dipole, Section, Setup

TUBES = (Section(0.006, 1.0), Section(0.005, 0.9), Section(0.003, 0.9))


def nec_rows(name):
    text = (Path(__file__).parents[1] / "theory" / f"nec2_{name}.csv").read_text(encoding="utf-8")
    return [{key: float(cell) for key, cell in row.items()} for row in csv.DictReader(text.splitlines())]


def row_setup(row, **dipole_fields):
    dipole = Dipole(row["frequency_mhz"], row["radius_mm"] / 1e3, **dipole_fields)
    return Setup(row["frequency_mhz"], row["rx_height_m"], dipole, dipole)


def row_name(row):
    return f"{next(iter(row.values())):g}MHz"


def with_dipoles(setup, **fields):
    return replace(setup, tx=replace(setup.tx, **fields), rx=replace(setup.rx, **fields))
