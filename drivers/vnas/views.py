"""A VNA in the roles of source and receiver. Closing either closes the instrument."""

from typing import Protocol

from calts_bench.drivers.roles import Identity, Instrument, ReceiverRange


class CwVna(Instrument, Protocol):
    """What the two views need of the instrument."""

    def prepare_source(self) -> None: ...

    def prepare_receiver(self, wanted: ReceiverRange) -> ReceiverRange: ...

    def tune_mhz(self, frequency_mhz: float) -> float: ...

    def set_level_dbm(self, level_dbm: float) -> float: ...

    def level_dbm(self) -> float: ...

    def rf_on(self) -> None: ...

    def rf_off(self) -> None: ...

    def is_rf_on(self) -> bool: ...

    def check_output(self) -> bool: ...

    def range(self) -> ReceiverRange: ...

    def read_dbm(self) -> float: ...


class _View:
    def __init__(self, vna: CwVna) -> None:
        self._vna = vna

    @property
    def identity(self) -> Identity:
        return self._vna.identity

    def pending_errors(self) -> list[str]:
        return self._vna.pending_errors()

    def close(self) -> None:
        self._vna.close()


class CwSource(_View):
    def prepare(self) -> None:
        self._vna.prepare_source()

    def set_frequency_mhz(self, frequency_mhz: float) -> float:
        return self._vna.tune_mhz(frequency_mhz)

    def set_level_dbm(self, level_dbm: float) -> float:
        return self._vna.set_level_dbm(level_dbm)

    def level_dbm(self) -> float:
        return self._vna.level_dbm()

    def rf_on(self) -> None:
        self._vna.rf_on()

    def rf_off(self) -> None:
        self._vna.rf_off()

    def is_rf_on(self) -> bool:
        return self._vna.is_rf_on()

    def check_output(self) -> bool:
        return self._vna.check_output()


class CwReceiver(_View):
    def prepare(self, wanted: ReceiverRange) -> ReceiverRange:
        return self._vna.prepare_receiver(wanted)

    def range(self) -> ReceiverRange:
        return self._vna.range()

    def tune_mhz(self, frequency_mhz: float) -> float:
        return self._vna.tune_mhz(frequency_mhz)

    def read_dbm(self) -> float:
        return self._vna.read_dbm()
