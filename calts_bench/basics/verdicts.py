"""The outcomes of a check, and of a whole job."""

import math
from collections.abc import Iterable
from typing import Literal

from calts_bench.basics.edges import below

Status = Literal["pass", "fail", "unstable", "missing"]
Verdict = Literal["pass", "fail", "incomplete"]


def verdict_of(statuses: Iterable[Status | Verdict]) -> Verdict:
    """One valid miss is a fail, whatever else is missing."""
    found = set(statuses)
    if "fail" in found:
        return "fail"
    return "pass" if found == {"pass"} else "incomplete"


def judge(deviation: float, limit: float) -> Status:
    if not (math.isfinite(deviation) and math.isfinite(limit)):
        return "missing"
    return "pass" if below(abs(deviation), limit) else "fail"
