"""Lets a caller show that the numerical model is at work. Cached and analytic results report nothing."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_listener: ContextVar[Callable[[str], object] | None] = ContextVar("theory_progress", default=None)

QUIET_S = 1.0
LOG_INTERVAL_S = 5.0


def report(activity: str) -> None:
    if listener := _listener.get():
        listener(activity)


@contextmanager
def reported_to(listener: Callable[[str], object]) -> Iterator[None]:
    """Call `listener` with a short text before each solution in this thread, some 20 times a second."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def shown_on_stderr() -> Iterator[None]:
    """Once work has lasted a second: a line that updates on a terminal, or one every few seconds in a log."""
    due_s = time.monotonic() + QUIET_S
    solutions = width = 0

    def show(activity: str) -> None:
        nonlocal due_s, solutions, width
        solutions += 1
        if time.monotonic() < due_s:
            return
        line = f"Numerical model, solution {solutions}: {activity}"
        if sys.stderr.isatty():
            width = max(width, len(line))
            print(f"\r{line:<{width}}", end="", file=sys.stderr, flush=True)
        else:
            print(line, file=sys.stderr, flush=True)
            due_s = time.monotonic() + LOG_INTERVAL_S

    try:
        with reported_to(show):
            yield
    finally:
        if width:
            print(f"\r{'':<{width}}\r", end="", file=sys.stderr, flush=True)
