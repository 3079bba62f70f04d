"""What `status` needs to know of a monitoring run, in a form that its results.json can cache."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from hashlib import sha256
from typing import Any

from calts_bench.basics.verdicts import Verdict

BASELINE_OPTION = "baseline"  # In a journal's first line. A run without it records one.


@dataclass(frozen=True)
class MonitorSummary:
    verdict: Verdict
    simulated: bool
    baseline_id: str | None
    limit_db: float
    worst_deviation_db: float | None
    worst_frequency_mhz: float | None
    failed_mhz: list[float]
    unusable_mhz: list[float]

    def sealed(self, journal_checksum: int) -> dict[str, Any]:
        """The seal ties these figures to one journal, so that an edited or stale copy is noticed."""
        text = json.dumps([journal_checksum, vars(self)], sort_keys=True)
        return {**vars(self), "seal": sha256(text.encode()).hexdigest()[:16]}

    @classmethod
    def unsealed(cls, results: Mapping[str, Any], journal_checksum: int) -> "MonitorSummary | None":
        content: dict[str, Any] = {name: results.get(name) for name in cls.__dataclass_fields__}
        summary = cls(**content)
        return summary if summary.sealed(journal_checksum)["seal"] == results.get("seal") else None
