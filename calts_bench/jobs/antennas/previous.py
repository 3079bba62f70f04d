"""An antenna's earlier factors as its run holds them, and how they have changed since."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from calts_bench.analysis.curves import Curve
from calts_bench.record.events.height_scan import PreviousFound
from calts_bench.record.replay import Record

# In a run's header, in the antennas' order: the curves of files that the user named, and, for the checks of a
# live run, those that were found among the site's runs as it began.
PREVIOUS_OPTION = "previous"
EARLIER_OPTION = "earlier"


@dataclass(frozen=True)
class Change:
    frequency_mhz: float
    change_db: float
    allowed_db: float  # Both uncertainties combined, as far as they are known.

    @property
    def is_notable(self) -> bool:
        return abs(self.change_db) > self.allowed_db


def previous_curves(record: Record, count: int, otherwise: Sequence[Curve | None] = ()) -> list[Curve | None]:
    """One for each antenna: the file that was named, or else what was last found, which may be nothing."""
    found = {event.antenna: event.curve for event in record.of(PreviousFound)}
    stored = found | dict(enumerate(record.header.options.get(PREVIOUS_OPTION, []), start=1))
    return [
        Curve.from_json(curve) if (curve := stored.get(number)) else unless_known
        for number, unless_known in enumerate(otherwise or [None] * count, start=1)
    ]


def changes_since(previous: Curve, now: Curve) -> list[Change]:
    uncertainties_db = now.uncertainties_db or (0.0,) * len(now.values_db)
    return [
        Change(mhz, af_db - then_db, math.hypot(uncertainty_db, previous.uncertainty_at(mhz) or 0.0))
        for mhz, af_db, uncertainty_db in zip(
            now.frequencies_mhz, now.values_db, uncertainties_db, strict=True
        )
        if (then_db := previous.at(mhz)) is not None
    ]
