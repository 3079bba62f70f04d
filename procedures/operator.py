"""The person at the site, as procedures see them."""

import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Protocol

from calts_bench.basics.polarisation import Polarisation
from calts_bench.basics.units import parse_quantity
from calts_bench.procedures.live_state import LiveState
from calts_bench.procedures.permission import HeightRange, Permission, hazards_text

MAX_TEXT_CHARACTERS = 300


def one_line(text: str) -> str:
    """What the operator typed, fit for a journal and a report."""
    return "".join(filter(str.isprintable, " ".join(text.split())))[:MAX_TEXT_CHARACTERS]


@dataclass(frozen=True)
class Number:
    """A value for the operator to type."""

    label: str
    unit: str
    low: float
    high: float

    def parse(self, text: str) -> float:
        """Raises ValueError with a message for the operator."""
        value = parse_quantity(text.replace(",", "."), self.unit, bare=True)
        if not self.low <= value <= self.high:
            raise ValueError(
                f"Expected {self.low:.2f} to {self.high:.2f} {self.unit}. Check it and type again."
            )
        return value


@dataclass(frozen=True)
class Step:
    name: str  # The kind of step, such as "mount" or "reference".
    title: str
    lines: tuple[str, ...] = ()
    action: Mapping[str, Any] = field(default_factory=dict)  # The same instruction, for a simulated site.
    redo: str = ""  # What Redo would do; blank where it is not offered.
    number: Number | None = None
    text: str = ""  # The label of a line of text that the operator may type; blank where none is asked.
    # What confirming the step starts. It allows this and nothing else.
    moves: str = ""  # `heights_m` and `turn` in words, which `allowing` fills in.
    rf: bool = False
    heights_m: HeightRange | None = None
    turn: Polarisation | None = None
    redo_heights_m: HeightRange | None = None  # What Redo allows instead, with RF.

    @property
    def permission(self) -> Permission:
        return Permission(self.heights_m, self.turn, self.rf)

    def allowing(self, permission: Permission) -> "Step":
        return replace(
            self,
            moves=permission.moves,
            rf=permission.rf,
            heights_m=permission.heights_m,
            turn=permission.turn,
        )

    @property
    def warning(self) -> str:
        """What follows the confirmation; blank if nothing moves or radiates."""
        hazards = hazards_text(self.permission.moves or self.moves, self.rf)
        return f"Step away: {hazards}." if hazards else ""


@dataclass(frozen=True)
class Answer:
    redo: bool = False
    number: float | None = None
    text: str = ""


@dataclass(frozen=True)
class Progress:
    done: int
    total: int
    points: Sequence[Mapping[str, Any]] = ()  # As in results.json.
    simulated: bool = False


class Operator(Protocol):
    def ask(self, step: Step) -> Answer:
        """Wait until the step is done. Raises Interrupted if the operator leaves."""

    def tell(self, text: str) -> None: ...

    def show(self, progress: Progress) -> None: ...


class _CountedEvent(threading.Event):
    """A pause ends the permission even if it is lifted before anyone has looked."""

    times_set = 0

    def set(self) -> None:
        self.times_set += 1
        super().set()


class Controls:
    """Stop, Pause and Skip, which any thread may press."""

    def __init__(self) -> None:
        self.stopped = threading.Event()
        self.paused = _CountedEvent()
        self.skip_warm_up = threading.Event()
        self.live = LiveState()
        self.on_stop: Callable[[], object] = lambda: None

    @property
    def is_held(self) -> bool:
        """Paused, and known to have come to rest."""
        return self.paused.is_set() and self.live.now.at_rest

    def objection(self) -> str:
        """Why no step can be confirmed now, from any screen. Blank if one can."""
        if self.paused.is_set() or self.stopped.is_set():
            return "The run is paused or stopped."
        return "Wait until the alarm is over." if self.live.now.alarms else ""

    def stop(self) -> None:
        """Returns once RF off and mast stop have been sent."""
        self.stopped.set()
        self.on_stop()
