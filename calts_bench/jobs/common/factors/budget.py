"""An uncertainty budget: its terms, their sum, and how both are printed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from calts_bench.basics import standard
from calts_bench.output.documents.model import Table, Text, table
from calts_bench.settings.bench import Bench
from calts_bench.theory import nsa
from calts_bench.theory.nsa import ScanGeometry

COVERAGE_FACTOR = 2.0
COVERAGE = f"k = {COVERAGE_FACTOR:g}, about 95 %"

Distribution = Literal["normal", "rectangular", "U-shaped"]
Basis = Literal["measured", "calculated", "declared", "assumed"]

_DIVISORS: dict[Distribution, float] = {"normal": 2.0, "rectangular": math.sqrt(3), "U-shaped": math.sqrt(2)}


@dataclass(frozen=True)
class Term:
    name: str
    bound_db: float  # A half-width; for a normal distribution, at 95 %.
    distribution: Distribution
    sensitivity: float
    basis: Basis

    @property
    def standard_db(self) -> float:
        return self.sensitivity * self.bound_db / _DIVISORS[self.distribution]


def expanded_db(terms: Sequence[Term]) -> float:
    return COVERAGE_FACTOR * math.hypot(*(term.standard_db for term in terms))


def basis_of(value: float, default: float) -> Basis:
    return "assumed" if value == default else "declared"


def geometry_term(bench: Bench, geometry: ScanGeometry, frequency_mhz: float, sensitivity: float) -> Term:
    tx_height_m = max(bench.tolerances.tx_height_m, standard.TABLE_2.tx_height_m)
    moved = (
        replace(geometry, distance_m=geometry.distance_m + distance_tolerance_m(bench)),
        replace(geometry, tx_height_m=geometry.tx_height_m + tx_height_m),
    )
    changes_db = [nsa.nsa_db(one, frequency_mhz) - nsa.nsa_db(geometry, frequency_mhz) for one in moved]
    return Term("Distance and height", math.hypot(*changes_db), "rectangular", sensitivity, "calculated")


def distance_tolerance_m(bench: Bench) -> float:
    return max(bench.tolerances.distance_m, standard.TABLE_2.distance_m)


def form_of(uncertainty_db: float) -> str:
    """The format that gives it two significant digits. Its result is printed to the same place."""
    return f".{max(1 - int(f'{uncertainty_db:.1e}'.partition('e')[2]), 0)}f"


def two_digits(uncertainty_db: float) -> str:
    return format(uncertainty_db, form_of(uncertainty_db))


def budget_table(caption: str, terms: Sequence[Term]) -> Table:
    rows: list[tuple[Text, ...]] = [
        (
            term.name,
            term.basis,
            f"{term.bound_db:.2f}",
            term.distribution,
            f"{term.sensitivity:.2f}",
            f"{term.standard_db:.2f}",
        )
        for term in terms
    ]
    rows.append(("Combined", *[""] * 4, two_digits(expanded_db(terms) / COVERAGE_FACTOR)))
    rows.append((f"Expanded ({COVERAGE})", *[""] * 4, two_digits(expanded_db(terms))))
    return table(caption, "wlrlrr", ("Source", "Basis", "± dB", "Distribution", "Sensitivity", "u, dB"), rows)
