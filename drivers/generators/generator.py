"""A SCPI signal generator. A family, or a command profile, supplies the words."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from calts_bench.drivers.links import scpi_replies as replies
from calts_bench.drivers.links.scpi import LEVEL, Output, Session, Setting
from calts_bench.drivers.roles import Identity
from calts_bench.errors import InstrumentError


@dataclass(frozen=True)
class GeneratorDialect:
    frequency: Setting
    level: Setting
    output: Output
    check_output: Callable[[Session], None]  # One attempt: PassingFault unless on and levelled.
    setup: tuple[str, ...] = ()
    choices: tuple[tuple[str, str], ...] = ()  # Header and keyword; these are read back.


class Generator:
    def __init__(self, session: Session, dialect: GeneratorDialect) -> None:
        self._session = session
        self._dialect = dialect
        self._left_on = False

    @property
    def identity(self) -> Identity:
        return self._session.identity

    def pending_errors(self) -> list[str]:
        return self._session.pending_errors()

    def prepare(self) -> None:
        self.rf_off()
        self._session.forget_errors()
        try:
            self._session.run(*self._dialect.setup)
        finally:
            if self._dialect.setup:  # A profile's set-up may hold anything.
                self.rf_off()
        for header, choice in self._dialect.choices:
            self._session.choose(header, choice)

    def set_frequency_mhz(self, frequency_mhz: float) -> float:
        return self._session.set_frequency_mhz(self._dialect.frequency, frequency_mhz)

    def set_level_dbm(self, level_dbm: float) -> float:
        return self._session.set(self._dialect.level, LEVEL, round(level_dbm, 2))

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
        return self._session.holds_at_once(lambda: self._dialect.check_output(self._session))

    def close(self) -> None:
        try:
            if self._left_on:
                with suppress(InstrumentError):  # The attempts are in the traffic log.
                    self.rf_off()
        finally:
            self._session.link.close()
