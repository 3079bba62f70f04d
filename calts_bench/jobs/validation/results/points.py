"""Criterion (6) at each frequency."""

import math
from collections.abc import Sequence
from dataclasses import replace

from calts_bench.basics import standard
from calts_bench.basics.edges import at_most
from calts_bench.basics.levels import noise_bias_db
from calts_bench.basics.verdicts import judge
from calts_bench.errors import InputError
from calts_bench.jobs.validation.results import history
from calts_bench.jobs.validation.results.attempts import recorded_attempts, typed_attempt
from calts_bench.jobs.validation.results.conformity import same_setup
from calts_bench.jobs.validation.results.criteria import total_uncertainty
from calts_bench.jobs.validation.results.expectation import actual_setup, expected_sa
from calts_bench.jobs.validation.results.model import AttemptResult, PointResult
from calts_bench.record.replay import Record
from calts_bench.record.typed_events import TypedPoint
from calts_bench.settings.bench import Bench
from calts_bench.theory import models
from calts_bench.theory.lengths import dipole_length_m

_NOTABLE_BIAS_DB = 0.05


def planned_point(bench: Bench, nominal_mhz: float) -> PointResult:
    extra = nominal_mhz not in standard.TABLE_1_RX_HEIGHT_M
    return PointResult(nominal_mhz, bench.points[nominal_mhz], nominal_mhz, extra=extra)


def recorded_points(record: Record) -> list[PointResult]:
    attempts = recorded_attempts(record)
    points = []
    for nominal_mhz in record.bench.points:
        plan = planned_point(record.bench, nominal_mhz)
        if move := history.latest_move(record, nominal_mhz):
            plan = replace(plan, moved_reason=move.reason)
        points.append(
            _settled(record.bench, plan, attempts[nominal_mhz], history.redo_seq(record, nominal_mhz))
        )
    return points


def typed_points(bench: Bench, rows: Sequence[TypedPoint]) -> list[PointResult]:
    """A row that matches no planned point is an extra one: it must pass too, and replaces none."""
    matched: dict[float, TypedPoint] = {}
    points = []
    for row in rows:
        nominal_mhz = _planned_mhz(bench, row)
        if nominal_mhz is None:
            plan = PointResult(row.frequency_mhz, row.rx_height_m, row.frequency_mhz, extra=True)
        elif nominal_mhz in matched:
            raise InputError(
                f"{row.place}: a second row for {nominal_mhz:g} MHz "
                f"(the first is {matched[nominal_mhz].place}). Keep one."
            )
        else:
            matched[nominal_mhz] = row
            plan = replace(
                planned_point(bench, nominal_mhz), moved_reason=row.reason if row.nominal_mhz else ""
            )
        tuned_mhz = (
            plan.nominal_mhz if on_frequency(row.frequency_mhz, plan.nominal_mhz) else row.frequency_mhz
        )
        points.append(_settled(bench, plan, [typed_attempt(row, tuned_mhz)], 0))
    for nominal_mhz in bench.points.keys() - matched.keys():
        missing = judged(bench, planned_point(bench, nominal_mhz), None)
        points.append(replace(missing, notes=(*missing.notes, *_near_miss_hints(missing, rows, matched))))
    return sorted(points, key=lambda point: (point.nominal_mhz, point.extra))


def on_frequency(frequency_mhz: float, nominal_mhz: float) -> bool:
    return at_most(abs(frequency_mhz / nominal_mhz - 1), standard.TABLE_2.frequency_rel)


def _planned_mhz(bench: Bench, row: TypedPoint) -> float | None:
    wanted_mhz = row.nominal_mhz or row.frequency_mhz
    nominal_mhz = next((planned for planned in bench.points if on_frequency(wanted_mhz, planned)), None)
    if row.nominal_mhz not in (None, row.frequency_mhz) and not (
        nominal_mhz and same_setup(row.frequency_mhz, nominal_mhz)
    ):
        raise InputError(
            f"{row.place}: {row.frequency_mhz:g} MHz cannot stand in for {wanted_mhz:g} MHz. "
            "nominal_mhz must be a planned frequency, and the one used must lie within 5 % of it."
        )
    return nominal_mhz if nominal_mhz and same_setup(row.rx_height_m, bench.points[nominal_mhz]) else None


def _near_miss_hints(
    missing: PointResult, rows: Sequence[TypedPoint], matched: dict[float, TypedPoint]
) -> list[str]:
    return [
        f"{row.place} was measured at {row.rx_height_m:g} m, not {missing.rx_height_m:g} m"
        if on_frequency(row.frequency_mhz, missing.nominal_mhz)
        else f"If {row.place} stands in for this frequency, fill in its nominal_mhz and reason"
        for row in rows
        if row not in matched.values() and same_setup(row.frequency_mhz, missing.nominal_mhz)
    ]


def _settled(
    bench: Bench, plan: PointResult, attempts: Sequence[AttemptResult], redo_seq: int
) -> PointResult:
    results = [
        judged(bench, plan, attempt) if attempt.measured_db is not None else None for attempt in attempts
    ]
    goes = [
        (attempt.number, result.status if result else "")
        for attempt, result in zip(attempts, results, strict=True)
    ]
    index = history.standing(goes, redo_seq)
    current = [place for place, attempt in enumerate(attempts) if attempt.number > redo_seq]
    if index is None:
        index = next((place for place in reversed(current) if results[place]), None)
    result = (results[index] if index is not None else None) or judged(bench, plan, None)
    notes = list(result.notes)
    if index is None and current:
        notes.append(f"The last attempt did not count: {attempts[-1].reason}")
    elif index not in current and redo_seq:
        notes.append("A redo was asked for and is not finished")
    notes += [
        f"An earlier attempt failed by a deviation of {other.deviation_db:+.2f} dB; it stays on record"
        for other in results
        if other and other is not result and other.status == "fail"
    ]
    return replace(
        result,
        notes=tuple(notes),
        pending=index not in current or result.status == "unstable",
        moved_reason=plan.moved_reason if result.frequency_mhz != plan.nominal_mhz else "",
        attempts=tuple(replace(attempt, used=place == index) for place, attempt in enumerate(attempts)),
    )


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
        expected = expected_sa(bench, setup, plan.rx_height_m)
    except InputError as error:
        return replace(point, notes=(f"No theoretical value: {str(error).rstrip('.')}",))
    receiver_db = (attempt and attempt.attenuator_uncertainty_db) or bench.uncertainty.receiver_db
    uncertainty_db = total_uncertainty(receiver_db, expected.uncertainty)
    limit_db = bench.criteria.sa_db - uncertainty_db
    point = replace(
        point,
        theory_db=expected.value,
        limit_db=limit_db,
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
        point = _with_status(point, attempt, attempt.measured_db - expected.value, limit_db)
    if models.off_resonance(setup):
        note = "The dipoles are far from resonance: the standard has no criterion for that (Annex D)"
        return replace(point, status="missing", notes=(*point.notes, note))
    return point


def _with_status(
    point: PointResult, attempt: AttemptResult, deviation_db: float, limit_db: float
) -> PointResult:
    status, notes = judge(deviation_db, limit_db), list(point.notes)
    if attempt.earlier_vs_dbm:
        notes.append(f"Vs was read again; it first gave {attempt.earlier_vs_dbm[0]:.2f} dBm")
    if attempt.vs_dbm is not None and attempt.ambient_dbm is not None:
        bias_db = noise_bias_db(attempt.vs_dbm, attempt.ambient_dbm)
        if bias_db >= _NOTABLE_BIAS_DB:
            size = f"by up to {bias_db:.2f} dB" if math.isfinite(bias_db) else "beyond use"
            notes.append(
                f"Vs is only {attempt.vs_dbm - attempt.ambient_dbm:.1f} dB above the noise, "
                f"which biases it {size}"
            )
        # The true SA lies between the measured one and that plus the bias. Both ends must agree.
        surely_outside = deviation_db > 0 or judge(min(deviation_db + bias_db, 0), limit_db) == "fail"
        if not (surely_outside if status == "fail" else judge(deviation_db + bias_db, limit_db) == "pass"):
            status = "unstable"
            notes.append("The noise could decide this point: raise the level, or lower the bandwidth")
    if attempt.outcome == "unstable":
        status = "unstable"
        notes.append(attempt.reason)
    return replace(point, deviation_db=deviation_db, status=status, notes=tuple(notes))
