"""Finds a sharp null in a scan's readings (4.4.5, 4.4.6), knowing nothing of where theory puts it.

The floor of a null can lie under the noise, so the flanks locate it:
there, linear power is nearly a parabola.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import NDArray

from calts_bench.basics.levels import mean_power_db

PROMINENCE_DB = 5.0  # A dip must lie this far below the readings on both sides. Ripples stay under 3 dB.
SHARP_DEPTH_DB = 10.0  # The fitted floor, less the noise, below the scan's highest reading.
MIN_FIT_POINTS = 7
_TERMS = 4  # Of the cubic.
_SWEEP_BLOCKS = 20
_RELATIVE_SCATTER = 1e-4  # Keeps strong readings from counting as exact.
_OUTLIER_SIGMAS = 6.0

Reals = NDArray[np.float64]


@dataclass(frozen=True)
class Trace:
    """Readings against height in m, or against frequency in MHz."""

    positions: Sequence[float]
    values_dbm: Sequence[float]

    def __hash__(self) -> int:
        return hash((*self.positions, *self.values_dbm))

    @property
    def power_mw(self) -> Reals:
        return np.asarray(10 ** (np.array(self.values_dbm) / 10))

    def in_order(self) -> "Trace":
        pairs = sorted(zip(self.positions, self.values_dbm, strict=True))
        return Trace([position for position, _ in pairs], [value_dbm for _, value_dbm in pairs])

    def beyond(self, position: float) -> "Trace":
        """Of a rising trace: from that position on."""
        first = sum(own < position for own in self.positions)
        return Trace(self.positions[first:], self.values_dbm[first:])

    def nearest(self, positions: Sequence[float]) -> NDArray[np.intp]:
        """The index of the reading nearest to each position."""
        return np.asarray(np.abs(np.subtract.outer(positions, self.positions)).argmin(axis=1))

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
    risen_at: float  # Where the level has left it again.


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
    return Dip(float(position), float(curvature_mw), trace.positions[risen])


def fit_null(
    coarse: Trace,
    fine: Trace,
    background_dbm: float,
    asymmetry: float,
    *,
    ambient_mw: Reals | None = None,
    least_points: int = MIN_FIT_POINTS,
    interleaved: bool = False,
) -> Null | None:
    """The sharp null inside the fine readings, if there is one.

    `asymmetry` is the relative change of the flanks' steepness to expect per unit of position. It is the
    prior of a cubic term: good readings correct for it, and with poor ones it widens the uncertainty.
    `ambient_mw` was taken out of each fine reading, and has left its scatter there.
    `interleaved` readings are several upward runs, which must agree with one another too.
    """
    positions, power_mw = np.array(fine.positions), fine.power_mw
    if len(set(fine.positions)) < least_points:
        return None
    centre, reach = (positions.max() + positions.min()) / 2, np.ptp(positions) / 2
    scale_mw = float(np.median(power_mw))
    noise = 10 ** (background_dbm / 10) / scale_mw
    ambient = np.zeros(len(positions)) if ambient_mw is None else ambient_mw / scale_mw
    flanks = _Flanks((positions - centre) / reach, power_mw / scale_mw, ambient, noise, asymmetry * reach)
    fit = _without_outlier(flanks)
    offset = fit.minimum
    if offset is None or abs(offset) > 0.9:
        return None
    gradient = np.array([0, 1, 2 * offset, 3 * offset**2]) / fit.curve.deriv(2)(offset)
    uncertainty = _student_95(fit.freedom) * math.sqrt(gradient @ fit.covariance @ gradient)
    if interleaved:
        uncertainty = max(uncertainty, _between_runs(fit, offset))
    # Under the noise, the floor is only known to lie well below it.
    floor = max(fit.curve(offset) - noise, noise / 4)
    depth_db = max(coarse.smoothed().values_dbm) - 10 * math.log10(floor * scale_mw)
    if depth_db < SHARP_DEPTH_DB or uncertainty > 1:
        return None
    return Null(float(centre + reach * offset), float(reach * uncertainty), depth_db)


@dataclass(frozen=True)
class _Flanks:
    """The fine readings, scaled: positions from -1 to 1, and powers about 1."""

    offsets: Reals
    power: Reals
    ambient: Reals
    noise: float
    asymmetry: float

    def only(self, kept: NDArray[np.bool_]) -> "_Flanks":
        return replace(self, offsets=self.offsets[kept], power=self.power[kept], ambient=self.ambient[kept])


@dataclass(frozen=True)
class _Fit:
    flanks: _Flanks
    curve: Polynomial
    covariance: Reals
    scatter: float
    freedom: int

    @property
    def minimum(self) -> float | None:
        bend = self.curve.deriv(2)
        roots = np.asarray(self.curve.deriv().roots(), dtype=complex)
        return next((float(root.real) for root in roots if not root.imag and bend(root.real) > 0), None)


def _without_outlier(flanks: _Flanks) -> _Fit:
    """An ambient can lift one reading. That one is left out only if all the others then agree far better."""
    whole = _fit(flanks)
    if len(flanks.power) < MIN_FIT_POINTS:
        return whole
    excess = flanks.power / np.maximum(whole.curve(flanks.offsets), flanks.power.min())
    rest = _fit(flanks.only(np.arange(len(excess)) != np.argmax(excess)))
    gain = whole.scatter**2 * whole.freedom - rest.scatter**2 * rest.freedom
    return rest if gain > (_OUTLIER_SIGMAS * rest.scatter) ** 2 else whole


def _between_runs(fit: _Fit, minimum: float) -> float:
    """95 %, by leaving out each run in turn (the jackknife). Sway moves the readings of one run together."""
    runs = np.cumsum(np.diff(fit.flanks.offsets, prepend=-math.inf) < 0)
    if not runs.any():
        return 0.0
    rests = [fit.flanks.only(runs != run) for run in range(runs.max() + 1)]
    if any(len(rest.power) <= _TERMS for rest in rests):
        return math.inf
    # To first order: in noise, a part of the readings may have no minimum of its own.
    shifts = [_fit(rest).curve.deriv()(minimum) / fit.curve.deriv(2)(minimum) for rest in rests]
    return 2 * math.sqrt(len(shifts) - 1) * float(np.std(shifts))


def _fit(flanks: _Flanks) -> _Fit:
    """Weighted least squares. Signal plus noise scatters with the product of their powers."""
    power, ambient, noise = flanks.power, flanks.ambient, flanks.noise
    design = np.vander(flanks.offsets, _TERMS, increasing=True)
    freedom = len(power) - _TERMS
    expected, prior = power, np.zeros((_TERMS, _TERMS))
    for _ in range(4):
        weights = 1 / ((expected + ambient) * (noise + ambient + _RELATIVE_SCATTER * expected))
        inverse = np.linalg.pinv(design.T @ (design * weights[:, None]) + prior)
        coefficients = inverse @ design.T @ (weights * power)
        fitted = design @ coefficients
        variance = float(weights @ (power - fitted) ** 2) / freedom
        expected = np.maximum(fitted, max(power.min(), noise / 2))
        prior[3, 3] = variance / max(flanks.asymmetry * abs(coefficients[2]), 1e-6) ** 2
    return _Fit(flanks, Polynomial(coefficients), inverse * variance, math.sqrt(variance), freedom)


def _student_95(freedom: int) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(freedom, 0.975))
