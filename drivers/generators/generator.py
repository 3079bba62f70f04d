"""A SCPI signal generator. A family, or a command profile, supplies the words."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from calts_bench.drivers.links import scpi_replies as replies
from calts_bench.drivers.links.family import Driver
from calts_bench.drivers.links.faults import PassingFault, output_is_off
from calts_bench.drivers.links.scpi import Session
from calts_bench.drivers.links.scpi_settings import LEVEL, Output, Setting
from calts_bench.errors import InstrumentError


@dataclass(frozen=True)
class OutputStatus:
    on: bool
    fault: PassingFault | None


@dataclass(frozen=True)
class GeneratorDialect:
    frequency: Setting
    level: Setting
    output: Output
    status: Callable[[Session], OutputStatus]  # One attempt.
    setup: tuple[str, ...] = ()
    choices: tuple[tuple[str, str], ...] = ()  # Header and keyword; these are read back.
    features_off: tuple[str, ...] = ()  # Commands that not every model has.
    options_off: tuple[str, ...] = ()  # Headers of the switches that a unit has only with an option.
    frequency_step_hz: float = 1.0
    level_step_db: float = 0.01


class Generator(Driver):
    def __init__(self, session: Session, dialect: GeneratorDialect) -> None:
        super().__init__(session)
        self._dialect = dialect
        self._left_on = False

    def prepare(self) -> None:
        self.rf_off()
        self._session.errors.forget()
        try:
            self._session.run(*self._dialect.setup)
        finally:
            if self._dialect.setup:  # A profile's set-up may hold anything.
                self.rf_off()
        self._session.clear_features(*self._dialect.features_off)
        self._session.switch_off_options(*self._dialect.options_off)
        for header, choice in self._dialect.choices:
            self._session.choose(header, choice)

    def set_frequency_mhz(self, frequency_mhz: float) -> float:
        step_mhz = self._dialect.frequency_step_hz / 1e6
        nearest_mhz = round(frequency_mhz / step_mhz, 0) * step_mhz
        return self._session.set_frequency_mhz(self._dialect.frequency, nearest_mhz)

    def set_level_dbm(self, level_dbm: float) -> float:
        # A coarse step rounds down, since the level asked for may be the highest that is permitted.
        step_db = self._dialect.level_step_db
        steps = round(round(level_dbm, 2) / step_db, 6) // 1
        return self._session.set(self._dialect.level, LEVEL, round(steps * step_db, 2))

    def level_dbm(self) -> float:
        return self._session.get(self._dialect.level)

    def rf_on(self) -> None:
        self._left_on = True
        self._session.switch_on(self._dialect.output)

    def rf_off(self) -> None:
        self._left_on = False
        self._session.switch_off(self._dialect.output)

    def is_rf_on(self) -> bool:
        return self._session.link.query(self._dialect.output.query, replies.switch)

    def check_output(self) -> bool:
        def attempt() -> None:
            status = self._dialect.status(self._session)
            if not status.on:
                raise output_is_off()
            if status.fault:
                raise status.fault

        return self._session.holds_at_once(attempt)

    def rehearse(self) -> None:
        ask_status = partial(self._dialect.status, self._session)
        with self._session.one_by_one():
            self._session.link.retrying(ask_status)
        status = self._session.link.retrying(ask_status)
        if status.on:
            self.rf_off()
            raise InstrumentError(
                self._session.link.name,
                "a setting switched its RF on, so it would radiate while people are at the antennas",
                "Look for such an option on the instrument, or such a command in its profile.",
            )
        if fault := status.fault:
            self._session.caution(f"Even with RF off, {fault.problem}. {fault.remedy}")

    def close(self) -> None:
        try:
            if self._left_on:
                with suppress(InstrumentError):  # The attempts are in the traffic log.
                    self.rf_off()
        finally:
            super().close()
