"""What `status` needs to know of a monitoring run, in a form that its results.json can cache."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from calts_bench.basics.verdicts import Verdict
from calts_bench.jobs.common.observations import seal_of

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
        return {**vars(self), "seal": seal_of(vars(self), journal_checksum)}

    @classmethod
    def unsealed(cls, results: Mapping[str, Any], journal_checksum: int) -> "MonitorSummary | None":
        content: dict[str, Any] = {name: results.get(name) for name in cls.__dataclass_fields__}
        summary = cls(**content)
        return summary if summary.sealed(journal_checksum)["seal"] == results.get("seal") else None
