"""What whoever reads an NSA verdict must know. It stands on the report's cover."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from datetime import date
from itertools import pairwise

from calts_bench.basics import standard
from calts_bench.basics.edges import at_most
from calts_bench.basics.frequency_lists import spans_text, swept_step_mhz
from calts_bench.basics.polarisation import POLARISATIONS
from calts_bench.jobs.nsa.basis import OLDEST_BASIS, SCAN_TOLERANCE_M, Basis, geometry_of
from calts_bench.procedures.height_scan.plan import ScanPlan
from calts_bench.readers.account import Account
from calts_bench.readers.geometry import FREE_SPACE_M, Geometry
from calts_bench.record.events.height_scan import Placement
from calts_bench.settings.site_uses import DEFAULT_NSA_LIMIT_DB, Nsa

_WIDEST_STEP_RATIO = 1.5  # Table 1's widest is a third.
_SWEPT_ENOUGH = 2  # Times the step of a swept run. An analyser's own points need not fall on those.
_GEOMETRY_REMEDY = (
    "Use factors measured in this geometry, add corrections for it (--corrections), or use a reference run "
    "(--reference)."
)


def narrow_scope(
    settings: Nsa, plan: ScanPlan, scans_m: Mapping[Placement, Collection[tuple[float, float]]]
) -> Iterator[str]:
    if not at_most(settings.limit_db, DEFAULT_NSA_LIMIT_DB):
        yield f"The limit, ±{settings.limit_db:g} dB, is wider than the default ±{DEFAULT_NSA_LIMIT_DB:g} dB."
    for polarisation in POLARISATIONS:
        if polarisation not in settings.polarisations:
            yield f"This says nothing of {polarisation} polarisation."
    yield from _frequency_gaps(plan.frequencies_mhz)
    low_m, high_m = standard.RX_HEIGHT_RANGE_M
    for polarisation in POLARISATIONS:
        ends_m = [ends for one, each in scans_m.items() if one.polarisation == polarisation for ends in each]
        from_m, to_m = max([low_m, *(low for low, _ in ends_m)]), min([high_m, *(high for _, high in ends_m)])
        if max(from_m - low_m, high_m - to_m) > SCAN_TOLERANCE_M:
            yield (
                f"The {polarisation} height scan covered only {from_m:g} to {to_m:g} m, not {low_m:g} to "
                f"{high_m:g} m. The theory is for the heights scanned."
            )


def drafts(accounts: Iterable[Account]) -> Iterator[str]:
    for name in dict.fromkeys(one.name for one in accounts if one.origin and one.origin.state == "draft"):
        yield (
            f"The factors in {name} are from a draft certificate. Until it is issued, the report is "
            "a draft too."
        )


def weak_basis(settings: Nsa, plan: ScanPlan, basis: Basis, day: date) -> Iterator[str]:
    used = {curve: plan.frequencies_of(one) for one in plan.placements for curve in basis.curves_of(one)}
    lines = []
    for curve, planned_mhz in used.items():
        if far_mhz := [mhz for mhz in planned_mhz if curve.step_ratio_at(mhz) > _WIDEST_STEP_RATIO]:
            lines.append(
                f"The points of {curve.name} lie far apart around {spans_text(far_mhz, planned_mhz)}."
            )
    for placement in plan.placements:
        for origin, curve in basis.factors_of(placement):
            if (measured := origin.measured_on) and abs(day - measured) > OLDEST_BASIS:
                lines.append(
                    f"The factors in {curve.name} date from {measured}, over two years from this test."
                )
    yield from dict.fromkeys(lines)
    if settings.corrections:
        largest_db = max(
            abs(value) for *_, correction in basis.curves.values() for value in correction.values_db
        )
        yield f"Corrections of up to {largest_db:g} dB were taken off."


def _other_geometry(settings: Nsa, basis: Basis, placements: Sequence[Placement]) -> Iterator[str]:
    """Factors known to be for another geometry than these placements have."""
    names: dict[Geometry, dict[str, None]] = {}
    tests: dict[Geometry, dict[str, None]] = {}
    for placement in placements:
        for origin, curve in basis.factors_of(placement):
            stated = origin.geometry
            if stated.conflicts(geometry_of(settings, placement)) or stated.distance_m == FREE_SPACE_M:
                names.setdefault(stated, {})[curve.name] = None
                tests.setdefault(stated, {})[f"{placement.polarisation} at {placement.tx_height_m:g} m"] = (
                    None
                )
    for stated in names:
        yield (
            f"The factors in {', '.join(names[stated])} are for {stated}. This test is at "
            f"{settings.distance_m:g} m, "
            f"{', '.join(tests[stated])}."
        )


def geometry_caution(
    settings: Nsa, plan: ScanPlan, basis: Basis, failed: Sequence[Placement] = ()
) -> list[str]:
    """Corrections are the remedy, so with them this is said only where the site fails all the same."""
    # The most that factors from 10 m, horizontal, do to wire models of real antennas.
    size = "up to 4.4 dB" if settings.distance_m < standard.DISTANCE_M else "up to 1.9 dB"
    if lines := list(_other_geometry(settings, basis, failed)):
        effect = f"That alone can put a perfect site {size} out, so the failure may not be the site's."
        return [" ".join([*lines, effect, _GEOMETRY_REMEDY])]
    lines = [] if settings.corrections else list(_other_geometry(settings, basis, plan.placements))
    cautions = (
        [" ".join([*lines, f"That alone can move the result by {size}.", _GEOMETRY_REMEDY])] if lines else []
    )
    unstated = [
        curve.name for one in failed for origin, curve in basis.factors_of(one) if not origin.geometry
    ]
    if unstated and not settings.corrections:
        cautions.append(
            f"No geometry is stated in {', '.join(dict.fromkeys(unstated))}. Factors for another distance or "
            f"polarisation can put a perfect site {size} out. {_GEOMETRY_REMEDY}"
        )
    return cautions


def _frequency_gaps(frequencies_mhz: Sequence[float]) -> Iterator[str]:
    low_mhz, high_mhz = standard.BAND_MHZ
    if (frequencies_mhz[0], frequencies_mhz[-1]) != (low_mhz, high_mhz):
        yield f"This covers only part of {low_mhz:g} to {high_mhz:g} MHz."
    steps = list(pairwise(frequencies_mhz))
    for below_mhz, above_mhz in steps:
        if above_mhz > _WIDEST_STEP_RATIO * below_mhz:
            yield f"Nothing was planned between {below_mhz:g} and {above_mhz:g} MHz."
    if wide := [(low, high) for low, high in steps if high - low > _SWEPT_ENOUGH * swept_step_mhz(low)]:
        below_mhz, above_mhz = max(wide, key=lambda step: step[1] / step[0])
        yield (
            f"The frequencies have gaps, such as {below_mhz:.7g} to {above_mhz:.7g} MHz, in which a "
            "fault would "
            "go unseen. A swept measurement (--swept) closes them."
        )
