"""A scan's readings, with what other transmitters add to them taken out."""

import heapq
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from calts_bench.analysis.nullfit import MIN_FIT_POINTS, Null, Reals, Trace, fit_null
from calts_bench.basics.levels import mean_power_db

_AMBIENT_OVER_NOISE_DB = 4.0  # Less could be the noise's own scatter.
_USABLE_OVER_AMBIENT_DB = 4.0
_MIN_FIT_POINTS_BY_HAND = 5

Flags = NDArray[np.bool_]


@dataclass(frozen=True)
class Stretch:
    """Readings with RF on, and the background along them with RF off: one reading, or one at each place."""

    readings: Trace
    background: Trace
    noise_dbm: float

    @property
    def ambient_mw(self) -> Reals:
        """At each reading: how far the background stands above the noise."""
        background = self.background.in_order().smoothed()
        excess_mw = background.power_mw - 10 ** (self.noise_dbm / 10)
        on_air = np.array(background.values_dbm) > self.noise_dbm + _AMBIENT_OVER_NOISE_DB
        return np.asarray(np.where(on_air, excess_mw, 0.0)[background.nearest(self.readings.positions)])

    @property
    def spoilt(self) -> Flags:
        """A sweep is judged block by block: picking single points would keep those that noise lifted."""
        if not self.readings.positions:
            return np.zeros(0, bool)
        blocks = self.readings.in_order().smoothed()
        level_mw = blocks.power_mw[blocks.nearest(self.readings.positions)]
        return np.asarray(level_mw < self.ambient_mw * 10 ** (_USABLE_OVER_AMBIENT_DB / 10))

    @property
    def clean(self) -> Trace:
        """Without the spoilt readings, and the others less their ambient."""
        ambient_mw, kept = self.ambient_mw, ~self.spoilt
        if not ambient_mw.any():
            return self.readings
        # One point of a sweep can fall under the ambient's mean.
        power_mw = np.maximum(self.readings.power_mw - ambient_mw, 10 ** (self.noise_dbm / 10))
        positions = np.array(self.readings.positions)
        return Trace(positions[kept].tolist(), (10 * np.log10(power_mw[kept])).tolist())


@dataclass(frozen=True)
class ScanReadings:
    coarse: Stretch
    fine: Stretch  # The last pass. An earlier one missed the null, or lay across a false dip.
    asymmetry: float
    by_hand: bool = False
    interleaved: bool = False

    @property
    def peak_dbm(self) -> float:
        """The second highest of the way up, because a burst of interference can lift one."""
        return min(heapq.nlargest(2, self.coarse.clean.values_dbm), default=self.coarse.noise_dbm)

    def null(self) -> Null | None:
        if not self.coarse.clean.positions:
            return None
        return fit_null(
            self.coarse.clean,
            self.fine.clean,
            self.fine.noise_dbm,
            self.asymmetry,
            ambient_mw=self.fine.ambient_mw[~self.fine.spoilt],
            least_points=_MIN_FIT_POINTS_BY_HAND if self.by_hand else MIN_FIT_POINTS,
            interleaved=self.interleaved,
        )


def noise_dbm(background: Trace) -> float:
    """The mean of the background where nobody transmits, which need be only a quarter of its range."""
    levels_dbm = background.smoothed().values_dbm
    if len(levels_dbm) == 1:
        return levels_dbm[0]
    quiet_dbm = float(np.percentile(levels_dbm, 25)) + _AMBIENT_OVER_NOISE_DB
    return mean_power_db([level_dbm for level_dbm in levels_dbm if level_dbm <= quiet_dbm])
