"""The driver for a mast controller that a command profile describes."""

import re
from collections.abc import Callable
from typing import TypeVar

from calts_bench.drivers.links.link import Link
from calts_bench.drivers.masts.controller import CHECK_SETUP, NUMBER, Boom, Status, checked_axis, one_of
from calts_bench.drivers.masts.profile import METRES_PER_UNIT, MastProfile
from calts_bench.drivers.roles import Identity, MastOptions
from calts_bench.errors import InputError, InstrumentError

T = TypeVar("T")


class ProfiledMast:
    def __init__(self, link: Link, options: MastOptions, profile: MastProfile) -> None:
        self.link = link
        self.resolution_m = profile.resolution_m
        self._commands, self._replies, self._height = profile.commands, profile.replies, profile.height
        self._axis = ""
        if "{axis}" in f"{profile.identity_query} {profile.commands}":
            if not (options.axis.strip() or profile.axis):
                raise InputError("mast: its profile's commands hold {axis}. Give the axis in the bench file.")
            self._axis = checked_axis(options.axis.strip() or profile.axis, r"(?!.*CP)[A-Z0-9]{1,8}", "1A")
        self._selecting = profile.commands.select or _implied_selection(profile, options.axis)
        idn = link.identify(self._filled(profile.identity_query))
        if profile.identity_contains.lower() not in idn.lower():
            problem = f"it calls itself {idn[:80]!r}, but its profile is for {profile.identity_contains!r}"
            raise InstrumentError(
                link.name, problem, "Check the mast's address and profile in the bench file."
            )
        self.identity = Identity(profile.name, idn, *[part.strip() for part in idn.split(",", 3)])
        self.select()

    def check_fit(self) -> None:
        """Whoever wrote the profile vouches for the mast."""

    def ramp_s(self) -> float:
        return 0.0

    def select(self) -> None:
        def select() -> None:
            for command in self._selecting:
                self._order(command)

        self.link.retrying(select)

    def status(self) -> Status:
        busy = False
        if self._commands.busy:
            busy = self._query(
                self._commands.busy, one_of({self._replies.moving: True, self._replies.idle: False})
            )
        return Status(
            busy, self._query(self._commands.position, self._metres(re.escape(self._height.suffix)))
        )

    def limits_m(self) -> tuple[float, float] | None:
        if not (self._commands.lower_limit and self._commands.upper_limit):
            return None
        parse = self._metres(f"(?:{re.escape(self._height.suffix)})?")
        return self._query(self._commands.lower_limit, parse), self._query(self._commands.upper_limit, parse)

    def polarisation(self) -> Boom | None:
        if not self._commands.polarisation:
            return None
        meanings: dict[str, Boom] = {
            self._replies.horizontal: "horizontal",
            self._replies.vertical: "vertical",
        }
        return self._query(self._commands.polarisation, one_of(meanings))

    def errors(self) -> list[str]:
        if not self._commands.error:
            return []
        reply = self._query(self._commands.error, str)
        return [] if reply == self._replies.no_error else [f"error {reply[:80]}"]

    def aim(self, height_m: float) -> None:
        self.link.retrying(self.link.get_in_step)

    def go(self, height_m: float) -> bool:
        height = f"{height_m / METRES_PER_UNIT[self._height.unit]:.{self._height.decimals}f}"
        command = self._filled(self._commands.go).replace("{height}", height)
        if not self._replies.acknowledgement:
            self.link.send(command)
            return False
        # A refusal and a damaged acknowledgement cannot be told apart here, and stopping suits both.
        if (reply := self.link.ask(command)) != self._replies.acknowledgement:
            raise InstrumentError(self.link.name, f"it answers {command} with {reply[:80]!r}", CHECK_SETUP)
        return True

    def turn(self, horizontal: bool) -> None:
        command = self._commands.turn_horizontal if horizontal else self._commands.turn_vertical
        if not command:
            raise InputError(
                "mast: its profile has no commands.turn_horizontal and turn_vertical. "
                'Add them, or set turning = "hand".'
            )
        self._order(command)

    def send_stop(self) -> None:
        self.link.send(self._filled(self._commands.stop), answered=bool(self._replies.acknowledgement))

    def confirm_stop(self) -> None:
        self.select()  # A stop may act on the selected device only.
        self.link.retrying(lambda: self._order(self._commands.stop))

    def _order(self, command: str) -> None:
        if self._replies.acknowledgement:
            self.link.ask_parsed(self._filled(command), one_of({self._replies.acknowledgement: None}))
        else:
            self.link.send(self._filled(command))
            self.link.ask(self._filled(self._commands.position))  # A reply shows that the link held.

    def _query(self, command: str, parse: Callable[[str], T]) -> T:
        return self.link.query(self._filled(command), parse)

    def _filled(self, command: str) -> str:
        return command.replace("{axis}", self._axis)

    def _metres(self, suffix: str) -> Callable[[str], float]:
        def parse(reply: str) -> float:
            if not (found := re.fullmatch(rf"({NUMBER}) *{suffix}", reply, re.IGNORECASE)):
                raise ValueError(reply)
            return round(float(found[1]) * METRES_PER_UNIT[self._height.unit], 9)

        return parse


def _implied_selection(profile: MastProfile, axis: str) -> list[str]:
    """A maturo's registers are the selected device's: unselected, a turntable's 200° would read as 2 m."""
    go = profile.commands.go
    if not re.match(r"LD \{height\} CM NP", go) or profile.replies.acknowledgement:
        return []
    index = checked_axis(axis.strip() or profile.axis, r"\d{1,2}", "0")
    return [f"LD {index} DV"]
