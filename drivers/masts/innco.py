"""The Innco CO3000."""

import re
from collections.abc import Callable
from typing import TypeVar

from calts_bench.drivers.links.link import Link
from calts_bench.drivers.masts.controller import (
    CHECK_MAST,
    CHECK_SETUP,
    NUMBER,
    Boom,
    Status,
    UnfitMastError,
    checked_axis,
    metres_from_cm,
    not_a_mast,
    one_of,
    turn_command,
)
from calts_bench.drivers.masts.error_codes import RefusalFault, error_in
from calts_bench.drivers.roles import Identity, MastOptions
from calts_bench.errors import InstrumentError

T = TypeVar("T")

_PLAIN_MAST = re.compile(r"M[AM]\d+")
_TILTING_MASTS = ("TWX", "TMX", "TMP")
_BOOMS: dict[str, Boom] = {"PH": "horizontal", "PV": "vertical", "P-": "unknown"}


class Innco:
    """Every command is answered."""

    resolution_m = 0.001

    def __init__(self, link: Link, options: MastOptions) -> None:
        self.link = link
        axis = checked_axis(options.axis, r"\d{1,2}|[A-Z]{1,4}\d{1,2}", "MA1") if options.axis.strip() else ""
        idn = link.identify()
        model, serial, firmware = [*idn.split("/"), "", ""][:3]
        self.identity = Identity("innco", idn, "innco", model.removeprefix("innco"), serial, firmware)
        devices = self._query("*OPT?", _devices)
        self._index, self._name = self._chosen(devices, axis)
        if not (_PLAIN_MAST.fullmatch(self._name) or self._name.startswith(_TILTING_MASTS)):
            raise not_a_mast(link, f"{self._name} is a turntable or another kind of device")

    def _chosen(self, devices: dict[int, str], axis: str) -> tuple[int, str]:
        """Only the name tells a device's kind. With no axis given: the only plain mast, or else device 0."""
        plain = [name for name in devices.values() if _PLAIN_MAST.fullmatch(name)]
        axis = axis or (plain[0] if len(plain) == 1 else "0")
        for index, name in devices.items():
            if axis in (str(index), name):
                return index, name
        problem = f"it has no device {axis}, only {', '.join(devices.values()) or 'empty slots'}"
        raise InstrumentError(self.link.name, problem, CHECK_SETUP)

    def check_fit(self) -> None:
        if not _PLAIN_MAST.fullmatch(self._name):
            raise UnfitMastError(
                self.link.name,
                f"{self._name} can tilt or swing the antenna, so its height may not be the antenna's",
                "Use a plain mast (MA or MM), or lock the tilt at zero and describe it in a command profile.",
            )

    def select(self) -> None:
        self.link.retrying(self._select)

    def status(self) -> Status:
        return self._query(f"STATUS {self._name} ?", self._parse_status)[0]

    def limits_m(self) -> tuple[float, float]:
        def read() -> tuple[float, float]:
            self._select()
            return self._ask("LL", metres_from_cm()), self._ask("UL", metres_from_cm())

        return self.link.retrying(read)

    def polarisation(self) -> Boom | None:
        return self._query(f"STATUS {self._name} ?", self._parse_status)[1]

    def ramp_s(self) -> float:
        return 0.0

    def errors(self) -> list[str]:
        """It keeps none: an error comes as the reply to its command."""
        return []

    def aim(self, height_m: float) -> None:
        def load() -> None:
            self._select()
            self._ask(f"LD {100 * height_m:.1f} CM NP", one_of({"1": None}))

        self.link.retrying(load)

    def go(self, height_m: float) -> bool:
        self._set_off("GO")
        return True

    def turn(self, horizontal: bool) -> None:
        self._set_off(turn_command(horizontal))

    def _set_off(self, command: str) -> None:
        try:
            self._ask(command, one_of({"1": None}))
        except RefusalFault as refusal:
            raise InstrumentError(self.link.name, refusal.problem, CHECK_MAST) from None

    def send_stop(self) -> None:
        self.link.send("ST", answered=True)

    def confirm_stop(self) -> None:
        self._query("ST", one_of({"1": None}))

    def _select(self) -> None:
        self._ask(f"LD {self._index} DV", one_of({str(self._index): None}))

    def _parse_status(self, reply: str) -> tuple[Status, Boom | None]:
        shape = rf"{self._name} *, *([01]) *, *({NUMBER} *CM)(?: *, *(P[HV-]))?(?: *,[ -}}]*)?"
        if not (found := re.fullmatch(shape, reply)):
            raise ValueError(reply)
        return Status(found[1] == "1", metres_from_cm("CM")(found[2])), _BOOMS.get(found[3])

    def _query(self, command: str, parse: Callable[[str], T]) -> T:
        return self.link.retrying(lambda: self._ask(command, parse))

    def _ask(self, command: str, parse: Callable[[str], T]) -> T:
        def unless_refused(reply: str) -> T:
            if error := error_in(reply):
                raise RefusalFault(command, error)
            return parse(reply)

        return self.link.ask_parsed(command, unless_refused)


def _devices(reply: str) -> dict[int, str]:
    names = [name.strip() for name in reply.split(",")]
    if not all(re.fullmatch(r"[A-Z0-9]{1,8}", name) for name in names):
        raise ValueError(reply)
    return {index: name for index, name in enumerate(names) if name != "0"}
