"""How finely a height scan must be read: in step with the lobes, which crowd together as frequency rises.

An antenna that also looks down couples to its own image. That adds a ripple of half a wavelength.
"""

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
# The ripple's share of the voltage is at most this over the height, and falls as 1/f above the corner.
_RIPPLE_M, _RIPPLE_CORNER_MHZ = 0.35, 300.0
# A biconical's band, with room to avoid an ambient. Antennas for higher frequencies have narrower beams.
BROADBAND_RIPPLE_TO_MHZ = 310.0


def lobe_angles_rad(geometry: ScanGeometry, frequency_mhz: float, heights_m: ArrayLike) -> Reals:
    """Heights on a scale where the field changes no faster than a cosine, so that a lobe is π wide."""
    return np.asarray(np.interp(np.asarray(heights_m, float), *_scale(geometry, frequency_mhz)))


def heights_at_m(geometry: ScanGeometry, frequency_mhz: float, angles_rad: ArrayLike) -> Reals:
    """The inverse of `lobe_angles_rad`. It stays within the scan."""
    grid_m, grid_rad = _scale(geometry, frequency_mhz)
    return np.asarray(np.interp(np.asarray(angles_rad, float), grid_rad, grid_m))


def finest_scale(geometry: ScanGeometry, frequencies_mhz: Sequence[float]) -> tuple[Reals, Reals]:
    """Heights, and their angles on the scale of whichever frequency changes fastest there."""
    steps_rad = np.max([np.diff(_scale(geometry, mhz)[1]) for mhz in frequencies_mhz], axis=0)
    return geometry.heights_m(_GRID_M), np.concatenate([[0.0], np.cumsum(steps_rad)])


def scan_stops(
    geometry: ScanGeometry, frequencies_mhz: Sequence[float], step_rad: float
) -> list[tuple[float, list[int]]]:
    """Rising heights, each with the places in `frequencies_mhz` of those that must be read there."""
    grid_m, finest_rad = finest_scale(geometry, frequencies_mhz)
    evenly_rad = np.linspace(0, finest_rad[-1], math.ceil(finest_rad[-1] / step_rad) + 1)
    heights_m = np.interp(evenly_rad, finest_rad, grid_m).round(3)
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
    wavenumber = math.tau / standard.wavelength_m(frequency_mhz)
    share = min(_RIPPLE_CORNER_MHZ / frequency_mhz, 1.0) if frequency_mhz <= geometry.ripple_to_mhz else 0.0
    ripple = share * _RIPPLE_M / grid_m[1:]
    ripple_rad = np.diff(grid_m) * 2 * wavenumber * np.sqrt(ripple)  # As a cosine with the same bend.
    return grid_m, np.concatenate(
        [[0.0], np.cumsum(np.linalg.norm([lobes_rad, slow_rad, ripple_rad], axis=0))]
    )
