"""A SCPI analyser in zero span, or an EMI receiver. A family, or a command profile, supplies the words."""

from collections.abc import Callable
from dataclasses import dataclass

from calts_bench.drivers.links import scpi_replies as replies
from calts_bench.drivers.links.family import Driver
from calts_bench.drivers.links.faults import PassingFault, overloaded
from calts_bench.drivers.links.scpi import Session
from calts_bench.drivers.links.scpi_settings import BANDWIDTH, Quantity, Setting
from calts_bench.drivers.roles import ReceiverRange

_MEASURING_TIME = Quantity("measuring time", "s", ratio=2.0)
_ATTENUATION = Quantity("attenuation", "dB", tolerance=5.0)  # The coarsest attenuators step by 10 dB.
_REFERENCE_LEVEL = Quantity("reference level", "dBm", tolerance=1.0)


@dataclass(frozen=True)
class ReceiverDialect:
    frequency: Setting
    bandwidth: Setting
    measuring_time: Setting | None
    attenuation: Setting | None
    reference_level: Setting | None
    measure_dbm: Callable[[Session, float], float]  # One attempt, given how long it may take.
    flags_overload: bool
    mode: tuple[str, ...] = ()  # Commands that may take seconds.
    setup: tuple[str, ...] = ()
    choices: tuple[tuple[str, str], ...] = ()  # Header and keyword; these are read back.
    features_off: tuple[str, ...] = ()  # Commands that not every model has.
    options_off: tuple[str, ...] = ()  # Headers of the switches that a unit has only with an option.


def sweep_in_one_line(
    session: Session,
    extra_s: float,
    *,
    register: str,
    mask: int,
    data: str,
    count: int,
    offset_db: float = 0.0,
) -> float:
    """Trigger, wait and fetch level, overload bits and error queue in a single round trip."""

    def parse(earlier: str, done: str, trace: str, during: str, now: str) -> float:
        replies.whole(earlier)
        replies.complete(done)
        if (replies.whole(during) | replies.whole(now)) & mask:
            raise overloaded()
        return replies.mean_power_dbm([level + offset_db for level in replies.numbers(trace, count)])

    # The event register clears on reading, so its second reading covers just this sweep.
    events = f"{register}:EVEN?"
    return session.ask_together((events, "INIT", "*OPC?", data, events, f"{register}:COND?"), parse, extra_s)


class ScpiReceiver(Driver):
    def __init__(self, session: Session, dialect: ReceiverDialect) -> None:
        super().__init__(session)
        self._dialect = dialect
        self._range: ReceiverRange | None = None

    def prepare(self, wanted: ReceiverRange) -> ReceiverRange:
        session, dialect = self._session, self._dialect
        session.errors.forget()
        session.run(*dialect.mode, slow=True)
        session.run(*dialect.setup)
        session.clear_features(*dialect.features_off)
        session.switch_off_options(*dialect.options_off)
        for header, choice in dialect.choices:
            session.choose(header, choice)
        # In this order, because the attenuation can move the reference level.
        for target, quantity, value in (
            (dialect.bandwidth, BANDWIDTH, wanted.bandwidth_hz),
            (dialect.measuring_time, _MEASURING_TIME, wanted.measuring_time_s),
            (dialect.attenuation, _ATTENUATION, wanted.attenuation_db),
            (dialect.reference_level, _REFERENCE_LEVEL, wanted.reference_level_dbm),
        ):
            if target:
                # Setting even the present value ends its automatic coupling.
                session.set(target, quantity, session.get(target) if value is None else value)
        return self.range()

    def range(self) -> ReceiverRange:
        session, dialect = self._session, self._dialect
        optional = (dialect.measuring_time, dialect.attenuation, dialect.reference_level)
        self._range = ReceiverRange(
            session.get(dialect.bandwidth), *(session.get(target) if target else None for target in optional)
        )
        return self._range

    def tune_mhz(self, frequency_mhz: float) -> float:
        return self._session.set_frequency_mhz(self._dialect.frequency, frequency_mhz)

    def read_dbm(self) -> float:
        settings = self._range or self.range()
        top_dbm = None if self._dialect.flags_overload else settings.reference_level_dbm

        def attempt() -> float:
            level_dbm = self._dialect.measure_dbm(self._session, 2 * (settings.measuring_time_s or 0.0))
            if top_dbm is not None and level_dbm > top_dbm:
                raise PassingFault(
                    f"it may be overloaded: {level_dbm:.1f} dBm is over the reference level, {top_dbm:g} dBm",
                    overloaded().remedy,
                )
            return level_dbm

        return self._session.link.retrying(attempt)

    def rehearse(self) -> None:
        with self._session.one_by_one():
            self.read_dbm()
        self.read_dbm()
