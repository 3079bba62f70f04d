"""The one run that the app may have going. It lives in a thread, so no browser is needed to keep it."""

import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from rich.console import Console

from calts_bench.console.board import WebOperator
from calts_bench.console.terminal import TerminalOperator
from calts_bench.errors import CaltsError, InputError
from calts_bench.jobs.common.documents import drafts_only
from calts_bench.procedures.operator import Controls
from calts_bench.runner.engine import Run

Measure = Callable[..., Run]  # A public function that lacks only its operator and controls.

OWN_FAULT = "A fault in calts-bench itself. Please report it with the text in its window."
_REFUSAL_WAIT_S = 3.0


def _new_operator() -> WebOperator:
    controls = Controls()
    return WebOperator(controls, TerminalOperator(Console(quiet=True), controls))


class LiveRun:
    def __init__(self, title: str, folder: Path, measure: Measure) -> None:
        self.title, self.folder = title, folder
        self.operator = _new_operator()
        self.controls = self.operator.controls
        self.error = self.hazard = ""
        self.lines: list[str] = []
        self.was_refused = False
        self.ended = threading.Event()
        threading.Thread(target=self._carry_out, args=(measure,), name="run").start()

    def wait_until_begun(self) -> None:
        """Most refusals come at once, and belong beside the form."""
        deadline_s = time.monotonic() + _REFUSAL_WAIT_S
        while self.controls.live.now.activity == "connecting" and time.monotonic() < deadline_s:
            if self.ended.wait(0.02):
                return

    def _carry_out(self, measure: Measure) -> None:
        run = None
        try:
            with drafts_only():
                run = measure(operator=self.operator, controls=self.controls)
            self.error, self.hazard = str(run.error or ""), run.hazard
            self.lines = [] if run.written.keys else list(run.written.lines)
        except (CaltsError, OSError) as error:
            self.error, self.was_refused = str(error), True
            with suppress(OSError):
                self.folder.rmdir()  # Only if it is empty.
        except Exception:
            self.error = OWN_FAULT
            traceback.print_exc()
        finally:
            self.ended.set()
            simulated = bool(run and run.outcome.simulated)
            self.operator.finish(run.verdict if run else "incomplete", simulated, self.error)


class Measuring:
    def __init__(self) -> None:
        self.latest: LiveRun | None = None
        self._lock = threading.Lock()
        self._is_closed = False
        self._idle = _new_operator()
        self._idle.finish("incomplete", False, "No run is going on in the app.")

    @property
    def current(self) -> LiveRun | None:
        return self.latest if self.latest and not self.latest.ended.is_set() else None

    def operator(self) -> WebOperator:
        return self.latest.operator if self.latest else self._idle

    def check_idle(self) -> None:
        if self.current or self._is_closed:
            raise InputError("A run is going on. Let it finish, or press STOP.")

    def start(self, title: str, prepare: Callable[[], tuple[Path, Measure]]) -> None:
        """`prepare` gives the run's folder, and is called only if the run may start."""
        with self._lock:
            self.check_idle()
            run = self.latest = LiveRun(title, *prepare())
        run.wait_until_begun()
        if run.was_refused:
            raise InputError(run.error)

    def close(self) -> LiveRun | None:
        """Returns the run that it ended, once the bench has been made safe."""
        with self._lock:
            self._is_closed = True
        if run := self.current:
            with suppress(CaltsError):  # The run tries again on its way out, and reports what is left.
                run.controls.stop()
            run.ended.wait()
        return run
