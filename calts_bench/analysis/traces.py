"""Sweeps as arrays, and what their background shows."""

from collections.abc import Sequence
from dataclasses import dataclass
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
_AMBIENT_ABOVE_NOISE_DB = 13.0  # One sample of noise in a million lies this far above its median.


@dataclass(frozen=True, eq=False)
class Trace:
    """One finished band. Levels are in dB relative to the source's setting."""

    tuned_mhz: float
    rx_height_m: float
    frequency_mhz: Reals
    first_db: Reals
    background_db: Reals
    second_db: Reals

    @property
    def level_db(self) -> Reals:
        return (self.first_db + self.second_db) / 2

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
        return np.asarray(self.level_db - np.maximum(self.noise_db, self.background_db) < _NOISE_MARGIN_DB)

    @cached_property
    def scatter_db(self) -> Reals:
        """Half the difference between the passes, less the smooth part that drift gives it."""
        half_difference_db = (self.first_db - self.second_db) / 2
        return half_difference_db - _running_median(half_difference_db)

    @cached_property
    def error_db(self) -> Reals:
        """The standard deviation of each level: the noise's share, times a factor that is measured."""
        noise_share = 10 ** ((self.noise_db - self.level_db) / 20)
        factor = _MEDIAN_TO_DEVIATION * _running_median(np.abs(self.scatter_db) / noise_share)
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
