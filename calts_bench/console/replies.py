"""What a line typed at a step means."""

from collections.abc import Callable

from calts_bench.errors import Interrupted
from calts_bench.procedures.operator import Answer, Step, one_line


class Dialogue:
    """Words are a note and never a confirmation, so "wait" or "no" sets nothing off."""

    def __init__(self, step: Step, tell: Callable[[str], None]) -> None:
        self._step, self._tell = step, tell
        self._note = ""

    @property
    def prompt(self) -> str:
        step = self._step
        choices = [f"{step.number.label} in {step.number.unit}" if step.number else "Enter: done, all clear"]
        if step.redo:
            choices.append(f"r: {step.redo}")
        choices.append("q: stop for now")
        keys = "  |  ".join(choices) + " > "
        return f"{step.text}\nType that first, if you wish.  {keys}" if step.text and not self._note else keys

    def answer_to(self, line: str) -> Answer | None:
        """None if more is needed."""
        step, word = self._step, line.lower()
        if word in ("q", "quit", "stop"):
            raise Interrupted("Stopped by the operator.")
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
