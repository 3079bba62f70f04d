"""Masts of the register dialect (`LD 150.0 CM NP`, `GO`): Innco CO3000 and maturo NCD."""

import re
import time
from collections.abc import Callable
from typing import TypeVar

from calts_bench.drivers.links.link import Framing, Link, PassingFault
from calts_bench.drivers.masts.controller import (
    CHECK_MAST,
    CHECK_SETUP,
    NUMBER,
    Status,
    checked_axis,
    metres_from_cm,
    not_a_mast,
    one_of,
)
from calts_bench.drivers.roles import Identity, MastOptions
from calts_bench.errors import InstrumentError

T = TypeVar("T")

_ERRORS = {
    "E - S": "E - S (command not understood)",
    "E - V": "E - V (value out of range)",
    "E - D": "E - D (device absent or not moving)",
    "E - P": "E - P (mains power was lost)",
}
_is_busy = one_of({"1": True, "0": False})


class _Refusal(PassingFault):
    """An error code in place of the reply."""


class Innco:
    """Every command is answered."""

    resolution_m = 0.001

    def __init__(self, link: Link, options: MastOptions) -> None:
        self.link = link
        axis = (
            checked_axis(options.axis, r"\d{1,2}|[A-Z]{2,4}\d{1,2}", "MA1") if options.axis.strip() else "0"
        )
        idn = link.identify()
        model, serial, firmware = [*idn.split("/"), "", ""][:3]
        self.identity = Identity("innco", idn, "innco", model.removeprefix("innco"), serial, firmware)
        devices = self._query("*OPT?", _devices)
        found = [(index, name) for index, name in devices.items() if axis in (str(index), name)]
        if not found:
            problem = f"it has no device {axis}, only {', '.join(devices.values()) or 'empty slots'}"
            raise InstrumentError(link.name, problem, CHECK_SETUP)
        self._index, self._name = found[0]
        if self._index % 4 or self._name.startswith(("DT", "DS")):
            raise not_a_mast(link, f"{self._name} is a turntable or another kind of device")

    def select(self) -> None:
        self.link.retrying(self._select)

    def status(self) -> Status:
        return self._query(f"STATUS {self._name} ?", self._parse_status)[0]

    def limits_m(self) -> tuple[float, float]:
        def read() -> tuple[float, float]:
            self._select()
            return self._ask("LL", metres_from_cm()), self._ask("UL", metres_from_cm())

        return self.link.retrying(read)

    def is_horizontal(self) -> bool | None:
        return self._query(f"STATUS {self._name} ?", self._parse_status)[1]

    def errors(self) -> list[str]:
        """It keeps none: an error comes as the reply to its command."""
        return []

    def go(self, height_m: float) -> bool:
        def load() -> None:
            self._select()
            self._ask(f"LD {100 * height_m:.1f} CM NP", one_of({"1": None}))

        self.link.retrying(load)  # This moves nothing, so it may be repeated.
        try:
            return self._ask("GO", one_of({"1": True}))
        except _Refusal as refusal:
            raise InstrumentError(self.link.name, refusal.problem, CHECK_MAST) from None

    def send_stop(self) -> None:
        self.link.send("ST", answered=True)

    def confirm_stop(self) -> None:
        self._query("ST", one_of({"1": None}))

    def _select(self) -> None:
        self._ask(f"LD {self._index} DV", one_of({str(self._index): None}))

    def _parse_status(self, reply: str) -> tuple[Status, bool | None]:
        shape = rf"{self._name} *, *([01]) *, *({NUMBER} *CM)(?: *, *(P[HV-]))?(?: *,[ -}}]*)?"
        if not (found := re.fullmatch(shape, reply)):
            raise ValueError(reply)
        return Status(found[1] == "1", metres_from_cm("CM")(found[2])), found[3] == "PH" if found[3] else None

    def _query(self, command: str, parse: Callable[[str], T]) -> T:
        return self.link.retrying(lambda: self._ask(command, parse))

    def _ask(self, command: str, parse: Callable[[str], T]) -> T:
        def unless_refused(reply: str) -> T:
            if reply in _ERRORS:
                raise _Refusal(f"it answers {command} with {_ERRORS[reply]}", CHECK_SETUP)
            return parse(reply)

        return self.link.ask_parsed(command, unless_refused)


def _devices(reply: str) -> dict[int, str]:
    names = [name.strip() for name in reply.split(",")]
    if not all(re.fullmatch(r"[A-Z0-9]{1,8}", name) for name in names):
        raise ValueError(reply)
    return {index: name for index, name in enumerate(names) if name != "0"}


def maturo_framing(address: str) -> Framing:
    return Framing(write_end="", read_ends="\0\n") if _is_raw_tcp(address) else Framing()


def _is_raw_tcp(address: str) -> bool:
    return bool(re.fullmatch(r"(?i)(tcp|socket)://.*|TCPIP.*::SOCKET", address.strip()))


class Maturo:
    """It acknowledges nothing, and an error code takes the place of a later reply.

    Over TCP, commands have no terminator: each gets a connection of its own, and a pause after it.
    """

    resolution_m = 0.001

    def __init__(self, link: Link, options: MastOptions) -> None:
        self.link = link
        self._index = int(checked_axis(options.axis, r"\d{1,2}", "0"))
        if self._index == 1:
            raise not_a_mast(link, "device 1 is the turntable")
        self._over_tcp = _is_raw_tcp(link.endpoint.address)
        self._pause_s = options.poll_s
        self._errors: list[str] = []
        idn = link.retrying(self._identify_over_tcp) if self._over_tcp else link.identify()
        self.identity = Identity("maturo", idn, *[part.strip() for part in idn.split(",", 3)])
        self.select()

    def select(self) -> None:
        def select() -> None:
            self._send(f"LD {self._index} DV")
            self._ask("BU", _is_busy)

        self.link.retrying(select)

    def status(self) -> Status:
        # CP may be in whole centimetres.
        return Status(self._query("BU", _is_busy), self._query("RP", metres_from_cm()))

    def limits_m(self) -> tuple[float, float]:
        return self._query("LL", metres_from_cm()), self._query("UL", metres_from_cm())

    def is_horizontal(self) -> bool:
        return self._query("P?", one_of({"0": True, "1": False}))

    def errors(self) -> list[str]:
        self._query("BU", _is_busy)
        errors, self._errors = list(dict.fromkeys(self._errors)), []
        return errors

    def go(self, height_m: float) -> bool:
        # On one line, so that GO cannot act on an older position when the new one is lost.
        command = f"LD {100 * height_m:.1f} CM NP GO"
        self._send(command)
        try:
            self._ask("BU", _is_busy)
        except _Refusal:
            problem = f"after {command} it reports: {self._errors.pop()}"
            raise InstrumentError(self.link.name, problem, f"{CHECK_SETUP} {CHECK_MAST}") from None
        return not self._over_tcp  # There the reply came on another connection.

    def send_stop(self) -> None:
        self._send("ST")

    def confirm_stop(self) -> None:
        def stop() -> None:
            self._send("ST")
            self._ask("BU", _is_busy)

        self.link.retrying(stop)

    def _identify_over_tcp(self) -> str:
        idn = self._ask("*IDN?", str)
        if self._ask("*IDN?", str) != idn:
            raise self.link.garbled("*IDN?", idn)
        return idn

    def _send(self, command: str) -> None:
        if self._over_tcp:
            self.link.disconnect()
        self.link.send(command)
        if self._over_tcp:
            time.sleep(self._pause_s)

    def _query(self, command: str, parse: Callable[[str], T]) -> T:
        return self.link.retrying(lambda: self._ask(command, parse))

    def _ask(self, command: str, parse: Callable[[str], T]) -> T:
        def unless_refused(reply: str) -> T:
            if reply in _ERRORS:
                self._errors.append(_ERRORS[reply])
                raise _Refusal(f"it answers {command} with {_ERRORS[reply]}", CHECK_SETUP)
            return parse(reply)

        if self._over_tcp:
            self.link.disconnect()
        return self.link.ask_parsed(command, unless_refused)
