"""The one physical state that all simulated instruments act on."""

import math
import threading
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from calts_bench.simulators.site.attenuator import attenuator_table_csv
from calts_bench.simulators.site.baluns import balun_s, balun_touchstone
from calts_bench.simulators.site.circuit import Circuit, scattering
from calts_bench.simulators.site.field import Complexes, Layout, Reals
from calts_bench.simulators.site.hands import Connection, Touch, parse_action
from calts_bench.simulators.site.impairments import Cables, Detector, filter_response
from calts_bench.simulators.site.nulls import first_sharp_minimum
from calts_bench.simulators.site.options import (
    SiteOptions,
    cable_loss_db,
    draw_conditions,
)

MAST_SPEED_M_S = 0.15
_WALK_S = 120.0
_HEAD_TO_HEAD = Connection("head_to_head")


class Site:
    """Starts with RF off, the baluns head to head and the mast at 1 m.

    Thread-safe. The same seed and calls give the same readings: drift follows `clock_s`, which only
    hands, measuring time and mast travel advance.
    """

    def __init__(self, scenario: str = "ideal", seed: int = 0, options: SiteOptions | None = None) -> None:
        self.scenario, self.seed, self.options = scenario, seed, options or SiteOptions()
        random = np.random.default_rng([abs(seed), seed < 0])
        self.conditions = draw_conditions(scenario, self.options, random)
        self.obstacle = self.conditions.obstacle
        self.lock = threading.RLock()
        self.clock_s = 0.0
        self.connection = _HEAD_TO_HEAD
        self.attenuator_db = 0.0
        self.rf_on = False
        self.source_hz, self.source_dbm = 100e6, -130.0
        self.touches: list[Touch] = []
        # A simulated mast puts a function here that brings the height up to date and says if it is moving.
        self.follow_mast: Callable[[], bool] = lambda: False
        self._rx_height_m = 1.0
        self._cables = Cables(self.options, self.conditions.cable_jump_db, random)
        self._detector = Detector(self.options, random)

    # What instruments and hands change.

    def set_source(self, frequency_hz: float, level_dbm: float, on: bool) -> None:
        with self.lock:
            self.source_hz, self.source_dbm, self.rf_on = frequency_hz, level_dbm, on

    @property
    def rx_height_m(self) -> float:
        """The true height of the mast's carriage."""
        with self.lock:
            self.follow_mast()
            return self._rx_height_m

    @rx_height_m.setter
    def rx_height_m(self, height_m: float) -> None:
        with self.lock:
            self.clock_s += abs(height_m - self._rx_height_m) / MAST_SPEED_M_S
            self._rx_height_m = height_m

    def drive_mast(self, indicated_m: float) -> None:
        """Move the mast's drive. The carriage follows it exactly going up, and with backlash going down."""
        with self.lock:
            self.rx_height_m = min(max(self._rx_height_m, indicated_m), indicated_m + self.options.backlash_m)

    def apply(self, action: Mapping[str, Any]) -> None:
        """The technician's hands. A wrong action raises ValueError and changes nothing."""
        parsed = parse_action(action)
        with self.lock:
            if parsed.on_the_site:
                moving = self.follow_mast()
                self.touches.append(Touch(dict(action), self._rx_height_m, self.rf_on, moving))
            if parsed.connection:
                self.connection = parsed.connection
                self.clock_s += _WALK_S
            if parsed.rx_height_m is not None:
                self.rx_height_m = parsed.rx_height_m
            if parsed.attenuator_db is not None:
                self.attenuator_db = parsed.attenuator_db
            if parsed.improve_stability:
                self._cables.shade(self.clock_s)

    # What instruments see.

    def received_dbm(self, frequency_hz: float, bandwidth_hz: float, measuring_time_s: float) -> float:
        """An RMS detector's reading: signal, ambients and noise, through the receiver's compression."""
        with self.lock:
            self.clock_s += measuring_time_s
            steady_mw = float(self._ambient_mw(np.array([frequency_hz]), bandwidth_hz)[0])
            passed = float(filter_response(self.source_hz - frequency_hz, bandwidth_hz))
            if self.rf_on and passed > 0:
                source_hz = np.array([self.source_hz], float)
                level_dbm = self.source_dbm - cable_loss_db(source_hz)[0]
                steady_mw += passed * 10 ** (level_dbm / 10) * abs(self._measured(source_hz, 2, 1)[0]) ** 2
            return self._detector.level_dbm(steady_mw, bandwidth_hz, measuring_time_s)

    def s_parameter(
        self,
        frequency_hz: ArrayLike,
        out_port: int,
        in_port: int,
        level_dbm: float,
        bandwidth_hz: float,
        rf_on: bool = True,
    ) -> Complexes:
        """What a VNA sees that was calibrated at the cables' ends. With RF off: noise and ambients alone."""
        sweep_hz = np.array(frequency_hz, float, ndmin=1)
        with self.lock:
            self.clock_s += len(sweep_hz) / bandwidth_hz
            unity_mw = 10 ** ((level_dbm - cable_loss_db(sweep_hz)) / 10)
            s = self._measured(sweep_hz, out_port, in_port) if rf_on else np.zeros(len(sweep_hz), complex)
            ambient_mw = self._ambient_mw(sweep_hz, bandwidth_hz) * (out_port == 2)
            wave = self._detector.wave(s * np.sqrt(unity_mw), ambient_mw, bandwidth_hz)
            return np.asarray(wave / np.sqrt(unity_mw))

    # The truth, for tests. None of it changes the state or draws on the seed.

    @property
    def safety_violations(self) -> list[Touch]:
        """Each time someone was at the antennas with RF on or the mast moving."""
        with self.lock:
            return [touch for touch in self.touches if touch.rf_on or touch.mast_moving]

    def true_sa_db(self, frequency_mhz: float, rx_height_m: float | None = None) -> float:
        """SA of the mounted elements against the baluns head to head, at the present height by default."""
        with self.lock:
            height_m = self.rx_height_m if rx_height_m is None else rx_height_m
            reference = self._true_s(_HEAD_TO_HEAD, height_m, np.array([frequency_mhz * 1e6]), 2, 1)
            return 20 * math.log10(abs(reference[0])) - self._path_db(frequency_mhz, height_m)

    def true_null_height_m(self, frequency_mhz: float) -> float:
        """The carriage height of the first sharp null above 1 m, with the mounted elements."""
        grid_m = np.arange(1.0, 4.0, 15 / frequency_mhz)
        with self.lock:
            return first_sharp_minimum(lambda height_m: self._path_db(frequency_mhz, height_m), grid_m)

    def true_null_frequency_mhz(self, tuned_mhz: float, rx_height_m: float | None = None) -> float:
        """The first sharp null within 100 MHz of `tuned_mhz`, with the mounted elements."""
        grid_mhz = np.arange(max(tuned_mhz - 100, tuned_mhz / 2), tuned_mhz + 100, 5.0)
        with self.lock:
            height_m = self.rx_height_m if rx_height_m is None else rx_height_m
            return first_sharp_minimum(lambda frequency_mhz: self._path_db(frequency_mhz, height_m), grid_mhz)

    def balun_s(self, side: str, frequency_hz: ArrayLike) -> Complexes:
        """Shape (frequencies, 3, 3); `side` is "tx" or "rx"."""
        return balun_s(self._balun_kind(side), side, np.array(frequency_hz, float, ndmin=1))

    def balun_touchstone(self, side: str) -> str:
        """An .s3p file from 20 to 1200 MHz."""
        return balun_touchstone(self._balun_kind(side), side, np.linspace(20e6, 1200e6, 237))

    def attenuator_table_csv(self) -> str:
        return attenuator_table_csv()

    def _balun_kind(self, side: str) -> str:
        return {"tx": self.conditions.tx_balun, "rx": self.conditions.rx_balun}[side]

    def _path_db(self, frequency_mhz: float, rx_height_m: float) -> float:
        if not self.connection.wires:
            raise ValueError('no elements are mounted; apply an "antennas" connection first')
        s21 = self._true_s(self.connection, rx_height_m, np.array([frequency_mhz * 1e6]), 2, 1)
        return 20 * math.log10(abs(s21[0]))

    def _measured(self, frequency_hz: Reals, out_port: int, in_port: int) -> Complexes:
        s = self._true_s(self.connection, self.rx_height_m, frequency_hz, out_port, in_port)
        if out_port == in_port:
            return s
        self._cables.notice(self.connection.kind, frequency_hz, self.attenuator_db)
        return s * self._cables.gain(frequency_hz, self.clock_s)

    def _true_s(
        self, connection: Connection, rx_height_m: float, frequency_hz: Reals, out_port: int, in_port: int
    ) -> Complexes:
        options, conditions = self.options, self.conditions
        circuit = Circuit(connection, conditions.tx_balun, conditions.rx_balun, None, 0.0)
        if connection.wires:
            heights_m = options.tx_height_m, rx_height_m + options.height_offset_m
            layout = Layout(*connection.wires, *heights_m, options.distance_m, conditions.ground)
            circuit = replace(circuit, layout=layout)
        elif connection.kind == "attenuator":
            circuit = replace(circuit, attenuator_db=self.attenuator_db)
        matrix = scattering(circuit, frequency_hz)
        if max(out_port, in_port) > matrix.shape[-1]:  # That VNA port is left open.
            return np.full(len(frequency_hz), out_port == in_port, complex)
        s = matrix[:, out_port - 1, in_port - 1]
        if self.obstacle and connection.wires and out_port != in_port:
            return s * self.obstacle.transmission(frequency_hz)
        return s

    def _ambient_mw(self, frequency_hz: Reals, bandwidth_hz: float) -> Reals:
        total_mw = np.zeros(len(frequency_hz))
        for ambient in self.conditions.ambients if self.connection.wires else ():
            width_hz = math.hypot(bandwidth_hz, ambient.width_khz * 1e3)
            passed = filter_response(frequency_hz - ambient.frequency_mhz * 1e6, width_hz)
            total_mw += 10 ** (ambient.level_dbm / 10) * passed
        return total_mw
