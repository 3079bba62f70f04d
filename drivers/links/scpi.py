"""What all SCPI drivers share: settings that are read back, and the error queue."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

from calts_bench.drivers.links import scpi_replies as replies
from calts_bench.drivers.links.link import Link, PassingFault
from calts_bench.drivers.roles import Identity
from calts_bench.errors import InputError, InstrumentError

T = TypeVar("T")

PLACEHOLDER = "{value}"
FREQUENCY_TOLERANCE_HZ = 1.0
LEVEL_TOLERANCE_DB = 0.03
MAX_QUEUED_ERRORS = 120
_MODE_CHANGE_S = 15.0


@dataclass(frozen=True)
class Setting:
    """A number that can be set and read back. `scale` is the instrument's unit in the driver's."""

    command: str
    query: str
    scale: float = 1.0
    parse: Callable[[str], float] = replies.number


def setting(header: str, suffix: str = "") -> Setting:
    return Setting(f"{header} {PLACEHOLDER}{suffix}", f"{header}?")


@dataclass(frozen=True)
class Quantity:
    """How a setting is named in messages, and how far an instrument may round it."""

    name: str
    unit: str
    tolerance: float = 0.0
    ratio: float = 1.0

    def accepts(self, wanted: float, found: float) -> bool:
        return abs(found - wanted) <= self.tolerance or wanted / self.ratio <= found <= wanted * self.ratio


FREQUENCY = Quantity("frequency", "Hz", FREQUENCY_TOLERANCE_HZ)
LEVEL = Quantity("level", "dBm", LEVEL_TOLERANCE_DB)
BANDWIDTH = Quantity("bandwidth", "Hz", ratio=2.0)  # Filters come in steps of 1, 3, 10.


@dataclass(frozen=True)
class Output:
    on: str
    off: str
    query: str


class Session:
    """One identified instrument. `write`, `ask…` and `check_errors` are single attempts; the rest retry."""

    def __init__(self, link: Link, identity: Identity, error_query: str = "SYST:ERR?") -> None:
        self.link = link
        self.identity = identity
        self._error_query = error_query

    def write(self, command: str) -> None:
        self.link.get_in_step()
        self.link.send(command)

    def ask_together(self, commands: Sequence[str], parse: Callable[..., T], extra_s: float = 0.0) -> T:
        """Send the commands and the error query as one line; `parse` gets one argument for each query."""
        line = ";".join(part if part[0] == "*" else f":{part}" for part in (*commands, self._error_query))
        count = sum("?" in command for command in commands)

        def parse_all(reply: str) -> T:
            *fields, last = replies.fields(reply)
            if first_error := replies.error(last):
                raise self._reported([first_error, *self._drain_errors()], "a measurement")
            if len(fields) != count:
                raise ValueError(reply)
            return parse(*fields)

        return self.link.ask_parsed(line.removeprefix(":"), parse_all, extra_s)

    def check_errors(self, after: str, extra_s: float = 0.0) -> None:
        if errors := self._drain_errors(extra_s):
            raise self._reported(errors, after)

    def pending_errors(self) -> list[str]:
        errors: list[str] = []
        while self._error_query and (error := self.link.query(self._error_query, replies.error)):
            errors.append(error)
            if len(errors) >= MAX_QUEUED_ERRORS:
                raise InstrumentError(
                    self.link.name, f"its error queue never empties ({error})", "Switch it off and on again."
                )
        return errors

    def forget_errors(self) -> None:
        """Errors from before our time are not ours, but they belong in the traffic log."""
        for error in self.pending_errors():
            self.link.note(f"old error cleared: {error}")

    def run(self, *commands: str, slow: bool = False) -> None:
        """Commands that are safe to repeat. `slow` allows for an application being loaded."""
        for command in commands:

            def attempt(command: str = command) -> None:
                self.write(command)
                self.check_errors(command, _MODE_CHANGE_S if slow else 0.0)

            self.link.retrying(attempt)

    def choose(self, header: str, choice: str) -> None:
        """Set a keyword or a switch, and read it back."""

        def attempt() -> None:
            self.write(f"{header} {choice}")
            self.check_errors(f"{header} {choice}")
            found = self.link.ask_parsed(f"{header}?", replies.word)
            if not _plain(found).startswith(_plain(choice)):
                raise PassingFault(
                    f"{header} stays {found}, not {choice}", "Check that it is in remote mode."
                )

        self.link.retrying(attempt)

    def get(self, target: Setting) -> float:
        return self.link.query(target.query, target.parse) * target.scale

    def set(self, target: Setting, quantity: Quantity, wanted: float) -> float:
        """Set, check the error queue, and return what is read back."""
        self._require_finite(quantity, wanted)
        command = target.command.replace(PLACEHOLDER, f"{wanted / target.scale:.12g}")

        def attempt() -> float:
            self.write(command)
            # Errors first: an instrument that rejects the command would not answer its query either.
            self.check_errors(command)
            found = self.link.ask_parsed(target.query, target.parse) * target.scale
            if not quantity.accepts(wanted, found):
                raise PassingFault(
                    f"its {quantity.name} was set to {wanted:.12g} {quantity.unit} "
                    f"but reads back as {found:.12g} {quantity.unit}",
                    f"Choose a {quantity.name} that it offers, and check for a limit set on its front panel.",
                )
            return found

        return self.link.retrying(attempt)

    def set_frequency_mhz(self, target: Setting, frequency_mhz: float) -> float:
        return self.set(target, FREQUENCY, round(frequency_mhz * 1e6, 0)) / 1e6

    def holds_at_once(self, check: Callable[[], None]) -> bool:
        """False if the check succeeded only on a retry."""
        attempts = 0

        def attempt() -> None:
            nonlocal attempts
            attempts += 1
            check()

        self.link.retrying(attempt)
        return attempts == 1

    def switch_on(self, output: Output) -> None:
        def attempt() -> None:
            self.write(output.on)
            self.check_errors(output.on)
            self.link.ask_parsed(output.query, require_output_on)

        self.link.retrying(attempt)

    def switch_off(self, output: Output) -> None:
        """Goes ahead of any other call, and pays no heed to the error queue."""

        def attempt() -> None:
            if not self.link.in_step:
                # At once, and behind whatever the old connection may still hold.
                self.link.send(output.off)
            self.write(output.off)
            if self.link.ask_parsed(output.query, replies.switch):
                raise PassingFault("its RF output stays on")

        try:
            with self.link.urgent():
                self.link.retrying(attempt)
        except InstrumentError as fault:
            raise InstrumentError(
                fault.instrument,
                f"RF off could not be confirmed: {fault.problem}",
                f"Switch its RF off by hand before anyone touches an antenna. {fault.remedy}",
            ) from None

    def _require_finite(self, quantity: Quantity, wanted: float) -> None:
        if not math.isfinite(wanted):
            raise InputError(f"{self.link.name}: the {quantity.name} must be a finite number, not {wanted}.")

    def _drain_errors(self, extra_s: float = 0.0) -> list[str]:
        errors: list[str] = []
        while self._error_query and len(errors) < MAX_QUEUED_ERRORS:
            if not (error := self.link.ask_parsed(self._error_query, replies.error, extra_s)):
                break
            errors.append(error)
        return errors

    def _reported(self, errors: list[str], after: str) -> PassingFault:
        text = "; ".join(list(dict.fromkeys(errors))[:3])
        if "overload" in text.lower():
            return overloaded()
        if "unlevel" in text.lower():
            return unlevelled()
        return PassingFault(
            f"it reports {text} after {after}",
            f'Check that it offers this setting, and that the driver "{self.identity.family}" fits it.',
        )


def require_output_on(reply: str) -> None:
    if not replies.switch(reply):
        raise PassingFault("its RF output is off", "Check whether its output protection has tripped.")


def overloaded() -> PassingFault:
    return PassingFault(
        "its input is overloaded",
        "Lower the source level, or raise the receiver's attenuation and reference level, in the bench file.",
    )


def unlevelled() -> PassingFault:
    return PassingFault(
        "its output is unlevelled", "Lower the level in the bench file, and check the cable on its output."
    )


def _plain(choice: str) -> str:
    text = choice.upper().replace("+", "").replace(" ", "")
    return {"ON": "1", "OFF": "0"}.get(text, text)
