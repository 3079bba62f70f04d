"""What qualifies a pass: fails on the way to it, and limits wider than the default ones."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from calts_bench.basics import standard
from calts_bench.basics.edges import below
from calts_bench.jobs.common.repeats import has_cause, is_outdated, is_reservation
from calts_bench.jobs.validation.results.model import PointResult, ScanResult, Superseded

_CRITERIA = {"dB": "(6)", "m": "(7)", "MHz": "(8)"}
_DECIMALS = {"dB": 2, "m": 3, "MHz": 2}


@dataclass(frozen=True)
class _Judged:
    """A point or a scan."""

    name: str
    unit: str
    passed: bool
    deviation: float
    limit: float
    default_limit: float
    averaged: Sequence[float]
    superseded: Sequence[Superseded]
    oldest_reading: str

    def failures(self, *, reserved: bool) -> list[Superseded]:
        """The superseded ones that are a reservation, or those that are only listed."""
        recent = [
            one
            for one in self.superseded
            if not (self.oldest_reading and is_outdated(one.time, self.oldest_reading))
        ]
        outside = sum(self.passed and not below(abs(one), self.limit) for one in self.averaged)
        weighty = (
            recent
            if is_reservation(len(recent) + outside, has_cause=all(has_cause(one.cause) for one in recent))
            else []
        )
        return [one for one in self.superseded if (one in weighty) == reserved]


def default_uncertainty(judged: PointResult | ScanResult) -> float:
    """The total one, with the standard's default values."""
    if isinstance(judged, PointResult):
        return math.hypot(standard.DEFAULT_RECEIVER_UNCERTAINTY_DB, standard.DEFAULT_SA_UNCERTAINTY_DB)
    if judged.kind == "height":
        return standard.DEFAULT_HEIGHT_UNCERTAINTY_M
    return standard.DEFAULT_FREQUENCY_UNCERTAINTY_REL * (judged.theory or 0.0)


def listed_repeats(points: Sequence[PointResult], scans: Sequence[ScanResult]) -> list[str]:
    return list(_superseded(list(_judged(points, scans)), reserved=False))


def reservations(points: Sequence[PointResult], scans: Sequence[ScanResult]) -> list[str]:
    judged = list(_judged(points, scans))
    found = list(_superseded(judged, reserved=True))
    for each in judged:
        if each.passed and (outside := [one for one in each.averaged if not below(abs(one), each.limit)]):
            found.append(
                f"Passed only as the mean of {len(each.averaged)} readings: {each.name}, where "
                f"{len(outside)} failed ({_span(outside, each.unit)})."
            )
    if helped := [
        each for each in judged if each.passed and not below(abs(each.deviation), each.default_limit)
    ]:
        listed = ", ".join(f"{each.name} ({_span([each.deviation], each.unit)})" for each in helped)
        found.append(f"Outside the standard's default limit, and passed only by the wider one: {listed}.")
    return found


def wider_limits(points: Sequence[PointResult], scans: Sequence[ScanResult]) -> list[str]:
    judged, found = list(_judged(points, scans)), []
    for unit, criterion in _CRITERIA.items():
        if wider := [each for each in judged if each.unit == unit and below(each.default_limit, each.limit)]:
            widest = max(wider, key=lambda each: each.limit / each.default_limit)
            found.append(
                f"The limit of {criterion} is up to {widest.limit:.3f} {unit}, wider than the default "
                f"{widest.default_limit:.3f} {unit}."
            )
    return found


def _judged(points: Sequence[PointResult], scans: Sequence[ScanResult]) -> Iterator[_Judged]:
    for point in points:
        if point.limit_db is not None:
            yield _Judged(
                f"{point.frequency_mhz:g} MHz",
                "dB",
                point.status == "pass",
                point.deviation_db or 0.0,
                point.limit_db,
                standard.SA_TOLERANCE_DB - default_uncertainty(point),
                point.averaged_db,
                point.superseded if point.averaged_db else (),  # Otherwise nothing has taken their place.
                point.oldest_reading,
            )
    for scan in scans:
        if scan.limit is not None and scan.theory is not None:
            yield _Judged(
                f"the {scan.kind} scan at {scan.tuned_mhz:g} MHz",
                scan.unit,
                scan.status == "pass",
                scan.deviation or 0.0,
                scan.limit,
                (
                    standard.HEIGHT_TOLERANCE_M
                    if scan.kind == "height"
                    else standard.FREQUENCY_TOLERANCE_REL * scan.theory
                )
                - default_uncertainty(scan),
                scan.averaged,
                scan.superseded,
                scan.oldest_reading,
            )


def _superseded(judged: Sequence[_Judged], *, reserved: bool) -> Iterator[str]:
    """One sentence for each cause."""
    places: dict[str, list[str]] = defaultdict(list)
    for each in judged:
        deviations: dict[str, list[float]] = defaultdict(list)
        for failure in each.failures(reserved=reserved):
            deviations[failure.cause].append(failure.deviation)
        for cause, values in deviations.items():
            times = f"{len(values)} times, " if len(values) > 1 else ""
            places[cause].append(f"{each.name} ({times}{_span(values, each.unit)})")
    for cause, listed in places.items():
        yield f"Failed at first, then superseded: {', '.join(listed)}; {cause}."


def _span(values: Sequence[float], unit: str) -> str:
    ends = (f"{end:+.{_DECIMALS[unit]}f}" for end in (min(values), max(values)))
    return f"{' to '.join(dict.fromkeys(ends))} {unit}"
