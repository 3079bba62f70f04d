"""Checks a bench before anyone walks outside. Nothing radiates or moves."""

from collections.abc import Iterator
from datetime import date, timedelta

from calts_bench.basics.names import Role
from calts_bench.errors import CaltsError, InputError
from calts_bench.jobs.doctor.instruments import examine_instrument
from calts_bench.jobs.doctor.results import Finding
from calts_bench.jobs.validation.near_nulls import null_warnings
from calts_bench.jobs.validation.readiness import check_plan, validation_roles
from calts_bench.jobs.validation.results import statements
from calts_bench.jobs.validation.results.points import judged, planned_point
from calts_bench.procedures.carrier import SHARE_ADVICE
from calts_bench.procedures.visits import all_visits
from calts_bench.runner.wiring import check_role
from calts_bench.settings.bench import Bench

DUE_SOON = timedelta(days=30)
_OVERDUE_EXIT_CODE = 1
_NARROWEST_FOR_OWN_REFERENCES_HZ = 1000.0


def examine(bench: Bench, today: date) -> list[Finding]:
    findings = list(_plan(bench))
    findings += _references(bench)
    for role in dict.fromkeys((*validation_roles(bench), *bench.instruments)):
        try:
            check_role(bench, role)
            findings += _calibration(role, bench.instruments[role].calibration_due, today)
            findings.extend(examine_instrument(bench, role))
        except CaltsError as error:
            findings.append(Finding(role, "problem", str(error).removeprefix(f"{role}: "), error.exit_code))
    return findings


def _plan(bench: Bench) -> Iterator[Finding]:
    try:
        check_plan(bench, all_visits(bench))
    except InputError as error:
        yield Finding("bench file", "problem", str(error), error.exit_code)
        return
    yield Finding(
        "bench file", "ok", f"All {len(bench.points)} points and 3 scans can be reached and judged."
    )
    points = [judged(bench, planned_point(bench, mhz), None) for mhz in bench.points]
    for text in (*statements.departures(bench, points), *null_warnings(bench)):
        yield Finding("bench file", "warning", text)


def _references(bench: Bench) -> list[Finding]:
    if not (bench.generator and bench.receiver):
        return []
    if bench.receiver.bandwidth_hz >= _NARROWEST_FOR_OWN_REFERENCES_HZ:
        return []
    return [Finding("receiver", "warning", f"{SHARE_ADVICE}: its bandwidth is too narrow for separate ones.")]


def _calibration(role: Role, due: date | None, today: date) -> list[Finding]:
    if due is None:
        return [Finding(role, "warning", f"No calibration date. Set {role}.calibration_due for the report.")]
    if due < today:
        message = f"Its calibration was due on {due}. Have it calibrated, and update {role}.calibration_due."
        return [Finding(role, "problem", message, _OVERDUE_EXIT_CODE)]
    if due - today <= DUE_SOON:
        return [Finding(role, "warning", f"Its calibration is due on {due}. Book it now.")]
    return [Finding(role, "ok", f"Calibrated until {due}.")]
