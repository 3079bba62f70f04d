"""Commands, grouped by the task that they serve."""

import inspect
from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass
from enum import Enum
from functools import wraps
from typing import Any, TypeVar

from calts_bench.basics.options import flattened
from calts_bench.theory.progress import shown_on_stderr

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
_RUNNING: ContextVar[str] = ContextVar("command")


def command(task: Task, place: int) -> Callable[[_Function], _Function]:
    """Makes a function in `cli/commands/` a command. Its docstring's first paragraph stands in --help.

    A keyword-only parameter that is a dataclass stands for an option for each of its fields.
    """

    def register(function: _Function) -> _Function:
        @wraps(function)
        def carry_out(*arguments: Any, **options: Any) -> None:
            _RUNNING.set(registered.name)
            with shown_on_stderr():
                function(*arguments, **options)

        registered = Command(task, place, flattened(carry_out))
        _COMMANDS.append(registered)
        return function

    return register


def running_command() -> str:
    return _RUNNING.get()


def commands_of(task: Task) -> list[Command]:
    return sorted((each for each in _COMMANDS if each.task is task), key=lambda each: each.place)
