"""The last confirmation: what it announced, and how much of that is still permitted."""

from dataclasses import dataclass, replace

from calts_bench.procedures.operator import Controls, Step
from calts_bench.procedures.permission import Permission
from calts_bench.procedures.safety.watchdog import GAP_S, Watchdog

_GAP = f"The PC was asleep or frozen for over {GAP_S:g} s. The current reading will be repeated."
_PAUSE = "The run was paused."
_LOST_REPLY = "The mast controller missed a reply, so the mast was stopped."


@dataclass(frozen=True)
class _Marks:
    gaps: int
    pauses: int
    mast_alarms: int


class Confirmation:
    def __init__(self, controls: Controls, watchdog: Watchdog) -> None:
        self._controls, self._watchdog = controls, watchdog
        self._marks = self._marks_now()
        self.remaining = Permission()  # What the work up to the next step may still need.
        self._permitted: Permission | None = Permission()  # None: not even a reading with RF off.
        self.reasons: list[str] = []  # Why that is less than was announced.
        self.is_unattended = False

    def end(self) -> None:
        """As a prompt begins. A gap from here on voids its answer, which may have waited in a buffer."""
        self._marks = self._marks_now()
        self.remaining = self._permitted = Permission()
        self.reasons = []

    def grant(self, permission: Permission) -> None:
        """A pause or an alarm that came and went during the prompt is older than its answer."""
        self._marks = replace(self._marks_now(), gaps=self._marks.gaps)
        self.remaining = self._permitted = permission

    def turn_is_done(self) -> None:
        self.remaining = replace(self.remaining, turn=None)
        self._permitted = self._permitted and replace(self._permitted, turn=None)

    def forbid_moves(self, reason: str) -> None:
        self._permitted = self._permitted and Permission(rf=self._permitted.rf)
        self._note(reason)

    def void(self, reason: str) -> None:
        self._marks = self._marks_now()
        self._permitted = None
        self._note(reason)

    def allows(self, needed: Permission) -> bool:
        return self._permitted is not None and self._permitted.covers(needed)

    def had_gap(self) -> bool:
        return self._watchdog.gaps() != self._marks.gaps

    def was_paused(self) -> bool:
        return self._controls.paused.is_set() or self._controls.paused.times_set != self._marks.pauses

    def spoils_reading(self) -> bool:
        """RF is then cut at once, even in mid-sweep, and the reading is repeated."""
        return self.had_gap() or self.was_paused()

    def lost_mast_reply(self) -> bool:
        """With nobody there to be alarmed, the driver's own retries are enough."""
        return self._controls.live.mast_alarms != self._marks.mast_alarms and not self.is_unattended

    def disturbance(self) -> str:
        """What has intervened and is not yet dealt with, or nothing."""
        if self.had_gap():
            return _GAP
        if self.was_paused():
            return _PAUSE
        return _LOST_REPLY if self.lost_mast_reply() else ""

    def renewal(self, needed: Permission) -> Step:
        """The step that asks for what is needed now, and for all that remains."""
        wanted, lines = self.remaining | needed, list(self.reasons)
        if wanted.moves:
            lines.append("Make sure that nothing holds the mast: no joined baluns, support or tight cable.")
        lines.append("Make sure that nobody is at the antennas.")
        return Step("stand_clear", "Stand clear", tuple(lines)).allowing(wanted)

    def _note(self, reason: str) -> None:
        if reason not in self.reasons:
            self.reasons.append(reason)

    def _marks_now(self) -> _Marks:
        return _Marks(self._watchdog.gaps(), self._controls.paused.times_set, self._controls.live.mast_alarms)
