"""Notices that the PC was asleep, or the process frozen."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

GAP_S = 10.0
_TICK_S = 0.1


def clocks_s() -> tuple[float, float]:
    """The monotonic clock may stand still while the PC sleeps, and the wall clock may be set back."""
    return time.monotonic(), time.time()


def _seconds_between(before: tuple[float, float], now: tuple[float, float]) -> float:
    return max(now[0] - before[0], now[1] - before[1])


class Watchdog:
    """A thread keeps looking at the clock, so long work is no gap but a frozen process is."""

    def __init__(self) -> None:
        self._gaps = 0
        self._last_look = clocks_s()
        self._clock_lock = threading.RLock()

    def gaps(self) -> int:
        """How many there have been. Whichever thread wakes first counts the gap."""
        with self._clock_lock:
            now = clocks_s()
            if _seconds_between(self._last_look, now) > GAP_S:
                self._gaps += 1
            self._last_look = now
            return self._gaps

    @contextmanager
    def kept(self, on_tick: Callable[[], None]) -> Iterator[None]:
        """`on_tick` must not block."""
        over = threading.Event()

        def watch() -> None:
            while not over.wait(_TICK_S):
                self.gaps()
                on_tick()

        threading.Thread(target=watch, daemon=True, name="watchdog").start()
        try:
            yield
        finally:
            over.set()

    @contextmanager
    def must_not_block(self) -> Iterator[None]:
        """For what should take no time, such as showing a message. If it blocks, that is a gap too."""
        before = clocks_s()
        yield
        if _seconds_between(before, clocks_s()) > GAP_S:
            with self._clock_lock:
                self._gaps += 1
