"""The diagnosis of a validation: which causes to name, and in what order."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from calts_bench.basics.verdicts import Verdict
from calts_bench.jobs.diagnose.candidates import VAGUE, Cause, all_families
from calts_bench.jobs.diagnose.observations import Observations, observe
from calts_bench.jobs.diagnose.weighing import Fit, Scales
from calts_bench.jobs.validation.results.model import Results
from calts_bench.record.replay import Record
from calts_bench.theory.twoport import Reals

# "alike": the data cannot tell it from the best. "worse": it explains much, but the best fits clearly better.
Standing = Literal["best", "alike", "worse"]

_CLEARLY = math.log(20)  # Odds from which one explanation is preferred to another.
_BEYOND_DOUBT = math.log(200)  # Odds that a run without a failure must give before anything is named.
_SECOND_FAULT = math.log(0.05)  # How likely a second fault is beforehand.
# How likely these are beforehand, against the others: they must go unnoticed through many mountings.
# That orders the causes that are alike, and drops none of them.
_RARER: dict[Cause, float] = {
    "alignment": 0.1,
    "element_length": 0.1,
    "balun": 0.1,
    "cable_loss": 0.1,
    "droop": 0.3,
}
_NOTABLE_SHARE_OF_LIMIT = 1 / 3
_FIRST_FAULTS_TRIED = 4
_MOST_WORSE = 2
_NOTABLE_SHARE = 0.5
REACH_SIGMAS = 2.0
_SEEN_AT_A_LOOK: tuple[Cause, ...] = ("alignment", "droop", "reference", "cable_loss")
_QUICKEST_FIRST: tuple[Cause, ...] = (
    *_SEEN_AT_A_LOOK,
    *("single_point", "element_length", "tx_height", "rx_height", "distance"),  # A tape.
    *("leakage", "linearity", "balun"),  # Instruments.
    *("obstacle", "ground"),  # Half a day.
)


@dataclass(frozen=True, eq=False)
class Finding:
    fit: Fit
    standing: Standing
    explains: float  # The share of the squared deviations, each in units of its scatter, that it removes.
    fault: int = 1  # 2 for a second fault that is there as well.

    @property
    def cause(self) -> Cause:
        return self.fit.cause


@dataclass(frozen=True)
class Diagnosis:
    verdict: Verdict
    simulated: bool
    seen: Observations
    findings: tuple[Finding, ...]  # Best first; empty where nothing needs explaining.

    def named(self, fault: int) -> list[Finding]:
        """The best cause of that fault, and those that the data cannot tell from it."""
        return [each for each in self.findings if each.fault == fault and each.standing != "worse"]

    @property
    def to_check(self) -> list[Finding]:
        """Every cause that is named, from the quickest check to the slowest."""
        named = [each for each in self.findings if each.standing != "worse" and each.cause != "unexplained"]
        return sorted(named, key=lambda each: _QUICKEST_FIRST.index(each.cause))


def diagnose(record: Record, results: Results) -> Diagnosis:
    seen = observe(record, results)
    findings = _findings(seen) if seen.rows else []
    return Diagnosis(results.verdict, results.simulated, seen, tuple(findings))


def _findings(seen: Observations) -> list[Finding]:
    scales = Scales(seen, all_families(seen))
    ranking, good_site = scales.ranked(), scales.without_cause()
    failed = any(row.failed for row in seen.rows)
    best = ranking[0]
    if not failed and best.log_evidence - good_site < _BEYOND_DOUBT:
        return []
    if max(map(_log_chance, ranking)) < good_site:
        # It fails by no more than a good site scatters.
        return [Finding(next(fit for fit in ranking if fit.cause == "unexplained"), "best", 0.0)]
    faults = _two_faults(scales, ranking) or [ranking]
    if not failed:
        faults = [fits for fits in faults if fits[0].cause != "unexplained" and _is_notable(seen, fits[0])]
    ordered = sorted(faults, key=lambda fits: -_rank_share(seen, fits[0], faults))
    return [
        finding
        for number, fits in enumerate(ordered, start=1)
        for finding in _listed(seen, fits, number, with_worse=len(faults) == 1)
    ]


def _two_faults(scales: Scales, ranking: Sequence[Fit]) -> list[list[Fit]]:
    """The ranking of each fault beside the other, if two do clearly better than any one."""
    best = ranking[0]
    # Unless the best cause is a vague one, it is the one that a second fault would stand beside.
    vague = best.cause in VAGUE
    firsts = ranking[:_FIRST_FAULTS_TRIED] if vague or not _stands_alone(scales, best) else []
    pairs = [(first, scales.ranked(first)[0]) for first in firsts]
    if not pairs:
        return []
    _, second = max(pairs, key=lambda pair: pair[0].log_prior + pair[1].log_evidence)
    beside_second = scales.ranked(second)
    first = beside_second[0]
    beside_first = scales.ranked(first)
    if first.log_prior + beside_first[0].log_evidence + _SECOND_FAULT < best.log_evidence + _CLEARLY:
        return []
    return [beside_second, beside_first]


def _stands_alone(scales: Scales, fit: Fit) -> bool:
    return scales.ranked(fit)[0].log_evidence < scales.without_cause(fit) + _CLEARLY


def _listed(seen: Observations, ranking: Sequence[Fit], fault: int, *, with_worse: bool) -> list[Finding]:
    tied = [fit for fit in ranking if _is_alike(fit, ranking[0])]
    # Among equals, a cause that leaves every failed result untouched is no answer to the question.
    alike = [fit for fit in tied if _touches_a_failure(seen, fit)] or tied
    if alike[0].cause != "unexplained":
        alike = sorted((fit for fit in alike if fit.cause != "unexplained"), key=_log_chance, reverse=True)
    # A vague cause covers any deviation once it is large enough: its share says nothing.
    worse = [
        fit
        for fit in ranking
        if with_worse
        and not _is_alike(fit, ranking[0])
        and fit.cause not in VAGUE
        and _share(seen, fit) >= _NOTABLE_SHARE
    ]
    standings: list[tuple[Standing, list[Fit]]] = [
        ("best", alike[:1]),
        ("alike", alike[1:]),
        ("worse", worse[:_MOST_WORSE]),
    ]
    return [Finding(fit, standing, _share(seen, fit), fault) for standing, fits in standings for fit in fits]


def _is_alike(fit: Fit, best: Fit) -> bool:
    """What a mere look rules out is worth naming at longer odds."""
    return best.log_evidence - fit.log_evidence < (
        _BEYOND_DOUBT if fit.cause in _SEEN_AT_A_LOOK else _CLEARLY
    )


def _log_chance(fit: Fit) -> float:
    return fit.log_evidence + math.log(_RARER.get(fit.cause, 1))


def _touches_a_failure(seen: Observations, fit: Fit) -> bool:
    return bool(_accounted_for(seen, fit)[seen.column("failed") > 0].any())


def _is_notable(seen: Observations, fit: Fit) -> bool:
    effect = np.abs(fit.mean) + np.sqrt(fit.variance)
    return bool((effect >= _NOTABLE_SHARE_OF_LIMIT * seen.column("limit")).any())


def _rank_share(seen: Observations, fit: Fit, faults: Sequence[Sequence[Fit]]) -> float:
    """What is unexplained comes first if it is the larger part."""
    if fit.cause == "unexplained":
        return 1 - sum(_share(seen, fits[0]) for fits in faults)
    return _share(seen, fit)


def _share(seen: Observations, fit: Fit) -> float:
    if fit.cause == "unexplained":
        return 0.0
    scatter = seen.column("scatter")
    before = float(((seen.deviations / scatter) ** 2).sum())
    after = float((((seen.deviations - _accounted_for(seen, fit)) / scatter) ** 2).sum())
    return max(0.0, 1 - after / before) if before else 0.0


def _accounted_for(seen: Observations, fit: Fit) -> Reals:
    reach = REACH_SIGMAS * np.sqrt(fit.variance)
    return np.asarray(np.clip(seen.deviations, fit.mean - reach, fit.mean + reach))
