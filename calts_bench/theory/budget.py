"""Uncertainty of the theory from the set-up's tolerances (C.1.3), term by term.

(C.18) moves one quantity by plus and minus its tolerance and keeps the larger change. SA ripples with
height, so the ends of a wide tolerance can miss a larger change inside it. Each quantity is therefore moved
in steps of Table 2's tolerance, and the largest change along those steps is kept. At Table 2 that is (C.18).
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import lru_cache

import numpy as np

from calts_bench.basics.edges import at_most
from calts_bench.basics.standard import TABLE_2, Tolerances
from calts_bench.errors import InputError
from calts_bench.theory import convergence, nulls, sweep
from calts_bench.theory.geometry import Model, Setup
from calts_bench.theory.models import cut_length_m
from calts_bench.theory.twoport import Reals, SiteImpedances, attenuation_db

IMPEDANCE_STEP_OHM = 9.5  # At Table 2's VSWR of 1.10.
LENGTH_TERM_DB = 0.03
BALANCE_TERM_DB = 0.03
RECTANGULAR_TO_95 = 2 / math.sqrt(3)
MAX_TIMES_TABLE_2 = 25
MAX_VSWR = 2.0

_VARIABLE_OF_TERM = {
    "rx_height": "rx_height_m",
    "tx_height": "tx_height_m",
    "distance": "distance_m",
    "frequency": "frequency_mhz",
}


@dataclass(frozen=True)
class Budget:
    """Each term is the largest change that one tolerance causes. The total is at 95 %, (C.17) and (C.19)."""

    terms: dict[str, float]
    total: float


class _Walk:
    """Whole steps in each of several directions, far enough to cover a tolerance of `reach` steps."""

    def __init__(self, step: float, reach: float, directions: tuple[complex, ...] = (1, -1)) -> None:
        self._count = max(1, math.ceil(reach - 1e-9))
        self._last_share = min(1.0, reach - (self._count - 1))
        self.offsets = [way * step * n for way in directions for n in range(1, self._count + 1)]

    def largest(self, changes: list[float]) -> float:
        """Of the straight lines through the changes at `offsets`; it can only grow with the reach."""
        changes = changes.copy()
        for last in range(self._count - 1, len(changes), self._count):
            before = changes[last - 1] if self._count > 1 else 0.0
            changes[last] = before + self._last_share * (changes[last] - before)
        return max(map(abs, changes))


def sa_budget(setup: Setup, tolerances: Tolerances = TABLE_2, model: Model = "analytic") -> Budget:
    """ΔSA_t in dB. Terms: rx_height, tx_height, distance, frequency, z_tx, z_rx, length, balance."""
    return sa_with_budget(setup, tolerances, model)[1]


def sa_with_budget(setup: Setup, tolerances: Tolerances, model: Model) -> tuple[float, Budget]:
    """SA_c comes from the same calculation as its variations, which costs little more than either."""
    check_tolerances(tolerances)
    convergence.require_reliable(setup, model)
    walks = _walks(setup, tolerances)
    varied = {
        name: np.append(getattr(setup, name), values) for name, values in _variations(setup, walks).items()
    }
    sites = sweep.impedances(setup, model, varied)
    levels_db = attenuation_db(sites, setup.z_tx_ohm, setup.z_rx_ohm)
    site, level_db = SiteImpedances(*(values[:1] for values in sites)), float(levels_db[0])
    changes_db = levels_db[1:] - level_db
    terms = _largest_changes(walks, changes_db) | _impedance_terms_db(setup, site, level_db, tolerances)
    terms["length"] = _grown(LENGTH_TERM_DB, _length_times_table_2(setup, tolerances, model))
    balance_times = max(
        tolerances.amplitude_db / TABLE_2.amplitude_db, tolerances.phase_deg / TABLE_2.phase_deg
    )
    terms["balance"] = _grown(BALANCE_TERM_DB, balance_times)
    return level_db, _combine(terms)


def height_budget(setup: Setup, tolerances: Tolerances = TABLE_2, model: Model = "analytic") -> Budget:
    """Δh_t in m. Terms: tx_height, distance, frequency."""
    return _null_budget(setup, tolerances, model, "rx_height_m")


def frequency_budget(setup: Setup, tolerances: Tolerances = TABLE_2, model: Model = "analytic") -> Budget:
    """Δf_t in MHz. Terms: rx_height, tx_height, distance."""
    return _null_budget(setup, tolerances, model, "frequency_mhz")


@lru_cache(maxsize=64)
def check_tolerances(tolerances: Tolerances) -> None:
    for field in fields(tolerances):
        value = getattr(tolerances, field.name)
        low, high = (
            (1, MAX_VSWR) if field.name == "vswr" else (0, MAX_TIMES_TABLE_2 * getattr(TABLE_2, field.name))
        )
        if not (low <= value and at_most(value, high)):
            raise InputError(
                f"The tolerance {field.name} is {value:g}; a budget covers {low:g} to {high:g}. "
                "Check the value and its unit."
            )


def _null_budget(setup: Setup, tolerances: Tolerances, model: Model, axis: nulls.Axis) -> Budget:
    check_tolerances(tolerances)
    null = convergence.checked_null(setup, model, axis)
    setup = convergence.scan_setup(setup, axis)
    walks = {
        term: walk for term, walk in _walks(setup, tolerances).items() if _VARIABLE_OF_TERM[term] != axis
    }
    # The same null is followed even if it leaves the scan's range.
    moved = nulls.follow(setup, model, axis, null.path_wavelengths, _variations(setup, walks))
    if moved is None:
        raise nulls.NoNullError("The null does not stay sharp within the tolerances. Tighten them.")
    return _combine(_largest_changes(walks, np.array([other.position - null.position for other in moved])))


def _walks(setup: Setup, tolerances: Tolerances) -> dict[str, _Walk]:
    return {
        "rx_height": _Walk(TABLE_2.rx_height_m, tolerances.rx_height_m / TABLE_2.rx_height_m),
        "tx_height": _Walk(TABLE_2.tx_height_m, tolerances.tx_height_m / TABLE_2.tx_height_m),
        "distance": _Walk(TABLE_2.distance_m, tolerances.distance_m / TABLE_2.distance_m),
        "frequency": _Walk(
            TABLE_2.frequency_rel * setup.frequency_mhz, tolerances.frequency_rel / TABLE_2.frequency_rel
        ),
    }


def _variations(setup: Setup, walks: Mapping[str, _Walk]) -> dict[str, Reals]:
    """Every walk's steps end to end, with one quantity moved at a time."""
    moves = [(term, offset.real) for term, walk in walks.items() for offset in walk.offsets]
    floors_m = {"rx_height": setup.rx.droop_m, "tx_height": setup.tx.droop_m}
    varied = {}
    for term in walks:
        name = _VARIABLE_OF_TERM[term]
        values = [getattr(setup, name) + (offset if moved == term else 0) for moved, offset in moves]
        if min(values) <= floors_m.get(term, 0):
            raise InputError(f"The tolerance of {name} is as large as the quantity itself. Check both.")
        varied[name] = np.array(values)
    return varied


def _largest_changes(walks: Mapping[str, _Walk], changes: Reals) -> dict[str, float]:
    remaining = iter(changes.tolist())
    return {term: walk.largest([next(remaining) for _ in walk.offsets]) for term, walk in walks.items()}


def _impedance_terms_db(
    setup: Setup, site: SiteImpedances, level_db: float, tolerances: Tolerances
) -> dict[str, float]:
    walk = _Walk(IMPEDANCE_STEP_OHM, (tolerances.vswr - 1) / (TABLE_2.vswr - 1), (1, -1, 1j, -1j))
    z_tx_ohm, z_rx_ohm = np.add.outer([setup.z_tx_ohm, setup.z_rx_ohm], walk.offsets)
    for z_ohm in (z_tx_ohm, z_rx_ohm):
        z_ohm.real = np.maximum(z_ohm.real, 0)  # A balun is passive.
    return {
        "z_tx": walk.largest((attenuation_db(site, z_tx_ohm, setup.z_rx_ohm) - level_db).tolist()),
        "z_rx": walk.largest((attenuation_db(site, setup.z_tx_ohm, z_rx_ohm) - level_db).tolist()),
    }


def _length_times_table_2(setup: Setup, tolerances: Tolerances, model: Model) -> float:
    lengths_m = (cut_length_m(dipole, model) for dipole in (setup.tx, setup.rx))
    return max(tolerances.length_m(length_m) / TABLE_2.length_m(length_m) for length_m in lengths_m)


def _grown(allowance_db: float, times_table_2: float) -> float:
    """The standard gives only the allowance. The square bounds any mix of first- and second-order effects."""
    return allowance_db * max(1.0, times_table_2) ** 2


def _combine(terms: dict[str, float]) -> Budget:
    return Budget(terms, RECTANGULAR_TO_95 * math.hypot(*terms.values()))
