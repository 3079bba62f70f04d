"""Which attempts count at each placement and frequency, by the rules of a validation."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime

from calts_bench.basics.frequency_lists import spans_text
from calts_bench.jobs.common import repeats
from calts_bench.jobs.common.height_scan.attempts import Attempt, recorded_attempts, typed_attempts
from calts_bench.procedures.carrier import offset_notes
from calts_bench.procedures.height_scan.plan import ScanPlan
from calts_bench.procedures.height_scan.sequence import moved_frequencies_mhz
from calts_bench.record.details import details_of
from calts_bench.record.events.height_scan import Placement
from calts_bench.record.events.repeats import CauseRecorded
from calts_bench.record.replay import Record

TYPED_OPTION = "typed"  # The receive antenna's lowest and highest height.


@dataclass(frozen=True)
class PlannedPoint:
    """One placement at one planned frequency."""

    placement: Placement
    nominal_mhz: float
    counted: tuple[Attempt, ...]  # Those of the newest sitting.
    superseded: tuple[tuple[Attempt, str], ...]  # With the cause.
    lacking: str  # Why it still has to be measured; blank if it does not.
    latest: Attempt | None
    earlier: tuple[Attempt, ...] = ()  # From sittings before that. They count only where they fail a limit.

    @property
    def needs_scan(self) -> bool:
        return bool(self.lacking) and not (self.latest and self.latest.outcome == "open")


def is_typed(record: Record) -> bool:
    return TYPED_OPTION in record.header.options


def attempts_of(record: Record, plan: ScanPlan) -> list[Attempt]:
    if is_typed(record):
        return typed_attempts(record, plan.settings.distance_m, record.header.options[TYPED_OPTION])
    return recorded_attempts(record, plan.settings.distance_m)


def cells_of(record: Record, plan: ScanPlan) -> list[PlannedPoint]:
    """Every placement at every planned frequency, measured or not."""
    attempts = attempts_of(record, plan)
    newest = max((one.time for one in attempts if one.outcome == "valid"), default=record.started)
    moved_mhz = moved_frequencies_mhz(record)
    by_cell = defaultdict(list)
    for one in attempts:
        if (
            one.frequency_mhz == moved_mhz.get(one.nominal_mhz, one.nominal_mhz)
            or not plan.placements_combine
        ):
            by_cell[one.placement, one.nominal_mhz].append(one)
    return [
        _cell(record, placement, nominal_mhz, by_cell[placement, nominal_mhz], newest)
        for placement in plan.placements
        for nominal_mhz in plan.frequencies_of(placement)
    ]


def _cell(
    record: Record, placement: Placement, nominal_mhz: float, attempts: Sequence[Attempt], newest: datetime
) -> PlannedPoint:
    slips = [
        CauseRecorded([nominal_mhz], one.set_aside, seq=one.number + 1) for one in attempts if one.set_aside
    ]
    asked_seq = max([repeats.redo_seq(record, nominal_mhz), *(slip.seq for slip in slips)])
    valid = [
        repeats.Repeat(one.number, one.time.isoformat(), one) for one in attempts if one.outcome == "valid"
    ]
    causes = [*repeats.causes_at(record, nominal_mhz), *slips]
    tally = repeats.tally(valid, causes, asked_seq, newest.isoformat())
    latest = attempts[-1] if attempts and attempts[-1].number > asked_seq else None
    lacking = ""
    if tally.doubt or not tally.sitting:
        doubt = tally.doubt[:1].lower() + tally.doubt[1:]
        lacking = (latest.reason if latest else "") or doubt or "it was not measured"
    return PlannedPoint(
        placement,
        nominal_mhz,
        tuple(one.result for one in tally.sitting),
        tuple((one.result, one.set_aside) for one in tally.superseded),
        lacking,
        latest,
        tuple(one.result for one in tally.earlier),
    )


def measuring_days(record: Record, cells: Sequence[PlannedPoint]) -> tuple[date, date] | None:
    """Of the oldest and the newest reading that counts. Typed readings need a declared day."""
    days = [one.time.astimezone().date() for cell in cells for one in cell.counted]
    if not days:
        return None
    if not is_typed(record):
        return min(days), max(days)
    # The day given with the readings comes first: a details file may be the site's, with its validation's.
    declared = record.bench.details.measured_on or details_of(record).measured_on
    return (min(declared, days[0]),) * 2 if declared else None


def history_notes(record: Record, plan: ScanPlan, cells: Sequence[PlannedPoint]) -> Iterator[str]:
    for nominal_mhz, frequency_mhz in moved_frequencies_mhz(record).items():
        yield f"An ambient moved {nominal_mhz:g} MHz to {frequency_mhz:.7g} MHz."
    if repeated_mhz := [cell.nominal_mhz for cell in cells if len(cell.counted) > 1]:
        yield f"Measured more than once, and averaged: {spans_text(repeated_mhz, plan.frequencies_mhz)}."
    causes: dict[str, list[float]] = defaultdict(list)
    for cell in cells:
        for _, cause in cell.superseded:
            causes[cause].append(cell.nominal_mhz)
    for cause, frequencies_mhz in causes.items():
        where = spans_text(frequencies_mhz, plan.frequencies_mhz)
        yield f"Earlier readings at {where} do not count: {cause}."


def gaps(plan: ScanPlan, reasons: Sequence[tuple[Placement, float, str]]) -> list[str]:
    """One line for each placement and reason."""
    grouped: dict[tuple[Placement, str], list[float]] = defaultdict(list)
    for placement, nominal_mhz, reason in reasons:
        grouped[placement, reason].append(nominal_mhz)
    return [
        f"No result for {plan.describe(placement)} at "
        f"{spans_text(mhz, plan.frequencies_of(placement))}: {reason}"
        for (placement, reason), mhz in grouped.items()
    ]


def evidence_notes(record: Record) -> list[str]:
    if is_typed(record):
        return [
            "The readings were typed in. The software did not see the scan, the noise, the ambients or the "
            "stability of the direct reading."
        ]
    return [f"{note}." for note in offset_notes(record)]
