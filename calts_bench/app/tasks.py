"""Work that takes longer than a page should. Drawing has a process of its own, so it cannot delay STOP."""

import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable, Hashable
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor, wait
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from calts_bench.errors import Interrupted
from calts_bench.theory.progress import reported_to

_T = TypeVar("_T")
_PATIENCE_S = 0.8
_FAILURE_KEPT_S = 5.0  # Long enough for the page that waited to be loaded.
_KEPT = 60


@dataclass
class Task(Generic[_T]):
    title: str
    future: Future[_T] = field(default_factory=Future)
    started_s: float = field(default_factory=time.monotonic)
    activity: str = ""
    failure_seen_s: float | None = None

    def result(self) -> _T:
        """Raises Busy until there is one."""
        if not wait([self.future], _PATIENCE_S).done:
            raise Busy(self)
        if self.future.exception():
            self.failure_seen_s = self.failure_seen_s or time.monotonic()
        try:
            return self.future.result()
        except BrokenExecutor:
            raise Interrupted(f"{self.title}: this was cut off. No reading is lost. Try again.") from None

    @property
    def progress(self) -> str:
        return f"{time.monotonic() - self.started_s:.0f} s so far. {self.activity}".strip()


class Busy(Exception):
    def __init__(self, task: Task[Any]) -> None:
        self.task = task


def drawing_process() -> Executor:
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _follow_the_app)


class Tasks:
    def __init__(self, new_executor: Callable[[], Executor] = drawing_process) -> None:
        self._new_executor = new_executor
        self._executor = new_executor()
        self._tasks: dict[Hashable, Task[Any]] = {}
        self._lock = threading.RLock()

    def find(self, key: Hashable) -> Task[Any] | None:
        return self._tasks.get(key)

    def start(self, key: Hashable, title: str, work: Callable[[], _T], *, draws: bool = False) -> Task[_T]:
        """Work that draws, and its result, must be fit to pickle."""
        with self._lock:
            task: Task[_T] = Task(title, self._submit(work)) if draws else Task(title)
            if not draws:
                threading.Thread(target=_carry_out, args=(task, work), daemon=True, name=title).start()
            self._tasks.pop(key, None)
            self._tasks[key] = task
            for old in list(self._tasks)[:-_KEPT]:
                del self._tasks[old]
            return task

    def cached(self, key: Hashable, title: str, work: Callable[[], _T], *, draws: bool = False) -> _T:
        """The key must change with all that the result rests on."""
        with self._lock:
            task: Task[_T] | None = self._tasks.get(key)
            if not task or (task.failure_seen_s and time.monotonic() - task.failure_seen_s > _FAILURE_KEPT_S):
                task = self.start(key, title, work, draws=draws)
        return task.result()

    def close(self) -> None:
        """A document that is being written is finished."""
        self._executor.shutdown(cancel_futures=True)

    def _submit(self, work: Callable[[], _T]) -> Future[_T]:
        try:
            return self._executor.submit(work)
        except BrokenExecutor:
            self._executor = self._new_executor()
            return self._executor.submit(work)


def _carry_out(task: Task[_T], work: Callable[[], _T]) -> None:
    try:
        with reported_to(lambda activity: setattr(task, "activity", f"Numerical model: {activity}")):
            task.future.set_result(work())
    except Exception as error:
        task.future.set_exception(error)


def _follow_the_app() -> None:
    """Ctrl-C is the app's to handle. If the app is killed, nothing is left behind."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
