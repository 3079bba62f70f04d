"""Sweeps as arrays, and what their background shows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Reals = NDArray[np.float64]
Flags = NDArray[np.bool_]

_WINDOW = 201
_LEAST_ERROR_DB = 0.01
_MEDIAN_TO_DEVIATION = 1.4826
_NOISE_MARGIN_DB = 20.0  # Any closer, and the background's own shape would show in the response.
_ERROR_AT_NOISE_MARGIN_DB = 0.6  # What noise at that margin does to one level.
_AMBIENT_ABOVE_NOISE_DB = 13.0  # One sample of noise in a million lies this far above its median.


@dataclass(frozen=True, eq=False)
class Trace:
    """One finished band. Levels are in dB relative to the source's setting.

    Saved sweeps may lack the background, which is then NaN, and the second pass, which is then the first.
    """

    tuned_mhz: float
    rx_height_m: float
    frequency_mhz: Reals
    first_db: Reals
    background_db: Reals
    second_db: Reals

    @property
    def level_db(self) -> Reals:
        return (self.first_db + self.second_db) / 2

    @property
    def has_background(self) -> bool:
        return bool(np.isfinite(self.background_db).all())

    @property
    def is_repeated(self) -> bool:
        return self.second_db is not self.first_db

    def without(self, part_db: Reals) -> "Trace":
        first_db = self.first_db - part_db
        return replace(
            self, first_db=first_db, second_db=self.second_db - part_db if self.is_repeated else first_db
        )

    @cached_property
    def noise_db(self) -> Reals:
        """The background without its narrow ambients and its scatter."""
        return _running_median(self.background_db)

    @property
    def has_ambient(self) -> Flags:
        # The band's median too, for a transmitter so wide that it fills the running window.
        floor_db = np.minimum(self.noise_db, np.median(self.background_db))
        return np.asarray(self.background_db > floor_db + _AMBIENT_ABOVE_NOISE_DB)

    @property
    def near_noise(self) -> Flags:
        if not self.has_background:
            return np.asarray(self.error_db > _ERROR_AT_NOISE_MARGIN_DB)
        return np.asarray(self.level_db - np.maximum(self.noise_db, self.background_db) < _NOISE_MARGIN_DB)

    @cached_property
    def scatter_db(self) -> Reals:
        """Half the difference between the passes, less the smooth part that drift gives it."""
        half_difference_db = (self.first_db - self.second_db) / 2
        return half_difference_db - _running_median(half_difference_db)

    @cached_property
    def error_db(self) -> Reals:
        """The standard deviation of each level: the noise's share, times a factor that is measured."""
        noise_db = self.noise_db if self.has_background else 0.0  # Any flat floor: the factor scales it.
        noise_share = 10 ** ((noise_db - self.level_db) / 20)
        scatter_db = self.scatter_db if self.is_repeated else _roughness(self.level_db)
        factor = _MEDIAN_TO_DEVIATION * _running_median(np.abs(scatter_db) / noise_share)
        return np.asarray(np.hypot(factor * noise_share, _LEAST_ERROR_DB))


@dataclass(frozen=True)
class Stretch:
    """Neighbouring frequencies that could not be used, all for one reason."""

    start_mhz: float
    stop_mhz: float
    reason: str

    @property
    def span(self) -> str:
        start, stop = f"{self.start_mhz:.4g}", f"{self.stop_mhz:.4g}"
        return f"{start} MHz" if start == stop else f"{start} to {stop} MHz"


def _roughness(values: Reals) -> Reals:
    """Fourth differences, scaled to the size of the noise that causes them. A smooth curve has none."""
    return np.asarray(np.pad(np.diff(values, 4), 2, mode="edge") / np.sqrt(70))


def _running_median(values: Reals) -> Reals:
    padded = np.pad(values, _WINDOW // 2, mode="reflect")
    return np.asarray(np.median(sliding_window_view(padded, _WINDOW), axis=1))


def stretches(frequency_mhz: Reals, reasons: Sequence[str]) -> list[Stretch]:
    """A blank reason marks a point that was used."""
    found: list[Stretch] = []
    for index, (mhz, reason) in enumerate(zip(frequency_mhz.tolist(), reasons, strict=True)):
        if reason:
            start_mhz = found.pop().start_mhz if index and reasons[index - 1] == reason else mhz
            found.append(Stretch(start_mhz, mhz, reason))
    return found
