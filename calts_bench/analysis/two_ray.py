"""The direct and the reflected ray: where they cancel, and the smooth response that they give."""

import math
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from calts_bench.analysis.traces import Flags, Reals
from calts_bench.basics import standard

_DEGREE = 8  # Follows the dipoles' own resonance across a band, and nothing narrower.
_SPACING_REACH_REL = 0.25
LEAST_POINTS = 4 * _DEGREE


class Geometry(Protocol):
    @property
    def distance_m(self) -> float: ...

    @property
    def tx_height_m(self) -> float: ...


@dataclass(frozen=True)
class Rays:
    null_spacing_mhz: float  # They cancel at every multiple of this frequency.
    ratio: float  # The reflected ray's amplitude over the direct one's.

    @classmethod
    def of(cls, geometry: Geometry, rx_height_m: float) -> "Rays":
        direct_m = math.hypot(geometry.distance_m, geometry.tx_height_m - rx_height_m)
        reflected_m = math.hypot(geometry.distance_m, geometry.tx_height_m + rx_height_m)
        return cls(standard.SPEED_OF_LIGHT_M_S / (reflected_m - direct_m) / 1e6, direct_m / reflected_m)

    def level_db(self, frequency_mhz: Reals) -> Reals:
        """Relative to their greatest sum."""
        cosine = np.cos(2 * np.pi * frequency_mhz / self.null_spacing_mhz)
        return np.asarray(
            10 * np.log10((1 + self.ratio**2 - 2 * self.ratio * cosine) / (1 + self.ratio) ** 2)
        )

    def in_null(self, frequency_mhz: Reals, depth_db: float) -> Flags:
        """Where a perfect null would be that deep. The fall towards zero frequency is gentle, and no null."""
        turns = frequency_mhz / self.null_spacing_mhz
        return np.asarray((turns > 0.5) & (np.abs(np.sin(np.pi * turns)) < 10 ** (-depth_db / 20)))

    def nulls_mhz(self, start_mhz: float, stop_mhz: float) -> list[float]:
        spacing_mhz = self.null_spacing_mhz
        orders = range(math.ceil(start_mhz / spacing_mhz), math.floor(stop_mhz / spacing_mhz) + 1)
        return [order * spacing_mhz for order in orders]


def smooth_response(frequency_mhz: Reals, level_db: Reals, usable: Flags, stated: Rays) -> tuple[Rays, Reals]:
    """The rays that fit the readings, and the response without anything narrow."""
    if usable.sum() < LEAST_POINTS:
        return stated, level_db
    rays = fitted_rays(frequency_mhz, level_db, usable, stated)
    return rays, smooth_with(rays, frequency_mhz, level_db, usable)


def fitted_rays(frequency_mhz: Reals, level_db: Reals, usable: Flags, stated: Rays) -> Rays:
    """The nulls are fitted, not taken from the stated geometry: 1 cm of height moves them by almost 1 %."""
    terms, weight, solver = _polynomial(frequency_mhz, usable)

    def misfits(trials: list[Rays]) -> Reals:
        rest_db = level_db - np.array([rays.level_db(frequency_mhz) for rays in trials])
        return np.asarray(np.abs(rest_db - rest_db @ solver.T @ terms.T) @ weight)

    def best_of(trials: list[Rays]) -> Rays:
        return trials[int(np.argmin(misfits(trials)))]

    rays = stated
    for reach_rel, count in ((_SPACING_REACH_REL, 161), (0.01, 21), (0.001, 21)):
        spacings_mhz = rays.null_spacing_mhz * np.exp(np.linspace(-reach_rel, reach_rel, count))
        rays = best_of([replace(rays, null_spacing_mhz=float(mhz)) for mhz in spacings_mhz])
        rays = best_of([replace(rays, ratio=float(ratio)) for ratio in 1 - np.geomspace(0.01, 0.7, 40)])
    # With no null in the sweep, the fit would bend one towards any ripple. It must be clearly better.
    fitted_misfit, stated_misfit = misfits([rays, stated])
    if not stated.nulls_mhz(frequency_mhz[0], frequency_mhz[-1]) and fitted_misfit > stated_misfit / 2:
        return stated
    return rays


def smooth_with(rays: Rays, frequency_mhz: Reals, level_db: Reals, usable: Flags) -> Reals:
    terms, _, solver = _polynomial(frequency_mhz, usable)
    rays_db = rays.level_db(frequency_mhz)
    return np.asarray(rays_db + terms @ (solver @ (level_db - rays_db)))


def _polynomial(frequency_mhz: Reals, usable: Flags) -> tuple[Reals, Reals, Reals]:
    """Its terms, each point's weight, and the matrix that fits it."""
    position = np.log(frequency_mhz)
    along = 2 * (position - position[0]) / (position[-1] - position[0]) - 1
    terms = np.polynomial.legendre.legvander(along, _DEGREE)
    # A faint weight on the other points keeps the polynomial from running away inside a wide gap.
    weight = np.where(usable, 1.0, 0.01)
    return terms, weight, np.linalg.pinv(terms * weight[:, None]) * weight
