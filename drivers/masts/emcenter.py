"""The ETS-Lindgren EMCenter with an EMControl card.

`CP` with a number would redefine the position without moving, so only `CP?` is ever sent.
"""

import re
from collections.abc import Callable
from typing import TypeVar

from calts_bench.drivers.links.link import Framing, Link, PassingFault
from calts_bench.drivers.masts.controller import (
    CHECK_SETUP,
    NUMBER,
    Boom,
    Status,
    checked_axis,
    in_boresight_mode,
    metres_from_cm,
    not_a_mast,
    one_of,
    turn_command,
    whole_number,
)
from calts_bench.drivers.masts.ets_replies import boom, faults, is_busy
from calts_bench.drivers.roles import Identity, MastOptions
from calts_bench.errors import InstrumentError

T = TypeVar("T")

EMCENTER_FRAMING = Framing(write_end="\r", read_ends="\n\r", baud=115200)

# Below 6, the editions of the manual disagree.
_REFUSALS = {
    6: "already in progress; on older firmware, too high",
    22: "no reply from the device",
    23: "no such device",
    1301: "the slot is reserved for 2090 emulation",
    1302: "the interlock is open",
    1303: "it is starting up",
}
_LONGEST_RAMP_S = 30.0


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
        self._kind = self._query("TYP?", _device_type)
        if not self._kind.startswith("TWR"):
            raise not_a_mast(link, f"axis {axis} is a turntable ({self._kind})")
        self._acknowledged: set[str] = set()

    def check_fit(self) -> None:
        if "BOR" in self._kind:
            raise in_boresight_mode(self.link)

    def select(self) -> None:
        """Every command names its axis."""

    def status(self) -> Status:
        # The unit shows that the reply is whole.
        return Status(self._query("*OPC?", is_busy), self._query("CP?", metres_from_cm("CM")))

    def limits_m(self) -> tuple[float, float] | None:
        parse = metres_from_cm("(?:CM)?")
        if (lower_m := self._if_known("LL?", parse)) is None:
            return None
        upper_m = self._if_known("UL?", parse)
        return None if upper_m is None else (lower_m, upper_m)

    def polarisation(self) -> Boom:
        return self._query("P?", boom)

    def ramp_s(self) -> float:
        if self._if_known("PARM:QKST?", one_of({"1": True, "0": False})):
            return 0.0
        return min(self._if_known("ACC?", _seconds) or 0.0, _LONGEST_RAMP_S)

    def errors(self) -> list[str]:
        return faults(self._query("ERR?", whole_number))

    def aim(self, height_m: float) -> None:
        self.link.retrying(self.link.get_in_step)

    def go(self, height_m: float) -> bool:
        return self._set_off(f"SK {100 * height_m:.1f}")

    def turn(self, horizontal: bool) -> None:
        self._set_off(turn_command(horizontal))

    def send_stop(self) -> None:
        self.link.send(f"{self._prefix}ST", answered=True)

    def confirm_stop(self) -> None:
        self.link.retrying(lambda: self._order("ST"))

    def _set_off(self, command: str) -> bool:
        try:
            return self._order(command)
        except _Refusal as refusal:
            raise InstrumentError(self.link.name, refusal.problem, refusal.remedy) from None

    def _order(self, command: str) -> bool:
        """True if it answered OK. Not all firmware does, nor perhaps to every command.

        So until it has, the identity is asked straight after: what comes first shows whether it will.
        """
        verb = command.split()[0]
        if verb in self._acknowledged:
            return self._ask(command, one_of({"OK": True}))
        self.link.get_in_step()
        self.link.send(self._prefix + command)
        parse = self._unless_refused(command, one_of({"OK": True, self.identity.idn: False}))
        if self.link.ask_parsed(f"{self._prefix}*IDN?", parse):
            self._acknowledged.add(verb)
        return verb in self._acknowledged

    def _if_known(self, query: str, parse: Callable[[str], T]) -> T | None:
        def read() -> T | None:
            try:
                return self._ask(query, parse)
            except _Refusal:
                return None

        return self.link.retrying(read)

    def _query(self, command: str, parse: Callable[[str], T]) -> T:
        return self.link.retrying(lambda: self._ask(command, parse))

    def _ask(self, command: str, parse: Callable[[str], T]) -> T:
        return self.link.ask_parsed(self._prefix + command, self._unless_refused(command, parse))

    def _unless_refused(self, command: str, parse: Callable[[str], T]) -> Callable[[str], T]:
        def unless_refused(reply: str) -> T:
            if re.fullmatch(r"ERROR \d+", reply):
                raise _Refusal(f"it answers {self._prefix}{command} with {_explained(reply)}", CHECK_SETUP)
            return parse(reply)

        return unless_refused


def _explained(refusal: str) -> str:
    meanings = [text for number, text in _REFUSALS.items() if refusal == f"ERROR {number}"]
    return f"{refusal} ({meanings[0]})" if meanings else refusal


def _seconds(reply: str) -> float:
    if not (found := re.fullmatch(rf"({NUMBER})(?: *S[A-Z]*)?", reply, re.IGNORECASE)):
        raise ValueError(reply)
    return float(found[1])


def _device_type(reply: str) -> str:
    if not re.fullmatch(r"(TWR|TT)( [A-Z ]+)?", reply):
        raise ValueError(reply)
    return reply
