"""Tells the procedure what each pass has brought."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from calts_bench.basics import standard
from calts_bench.basics.levels import clears_noise
from calts_bench.jobs.common.height_scan.attempts import Attempt
from calts_bench.jobs.common.height_scan.counting import attempts_of, cells_of, gaps
from calts_bench.jobs.common.height_scan.passes import Pass, finished_passes
from calts_bench.procedures.height_scan.plan import ScanPlan
from calts_bench.procedures.height_scan.sequence import DirectReview, ScanReview
from calts_bench.record.events.height_scan import Placement
from calts_bench.record.replay import Record

_SLIP_DB = 3.0  # Two direct readings further apart than this are a wrong connection, not drift.

Doubt = Callable[[Record, Sequence[Attempt]], str]  # Why a scan looks like a slip; blank if it does not.


@dataclass(frozen=True)
class LiveReviewer:
    record: Record
    plan: ScanPlan
    doubt: Doubt

    def wanted_mhz(self) -> dict[Placement, list[float]]:
        wanted: dict[Placement, list[float]] = {placement: [] for placement in self.plan.placements}
        for cell in cells_of(self.record, self.plan):
            if cell.needs_scan:
                wanted[cell.placement].append(cell.nominal_mhz)
        return wanted

    def direct(self, number: int) -> DirectReview:
        directs = [one for one in finished_passes(self.record) if not one.placement and not one.set_aside]
        *earlier, direct = (one for one in directs if one.number <= number)
        since = earlier[-1].number if earlier else -1
        unstable_mhz = {
            one.nominal_mhz
            for one in attempts_of(self.record, self.plan)
            if one.outcome == "unstable" and one.number > since
        }
        if not any(map(clears_noise, direct.direct_dbm, direct.background_dbm)):
            return DirectReview(f"No reading is {standard.NOISE_MARGIN_DB:g} dB above the noise.", dead=True)
        change_db = _largest_change_db(earlier[-1], direct) if earlier else 0.0
        doubt = f"The direct reading changed by {change_db:+.1f} dB." if abs(change_db) > _SLIP_DB else ""
        return DirectReview(doubt, unstable_mhz=tuple(sorted(unstable_mhz)))

    def scan(self, number: int) -> ScanReview:
        attempts = [one for one in attempts_of(self.record, self.plan) if one.number == number]
        spoilt = [one for one in attempts if one.outcome != "open"]
        weak_mhz = tuple(one.nominal_mhz for one in spoilt if one.outcome == "weak")
        if len(weak_mhz) == len(attempts):
            doubt = "Hardly any signal came through."
        else:
            doubt = self.doubt(self.record, [one for one in attempts if one.outcome == "open"])
        return ScanReview(
            doubt,
            tuple(gaps(self.plan, [(one.placement, one.nominal_mhz, one.reason) for one in spoilt])),
            {one.nominal_mhz: one.tolerable_dbm for one in spoilt if one.outcome == "ambient"},
            weak_mhz,
        )


def _largest_change_db(first: Pass, second: Pass) -> float:
    """None that counts if the level or the range was changed, as it may be on resuming."""
    if first.started.settings != second.started.settings:
        return 0.0
    _, own, other = np.intersect1d(
        first.started.frequencies_mhz, second.started.frequencies_mhz, return_indices=True
    )
    return float(max(second.direct_dbm[other] - first.direct_dbm[own], key=abs))
