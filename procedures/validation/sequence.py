"""The order of a whole validation (4.4), with as few walks to the antennas as the standard allows.

One reference connection closes the points measured before it (Vr2) and opens the next ones (Vr1).
"""

from collections import Counter, deque
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Protocol

from calts_bench.procedures import instructions
from calts_bench.procedures.operator import Step
from calts_bench.procedures.station import Station
from calts_bench.procedures.validation.attempt import Attempt
from calts_bench.procedures.validation.grouping import Grouping
from calts_bench.procedures.validation.repeats import asking_cause, cause_step, record_cause
from calts_bench.procedures.validation.scans import FrequencyScan, HeightScan
from calts_bench.procedures.validation.site_attenuation import SiteAttenuation
from calts_bench.procedures.validation.substitution import Substitution
from calts_bench.procedures.visits import Visit
from calts_bench.readers.attenuator_table import AttenuatorTable
from calts_bench.settings.bench import Bench

_UNSTABLE_ADVICE = (
    "Its two reference readings never agreed. Let the instruments warm up, shade or change the cables, "
    "and set procedure.group to 1."
)


@dataclass(frozen=True)
class FirstLook:
    """At a Vs, before Vr2 is known."""

    so_far: str = ""
    doubt: str = ""  # What looks wrong with it.


class Reviewer(Protocol):
    """Whoever knows the theory. It may prompt a second look, but never decides what is recorded."""

    def first_look(self, attempt: int) -> FirstLook: ...

    def refresh(self) -> None:
        """The journal has new results to show."""


def planned_steps(bench: Bench, visits: Sequence[Visit]) -> list[tuple[Step, Visit | None]]:
    """The steps of a day on which nothing drifts or has to be repeated."""
    steps: list[tuple[Step, Visit | None]] = [(instructions.checklist(bench), None)]
    grouping = Grouping(bench.procedure.group)
    while visits:
        group, visits = visits[: grouping.next_size], visits[grouping.next_size :]
        steps.append((instructions.reference(bench), None))
        steps += [(instructions.mount(bench, visit), visit) for visit in group]
        grouping.note(len(group), 0.0)
    return [*steps, (instructions.reference(bench), None)]


class Validation:
    def __init__(
        self,
        station: Station,
        visits: Sequence[Visit],
        reviewer: Reviewer,
        table: AttenuatorTable | None = None,
    ) -> None:
        self._station = station
        self._bench = station.bench
        self._reviewer = reviewer
        self._method = (
            Substitution(station, self._recheck, table) if table else SiteAttenuation(station, self._recheck)
        )
        self._waiting = deque(visits)
        self._failures: Counter[tuple[float, bool]] = Counter()
        self._mounted: tuple[Visit, Attempt | None] | None = None
        self._grouping = Grouping(self._bench.procedure.group)
        self._so_far = ""
        self._rechecked = False

    def run(self) -> None:
        open_attempts: list[Attempt] = []
        while self._waiting or open_attempts:
            if open_attempts or any(visit.point for visit in self._waiting):
                self._ask(instructions.reference(self._bench))
                self._rechecked = False
            self._close(open_attempts)
            group = self._open_next_group()
            for visit, attempt in group:
                self._ask(instructions.mount(self._bench, visit))
                self._measure_mounted(visit, attempt)
            open_attempts = [attempt for _, attempt in group if attempt]

    def _open_next_group(self) -> list[tuple[Visit, Attempt | None]]:
        group: list[tuple[Visit, Attempt | None]] = []
        while self._waiting and len(group) < self._grouping.next_size:
            visit = self._waiting.popleft()
            attempt = Attempt.start(self._station, visit) if visit.point else None
            if attempt:
                self._method.before(attempt)
            # Without a usable reference there is no point in walking out to mount the dipoles.
            if not (attempt and attempt.rejected):
                group.append((visit, attempt))
        return group

    def _measure_mounted(self, visit: Visit, attempt: Attempt | None) -> None:
        look = FirstLook()
        if attempt:
            look = self._read_vs(attempt)
            if look.doubt:
                check = asking_cause(instructions.check_dipoles(self._bench, visit, look.doubt))
                record_cause(self._station, visit, self._station.ask(check))
                look = self._read_vs(attempt)
            if attempt.rejected:
                return
        if visit.scan:
            scan = HeightScan if self._bench.procedure.scan == "height" else FrequencyScan
            scan(self._station, visit).run()
            if attempt:
                attempt.scanned = True
        self._mounted = (visit, attempt)
        self._so_far = look.so_far
        self._reviewer.refresh()

    def _read_vs(self, attempt: Attempt) -> FirstLook:
        self._method.with_antennas(attempt)
        return FirstLook() if attempt.rejected else self._reviewer.first_look(attempt.number)

    def _close(self, attempts: Sequence[Attempt]) -> None:
        unstable = self._method.after([attempt for attempt in attempts if not attempt.rejected])
        self._reviewer.refresh()
        if drifts_db := [abs(attempt.drift_db) for attempt in attempts if attempt.drift_db is not None]:
            self._grouping.note(len(attempts), max(drifts_db))
        repeated = [
            attempt
            for attempt in attempts
            if (attempt.rejected or attempt in unstable) and self._may_repeat(attempt)
        ]
        self._waiting.extendleft(
            replace(attempt.moved_to or attempt.visit, scan=attempt.visit.scan and not attempt.scanned)
            for attempt in reversed(repeated)
        )
        if drifted := [attempt.visit.frequency_mhz for attempt in repeated if not attempt.rejected]:
            self._station.ask(instructions.improve_stability(drifted))

    def _may_repeat(self, attempt: Attempt) -> bool:
        """Moves away from an ambient are counted apart, so that they never use up the repeats."""
        moved = attempt.moved_to is not None
        cause = (attempt.visit.nominal_mhz, moved)
        self._failures[cause] += 1
        if self._failures[cause] < self._bench.procedure.max_attempts + moved:
            return True
        why = "" if attempt.rejected else f" {_UNSTABLE_ADVICE}"
        self._station.operator.tell(
            f"{attempt.visit.nominal_mhz:g} MHz: skipped for now; resume will try it again.{why}"
        )
        return False

    def _ask(self, step: Step) -> None:
        """While the last dipoles are on, the operator sees their result and may have it measured again."""
        while self._mounted:
            visit, attempt = self._mounted
            self._mounted = None
            offer = f"measure {visit.frequency_mhz:g} MHz again (dipoles still on, all clear)"
            lines = (self._so_far, *step.lines) if self._so_far else step.lines
            heights_m = instructions.visit_travel_m(self._bench, visit)
            answer = self._station.ask(replace(step, lines=lines, redo=offer, redo_heights_m=heights_m))
            if not answer.redo:
                return
            if not answer.text:
                answer = self._station.ask(cause_step(self._bench, visit), touches_antennas=False)
            record_cause(self._station, visit, answer)
            self._measure_mounted(visit, attempt)
        self._station.ask(step)

    def _recheck(self, finding: str) -> bool:
        """Once for each reference connection."""
        if self._rechecked:
            return False
        self._rechecked = True
        self._station.ask(instructions.check_reference(self._bench, finding))
        return True
