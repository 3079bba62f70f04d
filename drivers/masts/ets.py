"""ETS-Lindgren masts: the EMCenter with an EMControl card, and the 2090.

On both, `CP` with a number redefines the position without moving. Only `CP?` is ever sent.
"""

import re
from collections.abc import Callable
from typing import TypeVar

from calts_bench.drivers.links.link import Framing, Link, PassingFault
from calts_bench.drivers.masts.controller import (
    CHECK_SETUP,
    Status,
    checked_axis,
    metres_from_cm,
    not_a_mast,
    one_of,
    whole_number,
)
from calts_bench.drivers.roles import Identity, MastOptions
from calts_bench.errors import InstrumentError

T = TypeVar("T")

EMCENTER_FRAMING = Framing(write_end="\r", read_ends="\n\r", baud=115200)

_FAULT_BITS = {
    1: "settings lost",
    2: "motor not moving",
    3: "motor not stopping",
    4: "moving the wrong way",
    5: "hard limit hit",
    6: "polarisation limit",
    7: "link to the mast lost",
    9: "encoder failure",
}
_DEVICE_FAULT, _NOT_CARRIED_OUT, _BAD_COMMAND = 1 << 3, 1 << 4, 1 << 5  # In the 2090's *ESR?.
# Only these mean the same in every edition of the manual.
_REFUSALS = {23: "no such device", 1302: "the interlock is open", 1303: "it is starting up"}
_is_busy = one_of({"0": True, "1": False})
_is_horizontal = one_of({"1": True, "0": False, "2": None})


def _faults(mask: int) -> list[str]:
    return [_FAULT_BITS.get(bit, f"fault bit {bit}") for bit in range(mask.bit_length()) if mask >> bit & 1]


class _Refusal(PassingFault):
    """An `ERROR n` reply. Line noise in a query causes one too, so a query may be tried again."""


class EmCenter:
    resolution_m = 0.001

    def __init__(self, link: Link, options: MastOptions) -> None:
        self.link = link
        axis = checked_axis(options.axis, r"[1-7][AB]:?", "1A").rstrip(":")
        self._prefix = f"{axis}:"
        idn = link.identify(f"{axis}:*IDN?")
        if re.fullmatch(r"ERROR [13]", idn):  # Older firmware takes no colon.
            self._prefix = axis
            idn = link.identify(f"{axis}*IDN?")
        if idn.startswith("ERROR"):
            raise InstrumentError(link.name, f"axis {axis} answers {_explained(idn)}", CHECK_SETUP)
        vendor, model, firmware = [*map(str.strip, idn.split(",")), "", ""][:3]
        self.identity = Identity("emcenter", idn, vendor, model, "", firmware)
        kind = self._query("TYP?", _device_type)
        if not kind.startswith("TWR"):
            raise not_a_mast(link, f"axis {axis} is a turntable ({kind})")
        if "BOR" in kind:
            problem = "it is in boresight mode, which tilts the antenna and adjusts the height it reports"
            raise InstrumentError(link.name, problem, "Set the tower to normal mode on the controller.")

    def select(self) -> None:
        """Every command names its axis."""

    def status(self) -> Status:
        # The unit shows that the reply is whole.
        return Status(self._query("*OPC?", _is_busy), self._query("CP?", metres_from_cm("CM")))

    def limits_m(self) -> tuple[float, float] | None:
        parse = metres_from_cm("(?:CM)?")

        def read() -> tuple[float, float] | None:
            try:
                return self._ask("LL?", parse), self._ask("UL?", parse)
            except _Refusal:
                return None

        return self.link.retrying(read)

    def is_horizontal(self) -> bool | None:
        return self._query("P?", _is_horizontal)

    def errors(self) -> list[str]:
        return _faults(self._query("ERR?", whole_number))

    def go(self, height_m: float) -> bool:
        try:
            return self._ask(f"SK {100 * height_m:.1f}", one_of({"OK": True}))
        except _Refusal as refusal:
            raise InstrumentError(self.link.name, refusal.problem, refusal.remedy) from None

    def send_stop(self) -> None:
        self.link.send(f"{self._prefix}ST", answered=True)

    def confirm_stop(self) -> None:
        self._query("ST", one_of({"OK": None}))

    def _query(self, command: str, parse: Callable[[str], T]) -> T:
        return self.link.retrying(lambda: self._ask(command, parse))

    def _ask(self, command: str, parse: Callable[[str], T]) -> T:
        def unless_refused(reply: str) -> T:
            if re.fullmatch(r"ERROR \d+", reply):
                raise _Refusal(f"it answers {self._prefix}{command} with {_explained(reply)}", CHECK_SETUP)
            return parse(reply)

        return self.link.ask_parsed(self._prefix + command, unless_refused)


def _explained(refusal: str) -> str:
    meanings = [text for number, text in _REFUSALS.items() if refusal == f"ERROR {number}"]
    return f"{refusal} ({meanings[0]})" if meanings else refusal


def _device_type(reply: str) -> str:
    if not re.fullmatch(r"(TWR|TT)( [A-Z ]+)?", reply):
        raise ValueError(reply)
    return reply


class Ets2090:
    """It acknowledges nothing, so each command is followed by a query."""

    resolution_m = 0.001

    def __init__(self, link: Link, options: MastOptions) -> None:
        self.link = link
        checked_axis(options.axis, "", "")  # Each device has a GPIB address of its own.
        self._unread_status = 0
        self._unknown_queries: set[str] = set()
        idn = link.identify()
        self.identity = Identity("ets-2090", idn, *[part.strip() for part in idn.split(",", 3)])
        if "2090-TT" in idn.upper():
            raise not_a_mast(link, f"it is a turntable ({idn})")

    def select(self) -> None:
        """The numeric mode is set with each height instead."""

    def status(self) -> Status:
        def height_m() -> float:
            self.link.send("N2")  # Otherwise it works in whole centimetres.
            return self.link.ask_parsed("CP?", metres_from_cm(r"(?<=\.\d)"))

        return Status(self.link.query("*OPC?", _is_busy), self.link.retrying(height_m))

    def limits_m(self) -> tuple[float, float] | None:
        lower_m, upper_m = self.link.query("LL?", metres_from_cm()), self._if_known("UL?", metres_from_cm())
        return None if upper_m is None else (lower_m, upper_m)

    def is_horizontal(self) -> bool | None:
        return self._if_known("P?", _is_horizontal)

    def errors(self) -> list[str]:
        event_status = self.link.query("*ESR?", whole_number) | self._unread_status
        self._unread_status = 0
        return self._explain(event_status)

    def go(self, height_m: float) -> bool:
        command = f"SK {100 * height_m:.1f}"
        self.link.send("N2")
        self.link.send(command)
        if errors := self._explain(self.link.ask_parsed("*ESR?", whole_number)):
            raise InstrumentError(
                self.link.name, f"after {command} it reports: {'; '.join(errors)}", CHECK_SETUP
            )
        return True

    def send_stop(self) -> None:
        self.link.send("ST")

    def confirm_stop(self) -> None:
        def stop() -> None:
            self.send_stop()
            self.link.ask_parsed("*OPC?", _is_busy)

        self.link.retrying(stop)

    def _if_known(self, query: str, parse: Callable[[str], T]) -> T | None:
        """For a query that this controller may lack: it then stays silent and flags a bad command."""

        def ask() -> T | None:
            try:
                return None if query in self._unknown_queries else self.link.ask_parsed(query, parse)
            except PassingFault:
                event_status = self.link.ask_parsed("*ESR?", whole_number)
                self._unread_status |= event_status & ~_BAD_COMMAND
                if not event_status & _BAD_COMMAND:
                    raise
                self._unknown_queries.add(query)
                return None

        return self.link.retrying(ask)

    def _explain(self, event_status: int) -> list[str]:
        errors = []
        if event_status & _DEVICE_FAULT:
            errors += _faults(self.link.query("ERR?", whole_number)) or ["device fault"]
        if event_status & _NOT_CARRIED_OUT:
            errors.append("value out of range, or motion blocked")
        if event_status & _BAD_COMMAND:
            errors.append("command not understood")
        return errors
