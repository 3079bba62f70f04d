"""A vector network analyser: swept, or as CW source (port 1) and receiver (port 2). It is never reset."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from calts_bench.drivers.links.family import Driver
from calts_bench.drivers.links.scpi import Session
from calts_bench.drivers.roles import Sweep
from calts_bench.drivers.vnas.calibration import check_channel, check_parameter, parameters_of
from calts_bench.drivers.vnas.channel import Channel
from calts_bench.drivers.vnas.dialect import RECEIVER_B, VnaDialect
from calts_bench.drivers.vnas.receiver import CwReceiver
from calts_bench.drivers.vnas.source import CwSource
from calts_bench.drivers.vnas.sweeps import fetch_axis_hz, sweep_once
from calts_bench.errors import InputError, InstrumentError

MAX_SWEEP_POINTS = 100_001
_REHEARSED_SWEEP = (100.0, 200.0, 2)


class ScpiVna(Driver):
    def __init__(self, session: Session, dialect: VnaDialect) -> None:
        super().__init__(session)
        self._channel = Channel(session, dialect)
        self._name = session.link.name
        self._closed = False
        self.source = CwSource(self._channel, self.close)
        self.receiver = CwReceiver(self._channel, self.source)

    @property
    def unfit_as_receiver(self) -> str:
        return self.receiver.unfit

    def port_count(self) -> int:
        return self._channel.port_count()

    def sweep_s21(self, start_mhz: float, stop_mhz: float, points: int) -> Sweep:
        axis_mhz = self._set_linear_sweep(start_mhz, stop_mhz, points, "S21")
        self._require_rf()
        return Sweep(axis_mhz, self._complex_sweep("S21", points))

    def sweep_background(self, start_mhz: float, stop_mhz: float, points: int) -> Sweep:
        """S21 would be noise divided by noise, so port 2's receiver is read alone. It has no phase."""
        self.source.rf_off()
        self.receiver.require_fit()
        axis_mhz = self._set_linear_sweep(start_mhz, stop_mhz, points, RECEIVER_B)
        gain_db = sweep_once(self._channel, self.source, RECEIVER_B, points) - self.source.level_dbm()
        return Sweep(axis_mhz, (10 ** (gain_db / 20)).astype(np.complex128))

    def check_calibration(self, ports: Sequence[int]) -> str | None:
        count = self.port_count()
        if not ports or len(set(ports)) != len(ports) or not set(ports) <= set(range(1, count + 1)):
            raise InputError(f"{self._name}: cannot measure ports {list(ports)}; choose from 1 to {count}.")
        self._channel.return_sweep()
        check_channel(self._channel)
        told = [check_parameter(self._channel, parameter, ports) for parameter in parameters_of(ports)]
        return "; ".join(dict.fromkeys(filter(None, told))) if all(told) else None

    def measure_ports(self, ports: Sequence[int]) -> Sweep:
        self.check_calibration(ports)
        self._require_rf()
        parameters = parameters_of(ports)
        axis_hz = fetch_axis_hz(self._channel, parameters[0])
        if not (len(axis_hz) > 1 and axis_hz[0] >= 1.0 and np.all(np.diff(axis_hz) > 0)):
            raise InstrumentError(
                self._name, "channel 1 does not sweep upwards in frequency", "Recall the calibrated sweep."
            )
        values = [self._complex_sweep(parameter, len(axis_hz)) for parameter in parameters]
        check_channel(self._channel)
        return Sweep(axis_hz / 1e6, np.stack(values, axis=-1).reshape(-1, len(ports), len(ports)))

    def rehearse(self) -> None:
        """Sweeps, and the questions about a calibration; `source` and `receiver` rehearse their own."""
        self.source.rf_off()
        self._set_linear_sweep(*_REHEARSED_SWEEP, "S21")
        with self._session.one_by_one():
            self._complex_sweep("S21", _REHEARSED_SWEEP[-1])
        if not self.unfit_as_receiver:
            self.sweep_background(*_REHEARSED_SWEEP)
        self._channel.show("S21").correction()
        self._channel.return_sweep()
        if self._channel.sweep_type().startswith("SEGM"):
            self._channel.sweep_time_s()

    def close(self) -> None:
        closed_before, self._closed = self._closed, True
        try:
            if not closed_before and (self._channel.triggering_saved.is_open or self.source.switched_on):
                self._give_back()
        except InstrumentError as fault:
            self._session.link.note(f"its settings were not put back: {fault.problem}")
        finally:
            super().close()

    def _give_back(self) -> None:
        channel = self._channel
        self.source.rf_off()
        for saved in (channel.sweep_saved, channel.trace_saved, self.source.level_saved):
            saved.give_back_what_it_takes()
        self.source.rf_off()  # A new level can switch it on, and the user's channels are about to run.
        channel.triggering_saved.give_back_what_it_takes()

    def _require_rf(self) -> None:
        if not (self.source.switched_on and self.source.is_rf_on()):
            raise InstrumentError(self._name, "its RF output is off", "Switch RF on before this sweep.")

    def _complex_sweep(self, parameter: str, points: int) -> NDArray[np.complex128]:
        return sweep_once(self._channel, self.source, parameter, points).view(np.complex128)

    def _set_linear_sweep(
        self, start_mhz: float, stop_mhz: float, points: int, parameter: str
    ) -> NDArray[np.float64]:
        if not (0 < start_mhz < stop_mhz < math.inf and 2 <= points <= MAX_SWEEP_POINTS):
            raise InputError(
                f"{self._name}: cannot sweep {start_mhz:g} to {stop_mhz:g} MHz in {points} points; "
                f"give a rising range and 2 to {MAX_SWEEP_POINTS} points."
            )
        start_mhz, stop_mhz = self._channel.set_linear_sweep(start_mhz, stop_mhz, points)
        return fetch_axis_hz(self._channel, parameter, 1e6 * np.linspace(start_mhz, stop_mhz, points)) / 1e6
