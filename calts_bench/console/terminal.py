"""The operator at a keyboard."""

import sys
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from rich.console import Console
from rich.panel import Panel
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from calts_bench.errors import Interrupted
from calts_bench.output.terminal import SIMULATED_NOTICE, STATUS_STYLES
from calts_bench.procedures.operator import Answer, Progress, Step

_BAR_WIDTH = 20


class TerminalOperator:
    def __init__(self, console: Console) -> None:
        self._console = console
        self._shown: dict[float, tuple[Any, ...]] = {}
        self._done: int | None = None

    def ask(self, step: Step) -> Answer:
        self.present(step)
        choices = [f"{step.number.label} in {step.number.unit}" if step.number else "Enter: done, all clear"]
        choices += [f"r: {step.redo}"] if step.redo else []
        choices += ["q: stop for now"]
        while True:
            reply = self._read_line("  |  ".join(choices) + " > ")
            if reply.lower() in ("q", "quit", "stop"):
                raise Interrupted("Stopped by the operator.")
            if step.redo and reply.lower() in ("r", "redo"):
                return Answer(redo=True)
            if step.number:
                try:
                    return Answer(number=step.number.parse(reply))
                except ValueError as error:
                    self.tell(str(error))
            elif reply.lower() in ("", "y", "yes", "done"):
                return Answer()

    def present(self, step: Step) -> None:
        body = Text("\n".join(f"• {line}" for line in step.lines))
        self._console.print(Panel(body, title=Text(step.title, "bold"), title_align="left"))

    def show_link(self, link: str, qr_code: str) -> None:
        # The code's blocks are its light modules, whatever the terminal's own colours are.
        self._console.print(Text(qr_code.rstrip("\n"), "bright_white on black"), soft_wrap=True)
        self._console.print(Text(f"Field console: {link}"), soft_wrap=True)

    def tell(self, text: str) -> None:
        self._console.print(Text(text))

    def show(self, progress: Progress) -> None:
        if progress.simulated and self._done is None:
            self._console.print(Text(SIMULATED_NOTICE, "bold magenta"))
        news = [point for point in progress.points if self._is_news(point)]
        if news or progress.done != self._done:
            self._done = progress.done
            row = Table.grid(padding=(0, 1))
            bar = ProgressBar(progress.total, progress.done, width=_BAR_WIDTH)
            row.add_column(width=_BAR_WIDTH)
            row.add_row(bar, f"{progress.done:2}/{progress.total}", Text("\n").join(map(_point_line, news)))
            self._console.print(row)

    def _is_news(self, point: Mapping[str, Any]) -> bool:
        state = (point["status"], point["measured_db"])
        if point["status"] == "missing" or self._shown.get(point["nominal_mhz"]) == state:
            return False
        self._shown[point["nominal_mhz"]] = state
        return True

    def _read_line(self, prompt: str) -> str:
        _discard_typed_ahead()
        self._console.print(Text(prompt, "bold"), end="")
        try:
            line = sys.stdin.readline() if sys.stdin else ""
        except UnicodeDecodeError:
            return "?"
        except OSError:
            line = ""
        if not line:
            raise Interrupted("The keyboard input ended, and the next step needs a person's confirmation.")
        return line.strip()


def _point_line(point: Mapping[str, Any]) -> Text:
    line = Text(f"{point['frequency_mhz']:7g} MHz  ")
    if point["deviation_db"] is not None:
        line.append(f"{point['deviation_db']:+.2f} dB (limit {point['limit_db']:.2f})  ")
    return line.append(point["status"], STATUS_STYLES[point["status"]])


def _discard_typed_ahead() -> None:
    """An Enter pressed twice must not confirm a step that nobody has read."""
    if not (sys.stdin and sys.stdin.isatty()):
        return
    if sys.platform == "win32":
        import msvcrt

        while msvcrt.kbhit():
            msvcrt.getwch()
    else:
        import termios

        with suppress(termios.error):
            termios.tcflush(sys.stdin, termios.TCIFLUSH)
