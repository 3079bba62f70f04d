"""What the bench is doing now, for every screen to show."""

import threading
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from calts_bench.basics.copying import replace
from calts_bench.basics.names import Role

Activity = Literal[
    "connecting", "warming", "waiting", "working", "moving", "turning", "stopping", "held", "ended"
]
RfState = Literal["on", "off", "unknown"]

_HEADLINES: dict[Activity, str] = {
    "connecting": "Connecting: stay clear",
    "warming": "Warming up",
    "waiting": "Waiting for you",
    "working": "Measuring: stay clear",
    "moving": "Mast moving: stay clear",
    "turning": "Antenna turning: stay clear",
    "stopping": "Stopping: stay clear",
    "held": "Paused",
    "ended": "Ended",
}
_AT_REST: tuple[Activity, ...] = ("warming", "waiting", "held", "ended")


@dataclass(frozen=True)
class BenchState:
    activity: Activity = "connecting"
    rf: RfState = "unknown"  # "on" from before the command is sent, until its end is confirmed.
    height_m: float | None = None
    target_m: float | None = None
    alarms: Mapping[Role, str] = field(default_factory=dict)
    task: str = ""  # What is under way, in words. It ends with the next step.
    mast_watched: bool = True  # False where the work goes on without a mast that does not answer.

    def ended(self) -> "BenchState":
        """Once the instruments are let go, nothing is known of them: another run may be driving them."""
        return BenchState("ended", alarms=self.alarms)

    @property
    def at_rest(self) -> bool:
        """Nothing moves or radiates, nor will before another confirmation."""
        return self.activity in _AT_REST and self.rf != "on" and not self.alarms

    @property
    def headline(self) -> str:
        return "Stay clear" if self.alarms else _HEADLINES[self.activity]

    @property
    def readout(self) -> str:
        if self.activity == "ended":
            return ""
        if self.height_m is None:
            return f"RF {self.rf}"
        target = "" if self.target_m is None else f" → {self.target_m:.2f}"
        return f"Mast {self.height_m:.2f}{target} m, RF {self.rf}"


class LiveState:
    """Any thread may change it. Screens look at `now` when they like, so none can hold up the bench."""

    def __init__(self) -> None:
        self.now = BenchState()
        self.mast_alarms = 0
        self._lock = threading.RLock()

    def update(self, **changes: Any) -> None:
        with self._lock:
            self.now = replace(self.now, **changes)

    def end(self) -> None:
        with self._lock:
            self.now = self.now.ended()

    def raise_alarm(self, role: Role, text: str) -> None:
        with self._lock:
            if role == "mast" and role not in self.now.alarms:
                self.mast_alarms += 1
            self.update(alarms={**self.now.alarms, role: text})

    def clear_alarm(self, role: Role) -> None:
        with self._lock:
            if role in self.now.alarms:
                self.update(alarms={other: text for other, text in self.now.alarms.items() if other != role})
