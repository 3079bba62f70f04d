"""Writes to the terminal from a thread of its own, so that a blocked terminal holds up nothing else."""

import threading
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Self

from rich.console import Console, RenderableType
from rich.live import Live
from rich.text import Text

from calts_bench.procedures.live_state import LiveState

ALARM_STYLE = "bold white on red"
_REFRESH_S = 0.05


class Screen:
    """Lines that stay, each new alarm at once, and on a terminal one last line that changes.

    Outside `running`, it simply prints.
    """

    def __init__(self, console: Console, live: LiveState, last_line: Callable[[], Text] = Text) -> None:
        self._console, self._live, self._last_line = console, live, last_line
        self._waiting: deque[tuple[RenderableType, bool]] = deque()
        self._alarms_shown: list[str] = []
        self._is_running = False

    @property
    def is_live(self) -> bool:
        return self._is_running and self._console.is_terminal and not self._console.is_dumb_terminal

    @property
    def width(self) -> int:
        return self._console.width

    @property
    def is_up_to_date(self) -> bool:
        return not self._waiting

    def print(self, content: RenderableType, *, wrap: bool = True) -> None:
        self._waiting.append((content, wrap))
        if not self._is_running:
            self._print_waiting()

    @contextmanager
    def running(self) -> Iterator[Self]:
        over = threading.Event()
        self._is_running = True
        thread = threading.Thread(target=self._write_until, args=(over,), daemon=True, name="screen")
        thread.start()
        try:
            yield self
        finally:
            over.set()
            thread.join()
            self._is_running = False

    def _write_until(self, over: threading.Event) -> None:
        line = Live(
            Text(),
            console=self._console,
            auto_refresh=False,
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        shown, is_last = Text(), False
        if self.is_live:
            self._write(line.start)
            self._write(self._console.show_cursor)  # It marks where to type, and a kill cannot restore it.
        while not is_last:
            is_last = over.wait(_REFRESH_S)
            self._print_alarms()
            wanted = self._last_line() if self.is_live and not is_last else Text()
            self._print_waiting()
            if wanted != shown:
                line.update(shown := wanted)
                self._write(line.refresh)
        self._write(line.stop)

    def _print_alarms(self) -> None:
        alarms = list(self._live.now.alarms.values())
        for alarm in alarms:
            if alarm not in self._alarms_shown:
                self._write(self._console.print, Text(alarm, ALARM_STYLE))
        if self._alarms_shown and not alarms:
            self._write(self._console.print, Text("That alarm is over."))
        self._alarms_shown = alarms

    def _print_waiting(self) -> None:
        while self._waiting:
            content, wrap = self._waiting[0]
            self._write(self._console.print, content, soft_wrap=not wrap)
            self._waiting.popleft()

    def _write(self, action: Callable[..., object], *arguments: object, **options: object) -> None:
        """A terminal that is gone takes nothing with it. Rich meets a broken pipe with SystemExit."""
        with suppress(OSError, ValueError, SystemExit):
            action(*arguments, **options)
