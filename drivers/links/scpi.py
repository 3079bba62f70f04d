"""What all SCPI drivers share: settings that are read back, and the error queue."""

import math
import re
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

from calts_bench.drivers.links import scpi_replies as replies
from calts_bench.drivers.links.error_queue import ErrorQueue, is_not_offered
from calts_bench.drivers.links.faults import PassingFault, output_is_off
from calts_bench.drivers.links.link import Link
from calts_bench.drivers.links.scpi_settings import (
    FREQUENCY,
    PLACEHOLDER,
    Output,
    Quantity,
    Setting,
    SettingError,
    same_choice,
)
from calts_bench.drivers.roles import Identity
from calts_bench.errors import InputError, InstrumentError

T = TypeVar("T")

_MODE_CHANGE_S = 15.0

_OFF_PATIENCE_TIMEOUTS = 2
_OFF_RETRY_S = 0.05
_STAYS_ON = "its RF output stays on"


class Session:
    """One identified instrument. `write` and `ask_together` are single attempts; the rest retry."""

    def __init__(self, link: Link, identity: Identity, errors: ErrorQueue) -> None:
        self.link = link
        self.identity = identity
        self.errors = errors
        self.cautions: list[str] = []
        self._one_by_one = False
        self._lacking_queries: set[str] = set()

    def caution(self, text: str) -> None:
        """Something that the user should know, though the work can go on."""
        if text not in self.cautions:
            self.cautions.append(text)
            self.link.note(text)

    def write(self, command: str) -> None:
        self.link.get_in_step()
        self.link.send(command)

    def ask_together(self, commands: Sequence[str], parse: Callable[..., T], extra_s: float = 0.0) -> T:
        """Send the commands and the error query as one line; `parse` gets one argument for each query."""
        if self._one_by_one:
            return self._ask_one_by_one(commands, parse, extra_s)
        line = joined(*commands, self.errors.query)
        queries = [command for command in commands if "?" in command]

        def parse_all(reply: str) -> T:
            *fields, last = replies.fields(reply)
            if len(fields) < len(queries) and not re.match(r"[-+]?\d+ *, *[\"A-Za-z]", last):
                # A command that it does not know ends the line, and with it the error query.
                self.errors.check(joined(*commands))
                raise ValueError(reply)
            if first_error := replies.error(last):
                raise self.errors.fault([first_error, *self.errors.drain()], joined(*commands))
            if len(fields) != len(queries):
                raise ValueError(reply)
            return parse(*fields)

        return self.link.ask_parsed(line, parse_all, extra_s)

    @contextmanager
    def one_by_one(self) -> Iterator[None]:
        """Meanwhile, no commands share a line, so that a fault names the one that caused it."""
        self._one_by_one = True
        try:
            yield
        finally:
            self._one_by_one = False

    def _ask_one_by_one(self, commands: Sequence[str], parse: Callable[..., T], extra_s: float) -> T:
        self.errors.forget()  # Those of the attempt before, whose fault has been reported.
        fields = []
        for command in commands:
            if "?" in command:
                fields.append(self.link.ask(command, extra_s))
            else:
                self.write(command)
            self.errors.check(command, extra_s)
        try:
            return parse(*fields)
        except ValueError:
            raise self.link.garbled(joined(*commands), ";".join(fields)) from None

    def run(self, *commands: str, slow: bool = False) -> None:
        """Commands that are safe to repeat. `slow` allows for an application being loaded."""
        for command in commands:

            def attempt(command: str = command) -> None:
                self.write(command)
                if slow and not self.errors.query:
                    self.link.ask("*IDN?", _MODE_CHANGE_S)
                self.errors.check(command, _MODE_CHANGE_S if slow else 0.0)

            self.link.retrying(attempt)

    def run_if_offered(self, command: str) -> bool:
        """False if this unit lacks the command."""
        header, _, wanted = command.partition(" ")

        def attempt() -> bool:
            self.write(command)
            errors = self.errors.drain()
            if all(map(is_not_offered, errors)):
                return not errors
            if wanted:
                # Each firmware words a missing option in its own way, so ask whether the setting is there.
                found = self.query_if_offered(f"{header}?", replies.word)
                if found is None or same_choice(wanted, found):
                    return found is not None
            raise self.errors.fault(errors, command)

        return self.link.retrying(attempt)

    def clear_features(self, *commands: str) -> None:
        """Switch off what an earlier user may have left on, and what not every model has."""
        for command in commands:
            if not self.run_if_offered(command):
                self.caution(f"It does not know {command}. If it has such a setting, clear it by hand.")

    def switch_off_options(self, *headers: str) -> None:
        """Switches that a unit has only with an option. One that it has must read back as off."""
        for header in headers:

            def attempt(header: str = header) -> None:
                self.run_if_offered(f"{header} OFF")
                # Asked even after a refusal: a command damaged on the line is refused like a missing one.
                if self.query_if_offered(f"{header}?", replies.switch):
                    raise _stays(header, "ON", "OFF")

            self.link.retrying(attempt)

    def query_if_offered(self, query: str, parse: Callable[[str], T]) -> T | None:
        """None if this unit lacks the query. *STB? goes first, so that some reply comes in any case."""

        def parse_rest(reply: str) -> T | None:
            _, *answers = replies.fields(reply)
            if answers:
                (answer,) = answers
                return parse(answer)
            if not (errors := self.errors.drain()):
                raise ValueError(reply)
            if any(map(is_not_offered, errors)):
                self._lacking_queries.add(query)
            else:
                self.caution(f"It refuses {query} ({errors[-1]}). If it has that setting, check it by hand.")
            return None

        return None if query in self._lacking_queries else self.link.query(joined("*STB?", query), parse_rest)

    def choose(self, header: str, choice: str) -> None:
        """Set a keyword or a switch, and read it back."""

        def attempt() -> None:
            self.write(f"{header} {choice}")
            self.errors.check(f"{header} {choice}")
            found = self.link.ask_parsed(f"{header}?", replies.word)
            if not same_choice(choice, found):
                raise _stays(header, found, choice)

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
            self.errors.check(command)
            found = self.link.ask_parsed(target.query, target.parse) * target.scale
            if not quantity.accepts(wanted, found):
                raise PassingFault(
                    f"its {quantity.name} was set to {wanted:.12g} {quantity.unit} "
                    f"but reads back as {found:.12g} {quantity.unit}",
                    f"Choose a {quantity.name} that it offers, and check for a limit set on its front panel.",
                )
            return found

        try:
            return self.link.retrying(attempt)
        except InstrumentError as fault:
            if not self.link.in_step:
                raise
            raise SettingError(fault.instrument, fault.problem, fault.remedy, quantity.name) from None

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
            self.errors.check(output.on)
            if not self.link.ask_parsed(output.query, replies.switch):
                raise output_is_off()

        self.link.retrying(attempt)

    def switch_off(self, output: Output) -> None:
        """Goes ahead of any other call, and ignores the error queue. A link that is down may come back."""

        def attempt() -> None:
            if not self.link.in_step:
                # At once, and behind whatever the old connection may still hold.
                self.link.send(output.off)
            self.write(output.off)
            if self.link.ask_parsed(output.query, replies.switch):
                raise PassingFault(_STAYS_ON)

        give_up = time.monotonic() + _OFF_PATIENCE_TIMEOUTS * self.link.endpoint.timeout_s
        while True:
            try:
                with self.link.urgent():
                    return self.link.retrying(attempt)
            except InstrumentError as fault:
                if time.monotonic() >= give_up or self.link.is_closed or _STAYS_ON in fault.problem:
                    raise InstrumentError(
                        fault.instrument,
                        f"RF off could not be confirmed: {fault.problem}",
                        f"Switch its RF off by hand before anyone touches an antenna. {fault.remedy}",
                    ) from None
            time.sleep(_OFF_RETRY_S)

    def _require_finite(self, quantity: Quantity, wanted: float) -> None:
        if not math.isfinite(wanted):
            raise InputError(f"{self.link.name}: the {quantity.name} must be a finite number, not {wanted}.")


def _stays(header: str, found: str, wanted: str) -> PassingFault:
    return PassingFault(f"{header} stays {found}, not {wanted}", "Check that it is in remote mode.")


def joined(*commands: str) -> str:
    """As one line, each command starting from the root."""
    return ";".join(part if part[0] == "*" else f":{part}" for part in commands).removeprefix(":")
