"""A vector network analyser: swept, or as CW source (port 1) and receiver (port 2). It is never reset."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray

from calts_bench.drivers.links import scpi_replies as replies
from calts_bench.drivers.links.link import PassingFault
from calts_bench.drivers.links.scpi import (
    BANDWIDTH,
    FREQUENCY_TOLERANCE_HZ,
    Output,
    Session,
    overloaded,
    require_output_on,
    setting,
    unlevelled,
)
from calts_bench.drivers.roles import Identity, ReceiverRange, Sweep
from calts_bench.drivers.vnas.channel import (
    CW,
    POINTS,
    POWER,
    RECEIVER_B,
    SWEEP_POINTS,
    SWEEP_TYPE,
    Channel,
    VnaDialect,
)
from calts_bench.drivers.vnas.views import CwReceiver, CwSource
from calts_bench.errors import InputError, InstrumentError

MAX_SWEEP_POINTS = 100_001
_CW_POINTS = (2, 201)
_OUTPUT = Output("OUTP ON", "OUTP OFF", "OUTP?")
_UNLEVELLED_BIT = 1 << 2
_OVERLOAD_BIT = 1 << 3  # R&S only; a PNA leaves it clear.
# A corrected sweep drives up to four ports in turn.
_SWEEPS_PER_TRIGGER = 5


class ScpiVna:
    def __init__(self, session: Session, dialect: VnaDialect) -> None:
        self._session = session
        self._dialect = dialect
        self._channel = Channel(session, dialect)
        self.source = CwSource(self)
        self.receiver = CwReceiver(self)
        self._switched_on = False
        self._used = False
        self._in_cw = False
        self._cw_mhz: float | None = None
        self._cw_points = _CW_POINTS[0]
        self._wanted_bandwidth_hz: float | None = None
        self._cw_state: tuple[bool, float, float] | None = None  # RF on, level, time for a reading.

    @property
    def identity(self) -> Identity:
        return self._session.identity

    def pending_errors(self) -> list[str]:
        return self._session.pending_errors()

    def port_count(self) -> int:
        return self._session.link.query(self._dialect.port_count, replies.whole)

    def correction_on(self) -> bool:
        self._use_users_sweep()
        return self._channel.correction_on()

    def sweep_s21(self, start_mhz: float, stop_mhz: float, points: int) -> Sweep:
        axis_mhz = self._set_linear_sweep(start_mhz, stop_mhz, points, "S21")
        self._require_rf()
        return Sweep(axis_mhz, self._sweep(self._dialect.complex_data, 2 * points).view(np.complex128))

    def sweep_background(self, start_mhz: float, stop_mhz: float, points: int) -> Sweep:
        """S21 would be noise divided by noise, so port 2's receiver is read alone. It has no phase."""
        self.rf_off()
        axis_mhz = self._set_linear_sweep(start_mhz, stop_mhz, points, RECEIVER_B)
        stride = 2 if self._dialect.formatted_in_pairs else 1
        received_dbm = self._sweep(self._dialect.formatted_data, stride * points)[::stride]
        return Sweep(axis_mhz, (10 ** ((received_dbm - self.level_dbm()) / 20)).astype(np.complex128))

    def measure_ports(self, ports: Sequence[int]) -> Sweep:
        count = self.port_count()
        if not ports or len(set(ports)) != len(ports) or not set(ports) <= set(range(1, count + 1)):
            raise InputError(f"{self._name}: cannot measure ports {list(ports)}; choose from 1 to {count}.")
        self._require_rf()
        self._use_users_sweep()
        self._used = True
        axis_mhz = None
        values = []
        for parameter in (f"S{out_port}{in_port}" for out_port in ports for in_port in ports):
            self._channel.show(parameter)
            if not self._channel.correction_on():
                raise InstrumentError(
                    self._name,
                    f"its error correction is off for {parameter}",
                    "Calibrate these ports on channel 1, or recall a calibration, and switch correction on.",
                )
            axis_mhz = self._users_axis_mhz() if axis_mhz is None else axis_mhz
            values.append(self._sweep(self._dialect.complex_data, 2 * len(axis_mhz)).view(np.complex128))
        assert axis_mhz is not None
        return Sweep(axis_mhz, np.stack(values, axis=-1).reshape(-1, len(ports), len(ports)))

    def close(self) -> None:
        used, self._used = self._used, False
        try:
            if used:
                self.rf_off()
                self._channel.return_all()
        except InstrumentError as fault:
            self._session.link.note(f"its settings were not put back: {fault.problem}")
        finally:
            self._session.link.close()

    def prepare_source(self) -> None:
        self.rf_off()
        self._session.forget_errors()

    def prepare_receiver(self, wanted: ReceiverRange) -> ReceiverRange:
        self._session.forget_errors()
        self._wanted_bandwidth_hz = wanted.bandwidth_hz
        self._borrow_sweep()
        # A point takes one over the bandwidth, so enough of them fill the measuring time.
        points = round(self.range().bandwidth_hz * (wanted.measuring_time_s or 0.0))
        self._cw_points = min(max(points, _CW_POINTS[0]), _CW_POINTS[1])
        return self.range()

    def range(self) -> ReceiverRange:
        bandwidth_hz = self._session.get(setting(self._dialect.bandwidth))
        return ReceiverRange(bandwidth_hz, self._cw_points / bandwidth_hz if bandwidth_hz > 0 else None)

    def tune_mhz(self, frequency_mhz: float) -> float:
        session, cw_type = self._session, self._dialect.cw_type
        if not self._in_cw:
            self._borrow_sweep()
            session.choose(SWEEP_TYPE, cw_type or "LIN")
            session.set(setting(SWEEP_POINTS), POINTS, self._cw_points)
        self._in_cw = False
        if cw_type:
            self._cw_mhz = session.set_frequency_mhz(setting(CW), frequency_mhz)
        else:
            self._cw_mhz, _ = self._channel.set_span_mhz(frequency_mhz, frequency_mhz)
        self._in_cw = True
        return self._cw_mhz

    def set_level_dbm(self, level_dbm: float) -> float:
        self._used, self._cw_state = True, None
        found_dbm = self._channel.set_level_dbm(level_dbm)
        if not self._switched_on:  # On some instruments a new level switches the source on.
            self.rf_off()
        return found_dbm

    def level_dbm(self) -> float:
        return self._session.get(setting(POWER))

    def rf_on(self) -> None:
        self._used, self._switched_on, self._cw_state = True, True, None
        self._session.switch_on(_OUTPUT)

    def rf_off(self) -> None:
        self._switched_on, self._cw_state = False, None
        self._session.switch_off(_OUTPUT)

    def check_output(self) -> bool:
        return self._session.holds_at_once(partial(self._check_hardware, rf_on=True))

    def read_dbm(self) -> float:
        if not self._in_cw:
            if self._cw_mhz is None:
                raise InputError(f"{self._name}: tune it before taking a reading.")
            self.tune_mhz(self._cw_mhz)
        return self._session.link.retrying(self._read_once_dbm)

    def _read_once_dbm(self) -> float:
        dialect = self._dialect
        if (state := self._cw_state) is None:
            state = self._cw_state = (
                self.is_rf_on(),
                self.level_dbm(),
                self.range().measuring_time_s or 0.0,
            )
        rf_on, level_dbm, time_s = state
        self._channel.show("S21" if rf_on else RECEIVER_B)
        stride = 2 if rf_on or dialect.formatted_in_pairs else 1

        def parse(done: str, data: str, output: str, status: str = "0") -> float:
            replies.complete(done)
            _raise_for_status(replies.whole(status))
            if replies.switch(output) != rf_on:
                self._cw_state = None
                raise PassingFault("its RF output was switched during a reading", "Leave its panel alone.")
            values = replies.numbers(data, stride * self._cw_points)
            if not rf_on:
                return replies.mean_power_dbm(values[::stride])
            if not (gain := math.fsum(part * part for part in values) / self._cw_points):
                raise replies.invalid_value(0.0)
            return replies.mean_power_dbm([level_dbm + 10 * math.log10(gain)])

        commands = [f"{dialect.format} {dialect.text_format}", *dialect.trigger, "*OPC?"]
        commands += [dialect.complex_data if rf_on else dialect.formatted_data, _OUTPUT.query]
        commands += dialect.hardware_status
        return self._session.ask_together(commands, parse, _SWEEPS_PER_TRIGGER * time_s)

    @property
    def _name(self) -> str:
        return self._session.link.name

    def is_rf_on(self) -> bool:
        return self._session.link.query(_OUTPUT.query, replies.switch)

    def _require_rf(self) -> None:
        if not self.is_rf_on():
            raise InstrumentError(self._name, "its RF output is off", "Switch RF on before this sweep.")

    def _borrow_sweep(self) -> None:
        self._used, self._in_cw, self._cw_state = True, False, None
        self._channel.borrow_sweep()
        if self._wanted_bandwidth_hz is not None:
            self._session.set(setting(self._dialect.bandwidth), BANDWIDTH, self._wanted_bandwidth_hz)

    def _use_users_sweep(self) -> None:
        self._in_cw = False
        self._channel.return_sweep()

    def _set_linear_sweep(
        self, start_mhz: float, stop_mhz: float, points: int, parameter: str
    ) -> NDArray[np.float64]:
        if not (0 < start_mhz < stop_mhz < math.inf and 2 <= points <= MAX_SWEEP_POINTS):
            raise InputError(
                f"{self._name}: cannot sweep {start_mhz:g} to {stop_mhz:g} MHz in {points} points; "
                f"give a rising range and 2 to {MAX_SWEEP_POINTS} points."
            )
        session = self._session
        self._borrow_sweep()
        session.choose(SWEEP_TYPE, "LIN")
        start_mhz, stop_mhz = self._channel.set_span_mhz(start_mhz, stop_mhz)
        session.set(setting(SWEEP_POINTS), POINTS, points)
        self._channel.show(parameter)
        wanted_hz = 1e6 * np.linspace(start_mhz, stop_mhz, points)

        def axis_hz() -> NDArray[np.float64]:
            # This also proves the byte order, on which the R&S documents disagree.
            found_hz = self._ask_floats(self._dialect.axis, points)
            if not np.allclose(found_hz, wanted_hz, rtol=0, atol=FREQUENCY_TOLERANCE_HZ):
                raise PassingFault(
                    "its frequency axis is not the sweep that was set",
                    "Switch off any frequency offset mode.",
                )
            return found_hz

        return session.link.retrying(axis_hz) / 1e6

    def _users_axis_mhz(self) -> NDArray[np.float64]:
        axis_hz = self._session.link.retrying(lambda: self._ask_floats(self._dialect.axis, None))
        if not (len(axis_hz) > 1 and axis_hz[0] >= 1.0 and np.all(np.diff(axis_hz) > 0)):
            raise InstrumentError(
                self._name, "channel 1 does not sweep upwards in frequency", "Recall the calibrated sweep."
            )
        return axis_hz / 1e6

    def _sweep(self, data: str, count: int) -> NDArray[np.float64]:
        session = self._session
        extra_s = _SWEEPS_PER_TRIGGER * session.get(setting("SENS1:SWE:TIME"))

        def attempt() -> NDArray[np.float64]:
            session.ask_together((*self._dialect.trigger, "*OPC?"), replies.complete, extra_s)
            values = self._ask_floats(data, count)
            self._check_hardware(rf_on=data == self._dialect.complex_data)
            return values

        return session.link.retrying(attempt)

    def _ask_floats(self, query: str, count: int | None) -> NDArray[np.float64]:
        self._session.write(f"{self._dialect.format} {self._dialect.float64_format}")
        block = self._session.link.ask_block(query)
        if block[len(block) // 8 * 8 :] in (b"\n", b"\r\n"):  # Its line end was counted in its length.
            block = block[: len(block) // 8 * 8]
        if len(block) % 8 or count not in (None, len(block) // 8):
            raise self._session.link.garbled(query, f"a block of {len(block)} bytes")
        values = np.frombuffer(block, "<f8").astype(np.float64)
        if (invalid := values[~(np.abs(values) < replies.LARGEST_VALUE)]).size:
            raise replies.invalid_value(invalid[0])
        return values

    def _check_hardware(self, *, rf_on: bool) -> None:
        def parse(output: str, status: str = "0") -> None:
            if rf_on:
                require_output_on(output)
            _raise_for_status(replies.whole(status))

        self._session.ask_together((_OUTPUT.query, *self._dialect.hardware_status), parse)


def _raise_for_status(status: int) -> None:
    if status & _OVERLOAD_BIT:
        raise overloaded()
    if status & _UNLEVELLED_BIT:
        raise unlevelled()
