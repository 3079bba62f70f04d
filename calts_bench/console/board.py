"""The operator on a phone. All state lives here, so a lost connection loses nothing."""

import secrets
import threading
import time
from collections import deque
from dataclasses import asdict
from typing import Any

from calts_bench.basics.verdicts import Verdict
from calts_bench.console.terminal import TerminalOperator
from calts_bench.errors import Interrupted
from calts_bench.procedures.operator import Answer, Controls, Progress, Step, one_line

_POINT_KEYS = ("frequency_mhz", "deviation_db", "limit_db", "status")
_WAKE_S = 0.05
_LAST_LOOK_S = 2.0
_ENDED = "STOP did nothing: this run has ended. If the mast moves, press its emergency stop."
STEP_LEASE_S = 2.0  # A phone hides a step that it has not heard of for this long.


class Refused(Exception):
    """A request that changes nothing. The text is for the operator."""


class WebOperator:
    def __init__(self, controls: Controls, terminal: TerminalOperator) -> None:
        self.controls = controls
        self._terminal = terminal
        self._lock = threading.Condition()
        self._step: Step | None = None
        self._step_id = ""
        self._answer: Answer | None = None
        self._messages: deque[str] = deque(maxlen=3)
        self._progress = Progress(0, 0)
        self._ending: dict[str, Any] | None = None
        self._visited = False
        self._lease_ends_s = 0.0
        self._ending_seen = threading.Event()

    def ask(self, step: Step) -> Answer:
        """The phone or the keyboard answers, whichever is first."""
        with self._terminal.asking(step, optional=True) as typed_answer, self._lock:
            self._step, self._step_id, self._answer = step, secrets.token_hex(8), None
            try:
                while (answer := self._answer or typed_answer()) is None:
                    if self.controls.stopped.is_set():
                        raise Interrupted("Stopped by the operator.")
                    self._lock.wait(_WAKE_S)
            finally:
                self._step = None
            self._messages.clear()  # They have been read with the step.
        if self._answer is None:
            self.controls.live.update(activity="working")
            # Nothing may start while a phone, perhaps out of reach, could still be showing the step.
            self.controls.stopped.wait(max(0.0, self._lease_ends_s - time.monotonic()))
        return answer

    def tell(self, text: str) -> None:
        self._terminal.tell(text)
        if text != self.controls.live.now.task:
            with self._lock:
                self._messages.append(text)

    def show(self, progress: Progress) -> None:
        self._terminal.show(progress)
        self._progress = progress

    def finish(self, verdict: Verdict, simulated: bool, message: str) -> None:
        """Waits a moment, so that the phone shows the ending before the server goes."""
        self._ending = {"verdict": verdict, "simulated": simulated, "message": message}
        if self._visited:
            self._ending_seen.wait(_LAST_LOOK_S)

    def answer(self, step_id: str, *, redo: bool, typed: str = "", text: str = "") -> None:
        """A confirmation names its step, and a step takes only one."""
        with self._lock:
            step = self._step
            if step is None or step_id != self._step_id:
                raise Refused("That step is already confirmed. Read the one shown now.")
            if objection := self.controls.objection():
                raise Refused(objection)
            if redo and not step.redo:
                raise Refused("There is nothing to redo at this step.")
            try:
                number = step.number.parse(typed) if step.number and not redo else None
            except ValueError as error:
                raise Refused(str(error)) from None
            self._step, self._answer = None, Answer(redo, number, one_line(text) if step.text else "")
            self.controls.live.update(activity="working")
            self._lock.notify_all()

    def stop(self) -> None:
        if self._ending or self.controls.live.now.activity == "ended":
            raise Refused(_ENDED)
        self.controls.stop()

    def skip_warm_up(self) -> None:
        if self.controls.live.now.activity != "warming":
            raise Refused("The warm-up is over.")
        self.controls.skip_warm_up.set()

    def state(self) -> dict[str, Any]:
        with self._lock:
            self._visited = True
            step, progress, ending = self._step, self._progress, self._ending
            if ending:
                self._ending_seen.set()
            bench = self.controls.live.now
            if ending:  # Also of a run that was refused before it opened the instruments.
                bench = bench.ended()
            if step or bench.at_rest:
                self._lease_ends_s = time.monotonic() + STEP_LEASE_S
            return {
                "step": step and _described(step, self._step_id),
                "lease_s": STEP_LEASE_S,
                "bench": {
                    "activity": bench.activity,
                    "headline": bench.headline,
                    "readout": bench.readout,
                    "at_rest": bench.at_rest,
                    "mast_watched": bench.mast_watched,
                    "rf": bench.rf,
                    "height_m": bench.height_m,
                    "alarms": list(dict.fromkeys(bench.alarms.values())),
                },
                "paused": self.controls.paused.is_set(),
                "stopped": self.controls.stopped.is_set(),
                "messages": [*self._messages, *filter(None, [bench.task])],
                "done": progress.done,
                "total": progress.total,
                "points": [{key: point[key] for key in _POINT_KEYS} for point in progress.points],
                "simulated": progress.simulated,
                "ending": ending,
            }


def _described(step: Step, step_id: str) -> dict[str, Any]:
    number = asdict(step.number) if step.number else None
    return {
        "id": step_id,
        "title": step.title,
        "lines": step.lines,
        "redo": step.redo,
        "number": number,
        "text": step.text,
        "warning": step.warning,
        "checklist": step.name == "checklist",
    }
