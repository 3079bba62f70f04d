"""The one physical state that all simulated instruments act on."""

import math
import threading
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from calts_bench.simulators.site.antennas import Antennas, GroundStrike
from calts_bench.simulators.site.arrays import Complexes, Reals
from calts_bench.simulators.site.attenuator import attenuator_table_csv
from calts_bench.simulators.site.baluns import balun_s, balun_touchstone
from calts_bench.simulators.site.broadband import BROADBAND_ANTENNAS, antenna_factor_csv
from calts_bench.simulators.site.circuit import Circuit, scattering
from calts_bench.simulators.site.hands import REFERENCES, SIDES, Connection, Touch, parse_action
from calts_bench.simulators.site.impairments import (
    Cables,
    Detector,
    Leak,
    Swing,
    ambient_mw,
    cable_ripple,
    filter_response,
)
from calts_bench.simulators.site.layout import Polarisation, Rod, Surroundings
from calts_bench.simulators.site.nulls import first_sharp_minimum
from calts_bench.simulators.site.obstacle import resonant_rod
from calts_bench.simulators.site.options import SiteOptions, cable_loss_db
from calts_bench.simulators.site.scenarios import draw_scenario

MAST_SPEED_M_S = 0.15
_COMMANDS_S = 0.1  # What a reading costs besides its measuring time.
_SWAY_PERIODS_S = (1.0, 2.0)
_WANDER_PERIODS_S = (300.0, 600.0)
_HEAD_TO_HEAD = Connection("head_to_head")


class Site:
    """Starts with RF off, the baluns head to head and the mast at 1 m.

    Thread-safe. The same seed and calls give the same readings: drift follows `clock_s`, which only
    hands, measuring time and mast travel advance.
    """

    def __init__(self, scenario: str = "ideal", seed: int = 0, options: SiteOptions | None = None) -> None:
        self.scenario, self.seed = scenario, seed
        random = np.random.default_rng([abs(seed), seed < 0])
        self._spare_random = spare = np.random.default_rng([abs(seed), seed < 0, 1])
        self.options, self.conditions = draw_scenario(scenario, options or SiteOptions(), random, spare)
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
        self._antennas = Antennas(self.options)
        self._sway = Swing.drawn(self.options.sway_m, _SWAY_PERIODS_S, spare)
        wander_ppm = self.conditions.reference_wander_ppm if self.options.noise else 0.0
        self._wander = Swing.drawn(wander_ppm, _WANDER_PERIODS_S, spare)
        self._leak = Leak.drawn(self.options.leakage_db, spare)
        self._connection_loss_db = self._loss_of(self.connection)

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
            self._antennas.watch(height_m)

    @property
    def polarisation(self) -> dict[str, Polarisation]:
        """By side: "tx" and "rx"."""
        return {side: stand.polarisation for side, stand in zip(SIDES, self._antennas.stands, strict=True)}

    def turn(self, side: str, polarisation: Polarisation) -> None:
        """What a mast controller does; nobody is at the antenna."""
        with self.lock:
            self._antennas.turn(side, polarisation)
            self._antennas.watch(self._rx_height_m)

    def drive_mast(self, indicated_m: float) -> None:
        """Move the mast's drive. The carriage follows it exactly going up, and with backlash going down."""
        with self.lock:
            self.rx_height_m = min(max(self._rx_height_m, indicated_m), indicated_m + self.options.backlash_m)

    def apply(self, action: Mapping[str, Any]) -> None:
        """The technician's hands. A wrong action raises ValueError and changes nothing."""
        with self.lock:
            parsed = parse_action(action, self._antennas.stands)
            if parsed.on_the_site:
                moving = self.follow_mast()
                self.touches.append(Touch(dict(action), self._rx_height_m, self.rf_on, moving))
            self.clock_s += parsed.duration_s
            if parsed.connection:
                self.connection = self._antennas.connect(parsed.connection, parsed.tuned_mhz)
                self._connection_loss_db = self._loss_of(self.connection)
            if parsed.stands:
                self._antennas.stands = parsed.stands
            if parsed.rx_height_m is not None:
                self.rx_height_m = parsed.rx_height_m
            if parsed.attenuator_db is not None:
                self.attenuator_db = parsed.attenuator_db
            if parsed.improve_stability:
                self._cables.shade(self.clock_s)
            self._antennas.watch(self._rx_height_m)

    def _loss_of(self, connection: Connection) -> float:
        """What this making of the connection loses: a wrong pad or adapter, and play in the connectors."""
        error_db = self.options.reference_error_db
        if connection.antennas:
            return max(error_db, 0.0) + self._spare_random.normal(scale=self.options.scatter_db)
        return max(-error_db, 0.0) if connection.kind in REFERENCES else 0.0

    # What instruments see.

    def received_dbm(self, frequency_hz: float, bandwidth_hz: float, measuring_time_s: float) -> float:
        """An RMS detector's reading: signal, ambients and noise, through the receiver's compression."""
        with self.lock:
            self.follow_mast()
            self.clock_s += measuring_time_s + _COMMANDS_S
            (steady_mw,), (noisy_mw,) = self._ambient_mw(np.array([frequency_hz]), bandwidth_hz)
            carrier_hz = self.source_hz * (1 + 1e-6 * self.reference_offset_ppm)
            passed = float(filter_response(carrier_hz - frequency_hz, bandwidth_hz))
            if self.rf_on and passed > 0:
                source_hz = np.array([self.source_hz], float)
                level_dbm = self.source_dbm - cable_loss_db(source_hz)[0]
                s21 = self._measured(source_hz, 2, 1, np.array([self.clock_s]))
                steady_mw += passed * 10 ** (level_dbm / 10) * abs(s21[0]) ** 2
            return self._detector.level_dbm(steady_mw, noisy_mw, bandwidth_hz, measuring_time_s)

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
            self.follow_mast()
            times_s = self.clock_s + _COMMANDS_S + np.arange(1, len(sweep_hz) + 1) / bandwidth_hz
            self.clock_s = float(times_s[-1])
            unity_mw = 10 ** ((level_dbm - cable_loss_db(sweep_hz)) / 10)
            s = (
                self._measured(sweep_hz, out_port, in_port, times_s)
                if rf_on
                else np.zeros(len(sweep_hz), complex)
            )
            steady_mw, noisy_mw = self._ambient_mw(sweep_hz, bandwidth_hz, out_port)
            wave = self._detector.wave(s * np.sqrt(unity_mw), steady_mw, noisy_mw, bandwidth_hz)
            return np.asarray(wave / np.sqrt(unity_mw))

    # The truth, for tests. None of it changes the state or draws on the seed.

    @property
    def safety_violations(self) -> list[Touch]:
        """Each time someone was at the antennas with RF on or the mast moving."""
        with self.lock:
            return [touch for touch in self.touches if touch.rf_on or touch.mast_moving]

    @property
    def ground_strikes(self) -> list[GroundStrike]:
        """Each time a vertical element reached the ground."""
        with self.lock:
            self.follow_mast()
            return list(self._antennas.strikes)

    @property
    def reference_offset_ppm(self) -> float:
        """How far the generator is above the receiver's scale now."""
        return self.conditions.reference_offset_ppm + float(self._wander.at(self.clock_s))

    @property
    def rods(self) -> tuple[Rod, ...]:
        """All that scatters, with the wire that makes the obstacle's resonance."""
        options = self.options
        if self.obstacle and self.obstacle.depth_db:
            return (*options.rods, resonant_rod(self.obstacle, options.distance_m, options.tx_height_m))
        return options.rods

    def true_loss_db(self, frequency_mhz: ArrayLike, rx_height_m: float | None = None) -> Reals:
        """Through the mounted antennas against the cables joined, at the present height by default."""
        with self.lock:
            if not self.connection.antennas:
                raise ValueError('no elements are mounted; apply an "antennas" connection first')
            height_m = self.rx_height_m if rx_height_m is None else rx_height_m
            frequency_hz = 1e6 * np.array(frequency_mhz, float, ndmin=1)
            return np.asarray(
                -20 * np.log10(abs(self._true_s(self.connection, height_m, frequency_hz)[:, 1, 0]))
            )

    def true_sa_db(self, frequency_mhz: float, rx_height_m: float | None = None) -> float:
        """SA of the mounted elements against the baluns head to head, at the present height by default."""
        with self.lock:
            reference = self._true_s(_HEAD_TO_HEAD, 0.0, np.array([frequency_mhz * 1e6]))[0, 1, 0]
            return 20 * math.log10(abs(reference)) - self._path_db(frequency_mhz, rx_height_m)

    def true_null_height_m(self, frequency_mhz: float) -> float:
        """The carriage height of the first sharp null above 1 m, with the mounted elements."""
        grid_m = np.arange(1.0, 4.0, 15 / frequency_mhz)
        with self.lock:
            return first_sharp_minimum(lambda height_m: self._path_db(frequency_mhz, height_m), grid_m)

    def true_null_frequency_mhz(self, tuned_mhz: float, rx_height_m: float | None = None) -> float:
        """The first sharp null within 100 MHz of `tuned_mhz`, with the mounted elements."""
        grid_mhz = np.arange(max(tuned_mhz - 100, tuned_mhz / 2), tuned_mhz + 100, 5.0)
        with self.lock:
            return first_sharp_minimum(lambda mhz: self._path_db(mhz, rx_height_m), grid_mhz)

    def true_af_db_per_m(self, name: str, frequency_mhz: ArrayLike) -> Reals:
        """A broadband antenna's free-space factor, in the shape of `frequency_mhz`."""
        return BROADBAND_ANTENNAS[name].factor_db_per_m(1e6 * np.asarray(frequency_mhz, float))

    def antenna_factor_csv(self, name: str) -> str:
        return antenna_factor_csv(BROADBAND_ANTENNAS[name])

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

    def _path_db(self, frequency_mhz: float, rx_height_m: float | None) -> float:
        return -float(self.true_loss_db(frequency_mhz, rx_height_m)[0])

    def _measured(self, frequency_hz: Reals, out_port: int, in_port: int, times_s: Reals) -> Complexes:
        sway_m = self._sway.at(times_s) if self._sway.peak else None
        matrix = self._true_s(self.connection, self._rx_height_m, frequency_hz, sway_m)
        if max(out_port, in_port) > matrix.shape[-1]:  # That VNA port is left open.
            return np.full(len(frequency_hz), out_port == in_port, complex)
        s = matrix[:, out_port - 1, in_port - 1]
        if out_port == in_port:
            return s
        if self.options.cable_reflection:
            s = s * cable_ripple(matrix, frequency_hz, self.options)
        self._cables.notice(self.connection.kind, frequency_hz, self.attenuator_db)
        s = s * 10 ** (-self._connection_loss_db / 20) + self._leak.transmission(frequency_hz)
        return s * self._cables.gain(frequency_hz, self.clock_s)

    def _true_s(
        self, connection: Connection, rx_height_m: float, frequency_hz: Reals, sway_m: Reals | None = None
    ) -> Complexes:
        layout = None
        if connection.antennas:
            around = Surroundings(self.options.ground, self.options.wall, self.rods)
            layout = self._antennas.layout(connection.antennas, rx_height_m, around)
        attenuator_db = self.attenuator_db if connection.kind == "attenuator" else 0.0
        circuit = Circuit(
            connection, self.conditions.tx_balun, self.conditions.rx_balun, layout, attenuator_db
        )
        return scattering(circuit, frequency_hz, sway_m)

    def _ambient_mw(self, frequency_hz: Reals, bandwidth_hz: float, port: int = 2) -> tuple[Reals, Reals]:
        heard = self.conditions.ambients if self.connection.antennas and port == 2 else ()
        return ambient_mw(heard, frequency_hz, bandwidth_hz)
