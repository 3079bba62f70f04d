"""The uncertainty of an antenna factor, term by term."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from calts_bench.basics import standard
from calts_bench.basics.antenna_kinds import AntennaKind
from calts_bench.basics.polarisation import Polarisation
from calts_bench.jobs.antennas.factors import Method
from calts_bench.jobs.chain.evidence import receiver_uncertainty_db
from calts_bench.jobs.common.factors.budget import Term, basis_of, distance_tolerance_m, geometry_term
from calts_bench.jobs.common.height_scan.attempts import Attempt
from calts_bench.jobs.common.height_scan.counting import PlannedPoint
from calts_bench.jobs.validation.results.floors import LEAST_RECEIVER_DB
from calts_bench.settings import site_uses
from calts_bench.settings.bench import Bench
from calts_bench.settings.site_uses import Calibration
from calts_bench.theory import nsa
from calts_bench.theory.nsa import ScanGeometry

# The sensitivity to an error that each attenuation has by itself, and to one that they all share.
_SENSITIVITIES: dict[site_uses.Method, tuple[float, float]] = {
    "three-antenna": (math.sqrt(3) / 2, 0.5),
    "identical": (0.5, 0.5),
    "substitution": (math.sqrt(2), 0.0),
}
_UNSEEN_BACKGROUND_DB = 0.3  # Of typed readings: what a background 30 dB down can do.
# How far a factor from a height scan may lie from that in free space. MHz: at 10 m and at 3 m. The values
# follow NEC-2 wire models. A vertical biconical's beam narrows above 200 MHz, and misses the steep rays.
_METHOD_DB: dict[tuple[AntennaKind, Polarisation], dict[float, tuple[float, float]]] = {
    ("biconical", "horizontal"): {200: (0.75, 0.9), 275: (0.75, 2.0)},
    ("biconical", "vertical"): {180: (0.75, 1.0), 225: (1.5, 2.9), 275: (3.0, 3.3)},
    ("log-periodic", "horizontal"): {300: (0.75, 1.4), 450: (0.75, 2.4)},
    ("log-periodic", "vertical"): {300: (0.85, 1.4), 450: (1.1, 1.7)},
    ("hybrid", "horizontal"): {300: (0.75, 1.7), 450: (0.75, 2.4)},
    ("hybrid", "vertical"): {180: (1.0, 1.6), 225: (1.8, 2.8), 300: (1.8, 2.8), 450: (1.1, 1.7)},
    ("dipole", "horizontal"): {30: (0.75, 1.75)},
    ("dipole", "vertical"): {30: (0.9, 1.75)},
}
_HIGHEST_BICONICAL_MHZ = 300.0
_CORRECTED_METHOD_DB = 0.2
_CALCULABLE_DIPOLE_DB = 0.3
_UNSTATED_STANDARD_DB = 1.0
_LEAST_STANDARD_DB = 0.1


def budget(
    method: Method, cells: Sequence[PlannedPoint], site_db: float, kind: AntennaKind | None
) -> tuple[Term, ...]:
    """`cells` are the method's pairs at one frequency; `site_db` is the validation's tolerance."""
    attempt = cells[0].counted[0]
    own_terms = (
        _substitution_terms(method, attempt)
        if method.settings.method == "substitution"
        else _site_terms(method, attempt, site_db)
    )
    each, _ = _SENSITIVITIES[method.settings.method]
    readings = reading_terms(method.bench, cells, each, method.settings.mismatch_db)
    return (*readings, *own_terms, _method_term(method.settings, attempt, kind))


def method_bound_db(kind: AntennaKind | None, geometry: ScanGeometry, frequency_mhz: float) -> float:
    """A half-width for coupling, pattern and phase centre. Without a usual kind, that of the worst."""
    if kind is None or kind == "other":
        kinds: list[AntennaKind] = ["log-periodic", "hybrid"]
        kinds += ["biconical"] if frequency_mhz <= _HIGHEST_BICONICAL_MHZ else []
        return max(method_bound_db(one, geometry, frequency_mhz) for one in kinds)
    corners = _METHOD_DB[kind, geometry.polarisation]
    far_db, near_db = (
        float(np.interp(frequency_mhz, list(corners), side)) for side in zip(*corners.values(), strict=True)
    )
    nearness = max(1 / geometry.distance_m - 1 / 10, 0) / (1 / 3 - 1 / 10)
    return far_db + nearness * (near_db - far_db)


def reading_terms(
    bench: Bench, points: Sequence[PlannedPoint], sensitivity: float, mismatch_db: float
) -> Iterator[Term]:
    """`points` are all that one result rests on; `sensitivity` is to an error that each has by itself."""
    attempts = [one for point in points for one in point.counted]
    receiver_db = max(receiver_uncertainty_db(bench), LEAST_RECEIVER_DB)
    basis = basis_of(receiver_db, standard.DEFAULT_RECEIVER_UNCERTAINTY_DB)
    yield Term("Receiver linearity", receiver_db, "normal", sensitivity, basis)
    basis = basis_of(mismatch_db, Calibration().mismatch_db)
    yield Term("Mismatch and through adapter", mismatch_db, "U-shaped", sensitivity, basis)
    if drifts_db := [abs(one.drift_db) for one in attempts if one.drift_db is not None]:
        yield Term("Drift", max(drifts_db) / 2, "rectangular", sensitivity, "measured")
        background_db = max(one.background_error_db for one in attempts)
        yield Term("Noise and ambients", background_db, "rectangular", sensitivity, "measured")
    else:
        yield Term("Drift", standard.STABILITY_DB / 2, "rectangular", sensitivity, "assumed")
        yield Term("Noise and ambients", _UNSEEN_BACKGROUND_DB, "rectangular", sensitivity, "assumed")
    miss_db, basis = max(one.miss_db for one in attempts), "calculated" if drifts_db else "assumed"
    yield Term("Steps of the height scan", miss_db, "rectangular", sensitivity, basis)
    losses_db = [[one.loss_db for one in point.counted] for point in points]
    if any(len(losses) > 1 for losses in losses_db):
        spread_db = max(max(losses) - min(losses) for losses in losses_db)
        yield Term("Spread of repeats", spread_db / 2, "rectangular", sensitivity, "measured")


def _site_terms(method: Method, attempt: Attempt, site_db: float) -> Iterator[Term]:
    settings, geometry, frequency_mhz = method.settings, attempt.geometry, attempt.frequency_mhz
    _, shared = _SENSITIVITIES[settings.method]
    yield Term("Site, to its validation's tolerance", site_db, "rectangular", shared, "assumed")
    yield geometry_term(method.bench, geometry, frequency_mhz, shared)
    if not settings.dipoles:
        yield Term(
            "Near field", abs(nsa.near_field_db(geometry, frequency_mhz)), "rectangular", shared, "calculated"
        )
    if settings.method == "identical":
        basis = basis_of(settings.unlikeness_db, Calibration().unlikeness_db)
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
    shift_db = 20 * math.log10(1 + distance_tolerance_m(method.bench) / attempt.geometry.distance_m)
    yield Term("Distance", shift_db, "rectangular", _SENSITIVITIES["substitution"][0], "calculated")


def _method_term(settings: Calibration, attempt: Attempt, kind: AntennaKind | None) -> Term:
    name = "Coupling, pattern and phase centre"
    if settings.method_error_db is not None:
        return Term(name, settings.method_error_db, "rectangular", 1.0, "declared")
    assumed_db = method_bound_db(kind, attempt.geometry, attempt.frequency_mhz)
    return Term(name, _CORRECTED_METHOD_DB if settings.dipoles else assumed_db, "rectangular", 1.0, "assumed")
