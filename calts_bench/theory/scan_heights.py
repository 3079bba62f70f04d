"""How finely a height scan must be read: in step with the lobes, which crowd together as frequency rises."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from calts_bench.basics import standard
from calts_bench.theory.nsa import ScanGeometry, path_difference_m
from calts_bench.theory.twoport import Reals

_GRID_M = 0.05
# Even where there are no lobes, the field changes with height: antennas are directive, and sites faulty.
_LEAST_RAD_PER_M = 0.7
_BEAM_RAD = 5.0  # For each radian of elevation.


def lobe_angles_rad(geometry: ScanGeometry, frequency_mhz: float, heights_m: ArrayLike) -> Reals:
    """Heights on a scale where the field changes no faster than a cosine, so that a lobe is π wide."""
    return np.asarray(np.interp(np.asarray(heights_m, float), *_scale(geometry, frequency_mhz)))


def heights_at_m(geometry: ScanGeometry, frequency_mhz: float, angles_rad: ArrayLike) -> Reals:
    """The inverse of `lobe_angles_rad`. It stays within the scan."""
    grid_m, grid_rad = _scale(geometry, frequency_mhz)
    return np.asarray(np.interp(np.asarray(angles_rad, float), grid_rad, grid_m))


def scan_stops(
    geometry: ScanGeometry, frequencies_mhz: Sequence[float], step_rad: float
) -> list[tuple[float, list[int]]]:
    """Rising heights, each with the places in `frequencies_mhz` of those that must be read there."""
    highest_mhz = max(frequencies_mhz)
    whole_rad = _scale(geometry, highest_mhz)[1][-1]
    evenly_rad = np.linspace(0, whole_rad, math.ceil(whole_rad / step_rad) + 1)
    heights_m = heights_at_m(geometry, highest_mhz, evenly_rad).round(3)
    due: list[list[int]] = [[] for _ in heights_m]
    for place, frequency_mhz in enumerate(frequencies_mhz):
        angles_rad, last_rad = lobe_angles_rad(geometry, frequency_mhz, heights_m), -math.inf
        for stop, next_rad in enumerate([*angles_rad[1:], math.inf]):
            if next_rad - last_rad > step_rad:
                due[stop].append(place)
                last_rad = angles_rad[stop]
    return list(zip(heights_m.tolist(), due, strict=True))


@lru_cache(maxsize=8192)
def _scale(geometry: ScanGeometry, frequency_mhz: float) -> tuple[Reals, Reals]:
    grid_m = geometry.heights_m(_GRID_M)
    lobes_rad = np.diff(path_difference_m(geometry, grid_m)) * math.pi / standard.wavelength_m(frequency_mhz)
    slow_rad = np.diff(grid_m) * max(_LEAST_RAD_PER_M, _BEAM_RAD / geometry.distance_m)
    return grid_m, np.concatenate([[0.0], np.cumsum(np.hypot(lobes_rad, slow_rad))])
