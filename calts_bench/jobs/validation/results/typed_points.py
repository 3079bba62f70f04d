"""Matches typed rows to the planned points."""

from collections.abc import Sequence

from calts_bench.basics.copying import replace
from calts_bench.basics.frequency_lists import on_frequency
from calts_bench.errors import InputError
from calts_bench.jobs.validation.results.attempts import typed_attempt
from calts_bench.jobs.validation.results.conformity import same_setup
from calts_bench.jobs.validation.results.model import PointResult
from calts_bench.jobs.validation.results.points import judged, planned_point
from calts_bench.record.events.validation import TypedPoint
from calts_bench.settings.bench import Bench

_SWAPPED = "Vs lies above a reference, but no site has gain"


def check_levels(rows: Sequence[TypedPoint]) -> None:
    """For new readings. A stored run must still open, so there such a row only does not count."""
    for row in rows:
        if _is_swapped(row):
            raise InputError(
                f"{row.place}: {_SWAPPED}. Check that the columns of Vr and Vs are not swapped, and that "
                "no minus sign is lost."
            )


def typed_points(bench: Bench, rows: Sequence[TypedPoint]) -> list[PointResult]:
    """A row that matches no planned point is an extra one: it must pass too, and replaces none."""
    matched: dict[float, TypedPoint] = {}
    points = []
    for row in rows:
        nominal_mhz = _planned_mhz(bench, row)
        if nominal_mhz is None:
            plan = PointResult(row.frequency_mhz, row.rx_height_m, row.frequency_mhz, extra=True)
        elif nominal_mhz in matched:
            raise InputError(
                f"{row.place}: a second row for {nominal_mhz:g} MHz "
                f"(the first is {matched[nominal_mhz].place}). Keep one."
            )
        else:
            matched[nominal_mhz] = row
            plan = replace(
                planned_point(bench, nominal_mhz), moved_reason=row.reason if row.nominal_mhz else ""
            )
        tuned_mhz = (
            plan.nominal_mhz if on_frequency(row.frequency_mhz, plan.nominal_mhz) else row.frequency_mhz
        )
        points.append(_judged_row(bench, plan, row, tuned_mhz))
    for nominal_mhz in bench.points.keys() - matched.keys():
        missing = judged(bench, planned_point(bench, nominal_mhz), None)
        points.append(replace(missing, notes=(*missing.notes, *_near_miss_hints(missing, rows, matched))))
    return sorted(points, key=lambda point: (point.nominal_mhz, point.extra))


def _planned_mhz(bench: Bench, row: TypedPoint) -> float | None:
    wanted_mhz = row.nominal_mhz or row.frequency_mhz
    nominal_mhz = next((planned for planned in bench.points if on_frequency(wanted_mhz, planned)), None)
    if row.nominal_mhz not in (None, row.frequency_mhz) and not (
        nominal_mhz and same_setup(row.frequency_mhz, nominal_mhz)
    ):
        raise InputError(
            f"{row.place}: {row.frequency_mhz:g} MHz cannot stand in for {wanted_mhz:g} MHz. "
            "nominal_mhz must be a planned frequency, and the one used must lie within 5 % of it."
        )
    return nominal_mhz if nominal_mhz and same_setup(row.rx_height_m, bench.points[nominal_mhz]) else None


def _near_miss_hints(
    missing: PointResult, rows: Sequence[TypedPoint], matched: dict[float, TypedPoint]
) -> list[str]:
    return [
        f"{row.place} was measured at {row.rx_height_m:g} m, not {missing.rx_height_m:g} m"
        if on_frequency(row.frequency_mhz, missing.nominal_mhz)
        else f"If {row.place} stands in for this frequency, fill in its nominal_mhz and reason"
        for row in rows
        if row not in matched.values() and same_setup(row.frequency_mhz, missing.nominal_mhz)
    ]


def _is_swapped(row: TypedPoint) -> bool:
    references_dbm = [level for level in (row.vr1_dbm, row.vr2_dbm) if level is not None]
    return row.vs_dbm is not None and any(row.vs_dbm > level for level in references_dbm)


def _judged_row(bench: Bench, plan: PointResult, row: TypedPoint, tuned_mhz: float) -> PointResult:
    attempt = typed_attempt(row, tuned_mhz)
    if _is_swapped(row):
        attempt = replace(attempt, outcome="rejected", reason=_SWAPPED, measured_db=None)
    if attempt.measured_db is None:
        point = judged(bench, plan, None)
        notes = (*point.notes, f"The last attempt did not count: {attempt.reason}")
        return replace(point, notes=notes, moved_reason="", attempts=(attempt,))
    point = judged(bench, plan, attempt)
    return replace(
        point,
        pending=point.status == "unstable",
        moved_reason=plan.moved_reason if point.frequency_mhz != plan.nominal_mhz else "",
        attempts=(replace(attempt, used=True),),
    )
