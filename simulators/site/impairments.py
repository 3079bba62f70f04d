"""What spoils a reading on its way in: cable drift, the IF filter, noise and compression."""

import math

import numpy as np

from calts_bench.simulators.site.field import Complexes, Reals
from calts_bench.simulators.site.hands import REFERENCES
from calts_bench.simulators.site.options import SiteOptions

_THERMAL_DBM_PER_HZ = -174.0
_DRIFT_PERIOD_S = 3 * 3600.0
_JUMP_HALF_WIDTH_REL = 0.05


def filter_response(offset_hz: Reals | float, bandwidth_hz: float) -> Reals:
    """The share of power that a Gaussian filter passes; a half at the edges of its bandwidth."""
    return np.asarray(np.exp2(-((2 * offset_hz / bandwidth_hz) ** 2)))


class Cables:
    """The change in the cables' loss since the day began.

    The jump is a notch that opens, for good, at the first frequency measured through the antennas after its
    reference reading. Substitution begins with the antennas, so there it opens when an attenuator setting is
    read again (Ai2). It is narrow so that it spoils one attempt even where frequencies share a reference.
    """

    def __init__(self, options: SiteOptions, jump_db: float, random: np.random.Generator) -> None:
        self._drift_db = options.drift_db * random.choice([-1, 1]) * options.noise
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

    def level_dbm(self, steady_mw: float, bandwidth_hz: float, measuring_time_s: float) -> float:
        """The mean power of bandwidth × time independent samples of a carrier in Gaussian noise."""
        noise_mw = self._noise_mw_per_hz * bandwidth_hz
        power_mw = steady_mw + noise_mw
        if self._random:
            freedom = 2 * max(1.0, bandwidth_hz * measuring_time_s)
            drawn = self._random.noncentral_chisquare(freedom, freedom * steady_mw / noise_mw)
            power_mw = drawn * noise_mw / freedom
        return 10 * math.log10(power_mw / (1 + self._compression_per_mw * power_mw))

    def wave(self, signal: Complexes, ambient_mw: Reals, bandwidth_hz: float) -> Complexes:
        """One complex sample at each frequency, in √mW."""
        noise_mw = self._noise_mw_per_hz * bandwidth_hz
        if self._random:
            noise = self._random.normal(scale=math.sqrt(noise_mw / 2), size=2 * len(signal)).view(complex)
            wave = (
                signal + noise + np.sqrt(ambient_mw) * np.exp(2j * np.pi * self._random.random(len(signal)))
            )
        else:
            wave = np.sqrt(abs(signal) ** 2 + ambient_mw + noise_mw) * np.exp(1j * np.angle(signal))
        return np.asarray(wave / np.sqrt(1 + self._compression_per_mw * abs(wave) ** 2))
