"""What every simulated SCPI instrument has: a command tree, settings, an error queue and a sweep clock."""

import random
import re
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from calts_bench.simulators.links import scpi_syntax as syntax
from calts_bench.simulators.links.faults import Faults
from calts_bench.simulators.links.scpi_syntax import ScpiError
from calts_bench.simulators.links.server import Unterminated, Wire

NOT_A_NUMBER = 9.91e37
ERROR_QUEUE_LENGTH = 30
BLOCK_FAULTS = ("short_block", "block_without_lf", "lf_counted")

# Called with the arguments, then any numeric suffixes of the header.
Handler = Callable[..., str | bytes | None]


@dataclass(frozen=True)
class Reading:
    """One level that an instrument gave out, and the state in which it was measured."""

    frequency_hz: float
    bandwidth_hz: float
    rf_on: bool
    rx_height_m: float
    value_dbm: float
    valid: bool  # False if overloaded or not a number: a driver must not pass it on.


class Silence(Exception):
    """The line is never answered, and leaves no error."""


class ScpiDevice:
    """A family declares its commands with `on`, `number`, `switch` and `choice`; others are errors."""

    wire = Wire()
    number_format = "{:.12g}"
    integer_format = "{:d}"
    reply_padding = b""
    left_over: tuple[str, ...] = ()  # Command lines that an earlier user may have sent.

    def __init__(self, idn: str, speed: float, device_faults: Iterable[str] = ()) -> None:
        self.idn = idn
        self.speed = speed
        self.faults = Faults(("clamped_setting", "blank_reply", *device_faults))
        self.errors: list[tuple[int, str]] = []
        self.readings: list[Reading] = []
        self.numbers: dict[str, float] = {}
        self.switches: dict[str, bool] = {}
        self.choices: dict[str, str] = {}
        self.resets = 0
        self.lacking: list[str] = []  # Patterns of the headers that this model lacks.
        self._presets: list[Callable[[], None]] = []
        self._handlers: list[tuple[re.Pattern[str], Handler]] = []
        self._resolved: dict[str, tuple[Handler, list[int]]] = {}
        self._busy_until = 0.0
        self._answers: list[bytes] = []
        # Sits out a sweep, given the line's answers so far. A bus may end it early, by raising Silence.
        self.pause: Callable[[bytes, float], None] = lambda answers_so_far, time_s: time.sleep(time_s)
        self.on("*IDN?", lambda _: self.idn)
        self.on("*CLS", lambda _: self.errors.clear())
        self.on("*RST", lambda _: self.reset())
        self.on("*WAI", lambda _: self.wait())
        self.on("*OPC?", lambda _: self.operation_complete())
        self.on("*STB?", lambda _: self.integer_format.format(4 if self.errors else 0))
        self.on("SYSTem:ERRor[:NEXT]?", lambda _: self._next_error())

    def handle(self, line: str) -> bytes | None:
        answers = self._answers = []
        for header, arguments in syntax.commands_in(line):
            try:
                self.admit(header)
                handler, suffixes = self._resolve(header)
                answer = handler(list(arguments), *suffixes)
            except Silence:
                return None
            except ScpiError as error:
                self.report(error.code, error.text)
                if -200 < error.code <= -100:  # A command error ends the line.
                    break
            else:
                if answer is not None:
                    answers.append(answer.encode("latin-1") if isinstance(answer, str) else answer)
        return self._spoilt(b";".join(answers) + self.reply_padding) if answers else None

    def _spoilt(self, reply: bytes) -> bytes:
        if self.faults.take("blank_reply"):
            return b""
        if not reply.startswith(b"#"):
            return reply
        if self.faults.take("short_block"):
            return reply[:-5]
        if self.faults.take("block_without_lf"):
            return Unterminated(reply)
        if self.faults.take("lf_counted"):
            digits = int(reply[1:2])
            return Unterminated(syntax.block(reply[2 + digits :] + b"\n", digits))
        return reply

    def leave_used(self, seed: int) -> None:
        """As the last user left it: a seeded half of `left_over`, or with seed 0 all, and an old error."""
        chance = random.Random(f"{self.idn} {seed}")
        for line in self.left_over:
            if seed == 0 or chance.random() < 0.5:
                self.handle(line)
                if self.errors:
                    raise ValueError(f"{line!r} gives {self.errors.pop()}")
        self.report(-410, "Query INTERRUPTED")

    def report(self, code: int, text: str) -> None:
        self.errors.append((code, text))
        if len(self.errors) > ERROR_QUEUE_LENGTH:
            self.errors[ERROR_QUEUE_LENGTH - 1 :] = [(-350, "Queue overflow")]

    def admit(self, header: str) -> None:
        """Raise if the command is not to be had, on this model or in this state."""
        if any(re.search(pattern, header) for pattern in self.lacking):
            raise ScpiError(-113, "Undefined header")

    def changed(self, key: str) -> None:
        """A setting has been made: follow up its couplings and its effect on the site."""

    def reset(self) -> None:
        self.resets += 1
        for preset in self._presets:
            preset()
        self.changed("")

    def on(self, notation: str, handler: Handler) -> None:
        self._handlers.append((syntax.header_pattern(notation), handler))

    def number(
        self,
        notation: str,
        key: str,
        preset: float,
        limits: tuple[float, float],
        unit: str = "",
        steps: float | Sequence[float] | None = None,
    ) -> None:
        """`unit` is HZ, S, DB or blank for a count. `steps` is the resolution, or the values on offer."""

        def assign(arguments: list[str]) -> None:
            value = syntax.to_number(syntax.argument(arguments), unit, *limits)
            if unit and (clamped := _clamped(value, unit, limits)) != value:
                value = clamped if self.faults.take("clamped_setting") else value
            if isinstance(steps, Sequence):
                value = self.nearest_step(value, steps)
            elif resolution := steps if unit else 1:
                value = round(round(value / resolution) * resolution, 9)
            self.numbers[key] = value
            self.changed(key)

        def answer(arguments: list[str]) -> str:
            value = syntax.to_number(arguments[0], unit, *limits) if arguments else self.numbers[key]
            return self.number_format.format(value) if unit else self.integer_format.format(round(value))

        self._setting(notation, lambda: self.numbers.update({key: preset}), assign, answer)

    def switch(self, notation: str, key: str, preset: bool) -> None:
        def assign(arguments: list[str]) -> None:
            self.switches[key] = syntax.to_switch(syntax.argument(arguments))
            self.changed(key)

        self._setting(
            notation, lambda: self.switches.update({key: preset}), assign, lambda _: f"{self.switches[key]:d}"
        )

    def choice(self, notation: str, key: str, *keywords: str) -> None:
        """The first keyword is the preset. A keyword may hold a comma, as in `REAL,64`."""

        def assign(arguments: list[str]) -> None:
            syntax.argument(arguments)
            self.choices[key] = syntax.to_keyword(",".join(arguments).replace("+", ""), keywords)
            self.changed(key)

        preset = syntax.short_form(keywords[0])
        self._setting(
            notation, lambda: self.choices.update({key: preset}), assign, lambda _: self.choices[key]
        )

    def nearest_step(self, value: float, steps: Sequence[float]) -> float:
        return min(steps, key=lambda step: abs(step - value))

    def occupy(self, seconds: float) -> None:
        self._busy_until = time.monotonic() + seconds / self.speed

    @property
    def busy(self) -> bool:
        # Shorter waits than this are beyond the clock, and count as over.
        return self._busy_until - time.monotonic() > 1e-5

    def wait(self) -> None:
        if self.busy:
            self.pause(b";".join(self._answers), max(0.0, self._busy_until - time.monotonic()))
        self._busy_until = 0.0

    def _setting(self, notation: str, preset: Callable[[], None], assign: Handler, answer: Handler) -> None:
        preset()
        self._presets.append(preset)
        self.on(notation, assign)
        self.on(f"{notation}?", answer)

    def _resolve(self, header: str) -> tuple[Handler, list[int]]:
        if header not in self._resolved:
            for pattern, handler in self._handlers:
                if match := pattern.fullmatch(header):
                    self._resolved[header] = handler, [int(suffix[:9] or 1) for suffix in match.groups("")]
                    break
            else:
                raise ScpiError(-113, "Undefined header")
        return self._resolved[header]

    def operation_complete(self) -> str:
        self.wait()
        return self.integer_format.format(1)

    def _next_error(self) -> str:
        code, text = self.errors.pop(0) if self.errors else (0, "No error")
        return f'{self.integer_format.format(code)},"{text}"'


def _clamped(value: float, unit: str, limits: tuple[float, float]) -> float:
    """Where a hidden limit would hold the setting: always below what was asked."""
    return max(limits[0], value - 10 if unit == "DB" else value / 4)
