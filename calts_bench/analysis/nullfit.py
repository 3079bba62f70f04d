"""Finds a sharp null in a scan's readings (4.4.5, 4.4.6), knowing nothing of where theory puts it.

The floor of a null can lie under the noise, so the flanks locate it:
there, linear power is nearly a parabola.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import NDArray

from calts_bench.basics.levels import mean_power_db

PROMINENCE_DB = 5.0  # A dip must lie this far below the readings on both sides. Ripples stay under 3 dB.
SHARP_DEPTH_DB = 10.0  # The fitted floor, less the noise, below the scan's highest reading.
_MIN_FIT_POINTS = 7
_SWEEP_BLOCKS = 20
_RELATIVE_SCATTER = 1e-4  # Keeps strong readings from counting as exact.
_OUTLIER_SIGMAS = 6.0

Reals = NDArray[np.float64]


@dataclass(frozen=True)
class Trace:
    """Readings against height in m, or against frequency in MHz."""

    positions: Sequence[float]
    values_dbm: Sequence[float]

    @property
    def power_mw(self) -> Reals:
        return np.asarray(10 ** (np.array(self.values_dbm) / 10))

    def smoothed(self) -> "Trace":
        """A dense sweep, averaged in blocks so that noise makes no dips of its own."""
        if len(self.positions) < 3 * _SWEEP_BLOCKS:
            return self
        return Trace(
            [float(block.mean()) for block in np.array_split(np.array(self.positions), _SWEEP_BLOCKS)],
            [
                mean_power_db(list(block))
                for block in np.array_split(np.array(self.values_dbm), _SWEEP_BLOCKS)
            ],
        )


@dataclass(frozen=True)
class Dip:
    """A first estimate: power is about `curvature_mw` times the squared distance from `position`."""

    position: float
    curvature_mw: float


@dataclass(frozen=True)
class Null:
    position: float
    uncertainty: float  # 95 %, of the fit alone.
    depth_db: float


def first_dip(trace: Trace) -> Dip | None:
    """The first minimum that stands out on both sides, so never one at the edge of the range."""
    levels = trace.values_dbm
    peak_dbm, lowest = -math.inf, None
    for index, level_dbm in enumerate(levels):
        if lowest is None:
            peak_dbm = max(peak_dbm, level_dbm)
            lowest = index if level_dbm <= peak_dbm - PROMINENCE_DB else None
        elif level_dbm < levels[lowest]:
            lowest = index
        elif level_dbm >= levels[lowest] + PROMINENCE_DB:
            return _dip_between(trace, lowest, index)
    return None


def _dip_between(trace: Trace, lowest: int, risen: int) -> Dip | None:
    """Where noise flattens the bottom, the parabola takes in the readings up to the flanks."""
    levels = trace.values_dbm
    fallen = max(index for index in range(lowest) if levels[index] >= levels[lowest] + PROMINENCE_DB)
    around = slice(fallen, risen + 1)
    positions, power_mw = np.array(trace.positions[around]), trace.power_mw[around]
    if len(set(positions)) < 3:
        return None
    centre = trace.positions[lowest]
    curvature_mw, slope, _ = np.polyfit(positions - centre, power_mw, 2, w=power_mw**-0.5)
    if curvature_mw <= 0:
        return None
    position = np.clip(centre - slope / (2 * curvature_mw), positions[0], positions[-1])
    return Dip(float(position), float(curvature_mw))


def fit_null(coarse: Trace, fine: Trace, background_dbm: float, asymmetry: float) -> Null | None:
    """The sharp null inside the fine readings, if there is one.

    `asymmetry` is the relative change of the flanks' steepness to expect per unit of position. It is the
    prior of a cubic term: good readings correct for it, and with poor ones it widens the uncertainty.
    """
    positions, power_mw = np.array(fine.positions), fine.power_mw
    if len(set(fine.positions)) < _MIN_FIT_POINTS:
        return None
    centre, reach = (positions.max() + positions.min()) / 2, np.ptp(positions) / 2
    offsets, scale_mw = (positions - centre) / reach, float(np.median(power_mw))
    power, noise = power_mw / scale_mw, 10 ** (background_dbm / 10) / scale_mw
    fit = _without_outlier(offsets, power, noise, asymmetry * reach)
    bend = fit.curve.deriv(2)
    roots = np.asarray(fit.curve.deriv().roots(), dtype=complex)
    minima = [float(root.real) for root in roots if not root.imag and bend(root.real) > 0]
    if not minima or abs(offset := minima[0]) > 0.9:
        return None
    gradient = np.array([0, 1, 2 * offset, 3 * offset**2]) / bend(offset)
    uncertainty = _student_95(fit.freedom) * math.sqrt(gradient @ fit.covariance @ gradient)
    # Under the noise, the floor is only known to lie well below it.
    floor = max(fit.curve(offset) - noise, noise / 4)
    depth_db = max(coarse.smoothed().values_dbm) - 10 * math.log10(floor * scale_mw)
    if depth_db < SHARP_DEPTH_DB or uncertainty > 1:
        return None
    return Null(float(centre + reach * offset), float(reach * uncertainty), depth_db)


@dataclass(frozen=True)
class _Fit:
    curve: Polynomial
    covariance: Reals
    scatter: float
    freedom: int


def _without_outlier(offsets: Reals, power: Reals, noise: float, asymmetry: float) -> _Fit:
    """An ambient can lift one reading. That one is left out only if all the others then agree far better."""
    whole = _fit(offsets, power, noise, asymmetry)
    excess = power / np.maximum(whole.curve(offsets), power.min())
    others = np.arange(len(power)) != np.argmax(excess)
    rest = _fit(offsets[others], power[others], noise, asymmetry)
    gain = whole.scatter**2 * whole.freedom - rest.scatter**2 * rest.freedom
    return rest if gain > (_OUTLIER_SIGMAS * rest.scatter) ** 2 else whole


def _fit(offsets: Reals, power: Reals, noise: float, asymmetry: float) -> _Fit:
    """Weighted least squares. Signal plus noise scatters with the product of their powers."""
    design = np.vander(offsets, 4, increasing=True)
    freedom = len(power) - 4
    expected, prior = power, np.zeros((4, 4))
    for _ in range(4):
        weights = 1 / (expected * (noise + _RELATIVE_SCATTER * expected))
        inverse = np.linalg.pinv(design.T @ (design * weights[:, None]) + prior)
        coefficients = inverse @ design.T @ (weights * power)
        fitted = design @ coefficients
        variance = float(weights @ (power - fitted) ** 2) / freedom
        expected = np.maximum(fitted, max(power.min(), noise / 2))
        prior[3, 3] = variance / max(asymmetry * abs(coefficients[2]), 1e-6) ** 2
    return _Fit(Polynomial(coefficients), inverse * variance, math.sqrt(variance), freedom)


def _student_95(freedom: int) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(freedom, 0.975))
