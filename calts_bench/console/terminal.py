"""The operator at a keyboard."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Self

from rich.console import Console
from rich.panel import Panel
from rich.table import Table
from rich.text import Text

from calts_bench.console.keyboard import Keyboard
from calts_bench.console.keys import clicks_ignored, has_keyboard, raw_keys
from calts_bench.console.progress import News, point_line, state_line
from calts_bench.console.replies import QUIT_KEY, Dialogue, leave_if_asked, prompt_for
from calts_bench.console.screen import Screen
from calts_bench.errors import Interrupted
from calts_bench.output.terminal import SIMULATED_NOTICE
from calts_bench.procedures.operator import Answer, Controls, Progress, Step

_POLL_S = 0.02
_INPUT_ENDED = "The keyboard input ended, and the next step needs a person's confirmation."
_GO_ON_KEY = "Paused from the phone. Enter: go on"
_SKIP_KEY = "w, then Enter: skip the warm-up (this is recorded)"
_CODE_KEY = "c: QR code"
_TOO_SOON = "That key came too soon. Wait one second, then press it again."


class TerminalOperator:
    """Within `attending` it has a live last line and reads keys. Outside, it prints and reads plain lines."""

    def __init__(self, console: Console, controls: Controls | None = None) -> None:
        self._controls = controls or Controls()
        self._is_terminal = console.is_terminal
        self._screen = Screen(console, self._controls.live, self._last_line)
        self._keyboard: Keyboard | None = None
        self._keyboard_lock = threading.Lock()
        self._is_asking = self._code_hides_step = False
        self._prompt = ""
        self._link = self._qr_code = ""
        self._progress = Progress(0, 0)
        self._news = News()
        self._latest = ""
        self._held_back: list[Text] = []

    @property
    def reads_a_pipe(self) -> bool:
        return not has_keyboard()

    @contextmanager
    def attending(self, *, with_keyboard: bool = True) -> Iterator[Self]:
        over = threading.Event()
        with ExitStack() as stack:
            stack.enter_context(clicks_ignored())
            stack.enter_context(self._screen.running())
            if with_keyboard and has_keyboard():
                self._keyboard = Keyboard(stack.enter_context(raw_keys(echo=not self._screen.is_live)))
                threading.Thread(target=self._heed_keys, args=(over,), daemon=True, name="keys").start()
            try:
                yield self
            finally:
                over.set()

    def ask(self, step: Step) -> Answer:
        with self.asking(step) as typed_answer:
            while (answer := typed_answer()) is None:
                if self._controls.stopped.is_set():
                    raise Interrupted("Stopped by the operator.")
                time.sleep(_POLL_S)
            return answer

    @contextmanager
    def asking(self, step: Step, *, optional: bool = False) -> Iterator[Callable[[], Answer | None]]:
        """Gives a function to call until it returns the answer. `optional`: a phone may answer instead."""
        dialogue = Dialogue(step, self.tell, self._link_keys)

        def typed_answer() -> Answer | None:
            try:
                line = self._next_line(optional)
            except EOFError:
                if not optional:
                    raise Interrupted(_INPUT_ENDED) from None
                self._keyboard = None
                return None
            if line is None:
                return None
            leave_if_asked(line)
            if self._shows_code_for(line):
                self._show_prompt(prompt_for("Enter: back to the step"))
                return None
            if self._code_hides_step:  # Nobody can confirm a step that is not on the screen.
                self._present(step)
            elif self._keyboard and (objection := self._controls.objection()):
                self.tell(f"Not confirmed. {objection}")
            elif answer := dialogue.answer_to(line):
                return answer
            self._show_prompt(dialogue.prompt)
            return None

        self._present(step)
        self._is_asking = True
        if self._keyboard or not optional:
            self._show_prompt(dialogue.prompt)
        try:
            yield typed_answer
        finally:
            self._is_asking, self._prompt = False, ""
        self._screen.print(Text("Confirmed. Stay clear until the next step.", "bold"))

    def show_link(self, link: str, qr_code: str) -> None:
        """A file's reader may have any font and colours, so a file gets the link alone."""
        self._link, self._qr_code = link, qr_code
        if self._is_terminal:
            # The code's blocks are its light modules, whatever the terminal's own colours are.
            self._screen.print(Text(qr_code.rstrip("\n"), "bright_white on black"), wrap=False)
        self._screen.print(Text(f"Field console: {link}"), wrap=False)
        if not self._is_terminal:
            self.tell("Open that link on the phone. Its QR code is shown only on a terminal.")

    def tell(self, text: str) -> None:
        self._screen.print(Text(text))

    def calculating(self, activity: str) -> None:
        self._latest = f"Numerical model: {activity}"

    def show(self, progress: Progress) -> None:
        if progress.simulated and not self._progress.simulated:
            self._screen.print(Text(SIMULATED_NOTICE, "bold magenta"))
        self._progress, self._latest = progress, ""
        for point in self._news.of(progress):
            line = point_line(point, progress)
            if self._screen.is_live and point["status"] == "pass":
                self._held_back.append(line)  # The count tells it, until a person comes to read.
            else:
                self._screen.print(line, wrap=False)

    def _present(self, step: Step) -> None:
        for line in self._held_back:
            self._screen.print(line)
        self._held_back, self._latest, self._code_hides_step = [], "", False
        lines = Table.grid(padding=(0, 1))
        for text in step.lines:
            lines.add_row("•", Text(text, "bold yellow" if text == step.warning else ""))
        self._screen.print(Panel(lines, title=Text(step.title, "bold"), title_align="left"))

    def _show_prompt(self, prompt: str) -> None:
        with self._keyboard_lock:
            if self._keyboard:
                self._keyboard.begin()
            self._prompt = prompt
        if not self._screen.is_live:
            self._screen.print(Text(prompt, "bold"))

    def _next_line(self, optional: bool) -> str | None:
        if self._keyboard is None:
            return None if optional else _line_from_pipe()
        with self._keyboard_lock:
            if self._controls.paused.is_set():
                return None
            if not self._screen.is_up_to_date:  # Nobody can confirm a step that is not on the screen.
                self._keyboard.begin()
                return None
            return self._keyboard.line()

    @property
    def _link_keys(self) -> list[str]:
        return [_CODE_KEY] if self._link and self._is_terminal else []

    def _shows_code_for(self, line: str) -> bool:
        """On a small screen, the first step pushes it out of view."""
        if is_wanted := bool(self._link_keys) and line.lower() == "c":
            self._code_hides_step = True
            self.show_link(self._link, self._qr_code)
        return is_wanted

    def _idle_prompt(self) -> str:
        """What the keyboard can do while no step waits for it."""
        if self._controls.is_held:
            return prompt_for(_GO_ON_KEY, *self._link_keys)
        if self._controls.live.now.activity == "warming" and not self._is_asking:
            return prompt_for(_SKIP_KEY, *self._link_keys)
        return ""

    def _heed_keys(self, over: threading.Event) -> None:
        shown = ""
        while not over.wait(5 * _POLL_S) and (keyboard := self._keyboard):
            with self._keyboard_lock, suppress(EOFError):
                if (prompt := self._idle_prompt()) != shown:
                    shown = prompt
                    keyboard.begin()
                    if prompt and not self._screen.is_live:
                        self.tell(prompt)
                elif prompt and (line := keyboard.line()) is not None and not self._shows_code_for(line):
                    if line == "" and prompt.startswith(_GO_ON_KEY):
                        self._controls.paused.clear()
                    elif line.lower() == "w" and prompt.startswith(_SKIP_KEY):
                        self._controls.skip_warm_up.set()

    def _last_line(self) -> Text:
        state = self._controls.live.now
        line = state_line(state, self._progress, self._latest)
        line.truncate(self._screen.width - 1, overflow="ellipsis")
        prompt = (self._idle_prompt() if self._keyboard else "") or self._prompt
        if self._controls.paused.is_set() and not self._controls.is_held:
            return Text.assemble("Pausing. ", line)
        if not prompt:
            return line
        if state.alarms and self._prompt:
            prompt = prompt_for(self._controls.objection(), QUIT_KEY)
        lines = [line]
        if self._keyboard and self._keyboard.ignored_a_key:
            lines.append(Text(_TOO_SOON, "yellow"))
        typed = self._keyboard.typed if self._keyboard else ""
        return Text("\n").join(
            [*lines, Text.assemble((prompt, "bold"), "".join(filter(str.isprintable, typed)))]
        )


def _line_from_pipe() -> str:
    try:
        line = sys.stdin.readline() if sys.stdin else ""
    except UnicodeDecodeError:
        return "?"
    except (OSError, ValueError):
        line = ""
    if not line:
        raise EOFError
    return line.strip()
