"""What a run adds to its site's log: what was measured, where, when, and how it came out."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from hashlib import sha256
from typing import Any, Literal

from calts_bench.basics.edges import at_most, below
from calts_bench.basics.frequency_lists import on_frequency
from calts_bench.basics.standard import SAME_SETUP_REL
from calts_bench.record.details import same_site

What = Literal["point", "height scan", "frequency scan", "validation", "monitor", "survey", "chain"]
Span = tuple[float, float]

EVERYWHERE: tuple[Span, ...] = ((0.0, math.inf),)
# Besides its own kind: a whole validation outranks monitoring, and a point judges what a survey only saw.
_ALSO_ANSWERS: dict[What, What] = {"validation": "monitor", "point": "survey"}


@dataclass(frozen=True)
class Observation:
    what: What
    time: str  # Of an adverse one's newest reading, and of a passing one's oldest.
    adverse: bool
    frequencies_mhz: tuple[float, ...] = ()  # Where it failed, or the single frequencies at which it passed.
    spans_mhz: tuple[Span, ...] = ()  # Where a sweep passed,
    gaps_mhz: tuple[Span, ...] = ()  # except here.
    width_mhz: float = 0.0  # Of an anomaly.
    which: str = ""  # The baseline, or the instrument.
    rx_height_m: float | None = None
    tolerance: float = 0.0  # As the laboratory set it.
    limit: float | None = None  # Of an adverse one: what a later deviation must stay under.
    deviation: float = 0.0
    cause: str = ""  # What had been put right before it.
    settled: bool = False  # An adverse one that its own run has already measured again.
    detail: str = ""
    # The log fills in these.
    run: str = ""
    site: str = ""

    def measures(self, earlier: "Observation", frequency_mhz: float) -> bool:
        """Whether this is a later measurement of the same thing."""
        is_alike = self.what == earlier.what
        if not (is_alike or _ALSO_ANSWERS.get(self.what) == earlier.what):
            return False
        if is_alike and (self.which != earlier.which or not _same_height(self, earlier)):
            return False
        is_there = any(
            on_frequency(mhz, frequency_mhz) or abs(mhz - frequency_mhz) < earlier.width_mhz / 2
            for mhz in self.frequencies_mhz
        ) or (_within(self.spans_mhz, frequency_mhz) and not _within(self.gaps_mhz, frequency_mhz))
        return is_there and (not earlier.site or same_site(earlier.site, self.site))

    def closes(self, earlier: "Observation", frequency_mhz: float) -> bool:
        if self.adverse or self.time <= earlier.time or not self.measures(earlier, frequency_mhz):
            return False
        return self.what != earlier.what or (
            at_most(self.tolerance, earlier.tolerance)
            and (earlier.limit is None or below(abs(self.deviation), earlier.limit))
        )

    def to_json(self) -> dict[str, Any]:
        """Only what differs from the defaults, since results.json holds one for each point."""
        blank = Observation(self.what, "", not self.adverse)
        return {
            name: value
            for name, value in vars(self).items()
            if name == "what" or value != getattr(blank, name)
        }

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Observation":
        return cls(**{**stored, "frequencies_mhz": tuple(stored.get("frequencies_mhz", ()))})


def answered_by(what: What) -> set[What]:
    return {what, _ALSO_ANSWERS.get(what, what)}


def seal_of(content: Mapping[str, Any], journal_checksum: int) -> str:
    """It ties figures in a results.json to one journal, so that an edited or stale copy is noticed."""
    return sha256(json.dumps([journal_checksum, content], sort_keys=True).encode()).hexdigest()[:16]


def _within(spans_mhz: tuple[Span, ...], frequency_mhz: float) -> bool:
    return any(start_mhz <= frequency_mhz <= stop_mhz for start_mhz, stop_mhz in spans_mhz)


def _same_height(one: Observation, other: Observation) -> bool:
    if not (one.rx_height_m and other.rx_height_m):
        return True
    return at_most(abs(one.rx_height_m / other.rx_height_m - 1), SAME_SETUP_REL)
