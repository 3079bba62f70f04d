"""What is left of an interrupted validation."""

from dataclasses import replace

from calts_bench.jobs.validation.job import check_planned, measure
from calts_bench.jobs.validation.readiness import check_plan, validation_roles
from calts_bench.jobs.validation.results.evaluation import evaluate_record, is_typed
from calts_bench.jobs.validation.results.history import latest_move
from calts_bench.procedures.station import Station
from calts_bench.procedures.visits import Visit, all_visits
from calts_bench.record.events import (
    RedoRequested,
)
from calts_bench.record.replay import Record
from calts_bench.runner.resume import Continuation, Redo


def continuation(record: Record, redo: Redo) -> Continuation | None:
    """None for typed readings, which cannot be continued."""
    if is_typed(record):
        return None

    def procedure(station: Station, warm: bool) -> None:
        if redo.frequencies_mhz:
            station.journal.write(RedoRequested(sorted(redo.frequencies_mhz)))
        visits = remaining_visits(record)
        check_plan(station.bench, visits)
        measure(station, visits, warm)

    return Continuation(
        roles=validation_roles,
        has_work=lambda: bool(redo.frequencies_mhz or remaining_visits(record)),
        check=lambda bench: check_planned(bench, redo.frequencies_mhz),
        procedure=procedure,
    )


def remaining_visits(record: Record) -> list[Visit]:
    results = evaluate_record(record)
    points = {point.nominal_mhz for point in results.points if point.pending}
    scans = {scan.nominal_mhz for scan in results.scans if scan.pending}
    visits = []
    for visit in all_visits(record.bench):
        if move := latest_move(record, visit.nominal_mhz):
            visit = replace(visit, frequency_mhz=move.frequency_mhz, tuned_mhz=move.tuned_mhz)
        visits.append(replace(visit, point=visit.nominal_mhz in points, scan=visit.nominal_mhz in scans))
    return [visit for visit in visits if visit.point or visit.scan]
