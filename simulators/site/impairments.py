"""What spoils a reading on its way in: cables, ambients, the IF filter, noise and the detector."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from calts_bench.simulators.site.arrays import Complexes, Reals, wavenumber
from calts_bench.simulators.site.hands import REFERENCES
from calts_bench.simulators.site.options import Ambient, SiteOptions

_THERMAL_DBM_PER_HZ = -174.0
_DRIFT_PERIOD_S = 3 * 3600.0
_JUMP_HALF_WIDTH_REL = 0.05
_TRUE_AT_DBM = -10.0  # Where a non-linear receiver reads right.
_OCCUPIED_SHARE = 0.95  # Of a television channel.
_SHOULDER_REL = 0.002
_CABLE_VELOCITY_REL = 0.66


def filter_response(offset_hz: Reals | float, bandwidth_hz: float) -> Reals:
    """The share of power that a Gaussian filter passes; a half at the edges of its bandwidth."""
    return np.asarray(np.exp2(-((2 * offset_hz / bandwidth_hz) ** 2)))


def ambient_mw(ambients: Sequence[Ambient], frequency_hz: Reals, bandwidth_hz: float) -> tuple[Reals, Reals]:
    """What the filter passes of the carriers, and of the noise-like transmitters."""
    steady_mw, noise_mw = np.zeros((2, len(frequency_hz)))
    for ambient in ambients:
        offset_hz, width_hz = frequency_hz - ambient.frequency_mhz * 1e6, ambient.width_khz * 1e3
        level_mw = 10 ** (ambient.level_dbm / 10)
        if ambient.noise_like:
            occupied_hz = _OCCUPIED_SHARE * width_hz
            beyond = (abs(offset_hz) - occupied_hz / 2) / math.hypot(bandwidth_hz, _SHOULDER_REL * width_hz)
            passed = filter_response(np.maximum(beyond, 0), 6.0)
            noise_mw += level_mw * min(1.0, bandwidth_hz / occupied_hz) * passed
        else:
            steady_mw += level_mw * filter_response(offset_hz, math.hypot(bandwidth_hz, width_hz))
    return steady_mw, noise_mw


def cable_ripple(s: Complexes, frequency_hz: Reals, options: SiteOptions) -> Complexes:
    """What the waves between two-port `s` and the mismatched instruments multiply its transmission by."""
    there_and_back_m = 2 * np.array(options.cable_lengths_m) / _CABLE_VELOCITY_REL
    tx, rx = options.cable_reflection * np.exp(-1j * np.outer(there_and_back_m, wavenumber(frequency_hz)))
    return np.asarray(1 / ((1 - tx * s[:, 0, 0]) * (1 - rx * s[:, 1, 1]) - tx * rx * s[:, 0, 1] * s[:, 1, 0]))


@dataclass(frozen=True)
class Swing:
    """Something that goes to and fro with the site's clock."""

    peak: float
    period_s: float
    phase: float

    @classmethod
    def drawn(cls, peak: float, periods_s: tuple[float, float], random: np.random.Generator) -> "Swing":
        return cls(peak, random.uniform(*periods_s), random.uniform(0, 2 * math.pi))

    def at(self, clock_s: Reals | float) -> Reals:
        # Rounded, because the last digits of the clock depend on how often the mast was polled.
        return np.asarray(self.peak * np.sin(2 * np.pi * np.round(clock_s, 6) / self.period_s + self.phase))


@dataclass(frozen=True)
class Leak:
    """A path from one cable's screen to the other's."""

    amplitude: float
    delay_s: float
    phase: float

    @classmethod
    def drawn(cls, level_db: float, random: np.random.Generator) -> "Leak":
        return cls(10 ** (level_db / 20), random.uniform(5e-9, 80e-9), random.uniform(0, 2 * math.pi))

    def transmission(self, frequency_hz: Reals) -> Complexes:
        return np.asarray(
            self.amplitude * np.exp(1j * (self.phase - 2 * np.pi * frequency_hz * self.delay_s))
        )


class Cables:
    """The change in the cables' loss since the day began.

    The jump is a notch that opens, for good, at the first frequency measured through the antennas after its
    reference reading. Substitution begins with the antennas, so there it opens when an attenuator setting is
    read again (Ai2). It is narrow so that it spoils one attempt even where frequencies share a reference.
    """

    def __init__(self, options: SiteOptions, jump_db: float, random: np.random.Generator) -> None:
        self._drift_db = options.drift_db * random.choice([-1, 1]) * options.noise
        self._drift_db_per_s = options.drift_db_per_h / 3600
        self._shaded_at_s = math.inf
        self._jump_db = jump_db
        self._jump_hz: float | None = None
        self._references: set[tuple[float, float]] = set()  # Frequency and attenuator setting.
        self._radiated_hz: set[float] = set()

    def shade(self, clock_s: float) -> None:
        self._shaded_at_s = min(self._shaded_at_s, clock_s)

    def notice(self, connection: str, frequency_hz: Reals, attenuator_db: float) -> None:
        if not self._jump_db or self._jump_hz is not None:
            return
        middle_hz = float(frequency_hz[len(frequency_hz) // 2])
        if connection == "antennas":
            if any(referenced_hz == middle_hz for referenced_hz, _ in self._references):
                self._jump_hz = middle_hz
            self._radiated_hz.add(middle_hz)
        elif connection in REFERENCES:
            if middle_hz in self._radiated_hz and (middle_hz, attenuator_db) in self._references:
                self._jump_hz = middle_hz
            self._references.add((middle_hz, attenuator_db))

    def gain(self, frequency_hz: Reals, clock_s: float) -> Reals:
        # Rounded, because the last digits of the clock depend on how often the mast was polled.
        angle = 2 * math.pi * round(min(clock_s, self._shaded_at_s), 3) / _DRIFT_PERIOD_S
        loss_db = np.full(len(frequency_hz), self._drift_db * math.sin(angle))
        loss_db += self._drift_db_per_s * round(clock_s, 3)
        if self._jump_hz is not None:
            detuning = np.log(frequency_hz / self._jump_hz) / _JUMP_HALF_WIDTH_REL
            loss_db += self._jump_db * np.exp(-(detuning**4))
        return np.asarray(10 ** (-loss_db / 20))


class Detector:
    def __init__(self, options: SiteOptions, random: np.random.Generator) -> None:
        self._random = random if options.noise else None
        self._noise_mw_per_hz = 10 ** (
            (options.noise_dbm_per_hz if options.noise else _THERMAL_DBM_PER_HZ) / 10
        )
        self._compression_per_mw = (10**0.1 - 1) / 10 ** (options.compression_dbm / 10)
        self._linearity = options.linearity_db_per_db

    def level_dbm(
        self, steady_mw: float, noisy_mw: float, bandwidth_hz: float, measuring_time_s: float
    ) -> float:
        """The mean power of bandwidth × time independent samples of a carrier in Gaussian noise."""
        noise_mw = self._noise_mw_per_hz * bandwidth_hz + noisy_mw
        power_mw = steady_mw + noise_mw
        if self._random:
            freedom = 2 * max(1.0, bandwidth_hz * measuring_time_s)
            drawn = self._random.noncentral_chisquare(freedom, freedom * steady_mw / noise_mw)
            power_mw = drawn * noise_mw / freedom
        return 10 * math.log10(power_mw * self._gain(power_mw))

    def wave(self, signal: Complexes, steady_mw: Reals, noisy_mw: Reals, bandwidth_hz: float) -> Complexes:
        """One complex sample at each frequency, in √mW."""
        noise_mw = self._noise_mw_per_hz * bandwidth_hz + noisy_mw
        if self._random:
            noise = np.sqrt(noise_mw / 2) * self._random.normal(size=2 * len(signal)).view(complex)
            wave = signal + noise + np.sqrt(steady_mw) * np.exp(2j * np.pi * self._random.random(len(signal)))
        else:
            wave = np.sqrt(abs(signal) ** 2 + steady_mw + noise_mw) * np.exp(1j * np.angle(signal))
        return np.asarray(wave * np.sqrt(self._gain(abs(wave) ** 2)))

    def _gain(self, power_mw: Reals | float) -> Reals:
        """The power shown over the power that arrives."""
        scale = (power_mw / 10 ** (_TRUE_AT_DBM / 10)) ** self._linearity
        return np.asarray(scale / (1 + self._compression_per_mw * power_mw))
