"""The uncertainty of one point's deviation from theory. It is stated, and never changes the verdict."""

from collections.abc import Iterator

from calts_bench.basics import standard
from calts_bench.jobs.antennas.budget import reading_terms
from calts_bench.jobs.common.factors.budget import Term, geometry_term
from calts_bench.jobs.common.height_scan.counting import PlannedPoint
from calts_bench.jobs.nsa.basis import Basis, geometry_of
from calts_bench.record.events.height_scan import Placement
from calts_bench.settings.bench import Bench
from calts_bench.settings.site_uses import Nsa

_UNSTATED_FACTOR_DB = 1.0  # Of one antenna.
_CORRECTIONS_DB = 1.0  # What one model's corrections leave on another antenna of its kind.
_UNSTATED_REFERENCE_DB = 0.7
# What free-space or 10 m factors leave at 95 % of the points of wire-modelled antennas: at 3 m, and at 10 m.
_NEARER_DB, _OTHER_STANCE_DB = 2.9, 1.6


def budget(bench: Bench, settings: Nsa, basis: Basis, point: PlannedPoint) -> tuple[Term, ...]:
    last = point.counted[-1]
    terms = [
        *reading_terms(bench, [point], 1.0, settings.mismatch_db),
        geometry_term(bench, last.geometry, last.frequency_mhz, 1.0),
    ]
    if settings.reference:
        terms += _reference_terms(basis, point.placement, last.frequency_mhz)
    elif not settings.as_reference:
        terms += _factor_terms(settings, basis, point.placement, last.frequency_mhz)
    return tuple(terms)


def _reference_terms(basis: Basis, placement: Placement, frequency_mhz: float) -> Iterator[Term]:
    stated_db = basis.curves_of(placement)[0].uncertainty_at(frequency_mhz)
    bound_db = stated_db or _UNSTATED_REFERENCE_DB
    yield Term("Reference run", bound_db, "normal", 1.0, "calculated" if stated_db else "assumed")
    name = "Reference site, to its validation's tolerance"
    yield Term(name, standard.SA_TOLERANCE_DB, "rectangular", 1.0, "assumed")


def _factor_terms(settings: Nsa, basis: Basis, placement: Placement, frequency_mhz: float) -> Iterator[Term]:
    factors = list(basis.factors_of(placement))
    stated_db = [curve.uncertainty_at(frequency_mhz) for _, curve in factors]
    # Antennas that were calibrated together share their errors, so the two are added outright.
    both_db = sum(one_db or _UNSTATED_FACTOR_DB for one_db in stated_db)
    yield Term(
        "Antenna factors, both added", both_db, "normal", 1.0, "declared" if all(stated_db) else "assumed"
    )
    if settings.corrections:
        yield Term("Corrections", _CORRECTIONS_DB, "rectangular", 1.0, "assumed")
        return
    wanted = geometry_of(settings, placement)
    aspects = ("distance_m", "polarisation", "tx_height_m")
    if not all(origin.geometry.is_same_in(aspect, wanted) for origin, _ in factors for aspect in aspects):
        bound_db = _NEARER_DB if settings.distance_m < standard.DISTANCE_M else _OTHER_STANCE_DB
        yield Term("Factors not known to be for this geometry", bound_db, "normal", 1.0, "assumed")
