"""Measured against theoretical NSA, from a journal."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from datetime import date
from itertools import pairwise
from statistics import fmean
from typing import Any

from calts_bench.basics import standard
from calts_bench.basics.edges import at_most
from calts_bench.basics.frequency_lists import extent_text, spans_text
from calts_bench.basics.polarisation import POLARISATIONS, Polarisation
from calts_bench.basics.verdicts import Status, Verdict, judge, verdict_of
from calts_bench.jobs.common.height_scan.attempts import Attempt
from calts_bench.jobs.common.height_scan.counting import (
    PlannedPoint,
    cells_of,
    evidence_notes,
    gaps,
    history_notes,
    measuring_days,
)
from calts_bench.jobs.nsa.basis import Basis, stored_basis
from calts_bench.jobs.nsa.plan import stored_plan
from calts_bench.procedures.height_scan.plan import ScanPlan
from calts_bench.record.events.height_scan import Placement
from calts_bench.record.replay import Record
from calts_bench.settings.site_uses import DEFAULT_NSA_LIMIT_DB, Nsa, Position
from calts_bench.theory import nsa
from calts_bench.theory.scan_heights import MISS_DB

_WIDEST_STEP_RATIO = 1.5  # Table 1's widest is a third.


@dataclass(frozen=True)
class NsaPoint:
    frequency_mhz: float
    nominal_mhz: float
    polarisation: Polarisation
    tx_height_m: float
    position: Position
    limit_db: float
    status: Status = "missing"
    reason: str = ""  # Why it is neither a pass nor a fail.
    attenuation_db: float | None = None  # The direct reading less the largest one.
    measured_db: float | None = None
    theory_db: float | None = None
    deviation_db: float | None = None  # Measured less theory.
    rx_height_m: float | None = None

    @property
    def placement(self) -> Placement:
        return Placement("tx", "rx", self.polarisation, self.tx_height_m, self.position)


@dataclass(frozen=True)
class Results:
    settings: Nsa
    plan: ScanPlan
    basis: Basis
    simulated: bool
    days: tuple[date, date] | None
    scan_m: tuple[float, float]  # The lowest and the highest receive height of any scan.
    points: tuple[NsaPoint, ...]
    reservations: tuple[str, ...]  # What whoever reads the verdict must know.
    notes: tuple[str, ...]

    @property
    def verdict(self) -> Verdict:
        return "incomplete" if self.basis.objections else verdict_of(point.status for point in self.points)

    @property
    def missing(self) -> list[str]:
        reasons = [
            (point.placement, point.nominal_mhz, point.reason) for point in self.points if point.reason
        ]
        return [*self.basis.objections, *(f"{line}." for line in gaps(self.plan, reasons))]

    @property
    def polarisations(self) -> list[Polarisation]:
        return [one for one in POLARISATIONS if one in self.settings.polarisations]

    @property
    def scope(self) -> str:
        where = "the five positions of a test volume" if self.settings.volume else "one position"
        return (
            f"{' and '.join(self.polarisations)} polarisation, {self.settings.distance_m:g} m, {where}, "
            f"{extent_text(self.plan.frequencies_mhz)}"
        )

    def to_json(self) -> dict[str, Any]:
        return {
            "verdict": self.verdict,
            "simulated": self.simulated,
            "as_reference": self.settings.as_reference,
            "scope": self.scope,
            "distance_m": self.settings.distance_m,
            "limit_db": self.settings.limit_db,
            "basis": self.basis.words,
            "measured_on": str(self.days[-1]) if self.days else None,
            "points": [asdict(point) for point in self.points],
            "missing": self.missing,
            "notes": [*self.reservations, *self.notes],
        }


def evaluate_record(record: Record) -> Results:
    (settings, plan), basis = stored_plan(record), stored_basis(record)
    cells = cells_of(record, plan)
    geometries = [one.geometry for cell in cells for one in cell.counted]
    low_m, high_m = standard.RX_HEIGHT_RANGE_M
    near_field = (
        ""
        if settings.reference or settings.as_reference
        else nsa.near_field_note(settings.distance_m, plan.frequencies_mhz[0])
    )
    return Results(
        settings,
        plan,
        basis,
        record.simulated or basis.simulated,
        measuring_days(record, cells),
        (
            min((one.lowest_m for one in geometries), default=low_m),
            max((one.highest_m for one in geometries), default=high_m),
        ),
        tuple(_point(cell, settings, basis) for cell in cells),
        (
            *_narrowings(settings, plan),
            *_weak_basis(settings, plan, basis),
            *_earlier_fails(cells, plan, basis, settings.limit_db),
            *_newest_fails(cells, plan, basis, settings.limit_db),
        ),
        (*history_notes(record, plan, cells), *evidence_notes(record), *filter(None, [near_field])),
    )


def deviation_db(attempt: Attempt, basis: Basis) -> float | None:
    total_db = basis.total_db(attempt.placement, attempt.frequency_mhz)
    if total_db is None:
        return None
    return attempt.loss_db - total_db - nsa.nsa_db(attempt.geometry, attempt.frequency_mhz)


def _point(cell: PlannedPoint, settings: Nsa, basis: Basis) -> NsaPoint:
    placement, latest = cell.placement, cell.counted[-1] if cell.counted else cell.latest
    point = NsaPoint(
        latest.frequency_mhz if latest else cell.nominal_mhz,
        cell.nominal_mhz,
        placement.polarisation,
        placement.tx_height_m,
        placement.position,
        settings.limit_db,
        "unstable" if cell.latest and cell.latest.outcome == "unstable" else "missing",
        cell.lacking,
    )
    if not cell.counted:
        return point
    last = cell.counted[-1]
    theory_db = nsa.nsa_db(last.geometry, last.frequency_mhz)
    # Attempts at a frequency that has since moved are brought to the last one.
    excess_db = fmean(one.loss_db - nsa.nsa_db(one.geometry, one.frequency_mhz) for one in cell.counted)
    point = replace(
        point, attenuation_db=theory_db + excess_db, theory_db=theory_db, rx_height_m=last.rx_height_m
    )
    if settings.as_reference:
        return point if cell.lacking else replace(point, status="pass")
    deviations_db = [value_db for one in cell.counted if (value_db := deviation_db(one, basis)) is not None]
    if not deviations_db:
        return replace(point, status="missing", reason=basis.lacking(placement, last.frequency_mhz))
    mean_db = fmean(deviations_db)
    point = replace(point, measured_db=theory_db + mean_db, deviation_db=mean_db)
    if _has_got_worse(cell, basis, point.limit_db):
        return replace(point, status="fail", reason="")
    return _judged(point, mean_db, cell)


def _doubt_db(attempt: Attempt) -> float:
    return attempt.background_error_db + attempt.miss_db - MISS_DB


def _surely_fails(value_db: float, doubt_db: float, limit_db: float) -> bool:
    return judge(max(abs(value_db) - doubt_db, 0.0), limit_db) == "fail"


def _has_got_worse(cell: PlannedPoint, basis: Basis, limit_db: float) -> bool:
    """As in a validation, earlier scans cannot make up for a newest one that is surely outside."""
    if len(cell.counted) < 2:
        return False
    newest = cell.counted[-1]
    return _surely_fails(deviation_db(newest, basis) or 0.0, _doubt_db(newest), limit_db)


def _judged(point: NsaPoint, mean_db: float, cell: PlannedPoint) -> NsaPoint:
    """Noise and coarse heights must be unable to change the outcome. A fail stands until it is replaced."""
    doubt_db = fmean(_doubt_db(one) for one in cell.counted)
    if _surely_fails(mean_db, doubt_db, point.limit_db):
        return replace(point, status="fail", reason="")
    if cell.lacking:
        return point
    if judge(abs(mean_db) + doubt_db, point.limit_db) == "pass":
        return replace(point, status="pass")
    return replace(
        point,
        status="missing",
        reason="noise could put it on either side of the limit; redo it at a higher level",
    )


def _narrowings(settings: Nsa, plan: ScanPlan) -> Iterator[str]:
    if not at_most(settings.limit_db, DEFAULT_NSA_LIMIT_DB):
        yield f"The limit, ±{settings.limit_db:g} dB, is wider than the default ±{DEFAULT_NSA_LIMIT_DB:g} dB."
    for polarisation in POLARISATIONS:
        if polarisation not in settings.polarisations:
            yield f"This says nothing of {polarisation} polarisation."
    frequencies_mhz, (low_mhz, high_mhz) = plan.frequencies_mhz, standard.BAND_MHZ
    if (frequencies_mhz[0], frequencies_mhz[-1]) != (low_mhz, high_mhz):
        yield f"This covers only part of {low_mhz:g} to {high_mhz:g} MHz."
    for below_mhz, above_mhz in pairwise(frequencies_mhz):
        if above_mhz > _WIDEST_STEP_RATIO * below_mhz:
            yield f"Nothing was planned between {below_mhz:g} and {above_mhz:g} MHz."


def _weak_basis(settings: Nsa, plan: ScanPlan, basis: Basis) -> Iterator[str]:
    for curve in dict.fromkeys(curve for curves in basis.curves.values() for curve in curves):
        if far_mhz := [mhz for mhz in plan.frequencies_mhz if curve.step_ratio_at(mhz) > _WIDEST_STEP_RATIO]:
            where = spans_text(far_mhz, plan.frequencies_mhz)
            yield f"The points of {curve.name} lie far apart around {where}."
    if settings.corrections:
        largest_db = max(
            abs(value) for *_, correction in basis.curves.values() for value in correction.values_db
        )
        yield f"Corrections of up to {largest_db:g} dB were taken off."


def _earlier_fails(
    cells: Sequence[PlannedPoint], plan: ScanPlan, basis: Basis, limit_db: float
) -> Iterator[str]:
    """Those that a repeat has replaced, or is averaged with."""
    failed: dict[tuple[Placement, str], list[float]] = {}
    for cell in cells:
        fates = [(attempt, f"does not count: {cause}") for attempt, cause in cell.superseded]
        fates += [(attempt, "is averaged with its repeats") for attempt in cell.counted[:-1]]
        for attempt, fate in fates:
            if judge(deviation_db(attempt, basis) or 0.0, limit_db) == "fail":
                failed.setdefault((cell.placement, fate), []).append(cell.nominal_mhz)
    for (placement, fate), failed_mhz in failed.items():
        where = spans_text(failed_mhz, plan.frequencies_mhz)
        yield f"An earlier scan ({plan.describe(placement)}) failed at {where}, and {fate}."


def _newest_fails(
    cells: Sequence[PlannedPoint], plan: ScanPlan, basis: Basis, limit_db: float
) -> Iterator[str]:
    """The mean that is shown may lie within the limit."""
    failed: dict[Placement, list[float]] = {}
    for cell in cells:
        if len(cell.counted) > 1 and judge(deviation_db(cell.counted[-1], basis) or 0.0, limit_db) == "fail":
            failed.setdefault(cell.placement, []).append(cell.nominal_mhz)
    for placement, failed_mhz in failed.items():
        where = spans_text(failed_mhz, plan.frequencies_mhz)
        yield f"The newest scan ({plan.describe(placement)}) is outside the limit at {where}."
