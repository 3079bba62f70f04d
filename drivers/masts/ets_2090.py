"""The ETS-Lindgren 2090. `CP` with a number would redefine the position, so only `CP?` is ever sent."""

from collections.abc import Callable
from typing import TypeVar

from calts_bench.drivers.links.link import Link, PassingFault
from calts_bench.drivers.masts.controller import (
    CHECK_SETUP,
    Boom,
    Status,
    checked_axis,
    in_boresight_mode,
    metres_from_cm,
    not_a_mast,
    turn_command,
    whole_number,
)
from calts_bench.drivers.masts.ets_replies import boom, faults, is_busy
from calts_bench.drivers.roles import Identity, MastOptions
from calts_bench.errors import InstrumentError

T = TypeVar("T")

_DEVICE_FAULT, _NOT_CARRIED_OUT, _BAD_COMMAND = 1 << 3, 1 << 4, 1 << 5  # In the 2090's *ESR?.


class Ets2090:
    """It acknowledges nothing, so each command is followed by a query."""

    resolution_m = 0.001

    def __init__(self, link: Link, options: MastOptions) -> None:
        self.link = link
        checked_axis(options.axis, "", "")  # Each device has a GPIB address of its own.
        self._unknown_queries: set[str] = set()
        idn = link.identify()
        self.identity = Identity("ets-2090", idn, *[part.strip() for part in idn.split(",", 3)])
        if "2090-TT" in idn.upper():
            raise not_a_mast(link, f"it is a turntable ({idn})")
        # A refused command stays flagged until read, even one that another program sent yesterday.
        self._unread_status = link.query("*ESR?", whole_number) & _DEVICE_FAULT

    def check_fit(self) -> None:
        kind = self._if_known("TYP?", str.upper) or ""  # Its words are not confirmed.
        if kind.startswith("TT"):
            raise not_a_mast(self.link, f"it is a turntable ({kind})")
        if "BOR" in kind:
            raise in_boresight_mode(self.link)

    def select(self) -> None:
        """The numeric mode is set with each height instead."""

    def status(self) -> Status:
        def height_m() -> float:
            self.link.send("N2")  # Otherwise it works in whole centimetres.
            return self.link.ask_parsed("CP?", metres_from_cm(r"(?<=\.\d)"))

        return Status(self.link.query("*OPC?", is_busy), self.link.retrying(height_m))

    def limits_m(self) -> tuple[float, float] | None:
        lower_m, upper_m = self.link.query("LL?", metres_from_cm()), self._if_known("UL?", metres_from_cm())
        return None if upper_m is None else (lower_m, upper_m)

    def polarisation(self) -> Boom | None:
        return self._if_known("P?", boom)

    def ramp_s(self) -> float:
        return 0.0

    def errors(self) -> list[str]:
        event_status = self.link.query("*ESR?", whole_number) | self._unread_status
        self._unread_status = 0
        return self._explain(event_status)

    def aim(self, height_m: float) -> None:
        self.link.retrying(self.link.get_in_step)

    def go(self, height_m: float) -> bool:
        self.link.send("N2")
        self._order(f"SK {100 * height_m:.1f}")  # Never a bare SK: that drives to a stored target.
        return True

    def turn(self, horizontal: bool) -> None:
        self._order(turn_command(horizontal))

    def _order(self, command: str) -> None:
        self.link.send(command)
        if errors := self._explain(self.link.ask_parsed("*ESR?", whole_number)):
            raise InstrumentError(
                self.link.name, f"after {command} it reports: {'; '.join(errors)}", CHECK_SETUP
            )

    def send_stop(self) -> None:
        self.link.send("ST")

    def confirm_stop(self) -> None:
        def stop() -> None:
            self.send_stop()
            self.link.ask_parsed("*OPC?", is_busy)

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
            errors += faults(self.link.query("ERR?", whole_number)) or ["device fault"]
        if event_status & _NOT_CARRIED_OUT:
            errors.append("value out of range, or motion blocked")
        if event_status & _BAD_COMMAND:
            errors.append("command not understood")
        return errors
