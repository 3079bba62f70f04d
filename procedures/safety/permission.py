"""Leave to move the mast and to radiate: what a confirmed step announced, until anything intervenes."""

from dataclasses import dataclass

from calts_bench.procedures.operator import Controls, Step
from calts_bench.procedures.safety.watchdog import GAP_S, Watchdog

GAP = f"The PC stood still for over {GAP_S:g} s, so any reading in hand was discarded."
_PAUSE = "The run was paused."
_LOST_REPLY = "The mast controller missed a reply, so the mast was stopped."
_MAY_MOVE = "the mast may move"


@dataclass(frozen=True)
class _Marks:
    gaps: int
    pauses: int
    mast_alarms: int


class Permission:
    def __init__(self, controls: Controls, watchdog: Watchdog) -> None:
        self._controls, self._watchdog = controls, watchdog
        self._marks = self._marks_now()
        self._moves = self._rf = False
        self._is_void = False
        self._reasons: list[str] = []
        self.is_unattended = False

    def end(self) -> None:
        """As a prompt begins. A gap from here on voids its answer, which may have waited in a buffer."""
        self._marks = self._marks_now()
        self._moves = self._rf = self._is_void = False
        self._reasons = []

    def grant(self, *, moves: bool, rf: bool) -> None:
        """A pause or an alarm that came and went during the prompt is older than its answer."""
        now = self._marks_now()
        self._marks = _Marks(self._marks.gaps, now.pauses, now.mast_alarms)
        self._moves, self._rf = moves, rf

    def forbid_moves(self, reason: str) -> None:
        self._moves = False
        self._note(reason)

    def void(self, reason: str) -> None:
        self._marks = self._marks_now()
        self._is_void = True
        self._note(reason)

    def allows(self, *, moves: bool, rf: bool) -> bool:
        return not self._is_void and (self._moves or not moves) and (self._rf or not rf)

    def had_gap(self) -> bool:
        return self._watchdog.gaps() != self._marks.gaps

    def lost_mast_reply(self) -> bool:
        """With nobody there to be alarmed, the driver's own retries are enough."""
        return self._controls.live.mast_alarms != self._marks.mast_alarms and not self.is_unattended

    def disturbance(self) -> str:
        """What has intervened and is not yet dealt with, or nothing."""
        if self.had_gap():
            return GAP
        if self._controls.paused.is_set() or self._controls.paused.times_set != self._marks.pauses:
            return _PAUSE
        return _LOST_REPLY if self.lost_mast_reply() else ""

    @property
    def reasons(self) -> tuple[str, ...]:
        return tuple(self._reasons)

    def renewal(self, *, moves: str, rf: bool) -> Step:
        """The step that asks for what is needed now, and for what the last one had announced."""
        if not moves and self._moves:
            moves = _MAY_MOVE
        lines = list(self._reasons)
        if moves:
            lines.append("Make sure that nothing holds the mast: no joined baluns, prop or taut cable.")
        lines.append("Make sure that nobody is at the antennas.")
        return Step("stand_clear", "Stand clear", tuple(lines), moves=moves, rf=rf or self._rf)

    def _note(self, reason: str) -> None:
        if reason not in self._reasons:
            self._reasons.append(reason)

    def _marks_now(self) -> _Marks:
        return _Marks(self._watchdog.gaps(), self._controls.paused.times_set, self._controls.live.mast_alarms)
