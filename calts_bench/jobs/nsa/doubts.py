"""What looks like a slip in the factors or the readings, and the points that cannot be judged meanwhile."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from statistics import median

from calts_bench.analysis.curves import Curve
from calts_bench.basics.antenna_kinds import AntennaKind
from calts_bench.jobs.common.factors.checks import doubt_at, factor_doubts, repeat_doubts, spike_doubts
from calts_bench.jobs.common.factors.doubts import Doubt
from calts_bench.jobs.common.height_scan.counting import PlannedPoint
from calts_bench.jobs.nsa.basis import Basis, stance_of
from calts_bench.jobs.nsa.plan import pair_of
from calts_bench.procedures.height_scan.plan import ScanPlan
from calts_bench.record.events.height_scan import Placement
from calts_bench.settings.site_uses import Nsa

SLIP_DB = 10.0  # No site is this far out at most frequencies.
_FEWEST_FOR_A_SLIP = 3  # At one or two frequencies, a site may be.
_SCAN_SLIP = (
    "Check the distance, the polarisation of both antennas, the pads in the direct reading, and the unit of "
    "each column."
)

ByPlacement = Mapping[Placement, Mapping[float, float]]  # And then by nominal MHz.


@dataclass(frozen=True)
class Found:
    doubt: Doubt
    unjudged: Mapping[Placement, Sequence[float]] = field(default_factory=dict)  # Nominal MHz.
    reason: str = ""


def doubtful_factors(settings: Nsa, plan: ScanPlan, basis: Basis) -> Iterator[Found]:
    users: dict[tuple[Curve, AntennaKind | None, int], list[Placement]] = {}
    for placement in plan.placements:
        pair = pair_of(placement)
        for (origin, curve), label in zip(basis.factors_of(placement), settings.labels(pair), strict=False):
            # An issued certificate's gain has been checked against its own kind of antenna.
            kind = label.kind or ("other" if origin.state == "issued" else None)
            users.setdefault((curve, kind, pair), []).append(placement)
    for (curve, kind, _), placements in users.items():
        planned_mhz = plan.frequencies_of(placements[0])
        for doubt in factor_doubts(curve.name, curve, kind, (planned_mhz[0], planned_mhz[-1])):
            touched_mhz = _resting_on(curve, doubt, planned_mhz) if doubt.code == "spike" else planned_mhz
            yield Found(doubt, dict.fromkeys(placements, touched_mhz), f"{curve.name} is in doubt")
    if settings.corrections:
        yield from _doubtful_corrections(settings, plan, basis)


def _doubtful_corrections(settings: Nsa, plan: ScanPlan, basis: Basis) -> Iterator[Found]:
    """Pair by pair, because one file may step at the crossover."""
    users: dict[tuple[Curve, int], list[Placement]] = {}
    for placement in plan.placements:
        users.setdefault((basis.curves_of(placement)[-1], pair_of(placement)), []).append(placement)
    for (curve, pair), placements in users.items():
        rows = zip(curve.frequencies_mhz, curve.values_db, strict=True)
        own_db = {mhz: db for mhz, db in rows if settings.pair_at(mhz) == pair}
        subject = f"{curve.name}, {stance_of(placements[0])}"
        for doubt in spike_doubts(subject, curve.name, own_db, "Look for a mistyped digit in the file."):
            if touched_mhz := _resting_on(curve, doubt, plan.frequencies_of(placements[0])):
                yield Found(doubt, dict.fromkeys(placements, touched_mhz), f"{curve.name} is in doubt")


def doubtful_scans(plan: ScanPlan, deviations_db: ByPlacement, *, typed: bool) -> Iterator[Found]:
    """In a live run the operator was asked at once, and confirmed the set-up. A fail then stands."""
    for placement, found_db in deviations_db.items():
        if len(found_db) >= _FEWEST_FOR_A_SLIP and abs(middle_db := median(found_db.values())) > SLIP_DB:
            finding = (
                f"The scan ({plan.describe(placement)}) is about {middle_db:+.0f} dB from theory throughout."
            )
            subject = f"{stance_of(placement)}, {placement.position}"
            doubt = doubt_at("offset", subject, {min(found_db): middle_db}, finding, _SCAN_SLIP)
            yield Found(doubt, {placement: list(found_db)} if typed else {}, "the readings are in doubt")


def doubtful_reference(settings: Nsa, plan: ScanPlan, excesses_db: ByPlacement) -> Iterator[Found]:
    """On the CALTS, half of what the attenuation exceeds theory by is the pair's mean antenna factor."""
    for placement, found_db in excesses_db.items():
        if found_db:
            name = f"The antennas' mean factor ({plan.describe(placement)})"
            curve = Curve(name, tuple(found_db), tuple(db / 2 for db in found_db.values()))
            kinds = {label.kind for label in settings.labels(pair_of(placement))}
            kind = kinds.pop() if len(kinds) == 1 else None
            band_mhz, slips = (
                (min(found_db), max(found_db)),
                (_SCAN_SLIP, _SCAN_SLIP, "Look for a mistyped digit."),
            )
            subject = f"{stance_of(placement)}, {placement.position}"
            yield from map(Found, factor_doubts(subject, curve, kind, band_mhz, slips))


def doubtful_repeats(plan: ScanPlan, points: Sequence[PlannedPoint]) -> Iterator[Found]:
    scans = ((one.placement, one.nominal_mhz, [each.loss_db for each in one.counted]) for one in points)
    return map(Found, repeat_doubts(plan, scans))


def _resting_on(curve: Curve, doubt: Doubt, planned_mhz: Sequence[float]) -> list[float]:
    """Those that are interpolated from a doubtful point."""
    every_mhz, doubtful_mhz = curve.frequencies_mhz, set(doubt.frequencies_mhz)
    return [
        mhz
        for mhz in planned_mhz
        if not doubtful_mhz.isdisjoint(
            every_mhz[max(bisect_right(every_mhz, mhz) - 1, 0) : bisect_left(every_mhz, mhz) + 1]
        )
    ]
