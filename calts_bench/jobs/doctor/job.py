"""Checks a bench before anyone walks outside. Nothing radiates or moves."""

from collections.abc import Iterator
from datetime import date, timedelta

from calts_bench.basics.names import Role
from calts_bench.drivers.roles import Traffic
from calts_bench.errors import InputError
from calts_bench.jobs.doctor.instruments import examine_instrument
from calts_bench.jobs.doctor.results import BENCH_FILE, Finding, key_in
from calts_bench.jobs.validation.near_nulls import null_warnings
from calts_bench.jobs.validation.readiness import check_plan, validation_roles
from calts_bench.jobs.validation.results import statements
from calts_bench.jobs.validation.results.points import judged, planned_point
from calts_bench.procedures.carrier import SHARE_ADVICE
from calts_bench.procedures.visits import all_visits
from calts_bench.record.details import stated_due
from calts_bench.runner.wiring import check_role
from calts_bench.settings.bench import Bench

DUE_SOON = timedelta(days=30)
_OVERDUE_EXIT_CODE = 1
_NARROWEST_FOR_OWN_REFERENCES_HZ = 1000.0


def examine(bench: Bench, today: date, traffic: Traffic = lambda *_: None) -> list[Finding]:
    findings = [*_plan(bench), *_references(bench)]
    for role in dict.fromkeys((*validation_roles(bench), *bench.instruments)):
        try:
            check_role(bench, role)
        except InputError as error:
            findings.append(Finding.of(role, error, key_in(str(error))))
            continue
        examined = examine_instrument(bench, role, traffic)
        findings += [_calibration(bench, role, examined[0].serial_number, today), *examined]
    return findings


def _plan(bench: Bench) -> Iterator[Finding]:
    try:
        check_plan(bench, all_visits(bench))
    except InputError as error:
        yield Finding.of(BENCH_FILE, error, key_in(str(error)))
        return
    yield Finding(BENCH_FILE, "ok", f"All {len(bench.points)} points and 3 scans can be reached and judged.")
    points = [judged(bench, planned_point(bench, mhz), None) for mhz in bench.points]
    for text in (*statements.departures(bench, points), *null_warnings(bench)):
        yield Finding(BENCH_FILE, "warning", text, key=key_in(text))


def _references(bench: Bench) -> list[Finding]:
    if not (bench.generator and bench.receiver):
        return []
    if bench.receiver.bandwidth_hz >= _NARROWEST_FOR_OWN_REFERENCES_HZ:
        return []
    message = f"{SHARE_ADVICE}: its bandwidth is too narrow for separate ones."
    return [Finding("receiver", "warning", message, key="receiver.bandwidth")]


def _calibration(bench: Bench, role: Role, serial_number: str, today: date) -> Finding:
    due, key = stated_due(bench, role, serial_number)
    if due is None:
        return Finding(role, "warning", f"No calibration date. Set {key} for the report.", key=key)
    if due < today:
        message = f"Its calibration was due on {due}. Have it calibrated, and update {key}."
        return Finding(role, "problem", message, _OVERDUE_EXIT_CODE, key=key)
    if due - today <= DUE_SOON:
        return Finding(role, "warning", f"Its calibration is due on {due}. Book it now.", key=key)
    return Finding(role, "ok", f"Calibrated until {due}.", key=key)
