"""The safety rules: every move and every RF on follows a fresh confirmation that announced it."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass, replace
from typing import TypeVar

from calts_bench.drivers.roles import Source
from calts_bench.errors import CaltsError, InstrumentError, Interrupted
from calts_bench.procedures.live_state import RfState
from calts_bench.procedures.operator import Answer, Controls, Operator, Progress, Step
from calts_bench.procedures.permission import Permission, hazards_text, range_of
from calts_bench.procedures.safety.confirmation import Confirmation
from calts_bench.procedures.safety.mast_position import MastPosition
from calts_bench.procedures.safety.safe_state import Instruments, make_safe
from calts_bench.procedures.safety.watchdog import Watchdog
from calts_bench.record.events.run import Confirmed
from calts_bench.record.journal import Journal

T = TypeVar("T")

_LOST_REPLIES = 4  # In one move.
_WATCH_RF_EVERY_S = 1.0
_HOLD_POLL_S = 0.05
_HALT_WITHIN_S = 0.15  # After this, the watchdog no longer waits for the work to halt by itself.


@dataclass(frozen=True)
class AttendedOperator:
    """The operator as procedures get it: every prompt passes the interlock, and a blocked screen is a gap."""

    ask_safely: Callable[[Step], Answer]
    operator: Operator
    watchdog: Watchdog

    def ask(self, step: Step) -> Answer:
        return self.ask_safely(step)

    def tell(self, text: str) -> None:
        with self.watchdog.must_not_block():
            self.operator.tell(text)

    def show(self, progress: Progress) -> None:
        with self.watchdog.must_not_block():
            self.operator.show(progress)


class Interlock:
    def __init__(
        self,
        instruments: Instruments,
        position: MastPosition,
        journal: Journal,
        operator: Operator,
        controls: Controls,
        check_level: Callable[[], None],
        switch_on: Callable[[], None],
    ) -> None:
        self._instruments, self._position, self._journal = instruments, position, journal
        self._operator, self._controls, self._live = operator, controls, controls.live
        self._check_level, self._switch_on = check_level, switch_on
        self.watchdog = Watchdog()
        self.confirmation = Confirmation(controls, self.watchdog)
        self.wants_rf = False
        self._halts = 0
        self._rf_is_on = self._is_moving = False
        self._halt_due_since: float | None = None
        self._stepping_in = threading.Lock()
        self._switching_on = threading.RLock()
        controls.on_stop = self._emergency_stop

    @property
    def halts(self) -> tuple[int, bool]:
        return self._halts, self._must_halt()

    def watched(self) -> AbstractContextManager[None]:
        return self.watchdog.kept(self._step_in_if_stuck)

    def prompt(self, step: Step) -> Answer:
        """The only place where permission is granted."""
        self._halts += 1
        self.rf_off()
        self._await_watchdog()
        on_done = self._as_announced(step.permission)
        on_redo = self._as_announced(Permission(step.redo_heights_m, rf=True))
        step = _with_warnings(step.allowing(on_done), on_redo)
        self.confirmation.end()
        self._live.update(activity="waiting", task="")
        with self._at_rest():
            answer = self._operator.ask(step)
        self._live.update(activity="working")
        self.confirmation.grant(on_redo if answer.redo and step.redo else on_done)
        self._journal.write(
            Confirmed(step.name, step.title, list(step.lines), answer.redo, answer.number, answer.text)
        )
        self.check_stop()
        self._undo_stray_rf()
        if finding := self._position.look():
            self._operator.tell(finding)
            self.confirmation.forbid_moves(finding)
        return answer

    def require_permission(self, motion: Callable[[], Permission] | None = None) -> None:
        """Returns once a confirmation covers this motion, and RF if that is wanted. Asks if none does."""
        confirmation = self.confirmation
        while True:
            self.checkpoint()
            self.notice_stray_move(if_due=not motion)
            needed = replace(motion() if motion else Permission(), rf=self.wants_rf)
            if confirmation.allows(needed):
                return
            if confirmation.is_unattended:
                raise Interrupted(
                    " ".join([*confirmation.reasons, "Nobody is there to confirm the next step."])
                )
            self.prompt(confirmation.renewal(needed))

    def notice_stray_move(self, *, if_due: bool = False) -> bool:
        finding = self._position.look(if_due=if_due)
        if finding:
            self._halt(finding)
        return bool(finding)

    def move(self, needs: Callable[[], Permission], motion: Callable[[Callable[[], bool]], T]) -> T:
        """`motion(cancelled)` is begun again after anything that intervenes, once that is confirmed.

        `needs` is asked anew each time, because the way depends on where the mast then stands.
        """
        lost_replies = 0
        while lost_replies < _LOST_REPLIES:
            self.require_permission(needs)
            self._position.check_polarisation()
            try:
                self._is_moving = True
                return motion(self._must_halt)
            except Interrupted:
                self.check_stop()
                if not self.confirmation.disturbance():
                    raise
                if self.confirmation.lost_mast_reply():
                    lost_replies += 1
            finally:
                self._is_moving = False
        raise InstrumentError(
            "mast", f"it missed a reply in {_LOST_REPLIES} tries of one move", "Check its cable and address."
        )

    def rf_on_if_wanted(self) -> bool:
        """Call with permission. False if something has intervened since."""
        if not self.wants_rf or self._rf_is_on:
            return True
        self._position.check_polarisation()
        self._check_level()
        # Under the lock, a Stop from another thread comes either before this check or after RF on.
        with self._switching_on:
            if self._must_halt():
                return False
            self._rf_is_on = True
            self._live.update(rf="on")
            try:
                self._switch_on()
            except Interrupted:
                if not self._must_halt():
                    raise
        return not self._must_halt()

    def rf_off(self) -> None:
        self._rf_is_on = False
        for source in self._instruments.sources.values():
            source.rf_off()
        self._live.update(rf="off")

    def repeating(self, exchange: Callable[[], T]) -> T:
        """For a setting or a query that may be made again, if switching RF off cuts it short."""
        while True:
            try:
                return exchange()
            except Interrupted:
                if not self._must_halt():
                    raise
            self.checkpoint()

    def checkpoint(self) -> None:
        """Leave if Stop was pressed. After a pause or a gap, make safe and end the permission."""
        self.check_stop()
        if disturbance := self.confirmation.disturbance():
            self._halt(disturbance)

    def check_stop(self) -> None:
        if self._controls.stopped.is_set():
            raise Interrupted("Stopped by the operator.")

    def _halt(self, reason: str) -> None:
        next_activity = "warming" if self._live.now.activity == "warming" else "working"
        self._halts += 1
        self._live.update(activity="stopping", task="")
        self._rf_is_on = False
        make_safe(self._instruments, self._live)
        self._await_watchdog()
        if self._controls.paused.is_set():
            self._live.update(activity="held")
            with self._at_rest():
                while self._controls.paused.is_set():
                    time.sleep(_HOLD_POLL_S)
                    self.check_stop()
        self._undo_stray_rf()
        self._live.update(activity=next_activity)
        self.confirmation.void(reason)
        if finding := self._position.look():
            self.confirmation.void(finding)

    @contextmanager
    def _at_rest(self) -> Iterator[None]:
        """While a person may be near. The generator, like the mast, has a front panel."""
        over, showing = threading.Event(), threading.Lock()

        def watch(generator: Source) -> None:
            while not over.wait(_WATCH_RF_EVERY_S):
                state: RfState = "unknown"
                with suppress(CaltsError):
                    state = "on" if generator.is_rf_on() else "off"
                with showing:
                    if not over.is_set():
                        self._live.update(rf=state)

        if generator := self._instruments.generator:
            threading.Thread(target=watch, args=(generator,), daemon=True, name="RF watch").start()
        try:
            with self._position.watched():
                yield
        finally:
            with showing:
                over.set()

    def _undo_stray_rf(self) -> None:
        """Otherwise our own carrier would be read as an ambient."""
        if self._live.now.rf != "off":
            self.rf_off()

    def _step_in_if_stuck(self) -> None:
        """The work may wait for a long sweep or a silent instrument. RF and mast must not wait too."""
        if not ((self._rf_is_on or self._is_moving) and self._must_halt()):
            self._halt_due_since = None
        elif self._halt_due_since is None:
            self._halt_due_since = time.monotonic()
        elif time.monotonic() - self._halt_due_since > _HALT_WITHIN_S and not self._stepping_in.locked():
            threading.Thread(target=self._step_in, daemon=True, name="stepping in").start()

    def _step_in(self) -> None:
        with self._stepping_in, suppress(CaltsError):  # The work meets the same fault, and reports it.
            if (self._rf_is_on or self._is_moving) and self._must_halt():
                mast = self._instruments.mast if self._is_moving else None
                self._rf_is_on = self._is_moving = False
                make_safe(replace(self._instruments, mast=mast), self._live)

    def _await_watchdog(self) -> None:
        """What it has begun must not reach into the work that follows."""
        with self._stepping_in:
            pass

    def _must_halt(self) -> bool:
        return self._controls.stopped.is_set() or bool(self.confirmation.disturbance())

    def _as_announced(self, permission: Permission) -> Permission:
        """Only a motor moves the mast by itself. A range takes in the height from which it starts."""
        if self._instruments.mast is None:
            return Permission(rf=permission.rf)
        heights_m, now_m = permission.heights_m, self._position.height_m
        if (
            heights_m
            and heights_m[0] < heights_m[1]
            and now_m
            and not any(map(self._position.is_at, heights_m))
        ):
            return permission | Permission(range_of(round(now_m, 2)))
        return permission

    def _emergency_stop(self) -> None:
        """It never waits for a source that is slow to come on; that one is switched off again after."""
        self._live.update(activity="stopping")
        if not self._switching_on.acquire(blocking=False):
            with suppress(InstrumentError):
                make_safe(self._instruments, self._live)
            self._switching_on.acquire()
        try:
            make_safe(self._instruments, self._live)
        finally:
            self._switching_on.release()


def _with_warnings(step: Step, on_redo: Permission) -> Step:
    """They go into the text itself, so that any operator's screen shows them."""
    if step.redo:
        step = replace(step, redo=f"{step.redo}; {hazards_text(on_redo.moves, on_redo.rf)}")
    return replace(step, lines=(*step.lines, step.warning)) if step.warning else step
