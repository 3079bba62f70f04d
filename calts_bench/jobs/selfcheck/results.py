"""Recalculates the standard's worked tables on this installation, and compares the two models."""

import csv
from collections.abc import Iterator
from dataclasses import dataclass, replace
from importlib.resources import files

from calts_bench.basics import standard
from calts_bench.basics.edges import at_most
from calts_bench.basics.polarisation import POLARISATIONS
from calts_bench.basics.verdicts import Status
from calts_bench.errors import InputError
from calts_bench.theory import budget, cache, models, nsa
from calts_bench.theory.geometry import Dipole, Setup

_C2_COLUMNS = {"tx_height": "tx_height_db", "distance": "distance_db", "frequency": "frequency_db"}
_C2_COLUMNS |= {"z_tx": "z_ab_db", "z_rx": "z_cd_db"}
# 4.5.3.1 note 1: a 4.8 m dipole at 30 MHz whose tips sag 16 cm, by its height in m.
_PRINTED_DROOP_DB = {1.0: 0.27, 2.0: 0.13, 4.0: 0.08}
_NSA_ROWS = 36  # For each polarisation.


@dataclass(frozen=True)
class CheckedValue:
    point: str
    quantity: str
    unit: str
    reference: float
    calculated: float
    tolerance: float

    @property
    def difference(self) -> float:
        return self.calculated - self.reference

    @property
    def status(self) -> Status:
        return "pass" if at_most(abs(self.difference), self.tolerance) else "fail"


@dataclass(frozen=True)
class Group:
    title: str
    note: str
    checks: tuple[CheckedValue, ...]
    error: str | None = None  # What stopped the calculation.

    @property
    def status(self) -> Status:
        passed = self.checks and not self.error and all(check.status == "pass" for check in self.checks)
        return "pass" if passed else "fail"


def printed_table(name: str) -> list[dict[str, float]]:
    """Table c1, c2, c3 or c4 as the standard prints it, or one of the calculated references."""
    text = files("calts_bench.jobs.selfcheck").joinpath(f"table_{name}.csv").read_text(encoding="utf-8")
    return [{key: float(cell) for key, cell in row.items()} for row in csv.DictReader(text.splitlines())]


def table_c1() -> Iterator[CheckedValue]:
    for point, setup, row in _table_1_points():
        yield CheckedValue(point, "SA", "dB", row["sa_db"], models.site_attenuation_db(setup), 0.005)
        yield CheckedValue(
            point, "length", "mm", 1e3 * row["length_m"], 1e3 * models.cut_length_m(setup.tx), 0.6
        )


def table_c2() -> Iterator[CheckedValue]:
    for (point, setup, _), row in zip(_table_1_points(), printed_table("c2"), strict=True):
        result = budget.sa_budget(setup)
        rx_tolerance_db = 0.002 if setup.frequency_mhz < 400 else 0.016
        yield CheckedValue(
            point, "rx_height", "dB", row["rx_height_db"], result.terms["rx_height"], rx_tolerance_db
        )
        for term, column in _C2_COLUMNS.items():
            yield CheckedValue(point, term, "dB", row[column], result.terms[term], 0.001)
        yield CheckedValue(point, "total at 95 %", "dB", row["total_95_db"], result.total, 0.01)


def table_c3() -> Iterator[CheckedValue]:
    for point, setup, row in _height_scans():
        yield CheckedValue(
            point, "null height", "mm", 1e3 * row["height_m"], 1e3 * models.null_height_m(setup), 1
        )
        result = budget.height_budget(setup)
        for term, change_m in result.terms.items():
            yield CheckedValue(point, term, "mm", 1e3 * row[f"{term}_m"], 1e3 * change_m, 4)
        yield CheckedValue(point, "total at 95 %", "mm", 1e3 * row["total_95_m"], 1e3 * result.total, 4)


def table_c4() -> Iterator[CheckedValue]:
    for point, setup, row in _frequency_scans():
        null_mhz = models.null_frequency_mhz(setup)
        yield CheckedValue(point, "null frequency", "MHz", row["frequency_mhz"], null_mhz, 0.1)
        result = budget.frequency_budget(setup)
        for term, change_mhz in result.terms.items():
            yield CheckedValue(point, term, "%", 100 * row[f"{term}_rel"], 100 * change_mhz / null_mhz, 0.1)
        yield CheckedValue(
            point, "total at 95 %", "%", 100 * row["total_95_rel"], 100 * result.total / null_mhz, 0.1
        )


def numerical_table_c1() -> Iterator[CheckedValue]:
    for point, setup, row in _table_1_points():
        yield CheckedValue(
            point, "SA", "dB", row["sa_db"], models.site_attenuation_db(setup, "numerical"), 0.05
        )


def both_models() -> Iterator[CheckedValue]:
    for point, setup, _ in _table_1_points():
        level_db, length_m = models.site_attenuation_db(setup), models.cut_length_m(setup.tx)
        yield CheckedValue(point, "SA", "dB", level_db, models.site_attenuation_db(setup, "numerical"), 0.05)
        numerical_mm = 1e3 * models.cut_length_m(setup.tx, "numerical")
        yield CheckedValue(
            point, "length", "mm", 1e3 * length_m, numerical_mm, 1e3 * standard.TABLE_2.length_m(length_m)
        )
    for point, setup, _ in _height_scans():
        heights_m = models.null_height_m(setup), models.null_height_m(setup, "numerical")
        yield CheckedValue(point, "null height", "mm", 1e3 * heights_m[0], 1e3 * heights_m[1], 5)
    for point, setup, _ in _frequency_scans():
        nulls_mhz = models.null_frequency_mhz(setup), models.null_frequency_mhz(setup, "numerical")
        yield CheckedValue(point, "null frequency", "MHz", *nulls_mhz, 0.003 * setup.frequency_mhz)


def droop() -> Iterator[CheckedValue]:
    straight = Dipole(30.0, 0.005, length_m=4.8)
    for height_m, printed_db in _PRINTED_DROOP_DB.items():
        level = Setup(30.0, height_m, straight, straight)
        sagging = replace(level, rx=replace(straight, droop_m=0.16))
        rise_db = models.site_attenuation_db(sagging, "numerical") - models.site_attenuation_db(
            level, "numerical"
        )
        yield CheckedValue(f"30 MHz, {height_m:g} m", "rise of SA", "dB", printed_db, rise_db, 0.05)


def vertical_dipoles() -> Iterator[CheckedValue]:
    for row in _complete_table("vertical", len(standard.TABLE_1_RX_HEIGHT_M)):
        dipole = Dipole(row["frequency_mhz"], row["radius_mm"] / 1e3)
        heights_m = row["rx_height_m"], row["tx_height_m"]
        setup = Setup(dipole.tuned_mhz, heights_m[0], dipole, dipole, heights_m[1], polarisation="vertical")
        point = f"{setup.frequency_mhz:g} MHz, {heights_m[1]:g} m to {heights_m[0]:g} m"
        yield CheckedValue(
            point, "SA", "dB", row["sa_db"], models.site_attenuation_db(setup, "numerical"), 0.1
        )


def normalised_site_attenuation() -> Iterator[CheckedValue]:
    for polarisation in POLARISATIONS:
        for row in _complete_table(f"nsa_{polarisation}", _NSA_ROWS):
            scan = nsa.ScanGeometry(polarisation, row["distance_m"], row["tx_height_m"])
            point = f"{row['frequency_mhz']:g} MHz, {scan.distance_m:g} m apart, {scan.tx_height_m:g} m high"
            level_db = nsa.nsa_db(scan, row["frequency_mhz"])
            yield CheckedValue(point, f"NSA, {polarisation}", "dB", row["nsa_db"], level_db, 0.02)


GROUPS = (
    ("Table C.1, analytic model", "SA to the printed digit, and the length to cut.", table_c1),
    (
        "Table C.2, tolerance budget of SA",
        "From 400 MHz the printed receive-height column is up to 0.015 dB below what (C.18) gives; "
        "at 400, 800 and 1000 MHz it shows the smaller of the two changes.",
        table_c2,
    ),
    (
        "Table C.3, null heights and their budget",
        "The printed frequency and distance terms differ from what (C.18) gives by up to 4 mm.",
        table_c3,
    ),
    (
        "Table C.4, null frequencies and their budget",
        "Budget terms are in % of the null frequency.",
        table_c4,
    ),
    ("Table C.1, numerical model", "Method of moments, with each dipole's real radius.", numerical_table_c1),
    (
        "Numerical against analytic model",
        "The reference is the analytic result. Lengths are held to Table 2, and nulls to a tenth of the "
        "tolerances in criteria (7) and (8).",
        both_models,
    ),
    ("Droop, numerical model", "One 4.8 m dipole whose tips sag 16 cm (4.5.3.1 note 1).", droop),
    (
        "Vertical dipoles, numerical model",
        "The standard has no such table. The reference was calculated with NEC-2 (nec2c 1.3), at 10 m.",
        vertical_dipoles,
    ),
    (
        "Normalised site attenuation",
        "The reference was calculated separately from the formula of Smith, German and Pate, in 1 mm steps "
        "from 1 to 4 m. It is not taken from a standard.",
        normalised_site_attenuation,
    ),
)


def run_checks() -> list[Group]:
    """Nothing is taken from the cache: a stored answer would prove nothing about this installation."""
    groups = []
    with cache.fresh():
        for title, note, calculate in GROUPS:
            checks, problem = [], None
            try:
                for check in calculate():
                    checks.append(check)
            except Exception as error:  # A broken installation is a finding to put on the sheet.
                problem = f"{type(error).__name__}: {error}"
            groups.append(Group(title, note, tuple(checks), problem))
    return groups


_Point = tuple[str, Setup, dict[str, float]]


def _table_1_points() -> Iterator[_Point]:
    for row in _complete_table("c1", len(standard.TABLE_1_RX_HEIGHT_M)):
        dipole = Dipole(row["frequency_mhz"], row["radius_mm"] / 1e3)
        setup = Setup(row["frequency_mhz"], row["rx_height_m"], dipole, dipole)
        yield f"{setup.frequency_mhz:g} MHz, {setup.rx_height_m:g} m", setup, row


def _height_scans() -> Iterator[_Point]:
    for row in _complete_table("c3", len(standard.SCAN_FREQUENCIES_MHZ)):
        setup = models.tuned_setup(row["frequency_mhz"], standard.HEIGHT_SCAN_START_M)
        yield f"{setup.frequency_mhz:g} MHz", setup, row


def _frequency_scans() -> Iterator[_Point]:
    for row in _complete_table("c4", len(standard.SCAN_FREQUENCIES_MHZ)):
        setup = models.tuned_setup(row["tuned_mhz"], row["rx_height_m"])
        yield f"{setup.frequency_mhz:g} MHz, {setup.rx_height_m:g} m", setup, row


def _complete_table(name: str, row_count: int) -> list[dict[str, float]]:
    rows = printed_table(name)
    if len(rows) != row_count:
        raise InputError(
            f"table_{name}.csv has {len(rows)} rows, not {row_count}. Install calts-bench again."
        )
    return rows
