"""The maturo NCD, MCU and FCU."""

import re
import time
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

from calts_bench.drivers.links.link import Framing, Link, PassingFault
from calts_bench.drivers.masts.controller import (
    CHECK_MAST,
    CHECK_SETUP,
    Boom,
    Status,
    checked_axis,
    metres_from_cm,
    not_a_mast,
    one_of,
    turn_command,
)
from calts_bench.drivers.masts.error_codes import NOT_UNDERSTOOD, OUT_OF_RANGE, RefusalFault, error_in
from calts_bench.drivers.roles import Identity, MastOptions
from calts_bench.errors import InstrumentError

T = TypeVar("T")

_WHOLE_CM_M = 0.01
_LEFT_OVER_ERRORS = (NOT_UNDERSTOOD, OUT_OF_RANGE)  # On opening, they are about another program's command.
_is_busy = one_of({"1": True, "0": False})
_boom: Callable[[str], Boom] = one_of({"0": "horizontal", "1": "vertical"})


def maturo_framing(address: str) -> Framing:
    return Framing(write_end="", read_ends="\0\n") if _is_raw_tcp(address) else Framing()


def _is_raw_tcp(address: str) -> bool:
    return bool(re.fullmatch(r"(?i)(tcp|socket)://.*|TCPIP.*::SOCKET", address.strip()))


class Maturo:
    """It acknowledges nothing, and an error code takes the place of a later reply.

    Over TCP, commands have no terminator: each gets a connection of its own, and a pause after it.
    """

    def __init__(self, link: Link, options: MastOptions) -> None:
        self.link = link
        self.resolution_m = 0.001
        self._height_register = ""
        self._index = int(checked_axis(options.axis, r"\d{1,2}", "0"))
        if self._index == 1:
            raise not_a_mast(link, "device 1 is the turntable")
        self._over_tcp = _is_raw_tcp(link.endpoint.address)
        self._pause_s = options.poll_s
        self._errors: list[str] = []
        idn = link.retrying(self._identify_over_tcp) if self._over_tcp else link.identify()
        self.identity = Identity("maturo", idn, *[part.strip() for part in idn.split(",", 3)])
        self.select()
        self._errors = [error for error in self._errors if error not in _LEFT_OVER_ERRORS]

    def check_fit(self) -> None:
        """It tells nothing of its kind. How finely it reads must be known before a move, though."""
        self.link.retrying(self._find_height_register)

    def select(self) -> None:
        def select() -> None:
            self._send(f"LD {self._index} DV")
            self._ask("BU", _is_busy)

        self.link.retrying(select)

    def status(self) -> Status:
        register = self.link.retrying(self._find_height_register)
        return Status(self._query("BU", _is_busy), self._query(register, metres_from_cm()))

    def limits_m(self) -> tuple[float, float]:
        return self._query("LL", metres_from_cm()), self._query("UL", metres_from_cm())

    def polarisation(self) -> Boom:
        return self._query("P?", _boom)

    def ramp_s(self) -> float:
        return 0.0

    def errors(self) -> list[str]:
        self._query("BU", _is_busy)
        errors, self._errors = list(dict.fromkeys(self._errors)), []
        return errors

    def aim(self, height_m: float) -> None:
        self.link.retrying(self.link.get_in_step)

    def go(self, height_m: float) -> bool:
        # On one line, so that GO cannot act on an older position when the new one is lost.
        decimals = 0 if self.resolution_m == _WHOLE_CM_M else 1
        command = f"LD {100 * height_m:.{decimals}f} CM NP GO"
        error = self._error_after(command)
        if error == NOT_UNDERSTOOD and decimals:
            command = f"LD {100 * height_m:.0f} CM NP GO"
            error = self._error_after(command)
            if not error:
                self.resolution_m = _WHOLE_CM_M
        self._raise_if(error, command)
        return not self._over_tcp  # There the reply came on another connection.

    def turn(self, horizontal: bool) -> None:
        command = turn_command(horizontal)
        self._raise_if(self._error_after(command), command)

    def send_stop(self) -> None:
        self._send("ST")

    def confirm_stop(self) -> None:
        def stop() -> None:
            self._send(f"LD {self._index} DV")  # ST may stop only the selected device.
            self._send("ST")
            self._ask("BU", _is_busy)

        self.link.retrying(stop)

    def _error_after(self, command: str) -> str:
        self._send(command)
        try:
            self._ask("BU", _is_busy)
        except RefusalFault:
            return self._errors.pop()
        return ""

    def _raise_if(self, error: str, command: str) -> None:
        if error:
            problem = f"after {command} it reports: {error}"
            raise InstrumentError(self.link.name, problem, f"{CHECK_SETUP} {CHECK_MAST}")

    def _find_height_register(self) -> str:
        """RP is finer, but not in the manual. It is tried twice: line noise must not cost the resolution."""
        if not self._height_register:
            if self._answers_rp() or self._answers_rp():
                self._height_register = "RP"
            else:
                self.link.note("it has no RP register, so heights are in whole centimetres")
                self._height_register, self.resolution_m = "CP", _WHOLE_CM_M
        return self._height_register

    def _answers_rp(self) -> bool:
        try:
            self._ask("RP", metres_from_cm())
        except PassingFault:
            # It may stay silent and give its error code next. If BU fails too, the link is at fault.
            with suppress(RefusalFault):
                self._ask("BU", _is_busy)
            self._errors = [error for error in self._errors if error != NOT_UNDERSTOOD]
            return False
        return True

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
            if error := error_in(reply):
                self._errors.append(error)
                raise RefusalFault(command, error)
            return parse(reply)

        if self._over_tcp:
            self.link.disconnect()
        return self.link.ask_parsed(command, unless_refused)
