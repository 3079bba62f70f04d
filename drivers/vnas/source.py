"""A VNA as a source. RF on serves every channel and port, so all of them are made safe first."""

from collections.abc import Callable, Sequence

from calts_bench.drivers.links import scpi_replies as replies
from calts_bench.drivers.links.family import Driver
from calts_bench.drivers.links.faults import PassingFault, output_is_off
from calts_bench.drivers.links.scpi_settings import LEVEL, Output, setting
from calts_bench.drivers.vnas.channel import Channel
from calts_bench.drivers.vnas.saved_state import SavedState, Wanted
from calts_bench.errors import Interrupted

POWER = "SOUR1:POW"
_OUTPUT = Output("OUTP ON", "OUTP OFF", "OUTP?")
_HARDWARE = "STAT:QUES:INT:HARD:COND?"


class CwSource(Driver):
    """Closing it closes the instrument."""

    def __init__(self, channel: Channel, close: Callable[[], None]) -> None:
        super().__init__(channel.session)
        self._channel = channel
        self._close = close
        self.level_saved = SavedState(channel.session)
        self.switched_on = False
        has_register = bool(channel.dialect.faults_by_bit)
        self.status_queries = (_OUTPUT.query, _HARDWARE) if has_register else (_OUTPUT.query,)

    def prepare(self) -> None:
        self.rf_off()
        self._session.errors.forget()

    def set_frequency_mhz(self, frequency_mhz: float) -> float:
        return self._channel.tune_mhz(frequency_mhz)

    def set_level_dbm(self, level_dbm: float) -> float:
        try:
            if not self.switched_on:
                self._hold_and_level_ports()
            self.level_saved.note(POWER)
            return self._session.set(setting(POWER), LEVEL, round(level_dbm, 2))
        finally:
            if not self.switched_on:  # On some instruments a new level switches the source on.
                self.rf_off()

    def level_dbm(self) -> float:
        return self._session.get(setting(POWER))

    def rf_on(self) -> None:
        self.switched_on = True
        self._hold_and_level_ports()
        if not self.switched_on:
            raise Interrupted(f"{self._session.link.name}: RF on was overtaken by a stop.")
        self._session.switch_on(_OUTPUT)

    def rf_off(self) -> None:
        self.switched_on = False
        self._session.switch_off(_OUTPUT)

    def is_rf_on(self) -> bool:
        return self._session.link.query(_OUTPUT.query, replies.switch)

    def check_output(self) -> bool:
        return self._session.holds_at_once(lambda: self._check_status(rf_on=True))

    def judge_status(self, output: str, status: str = "0", *, rf_on: bool) -> None:
        """From the replies to `status_queries`."""
        bits = replies.whole(status)
        for bit, fault in self._channel.dialect.faults_by_bit.items():
            if bits >> bit & 1:
                raise fault()
        if replies.switch(output) != rf_on:
            raise (
                output_is_off()
                if rf_on
                else PassingFault("its RF came on", "Do not use its front panel during a run.")
            )

    def rehearse(self) -> None:
        """It sets no level, since that can switch the source on."""
        self._channel.hold()
        self.level_dbm()
        for wanted in self._even_levels():
            self.level_saved.differs(wanted)
        with self._session.one_by_one():
            self._session.link.retrying(lambda: self._check_status(rf_on=False))

    def close(self) -> None:
        self._close()

    def _check_status(self, *, rf_on: bool) -> None:
        self._session.ask_together(self.status_queries, lambda *told: self.judge_status(*told, rf_on=rf_on))

    def _even_levels(self) -> Sequence[Wanted]:
        return self._channel.dialect.even_levels(self._channel.port_count())

    def _hold_and_level_ports(self) -> None:
        self._channel.hold()
        level_dbm = self.level_dbm()
        self.level_saved.note(POWER)
        if self.level_saved.change(*self._even_levels()):
            self._session.set(setting(POWER), LEVEL, level_dbm)  # Whichever port the coupling took it from.
