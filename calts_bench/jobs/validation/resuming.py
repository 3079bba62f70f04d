"""What is left of an interrupted validation."""

from dataclasses import replace

from calts_bench.errors import InputError
from calts_bench.jobs.validation.job import check_planned, measure
from calts_bench.jobs.validation.readiness import check_plan, validation_roles
from calts_bench.jobs.validation.results.evaluation import evaluate_record, is_typed
from calts_bench.jobs.validation.results.history import MAX_SPREAD, latest_move
from calts_bench.procedures.station import Station
from calts_bench.procedures.visits import Visit, all_visits
from calts_bench.record.causes import CauseRecorded
from calts_bench.record.events import RedoRequested
from calts_bench.record.replay import Record
from calts_bench.runner.resume import Continuation, Redo
from calts_bench.settings.bench import Bench

MAX_CAUSE_CHARACTERS = 300  # It is printed on the report's cover.
_NEW_RUN = "A changed site needs a new run."
_WITH_CAUSE = f"The new readings replace the old; the report states any fail and your cause. {_NEW_RUN}"
_WITHOUT_CAUSE = f"No cause was given with --because, so old and new readings are averaged. {_NEW_RUN}"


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
        has_work=lambda: bool(redo.frequencies_mhz or _cause(redo) or remaining_visits(record)),
        check=check,
        procedure=procedure,
    )


def check_cause(redo: Redo) -> None:
    if _cause(redo) and not redo.frequencies_mhz:
        raise InputError("--because: say with --redo which frequencies it applies to.")
    if len(_cause(redo)) > MAX_CAUSE_CHARACTERS:
        raise InputError(f"--because: shorten it to {MAX_CAUSE_CHARACTERS} characters.")


def record_redo(station: Station, redo: Redo) -> None:
    if redone_mhz := sorted(redo.frequencies_mhz):
        station.journal.write(CauseRecorded(redone_mhz, _cause(redo)))
        station.journal.write(RedoRequested(redone_mhz))
        station.operator.tell(_WITH_CAUSE if _cause(redo) else _WITHOUT_CAUSE)


def _cause(redo: Redo) -> str:
    return " ".join(redo.because.split())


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
