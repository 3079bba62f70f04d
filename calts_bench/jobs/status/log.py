"""The site log's one rule: an adverse observation stays open until a later one covers it and passes.

It is a pure function of the observations. `status` and every document get their answer from it.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from calts_bench.basics.copying import replace
from calts_bench.jobs.common.observations import Observation, What, answered_by
from calts_bench.jobs.common.repeats import is_outdated, is_reservation

MEASURED: tuple[What, ...] = ("point", "height scan", "frequency scan")  # Those that a validation judges.


@dataclass(frozen=True)
class Repeated:
    """A pass that followed failures of the same thing within 31 days."""

    failures: tuple[Observation, ...]
    passed: Observation

    @property
    def is_reservation(self) -> bool:
        return is_reservation(len(self.failures), has_cause=bool(self.passed.cause))


@dataclass(frozen=True)
class Log:
    open: tuple[Observation, ...]  # Oldest first, each with just the frequencies that are still open.
    closed: tuple[tuple[Observation, Observation], ...]  # Each with the pass that closed the last of it.
    repeats: tuple[Repeated, ...]


def log_of(observations: Iterable[Observation]) -> Log:
    waiting: dict[What, list[Observation]] = defaultdict(list)
    recent: list[Observation] = []  # Failures of points and scans, open or not.
    unrepeated: list[Observation] = []  # Those of them that no pass has followed yet.
    closed, repeats = [], []
    for one in sorted(observations, key=lambda one: (one.time, not one.adverse)):
        if one.adverse:
            waiting[one.what] += [] if one.settled else [one]
            if one.what in MEASURED:
                recent.append(one)
                unrepeated.append(one)
            continue
        for what in filter(waiting.get, answered_by(one.what)):
            left = [_still_open(earlier, one) for earlier in waiting[what]]
            closed += [(earlier, one) for earlier, rest in zip(waiting[what], left, strict=True) if not rest]
            waiting[what] = [rest for rest in left if rest]
        if unrepeated and (answered := _repeated_by(one, unrepeated)):
            unrepeated = [failure for failure in unrepeated if failure not in answered]
            recent = [failure for failure in recent if not is_outdated(failure.time, one.time)]
            if failures := _repeated_by(one, recent):
                repeats.append(Repeated(tuple(failures), one))
    still_open = sorted((one for each in waiting.values() for one in each), key=lambda one: one.time)
    return Log(tuple(still_open), tuple(closed), tuple(repeats))


def _still_open(earlier: Observation, later: Observation) -> Observation | None:
    if later.what == earlier.what and later.which != earlier.which:
        return earlier
    left_mhz = tuple(mhz for mhz in earlier.frequencies_mhz if not later.closes(earlier, mhz))
    if len(left_mhz) == len(earlier.frequencies_mhz):
        return earlier
    return replace(earlier, frequencies_mhz=left_mhz) if left_mhz else None


def _repeated_by(passed: Observation, failures: list[Observation]) -> list[Observation]:
    return [
        failure
        for failure in failures
        if (passed.measures if failure.settled else passed.closes)(failure, failure.frequencies_mhz[0])
    ]
