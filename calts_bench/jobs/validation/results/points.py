"""Criterion (6) at each frequency."""

import math
from collections.abc import Callable
from functools import lru_cache, partial

from calts_bench.basics import standard
from calts_bench.basics.copying import replace
from calts_bench.basics.levels import noise_bias_db
from calts_bench.basics.verdicts import Status
from calts_bench.errors import InputError
from calts_bench.jobs.chain.evidence import receiver_uncertainty_db
from calts_bench.jobs.validation.results import criteria, floors
from calts_bench.jobs.validation.results.expectation import actual_setup, expected_sa
from calts_bench.jobs.validation.results.model import AttemptResult, PointResult
from calts_bench.procedures.carrier import NOISE_ADVICE
from calts_bench.settings.bench import Bench
from calts_bench.theory import models
from calts_bench.theory.lengths import dipole_length_m

NOTABLE_BIAS_DB = 0.05


def planned_point(bench: Bench, nominal_mhz: float) -> PointResult:
    extra = nominal_mhz not in standard.TABLE_1_RX_HEIGHT_M
    return PointResult(nominal_mhz, bench.points[nominal_mhz], nominal_mhz, extra=extra)


def bias_db(attempt: AttemptResult) -> float:
    """How far the noise may have lifted Vs."""
    if attempt.vs_dbm is None or attempt.ambient_dbm is None:
        return 0.0
    return noise_bias_db(attempt.vs_dbm, attempt.ambient_dbm)


@lru_cache(maxsize=256)  # A live run evaluates its whole journal after every step.
def judged(bench: Bench, plan: PointResult, attempt: AttemptResult | None) -> PointResult:
    """Theory at the attempt's actual frequency and height, or at the planned ones without an attempt."""
    point = plan
    if attempt:
        height_m = attempt.rx_height_m or plan.rx_height_m
        point = replace(
            plan, frequency_mhz=attempt.frequency_mhz, rx_height_m=height_m, measured_db=attempt.measured_db
        )
    tuned_mhz = (attempt and attempt.tuned_mhz) or plan.nominal_mhz
    try:
        setup = actual_setup(bench, plan.nominal_mhz, tuned_mhz, point.frequency_mhz, point.rx_height_m)
        expected = expected_sa(bench, setup, plan.rx_height_m, extra=plan.extra)
    except InputError as error:
        return replace(point, notes=(f"No theoretical value: {str(error).rstrip('.')}",))
    receiver_db = (attempt and attempt.attenuator_uncertainty_db) or receiver_uncertainty_db(bench)
    uncertainty_db = criteria.total_uncertainty(receiver_db, expected.uncertainty, standard.SA_TOLERANCE_DB)
    tolerance_db = bench.criteria.sa_db
    point = replace(
        point,
        theory_db=expected.value,
        limit_db=tolerance_db - uncertainty_db,
        uncertainty_db=uncertainty_db,
        receiver_uncertainty_db=receiver_db,
        tolerance_uncertainty_db=expected.uncertainty,
        tolerance_terms=expected.tolerance_terms,
        budget_db=expected.terms,
        model=expected.model,
        length_m=dipole_length_m(setup.tx, bench.theory.model),
        z_tx_ohm=(setup.z_tx_ohm.real, setup.z_tx_ohm.imag),
        z_rx_ohm=(setup.z_rx_ohm.real, setup.z_rx_ohm.imag),
        departures=expected.departures,
        notes=expected.notes,
    )
    if attempt and attempt.measured_db is not None:
        judge = partial(criteria.status_of, tolerance=tolerance_db, uncertainty=uncertainty_db)
        point = _with_status(point, attempt, attempt.measured_db - expected.value, judge)
        point = _if_plausible(bench, point, attempt)
    if point.status == "missing" and not criteria.leaves_a_limit(tolerance_db, uncertainty_db):
        point = replace(point, notes=(*point.notes, criteria.TOO_UNCERTAIN))
    if models.off_resonance(setup):
        note = "The dipoles are far from resonance: the standard has no criterion for that (Annex D)"
        return replace(point, status="missing", notes=(*point.notes, note))
    return point


def _with_status(
    point: PointResult, attempt: AttemptResult, deviation_db: float, judge: Callable[[float], Status]
) -> PointResult:
    status, notes, lift_db = judge(deviation_db), list(point.notes), bias_db(attempt)
    if attempt.earlier_vs_dbm:
        notes.append(f"Vs was read again; it first gave {attempt.earlier_vs_dbm[0]:.2f} dBm")
    if attempt.vs_dbm is not None and attempt.ambient_dbm is not None and lift_db >= NOTABLE_BIAS_DB:
        size = f"by up to {lift_db:.2f} dB" if math.isfinite(lift_db) else "beyond use"
        notes.append(
            f"Vs is only {attempt.vs_dbm - attempt.ambient_dbm:.1f} dB above the noise, "
            f"which biases it {size}"
        )
    # The true SA lies between the measured one and that plus the bias. Both ends must agree.
    other_end_db = min(deviation_db + lift_db, 0) if status == "fail" else deviation_db + lift_db
    surely_high = status == "fail" and deviation_db > 0
    if status != "missing" and not surely_high and judge(other_end_db) != status:
        status = "unstable"
        notes.append(f"The noise could decide this point: {NOISE_ADVICE}")
    if attempt.outcome == "unstable":
        status = "unstable"
        notes.append(attempt.reason)
    return replace(point, deviation_db=deviation_db, status=status, notes=tuple(notes))


def _if_plausible(bench: Bench, point: PointResult, attempt: AttemptResult) -> PointResult:
    """The bench's own implausible settings are stated once, with the departures."""
    stated_db = attempt.attenuator_uncertainty_db
    reason = floors.implausible_attenuator(stated_db) if stated_db else ""
    if point.status == "pass" and (reason or floors.implausible_settings(bench)):
        return replace(point, status="missing", notes=tuple(filter(None, (*point.notes, reason))))
    return point
