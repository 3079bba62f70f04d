"""Finds narrow resonances in a smooth response.

A resonant scatterer multiplies the received power by 1 + (a + bx)/(1 + x²), where x is the detuning in half
widths: a dip, a peak or an S, depending on its phase. Over a few widths, what is left of the smooth response
is a polynomial. So each frequency and width is one small linear fit of a polynomial and those two shapes.
"""

import math
from dataclasses import dataclass

import numpy as np

from calts_bench.analysis.traces import Flags, Reals

DB_PER_RELATIVE_POWER = 10 / math.log(10)
_WIDEST_REL = 0.025
# A dipole's coupling to its own image ripples the response every 75 MHz or so. That is no anomaly.
_WIDEST_MHZ = 10.0
NARROWEST_STEPS = 3
LISTED_SHARE = 0.6  # Of the least depth sought, so that noise cannot take one that deep off the list.

_DEGREE = 4
_REACH_WIDTHS = 4.0
_LEAST_REACH_POINTS = 16
_WIDTH_RATIO = 1.6
_SIGNIFICANCE = 5.5  # Standard deviations. Noise reaches it 3 times in 10⁷ trials; a survey makes 10⁴.
_SURE_SIGNIFICANCE = 7.2  # A resonance this far above the noise is found 95 times in 100.
_MAX_PER_BAND = 12


@dataclass(frozen=True)
class Resonance:
    frequency_mhz: float
    width_mhz: float
    depth_db: float  # From the lowest to the highest point, the smooth response included.
    shape: str  # dip, peak or dip and peak

    def overlaps(self, other: "Resonance") -> bool:
        return abs(self.frequency_mhz - other.frequency_mhz) <= (self.width_mhz + other.width_mhz) / 2


@dataclass(frozen=True, eq=False)
class Search:
    resonances: list[Resonance]
    sensitive: Flags  # Where a resonance of the least depth would have been found.
    gave_up: bool
    widest_rel: float  # No fit is wider.


@dataclass(frozen=True, eq=False)
class _Fits:
    """For each trial: the two shapes' shares of the power, and how well they are known."""

    centre: Reals
    width: Reals
    a: Reals
    b: Reals
    significance: Reals
    dip_error: Reals  # The share of a plain dip whose significance would be 1.
    seen: Reals  # The largest relative change at a point that was used.


def widest_rel(stop_mhz: float) -> float:
    """Of the resonances that are sought in a sweep up to that frequency."""
    return min(_WIDEST_REL, _WIDEST_MHZ / stop_mhz)


def find_resonances(
    frequency_mhz: Reals, residual_db: Reals, error_db: Reals, usable: Flags, least_depth_db: float
) -> Search:
    """Strongest first; each is taken out of the response before the next is sought."""
    position = np.log(frequency_mhz)
    step = float(np.mean(np.diff(position)))
    narrowest = NARROWEST_STEPS * step
    widest = max(widest_rel(float(frequency_mhz[-1])), narrowest)
    count = math.ceil(math.log(widest / narrowest, _WIDTH_RATIO))
    widths = [narrowest / 2, *np.geomspace(narrowest, widest, count + 1)]
    power = 10 ** (np.clip(residual_db, -30, 30) / 10)
    weight = usable * DB_PER_RELATIVE_POWER / error_db
    least = 1 - 10 ** (-least_depth_db / 10)
    listed = LISTED_SHARE * least
    # With only one flank in view, a resonance cannot be told from a bend in the smooth response.
    in_view = np.minimum(position - position[0], position[-1] - position) >= np.array(widths)[:, None] / 2
    found: list[Resonance] = []
    taken = np.zeros(len(position), bool)
    for rounds_left in range(_MAX_PER_BAND, -1, -1):
        scans = [_fit(position, power, weight, position, np.full(len(position), width)) for width in widths]
        # A trial between two points or two widths sees less than there is, so the first sieve is wider.
        scores = np.array([scan.significance * (scan.seen >= 0.8 * listed) for scan in scans])
        scores *= in_view & ~taken
        row, index = np.unravel_index(np.argmax(scores), scores.shape)
        if scores[row, index] < _SIGNIFICANCE or not rounds_left:
            break
        centre, width, a, b, seen = _refined(position, power, weight, position[index], widths[row], widest)
        resonance = _described(centre, width, a, b)
        if seen >= listed and not any(resonance.overlaps(stronger) for stronger in found):
            found.append(resonance)
        x = 2 * (position - centre) / width
        power = power / np.maximum(1 + (a + b * x) / (1 + x**2), 1e-3)
        taken |= np.abs(x) <= 2
        taken[index] = True
    weak = np.array([_SURE_SIGNIFICANCE * scan.dip_error > least for scan in scans]) & in_view
    return Search(
        resonances=sorted(found, key=lambda one: one.frequency_mhz),
        sensitive=np.asarray(~weak[1:].any(axis=0)),
        gave_up=bool(scores[row, index] >= _SIGNIFICANCE),
        widest_rel=_WIDTH_RATIO * widest,
    )


def _refined(
    position: Reals, power: Reals, weight: Reals, centre: float, width: float, widest: float
) -> tuple[float, float, float, float, float]:
    """The centre and width that fit best, on ever finer grids. All trials of a grid share one window."""
    window = centre, width
    for zoom in (1.0, 0.3, 0.1):
        shifts, scales = np.meshgrid(np.linspace(-1, 1, 9), np.linspace(-1, 1, 9))
        widths = np.minimum(width * 2 ** (zoom * scales.ravel()), _WIDTH_RATIO * widest)
        centres = centre + zoom * width * shifts.ravel() / 2
        centres = np.clip(centres, position[0] + widths / 2, position[-1] - widths / 2)
        fits = _fit(position, power, weight, centres, widths, window)
        best = int(np.argmax(fits.significance))
        centre, width = float(fits.centre[best]), float(fits.width[best])
    return centre, width, float(fits.a[best]), float(fits.b[best]), float(fits.seen[best])


def _fit(
    position: Reals,
    power: Reals,
    weight: Reals,
    centre: Reals,
    width: Reals,
    window: tuple[float, float] | None = None,
) -> _Fits:
    """Weighted least squares for many trials at once. At a band's edge the window slides inwards."""
    middle, nominal_width = (np.full(len(centre), window[0]), window[1]) if window else (centre, width[0])
    step = (position[-1] - position[0]) / (len(position) - 1)
    size = min(2 * max(round(_REACH_WIDTHS * nominal_width / step), _LEAST_REACH_POINTS) + 1, len(position))
    first = np.clip(np.searchsorted(position, middle) - size // 2, 0, len(position) - size)
    rows = first[:, None] + np.arange(size)
    at, measured, trust = position[rows], power[rows], weight[rows]
    along = (2 * at - at[:, :1] - at[:, -1:]) / (at[:, -1:] - at[:, :1])
    x = 2 * (at - centre[:, None]) / width[:, None]
    shapes = np.stack([np.ones_like(x), x], axis=-1) / (1 + x**2)[..., None]
    terms = np.concatenate([np.polynomial.legendre.legvander(along, _DEGREE), shapes], axis=-1)
    design = terms * (trust / measured)[..., None]
    # The small diagonal keeps a window without usable points solvable; its error then comes out huge.
    normal = design.swapaxes(1, 2) @ design + 0.01 * np.eye(_DEGREE + 3)
    solution = np.linalg.solve(normal, design.swapaxes(1, 2) @ trust[..., None])
    pair, cross = solution[:, -2:], normal[:, :-2, -2:]
    precision = normal[:, -2:, -2:] - cross.swapaxes(1, 2) @ np.linalg.solve(normal[:, :-2, :-2], cross)
    gain = (pair.swapaxes(1, 2) @ precision @ pair)[:, 0, 0]
    smooth = np.maximum((terms[..., :-2] @ solution[:, :-2])[..., 0], 0.1)
    change = (shapes @ pair)[..., 0] / smooth * (trust > 0) * (np.abs(x) <= 2)
    scale = smooth[np.arange(len(centre)), np.argmin(np.abs(x), axis=1)]
    return _Fits(
        centre=centre,
        width=width,
        a=pair[:, 0, 0] / scale,
        b=pair[:, 1, 0] / scale,
        significance=np.sqrt(np.maximum(gain, 0)),
        dip_error=1 / np.sqrt(np.abs(precision[:, 0, 0])) / scale,
        seen=np.maximum(change.max(axis=1), 0) - np.minimum(change.min(axis=1), 0),
    )


def _described(centre: float, width: float, a: float, b: float) -> Resonance:
    swing = math.hypot(a, b)
    high_db, low_db = (10 * math.log10(max(1 + (a + sign * swing) / 2, 1e-3)) for sign in (1, -1))
    shape = "dip" if -low_db > 3 * high_db else "peak" if high_db > -3 * low_db else "dip and peak"
    frequency_mhz = math.exp(centre)
    return Resonance(frequency_mhz, width * frequency_mhz, high_db - low_db, shape)
