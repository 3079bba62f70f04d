"""What a line typed at a step means."""

from collections.abc import Callable, Sequence

from calts_bench.errors import Interrupted
from calts_bench.procedures.operator import Answer, Step, one_line

QUIT_KEY = "q: stop for now"


def prompt_for(*choices: str) -> str:
    return "  |  ".join(choices) + " > "


def leave_if_asked(line: str) -> None:
    if line.lower() in ("q", "quit", "stop"):
        raise Interrupted("Stopped by the operator.")


class Dialogue:
    """Words are a note and never a confirmation, so "wait" or "no" starts nothing."""

    def __init__(self, step: Step, tell: Callable[[str], None], other_keys: Sequence[str] = ()) -> None:
        self._step, self._tell, self._other_keys = step, tell, other_keys
        self._note = ""

    @property
    def prompt(self) -> str:
        step = self._step
        choices = [f"{step.number.label} in {step.number.unit}" if step.number else "Enter: done, all clear"]
        if step.redo:
            choices.append(f"r: {step.redo}")
        keys = prompt_for(*choices, *self._other_keys, QUIT_KEY)
        return f"{step.text}\nType that first, if you wish.  {keys}" if step.text and not self._note else keys

    def answer_to(self, line: str) -> Answer | None:
        """None if more is needed."""
        step, word = self._step, line.lower()
        leave_if_asked(line)
        if step.redo and word in ("r", "redo"):
            return Answer(redo=True, text=self._note)
        if not step.number and word in ("", "y", "yes", "done"):
            return Answer(text=self._note)
        if step.text and (not step.number or line[:1].isalpha()):
            self._note = one_line(line)
            self._tell(f"Noted: {self._note}")
        elif step.number:
            try:
                return Answer(number=step.number.parse(line), text=self._note)
            except ValueError as error:
                self._tell(str(error))
        return None
