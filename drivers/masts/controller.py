"""What the motion supervisor needs from a mast controller, and the parsers that the families share."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal, Protocol, TypeVar

from calts_bench.drivers.links.link import Link
from calts_bench.drivers.roles import Identity
from calts_bench.errors import InputError, InstrumentError

T = TypeVar("T")
Boom = Literal["horizontal", "vertical", "unknown"]  # Unknown on bypass and in mid-turn.

NUMBER = r"[-+]?\d{1,6}(?:\.\d{1,6})?"
CHECK_MAST = "With RF off, look for a snagged cable, ice or a limit switch, and try the mast from its panel."
CHECK_SETUP = "Check the mast's axis and height limits in the bench file against the controller's own."


class UnfitMastError(InstrumentError):
    """A mast that can be stopped, but whose heights cannot be trusted."""


@dataclass(frozen=True)
class Status:
    busy: bool  # False too where the controller does not tell.
    height_m: float


class Controller(Protocol):
    """One family's commands. All retry passing faults, except `go`, `turn` and `send_stop`."""

    link: Link
    identity: Identity
    resolution_m: float

    def check_fit(self) -> None:
        """Raise UnfitMastError for a mast that tilts the antenna."""

    def select(self) -> None:
        """Restore what a restart or the front panel may have changed, such as the selected axis."""

    def status(self) -> Status:
        """The flag is read before the height, so an idle mast's height is its final one."""

    def limits_m(self) -> tuple[float, float] | None: ...

    def polarisation(self) -> Boom | None: ...

    def turn(self, horizontal: bool) -> None:
        """Sent once. PassingFault: it may be sent again. InstrumentError: it was refused."""

    def ramp_s(self) -> float:
        """How long the drive is set to take over a stop."""

    def errors(self) -> list[str]:
        """Read out and clear the controller's faults."""

    def aim(self, height_m: float) -> None:
        """What comes before `go` and moves nothing, so that `go` follows the last check at once."""

    def go(self, height_m: float) -> bool:
        """Sent once; True if it is known to have arrived.

        PassingFault: it may or may not have arrived. InstrumentError: it was refused.
        """

    def send_stop(self) -> None:
        """Write the stop command now, even in the middle of an exchange, and wait for nothing."""

    def confirm_stop(self) -> None:
        """Stop again, in a way that shows the command arrived."""


def metres_from_cm(unit: str = "") -> Callable[[str], float]:
    """A parser for a number followed by `unit`, a regular expression."""

    def parse(reply: str) -> float:
        if not (found := re.fullmatch(rf"({NUMBER}) *{unit}", reply, re.IGNORECASE)):
            raise ValueError(reply)
        return round(float(found[1]) / 100, 9)

    return parse


def one_of(meanings: Mapping[str, T]) -> Callable[[str], T]:
    def parse(reply: str) -> T:
        if reply not in meanings:
            raise ValueError(reply)
        return meanings[reply]

    return parse


def whole_number(reply: str) -> int:
    if not re.fullmatch(r"\+?\d{1,6}", reply):
        raise ValueError(reply)
    return int(reply)


def checked_axis(axis: str, pattern: str, usual: str) -> str:
    """The axis goes into commands, so nothing but the family's own form may pass."""
    name = axis.strip().upper() or usual
    if not re.fullmatch(pattern, name, re.ASCII):
        example = f'Write it like "{usual}", or leave it out.' if usual else "Leave it out."
        raise InputError(f"mast: {axis!r} is not an axis of this controller. {example}")
    return name


def not_a_mast(link: Link, evidence: str) -> InstrumentError:
    return InstrumentError(
        link.name,
        f"this is not a mast: {evidence}",
        "Give the receive mast's address and axis in the bench file.",
    )


def in_boresight_mode(link: Link) -> UnfitMastError:
    problem = "it is in boresight mode, which tilts the antenna and adjusts the height it reports"
    return UnfitMastError(link.name, problem, "Set the tower to normal mode on the controller.")


def turn_command(horizontal: bool) -> str:
    """The same on all four families."""
    return "PH" if horizontal else "PV"
