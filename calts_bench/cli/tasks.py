"""Commands, grouped by the task that they serve."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum
from typing import TypeVar

_Function = TypeVar("_Function", bound=Callable[..., None])


class Task(Enum):
    TRY = "Try it without hardware"
    PREPARE = "Prepare"
    VALIDATE = "Validate a site"
    EXPLAIN = "Find out why it fails"
    KEEP = "Keep it valid"
    USE = "Put it to work"
    CALCULATE = "Calculate"


@dataclass(frozen=True)
class Command:
    task: Task
    place: int  # Among the task's commands, in order of use.
    function: Callable[..., None]

    @property
    def name(self) -> str:
        return self.function.__name__.replace("_", "-")

    @property
    def summary(self) -> str:
        first_paragraph, _, _ = (inspect.getdoc(self.function) or "").partition("\n\n")
        return " ".join(first_paragraph.split())


_COMMANDS: list[Command] = []


def command(task: Task, place: int) -> Callable[[_Function], _Function]:
    """Makes a function in `cli/commands/` a command. Its docstring's first paragraph stands in --help."""

    def register(function: _Function) -> _Function:
        _COMMANDS.append(Command(task, place, function))
        return function

    return register


def commands_of(task: Task) -> list[Command]:
    return sorted((each for each in _COMMANDS if each.task is task), key=lambda each: each.place)
