"""What is left of an interrupted validation."""

from dataclasses import replace

from calts_bench.jobs.common.redo import (
    cause_of,
    check_cause,
    record_redo,
)
from calts_bench.jobs.common.repeats import MAX_SPREAD, latest_move
from calts_bench.jobs.validation.job import check_planned, measure
from calts_bench.jobs.validation.readiness import check_plan, validation_roles
from calts_bench.jobs.validation.results.evaluation import evaluate_record, is_typed
from calts_bench.procedures.station import Station
from calts_bench.procedures.visits import Visit, all_visits
from calts_bench.record.replay import Record
from calts_bench.runner.resume import Continuation, Redo
from calts_bench.settings.bench import Bench


def continuation(record: Record, redo: Redo) -> Continuation | None:
    """None for typed readings, which cannot be continued."""
    if is_typed(record):
        return None

    def check(bench: Bench) -> None:
        check_planned(bench, redo.frequencies_mhz)
        check_cause(redo)
        # Before the redo is recorded, since that withdraws a pass.
        check_plan(bench, [])

    def procedure(station: Station, warm: bool) -> None:
        record_redo(station, redo)
        visits = remaining_visits(record, resumed_at=record.entries[-1]["time"])
        if visits != remaining_visits(record):
            station.operator.tell(
                f"Readings over {MAX_SPREAD.days} days old no longer count, and are repeated."
            )
        check_plan(station.bench, visits)
        measure(station, visits, warm)

    return Continuation(
        roles=validation_roles,
        has_work=lambda: bool(redo.frequencies_mhz or cause_of(redo) or remaining_visits(record)),
        check=check,
        procedure=procedure,
    )


def remaining_visits(record: Record, resumed_at: str = "") -> list[Visit]:
    results = evaluate_record(record, resumed_at=resumed_at)
    points = {point.nominal_mhz for point in results.points if point.pending}
    scans = {scan.nominal_mhz for scan in results.scans if scan.pending}
    visits = []
    for visit in all_visits(record.bench):
        if move := latest_move(record, visit.nominal_mhz):
            visit = replace(visit, frequency_mhz=move.frequency_mhz, tuned_mhz=move.tuned_mhz)
        visits.append(replace(visit, point=visit.nominal_mhz in points, scan=visit.nominal_mhz in scans))
    return [visit for visit in visits if visit.point or visit.scan]
