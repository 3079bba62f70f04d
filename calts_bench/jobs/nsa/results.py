"""Measured against theoretical NSA, from a journal."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property, lru_cache
from statistics import fmean
from typing import Any

from calts_bench.analysis.scan_tops import MISS_DB
from calts_bench.basics.copying import replace
from calts_bench.basics.frequency_lists import extent_text, spans_text
from calts_bench.basics.polarisation import POLARISATIONS, Polarisation
from calts_bench.basics.verdicts import Status, Verdict, judge, verdict_of
from calts_bench.jobs.common import repeats
from calts_bench.jobs.common.factors.budget import Term, expanded_db
from calts_bench.jobs.common.factors.doubts import Doubt, answered, unanswered
from calts_bench.jobs.common.factors.origins import draft_factors
from calts_bench.jobs.common.height_scan.attempts import Attempt
from calts_bench.jobs.common.height_scan.counting import (
    PlannedPoint,
    cells_of,
    evidence_notes,
    gaps,
    history_notes,
    is_typed,
    measuring_days,
)
from calts_bench.jobs.nsa.basis import Basis, stored_basis
from calts_bench.jobs.nsa.budget import budget
from calts_bench.jobs.nsa.doubts import (
    Found,
    doubtful_factors,
    doubtful_reference,
    doubtful_repeats,
    doubtful_scans,
)
from calts_bench.jobs.nsa.plan import pair_of, placement_of, stored_plan
from calts_bench.jobs.nsa.reservations import drafts, geometry_caution, narrow_scope, weak_basis
from calts_bench.procedures.height_scan.plan import ScanPlan
from calts_bench.record.details import details_of, same_site
from calts_bench.record.events.height_scan import Placement
from calts_bench.record.replay import Record
from calts_bench.settings.site_uses import Nsa, Position
from calts_bench.theory import nsa

SIMULATED_OPTION = "simulated_readings"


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
    attenuation_db: float | None = None  # The direct reading minus the maximum.
    measured_db: float | None = None
    theory_db: float | None = None
    deviation_db: float | None = None  # Measured minus theory.
    rx_height_m: float | None = None
    pair: int = 1  # Of antennas: 2 above a crossover.
    tx_af_db_per_m: float | None = None
    rx_af_db_per_m: float | None = None
    correction_db: float | None = None
    reference_db: float | None = (
        None  # In place of those three: the reference run's attenuation minus theory.
    )
    uncertainty_db: float | None = None  # Of the deviation, or of a reference's attenuation. At 95 %.

    @property
    def placement(self) -> Placement:
        return placement_of(self.pair, self.polarisation, self.tx_height_m, self.position)


@dataclass(frozen=True)
class Results:
    settings: Nsa
    plan: ScanPlan
    basis: Basis
    simulated: bool
    site_name: str
    days: tuple[date, date] | None
    scans_m: Mapping[Placement, Collection[tuple[float, float]]]  # The lowest and highest height of each.
    points: tuple[NsaPoint, ...]
    objections: tuple[str, ...]  # Why there can be no verdict.
    doubts: tuple[Doubt, ...]
    budgets: Mapping[int, tuple[NsaPoint, Sequence[Term]]]  # By pair: where the uncertainty is largest.
    reservations: tuple[str, ...]  # What whoever reads the verdict must know.
    notes: tuple[str, ...]

    @property
    def verdict(self) -> Verdict:
        """A doubt keeps a pass back. It keeps a fail back only at the points that it leaves unjudged."""
        verdict = self.verdict_on(self.points)
        return "incomplete" if verdict == "pass" and unanswered(self.doubts) else verdict

    def verdict_on(self, points: Sequence[NsaPoint]) -> Verdict:
        return "incomplete" if self.objections else verdict_of(point.status for point in points)

    def points_at(self, placement: Placement) -> list[NsaPoint]:
        return self._by_placement.get(placement, [])

    @cached_property
    def _by_placement(self) -> dict[Placement, list[NsaPoint]]:
        found: dict[Placement, list[NsaPoint]] = {}
        for point in self.points:
            found.setdefault(point.placement, []).append(point)
        return found

    @property
    def missing(self) -> list[str]:
        reasons = [
            (point.placement, point.nominal_mhz, point.reason) for point in self.points if point.reason
        ]
        return [*self.objections, *(f"{line}." for line in gaps(self.plan, reasons))]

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
            "site": self.site_name or None,
            "crossover_mhz": self.settings.crossover_mhz,
            "measured_on": str(self.days[-1]) if self.days else None,
            "points": [dict(vars(point)) for point in self.points],
            "missing": self.missing,
            "doubts": [doubt.to_json() for doubt in self.doubts],
            "notes": [*self.reservations, *self.notes],
        }


def evaluate_record(record: Record) -> Results:
    return _evaluated(record, len(record.entries))


@lru_cache(maxsize=1)
def _evaluated(record: Record, entries: int) -> Results:
    """A report asks several times, and a journal only grows."""
    (settings, plan), basis = stored_plan(record), stored_basis(record)
    cells = cells_of(record, plan)
    days, site_name = measuring_days(record, cells), tested_site(record, settings)
    scans_m: dict[Placement, set[tuple[float, float]]] = {placement: set() for placement in plan.placements}
    for cell in cells:
        scans_m[cell.placement].update(
            (one.geometry.lowest_m, one.geometry.highest_m) for one in cell.counted
        )
    points, budgets = _with_uncertainties(record, settings, basis, cells)
    found = list(_doubtful(record, settings, plan, basis, cells, points))
    doubts = answered(record, (one.doubt for one in found))
    points = _held(points, [one for one, doubt in zip(found, doubts, strict=True) if not doubt.accepted])
    failed = list(dict.fromkeys(point.placement for point in points if point.status == "fail"))
    near_field = (
        ""
        if settings.reference or settings.as_reference
        else nsa.near_field_note(settings.distance_m, plan.frequencies_mhz[0])
    )
    return Results(
        settings,
        plan,
        basis,
        record.simulated or basis.simulated or record.header.options.get(SIMULATED_OPTION, False),
        site_name,
        days,
        scans_m,
        tuple(points),
        (*basis.objections, *own_site_objections(site_name, basis)),
        doubts,
        budgets,
        (
            *narrow_scope(settings, plan, scans_m),
            *geometry_caution(settings, plan, basis, failed),
            *drafts(draft_factors(record)),
            *basis.reservations,
            *weak_basis(settings, plan, basis, days[0] if days else record.started.date()),
            *_earlier_fails(cells, plan, basis, settings.limit_db, reserved=True),
            *_newest_fails(cells, plan, basis, settings.limit_db),
        ),
        (
            *history_notes(record, plan, cells),
            *_earlier_fails(cells, plan, basis, settings.limit_db, reserved=False),
            *evidence_notes(record),
            *filter(None, [near_field]),
        ),
    )


def tested_site(record: Record, settings: Nsa) -> str:
    """Never the details' `site_name`, which is the CALTS's."""
    return settings.site_name.strip() or details_of(record).test_site.strip()


def own_site_objections(site_name: str, basis: Basis) -> Iterator[str]:
    if basis.reference_site and not site_name:
        yield "The site under test is not named, so it may be the reference run's own. Give --site."
    elif basis.reference_site and same_site(site_name, basis.reference_site):
        yield (
            f"The reference run was made on {basis.reference_site}, and cannot judge that same site. "
            "Correct --site, or use antenna factors."
        )


def deviation_db(attempt: Attempt, basis: Basis) -> float | None:
    if not (values_db := basis.values_db(attempt.placement, attempt.frequency_mhz)):
        return None
    return attempt.loss_db - sum(values_db) - nsa.nsa_db(attempt.geometry, attempt.frequency_mhz)


def _with_uncertainties(
    record: Record, settings: Nsa, basis: Basis, cells: Sequence[PlannedPoint]
) -> tuple[list[NsaPoint], dict[int, tuple[NsaPoint, Sequence[Term]]]]:
    points, bench = [], record.bench
    largest: dict[int, tuple[NsaPoint, Sequence[Term]]] = {}
    for cell in cells:
        point = _point(cell, settings, basis)
        if (point.attenuation_db if settings.as_reference else point.deviation_db) is not None:
            terms = budget(bench, settings, basis, cell)
            point = replace(point, uncertainty_db=expanded_db(terms))
            if point.pair not in largest or expanded_db(terms) > (
                largest[point.pair][0].uncertainty_db or 0.0
            ):
                largest[point.pair] = point, terms
        points.append(point)
    return points, largest


def _doubtful(
    record: Record,
    settings: Nsa,
    plan: ScanPlan,
    basis: Basis,
    cells: Sequence[PlannedPoint],
    points: Sequence[NsaPoint],
) -> Iterator[Found]:
    yield from doubtful_repeats(plan, cells)
    values_db: dict[Placement, dict[float, float]] = {placement: {} for placement in plan.placements}
    for point in points:
        if settings.as_reference and point.attenuation_db is not None and point.theory_db is not None:
            values_db[point.placement][point.nominal_mhz] = point.attenuation_db - point.theory_db
        elif point.deviation_db is not None:
            values_db[point.placement][point.nominal_mhz] = point.deviation_db
    if settings.as_reference:
        yield from doubtful_reference(settings, plan, values_db)
    else:
        yield from doubtful_factors(settings, plan, basis)
        yield from doubtful_scans(plan, values_db, typed=is_typed(record))


def _held(points: Sequence[NsaPoint], found: Sequence[Found]) -> list[NsaPoint]:
    """The site is neither blamed nor cleared by what is in doubt."""
    reasons = {
        (placement, mhz): one.reason
        for one in reversed(found)
        for placement, unjudged_mhz in one.unjudged.items()
        for mhz in unjudged_mhz
    }
    return [
        replace(point, status="missing", reason=reason)
        if not point.reason and (reason := reasons.get((point.placement, point.nominal_mhz)))
        else point
        for point in points
    ]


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
        pair=pair_of(placement),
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
    names = ("reference_db",) if settings.reference else ("tx_af_db_per_m", "rx_af_db_per_m", "correction_db")
    used: dict[str, Any] = dict(zip(names, basis.values_db(placement, last.frequency_mhz), strict=False))
    mean = repeats.judge_mean(
        deviations_db,
        [value_db for one in cell.earlier if (value_db := deviation_db(one, basis)) is not None],
        lambda value_db: _judged(
            replace(point, measured_db=theory_db + value_db, deviation_db=value_db, **used), value_db, cell
        ),
        lambda value_db: _surely_fails(value_db, _doubt_db(last), point.limit_db),
    )
    return (
        replace(mean.result, status="fail", reason="")
        if mean.has_got_worse
        else replace(mean.result, reason=mean.result.reason or mean.note)
    )


def _doubt_db(attempt: Attempt) -> float:
    return attempt.background_error_db + attempt.miss_db - MISS_DB


def _surely_fails(value_db: float, doubt_db: float, limit_db: float) -> bool:
    return judge(max(abs(value_db) - doubt_db, 0.0), limit_db) == "fail"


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


def _earlier_fails(
    cells: Sequence[PlannedPoint], plan: ScanPlan, basis: Basis, limit_db: float, *, reserved: bool
) -> Iterator[str]:
    """Those that a repeat has replaced, or is averaged with. They are reservations, or only listed."""
    failed: dict[tuple[Placement, str], list[float]] = {}
    for cell in cells:
        fates = [(attempt, f"does not count: {cause}", cause) for attempt, cause in cell.superseded]
        fates += [
            (attempt, "is averaged with its repeats", "") for attempt in (*cell.earlier, *cell.counted[:-1])
        ]
        fails = [each for each in fates if judge(deviation_db(each[0], basis) or 0.0, limit_db) == "fail"]
        causes = [cause for _, _, cause in fails if cause != repeats.OUTDATED]
        if repeats.is_reservation(len(causes), has_cause=all(map(repeats.has_cause, causes))) == reserved:
            for _, fate, _ in fails:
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
