"""The verdict on a validation: a pure function of its journal."""

from calts_bench.basics.verdicts import verdict_of
from calts_bench.jobs.common.equipment import three_port
from calts_bench.jobs.validation.results import statements
from calts_bench.jobs.validation.results.conformity import broken_requirements, obstacles_to_a_pass
from calts_bench.jobs.validation.results.model import Effort, Results
from calts_bench.jobs.validation.results.repeats import recorded_points
from calts_bench.jobs.validation.results.reservations import listed_repeats, reservations, wider_limits
from calts_bench.jobs.validation.results.scans import recorded_scans, typed_scans
from calts_bench.jobs.validation.results.typed_points import typed_points
from calts_bench.procedures.carrier import recorded_offset_ppm
from calts_bench.record.events.run import Confirmed, Event, MastMoved
from calts_bench.record.events.validation import Reading, ScanReading, TypedPoint, TypedScan
from calts_bench.record.replay import Record
from calts_bench.settings.antennas import SIDES

TYPED_OPTION = "typed_from"


def is_typed(record: Record) -> bool:
    return TYPED_OPTION in record.header.options


def evaluate_record(record: Record, *, resumed_at: str = "") -> Results:
    """With `resumed_at`, readings are as outdated as they will be once another is taken at that time."""
    bench = record.bench
    readings: list[Event] = [*record.of(Reading), *record.of(ScanReading)]
    completed = max((reading.time for reading in readings), default=record.header.time)
    if is_typed(record):
        points = typed_points(bench, record.of(TypedPoint))
        scans = typed_scans(bench, record.of(TypedScan), points)
    else:
        newest = max(completed, resumed_at)
        points, scans = recorded_points(record, newest), recorded_scans(record, newest)
    statuses = [*(point.status for point in points), *(scan.status for scan in scans)]
    if obstacles_to_a_pass(bench):
        statuses.append("missing")
    baluns = [three_port(bench, side) for side in SIDES]
    times = [*(point.oldest_reading for point in points), *(scan.oldest_reading for scan in scans)]
    return Results(
        verdict=verdict_of(statuses),
        simulated=record.simulated or any(balun and balun.simulated for balun in baluns),
        reference=bench.procedure.reference,
        points=tuple(points),
        scans=tuple(scans),
        effort=_effort(record, len(readings)),
        departures=tuple(statements.departures(bench, points)),
        notes=tuple(statements.notes(record)),
        started=record.header.time,
        completed=completed,
        oldest_reading=min(filter(None, times), default=completed),
        reservations=tuple(reservations(points, scans)),
        repeats=tuple(listed_repeats(points, scans)),
        breaches=(*broken_requirements(bench), *statements.overdue_calibrations(record)),
        reference_offset_ppm=recorded_offset_ppm(record),
        wider_limits=tuple(wider_limits(points, scans)),
    )


def _effort(record: Record, reading_count: int) -> Effort:
    typed = [level for row in record.of(TypedPoint) for level in (row.vr1_dbm, row.vs_dbm, row.vr2_dbm)]
    travel_m = sum(abs(move.reached_m - move.from_m) for move in record.of(MastMoved))
    return Effort(
        operator_steps=len(record.of(Confirmed)),
        readings=reading_count + sum(level is not None for level in typed),
        mast_travel_m=round(travel_m, 3),
    )
