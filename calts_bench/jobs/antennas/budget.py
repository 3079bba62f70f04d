"""The uncertainty of an antenna factor, term by term."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from calts_bench.basics import standard
from calts_bench.jobs.antennas.factors import Method
from calts_bench.jobs.chain.evidence import receiver_uncertainty_db
from calts_bench.jobs.common.height_scan.attempts import Attempt
from calts_bench.jobs.common.height_scan.counting import PlannedPoint
from calts_bench.jobs.validation.results.floors import LEAST_RECEIVER_DB
from calts_bench.settings import site_uses
from calts_bench.settings.site_uses import Calibration
from calts_bench.theory import nsa

COVERAGE_FACTOR = 2.0

Distribution = Literal["normal", "rectangular", "U-shaped"]
Basis = Literal["measured", "calculated", "declared", "assumed"]

_DIVISORS: dict[Distribution, float] = {"normal": 2.0, "rectangular": math.sqrt(3), "U-shaped": math.sqrt(2)}
# The sensitivity to an error that each attenuation has by itself, and to one that they all share.
_SENSITIVITIES: dict[site_uses.Method, tuple[float, float]] = {
    "three-antenna": (math.sqrt(3) / 2, 0.5),
    "identical": (0.5, 0.5),
    "substitution": (math.sqrt(2), 0.0),
}
_UNSEEN_BACKGROUND_DB = 0.3  # Of typed readings: what a background 30 dB down can do.
_UNCORRECTED_METHOD_DB = 0.75  # Resonant dipoles err by that much without their correction.
_CORRECTED_METHOD_DB = 0.2
_CALCULABLE_DIPOLE_DB = 0.3
_UNSTATED_STANDARD_DB = 1.0
_LEAST_STANDARD_DB = 0.1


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


def budget(method: Method, cells: Sequence[PlannedPoint], site_db: float) -> tuple[Term, ...]:
    """`cells` are the method's pairs at one frequency; `site_db` is the validation's tolerance."""
    attempt = cells[0].counted[0]
    own_terms = (
        _substitution_terms(method, attempt)
        if method.settings.method == "substitution"
        else _site_terms(method, attempt, site_db)
    )
    return (*_reading_terms(method, cells), *own_terms, _method_term(method.settings))


def _reading_terms(method: Method, cells: Sequence[PlannedPoint]) -> Iterator[Term]:
    each, _ = _SENSITIVITIES[method.settings.method]
    attempts = [one for cell in cells for one in cell.counted]
    receiver_db = max(receiver_uncertainty_db(method.bench), LEAST_RECEIVER_DB)
    yield Term(
        "Receiver linearity",
        receiver_db,
        "normal",
        each,
        _basis(receiver_db, standard.DEFAULT_RECEIVER_UNCERTAINTY_DB),
    )
    mismatch_db = method.settings.mismatch_db
    yield Term(
        "Mismatch and through adapter",
        mismatch_db,
        "U-shaped",
        each,
        _basis(mismatch_db, Calibration().mismatch_db),
    )
    if drifts_db := [abs(one.drift_db) for one in attempts if one.drift_db is not None]:
        yield Term("Drift", max(drifts_db) / 2, "rectangular", each, "measured")
        background_db = max(one.background_error_db for one in attempts)
        yield Term("Noise and ambients", background_db, "rectangular", each, "measured")
    else:
        yield Term("Drift", standard.STABILITY_DB / 2, "rectangular", each, "assumed")
        yield Term("Noise and ambients", _UNSEEN_BACKGROUND_DB, "rectangular", each, "assumed")
    miss_db = max(one.miss_db for one in attempts)
    yield Term(
        "Steps of the height scan", miss_db, "rectangular", each, "calculated" if drifts_db else "assumed"
    )
    losses_db = [[one.loss_db for one in cell.counted] for cell in cells]
    if any(len(losses) > 1 for losses in losses_db):
        spread_db = max(max(losses) - min(losses) for losses in losses_db)
        yield Term("Spread of repeats", spread_db / 2, "rectangular", each, "measured")


def _site_terms(method: Method, attempt: Attempt, site_db: float) -> Iterator[Term]:
    settings, geometry, frequency_mhz = method.settings, attempt.geometry, attempt.frequency_mhz
    _, shared = _SENSITIVITIES[settings.method]
    yield Term("Site, to its validation's tolerance", site_db, "rectangular", shared, "assumed")
    tx_height_m = max(method.bench.tolerances.tx_height_m, standard.TABLE_2.tx_height_m)
    moved = (
        replace(geometry, distance_m=geometry.distance_m + _distance_tolerance_m(method)),
        replace(geometry, tx_height_m=geometry.tx_height_m + tx_height_m),
    )
    changes_db = [nsa.nsa_db(one, frequency_mhz) - nsa.nsa_db(geometry, frequency_mhz) for one in moved]
    yield Term("Distance and height", math.hypot(*changes_db), "rectangular", shared, "calculated")
    if not settings.dipoles:
        yield Term(
            "Near field", abs(nsa.near_field_db(geometry, frequency_mhz)), "rectangular", shared, "calculated"
        )
    if settings.method == "identical":
        basis = _basis(settings.unlikeness_db, Calibration().unlikeness_db)
        yield Term(
            "Each antenna's departure from the pair's mean", settings.unlikeness_db, "rectangular", 1.0, basis
        )


def _substitution_terms(method: Method, attempt: Attempt) -> Iterator[Term]:
    stated_db = [method.settings.standard_uncertainty_db]
    stated_db += [method.known.uncertainty_at(attempt.frequency_mhz)] if method.known else []
    if given_db := [value_db for value_db in stated_db if value_db is not None]:
        yield Term("Standard antenna", max(*given_db, _LEAST_STANDARD_DB), "normal", 1.0, "declared")
    else:
        assumed_db = _UNSTATED_STANDARD_DB if method.known else _CALCULABLE_DIPOLE_DB
        yield Term("Standard antenna", assumed_db, "normal", 1.0, "assumed")
    shift_db = 20 * math.log10(1 + _distance_tolerance_m(method) / attempt.geometry.distance_m)
    yield Term("Distance", shift_db, "rectangular", _SENSITIVITIES["substitution"][0], "calculated")


def _method_term(settings: Calibration) -> Term:
    name = "Coupling, pattern and phase centre"
    if settings.method_error_db is not None:
        return Term(name, settings.method_error_db, "rectangular", 1.0, "declared")
    assumed_db = _CORRECTED_METHOD_DB if settings.dipoles else _UNCORRECTED_METHOD_DB
    return Term(name, assumed_db, "rectangular", 1.0, "assumed")


def _distance_tolerance_m(method: Method) -> float:
    return max(method.bench.tolerances.distance_m, standard.TABLE_2.distance_m)


def _basis(value: float, default: float) -> Basis:
    return "assumed" if value == default else "declared"
