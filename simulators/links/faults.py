"""Faults waiting to happen in one simulated instrument."""

import re
import threading
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

# Played by the server, for any device. `late_reply` and `split_reply` take `delay_s`.
WIRE_FAULTS = ("late_reply", "dropped_connection", "refused_port", "split_reply", "garbled_reply")


@dataclass
class Fault:
    name: str
    times: int | None
    after: int
    matching: str
    parameters: dict[str, float] = field(default_factory=dict)


class Faults:
    """The wire faults, and those that a device names and plays itself by calling `take`."""

    def __init__(self, device_faults: Iterable[str] = ()) -> None:
        self.names = (*WIRE_FAULTS, *device_faults)
        self.fired: Counter[str] = Counter()
        self._waiting: list[Fault] = []
        self._command = ""
        self._lock = threading.Lock()

    def inject(
        self, name: str, times: int | None = 1, after: int = 0, matching: str = "", **parameters: float
    ) -> None:
        """Strike at the next `times` chances (None: lasting), once `after` more command lines have passed.

        With `matching`, a regular expression, only lines in which it is found are chances.
        """
        if name not in self.names:
            raise ValueError(f"no fault {name!r} here; choose from {', '.join(self.names)}")
        if (times is not None and times < 1) or after < 0:
            raise ValueError("times must be at least 1, or None for a lasting fault, and after at least 0")
        re.compile(matching)
        with self._lock:
            # The line on which a fault strikes is counted too.
            self._waiting.append(Fault(name, times, after + 1 if after else 0, matching, parameters))

    def clear(self, name: str | None = None) -> None:
        """Mend one kind of fault, or all."""
        with self._lock:
            self._waiting = [fault for fault in self._waiting if name not in (None, fault.name)]

    def count_command(self, line: str) -> None:
        """The server calls this as each line arrives."""
        with self._lock:
            self._command = line
            for fault in self._waiting:
                fault.after = max(0, fault.after - 1)

    def peek(self, name: str) -> Fault | None:
        """The fault of this name that is due, if any, without using it up."""
        with self._lock:
            return self._due(name)

    def take(self, name: str) -> Fault | None:
        """Call at each chance for a fault: it is returned if it strikes now."""
        if not self._waiting:
            return None
        with self._lock:
            if fault := self._due(name):
                self.fired[name] += 1
                if fault.times is not None:
                    fault.times -= 1
            return fault

    def _due(self, name: str) -> Fault | None:
        for fault in self._waiting:
            ready = fault.name == name and not fault.after and fault.times != 0
            if ready and re.search(fault.matching, self._command, re.IGNORECASE):
                return fault
        return None
