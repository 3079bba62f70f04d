"""Checks a bench before anyone walks outside. It only asks: nothing radiates or moves."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Literal, cast

from calts_bench.basics.names import Role
from calts_bench.drivers.roles import Instrument, Mast
from calts_bench.errors import CaltsError, InputError
from calts_bench.jobs.validation.readiness import check_plan, heights_m, validation_roles
from calts_bench.jobs.validation.results import statements
from calts_bench.jobs.validation.results.points import judged, planned_point
from calts_bench.procedures.preparation import check_mast
from calts_bench.procedures.visits import all_visits
from calts_bench.runner.wiring import check_role, open_instrument, reserved
from calts_bench.settings.bench import Bench

DUE_SOON = timedelta(days=30)
_OVERDUE_EXIT_CODE = 1


@dataclass(frozen=True)
class Finding:
    subject: str
    status: Literal["ok", "warning", "problem"]
    message: str
    exit_code: int = 0
    simulated: bool = False


def examine(bench: Bench, today: date) -> list[Finding]:
    findings = list(_plan(bench))
    for role in dict.fromkeys((*validation_roles(bench), *bench.instruments)):
        try:
            check_role(bench, role)
            findings += _calibration(role, bench.instruments[role].calibration_due, today)
            findings.extend(_instrument(bench, role))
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
    for departure in statements.departures(bench, points):
        yield Finding("bench file", "warning", departure)


def _calibration(role: Role, due: date | None, today: date) -> list[Finding]:
    if due is None:
        return [Finding(role, "warning", f"No calibration date. Set {role}.calibration_due for the report.")]
    if due < today:
        message = f"Its calibration was due on {due}. Have it calibrated, and update {role}.calibration_due."
        return [Finding(role, "problem", message, _OVERDUE_EXIT_CODE)]
    if due - today <= DUE_SOON:
        return [Finding(role, "warning", f"Its calibration is due on {due}. Book it now.")]
    return [Finding(role, "ok", f"Calibrated until {due}.")]


def _instrument(bench: Bench, role: Role) -> Iterator[Finding]:
    if bench.instruments[role].manual:
        yield Finding(role, "ok", "Set by hand.")
        return
    with reserved(bench, [role]), closing(open_instrument(bench, role, lambda *_: None)) as instrument:
        identity = instrument.identity
        mark = " SIMULATED." if identity.simulated else ""
        yield Finding(
            role, "ok", f"Answers as {identity.idn} (driver: {identity.family}).{mark}", 0, identity.simulated
        )
        yield _error_queue(role, instrument)
        if role == "mast":
            mast = cast(Mast, instrument)
            check_mast(mast, heights_m(bench, all_visits(bench)))
            limits_m = mast.limits_m()
            told = (
                "it does not tell its limits"
                if limits_m is None
                else "its limits are {:g} to {:g} m".format(*limits_m)
            )
            yield Finding(role, "ok", f"It stands at {mast.height_m():.3f} m; {told}.")


def _error_queue(role: Role, instrument: Instrument) -> Finding:
    if errors := instrument.pending_errors():
        message = f"Old errors, now cleared: {'; '.join(errors)}. If they return, see its display."
        return Finding(role, "warning", message)
    return Finding(role, "ok", "No errors waiting.")
