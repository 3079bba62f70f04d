"""The safety rules: every move and every RF on follows a fresh confirmation that announced it."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import TypeVar

from calts_bench.errors import InstrumentError, Interrupted
from calts_bench.procedures.operator import Answer, Controls, Operator, Step
from calts_bench.procedures.safety.mast_position import MastPosition
from calts_bench.procedures.safety.permission import Permission
from calts_bench.procedures.safety.safe_state import Instruments, make_safe
from calts_bench.procedures.safety.watchdog import Watchdog
from calts_bench.record.events.run import Confirmed
from calts_bench.record.journal import Journal

T = TypeVar("T")

_LOST_REPLIES = 4  # In one move.
_HOLD_POLL_S = 0.05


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
        self.permission = Permission(controls, self.watchdog)
        self.wants_rf = False
        self._rf_is_on = False
        self._switching_on = threading.RLock()
        controls.on_stop = self._emergency_stop

    def prompt(self, step: Step) -> Answer:
        """The only place where clearance is granted."""
        self.rf_off()
        step = self._announced(step)
        self.permission.end()
        self._live.update(activity="waiting")
        with self._position.watched():
            answer = self._operator.ask(step)
        self._live.update(activity="working")
        # Redo measures again, whatever the step itself would have led to.
        is_redo = answer.redo and bool(step.redo)
        self.permission.grant(moves=bool(step.moves) or is_redo, rf=step.rf or is_redo)
        self._journal.write(
            Confirmed(step.name, step.title, list(step.lines), answer.redo, answer.number, answer.text)
        )
        self.check_stop()
        if finding := self._position.look():
            self._operator.tell(finding)
            self.permission.forbid_moves(finding)
        return answer

    def require_permission(self, moves: str = "") -> None:
        """Returns once a confirmation covers this move, and RF if that is wanted. Asks if none does."""
        while True:
            self.checkpoint()
            self.notice_stray_move(if_due=not moves)
            back_m = self._position.return_to_m
            needed = moves or ("" if back_m is None else f"the mast returns to {back_m:.2f} m")
            if self.permission.allows(moves=bool(needed), rf=self.wants_rf):
                return
            if self.permission.is_unattended:
                raise Interrupted(" ".join([*self.permission.reasons, "Nobody is there to let it go on."]))
            self.prompt(self.permission.renewal(moves=needed, rf=self.wants_rf))

    def notice_stray_move(self, *, if_due: bool = False) -> bool:
        finding = self._position.look(if_due=if_due)
        if finding:
            self._halt(finding)
        return bool(finding)

    def move(self, announcement: str, motion: Callable[[Callable[[], bool]], T]) -> T:
        """`motion(cancelled)` is begun again after anything that intervenes, once that is confirmed."""
        lost_replies = 0
        while lost_replies < _LOST_REPLIES:
            self.require_permission(announcement)
            self._position.check_polarisation()
            try:
                with self.rf_cut_if(self._must_halt):
                    return motion(self._must_halt)
            except Interrupted:
                self.check_stop()
                if not self.permission.disturbance():
                    raise
                if self.permission.lost_mast_reply():
                    lost_replies += 1
        raise InstrumentError(
            "mast", f"it missed a reply in {_LOST_REPLIES} tries of one move", "Check its cable and address."
        )

    def rf_on_if_wanted(self) -> bool:
        """Call with clearance. False if something has intervened since."""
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
                with self.rf_cut_if(self._must_halt):  # A VNA takes many commands to get there.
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

    @contextmanager
    def rf_cut_if(self, condition: Callable[[], bool]) -> Iterator[None]:
        """RF goes off at once, while this thread still waits for a sweep or for the mast to halt."""

        def cut() -> None:
            if self._rf_is_on and condition():
                self.rf_off()

        with self.watchdog.meanwhile(cut):
            yield

    def checkpoint(self) -> None:
        """Leave if Stop was pressed. After a pause or a gap, make safe and end the clearance."""
        self.check_stop()
        if disturbance := self.permission.disturbance():
            self._halt(disturbance)

    def check_stop(self) -> None:
        if self._controls.stopped.is_set():
            raise Interrupted("Stopped by the operator.")

    def _halt(self, reason: str) -> None:
        next_activity = "warming" if self._live.now.activity == "warming" else "working"
        self._live.update(activity="stopping")
        self._rf_is_on = False
        make_safe(self._instruments, self._live)
        if self._controls.paused.is_set():
            self._live.update(activity="held")
            with self._position.watched():
                while self._controls.paused.is_set():
                    time.sleep(_HOLD_POLL_S)
                    self.check_stop()
        self._live.update(activity=next_activity)
        self.permission.void(reason)
        if finding := self._position.look():
            self.permission.void(finding)

    def _must_halt(self) -> bool:
        return self._controls.stopped.is_set() or bool(self.permission.disturbance())

    def _announced(self, step: Step) -> Step:
        """The warning goes into the text itself, so that any operator's screen shows it."""
        has_motor = self._instruments.mast is not None
        if not has_motor:
            step = replace(step, moves="")
        if step.redo:
            follows = "the mast moves, RF comes on" if has_motor else "RF comes on"
            step = replace(step, redo=f"{step.redo}; {follows}")
        return replace(step, lines=(*step.lines, step.warning)) if step.warning else step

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
