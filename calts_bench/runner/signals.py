"""Turns every request to end the process into an orderly way out."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from types import FrameType

from calts_bench.procedures.operator import Controls

_ENDING_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK", "SIGTSTP")
_WINDOWS_CLOSE_EVENTS = (2, 5, 6)  # Window closed, log-off, shutdown.


class SignalGuard:
    """The first signal interrupts the work. Once `shielded`, none may interrupt making things safe."""

    def __init__(self, controls: Controls) -> None:
        self.shielded = False
        self._signalled = False
        self._controls = controls

    def handle(self, _number: int, _frame: FrameType | None) -> None:
        # A second signal can land inside this handler, and setting an event is not re-entrant.
        if not self._signalled:
            self._signalled = True
            self._controls.stopped.set()
        if not self.shielded:
            self.shielded = True
            raise KeyboardInterrupt


@contextmanager
def guarded_signals(controls: Controls) -> Iterator[SignalGuard]:
    """Ctrl-Z counts too: a suspended process could not stop a moving mast."""
    guard = SignalGuard(controls)
    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            for name in _ENDING_SIGNALS:
                number = getattr(signal, name, None)
                # Under nohup, the user has asked to outlive the terminal.
                if number and not (name == "SIGHUP" and signal.getsignal(number) == signal.SIG_IGN):
                    stack.callback(
                        signal.signal, number, signal.signal(number, guard.handle) or signal.SIG_DFL
                    )
        if sys.platform == "win32":
            import ctypes

            # Windows ends the process when this returns, or after about 5 s, and no Python signal handler
            # runs. So the safe commands go out from here, before anything is waited for or written.
            def on_console_event(event: int) -> int:
                if event in _WINDOWS_CLOSE_EVENTS:
                    with suppress(Exception):
                        controls.stop()
                return 0

            handler = ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)(on_console_event)
            set_handler = ctypes.windll.kernel32.SetConsoleCtrlHandler
            set_handler(handler, 1)
            stack.callback(set_handler, handler, 0)
        yield guard
