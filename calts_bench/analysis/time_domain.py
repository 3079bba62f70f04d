"""A sweep of S21 as levels against path length, counted from the direct wave.

The sweep's smooth part is the direct wave. It tells the cables' delay and the antennas' response, so neither
need be known. What is left is the echoes, as shares of the direct wave.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from calts_bench.analysis.placements import Placement
from calts_bench.analysis.traces import Flags, Reals

Complexes = NDArray[np.complex128]

LIGHT_M_MHZ = 299.792458
MAX_EXTRA_PATH_M = 150.0
_STEPS_PER_RESOLUTION = 6
_RINGING_WAVES = 3.0  # An antenna's own, either side of the pulse.
_WINDOW_BETA = 6.0
_RESPONSE_DEGREE = 4
_WEAK_RESPONSE_REL = 0.5  # Of the mean power. Below it, dividing would mostly raise the noise.
_SPOILT_RATIO = 5.0
_POINTS_PER_BATCH = 512


@dataclass(frozen=True, eq=False)
class Profile:
    extra_path_m: Reals
    echo: Complexes  # Relative to the direct wave, its ground reflection included.
    early: Reals  # As far before that wave, where only noise and a swaying antenna put anything.
    noise: float  # Root mean square.
    smooth_m: float  # Whatever comes sooner counts as part of the direct wave.
    filled_share: float  # Of the sweep, which lay under ambients.
    frequency_mhz: Reals
    response: Complexes  # Of antennas and cables.
    weight: Complexes  # What each frequency was multiplied by.

    @property
    def resolution_m(self) -> float:
        return LIGHT_M_MHZ / float(self.frequency_mhz[-1] - self.frequency_mhz[0])

    @property
    def wavelength_m(self) -> float:
        return 2 * LIGHT_M_MHZ / float(self.frequency_mhz[-1] + self.frequency_mhz[0])


def profile_of(frequency_mhz: Reals, s21: Complexes, placement: Placement) -> Profile:
    span_mhz = float(frequency_mhz[-1] - frequency_mhz[0])
    resolution_m, wavelength_m = LIGHT_M_MHZ / span_mhz, LIGHT_M_MHZ / (frequency_mhz[0] + span_mhz / 2)
    along = 2 * (frequency_mhz - frequency_mhz[0]) / span_mhz - 1
    window, steps_mhz = np.i0(_WINDOW_BETA * np.sqrt(np.maximum(1 - along**2, 0))), np.gradient(frequency_mhz)
    smooth_m = float(_RINGING_WAVES * wavelength_m + placement.ground_detour_m / 2)
    images_m = smooth_m + 2 * max(placement.tx_height_m, placement.rx_height_m)

    s21 = _without_delay(frequency_mhz, s21, window * steps_mhz, resolution_m)
    clutter_terms = near_terms(along, images_m / resolution_m)
    spoilt = _spoilt(s21, clutter_terms)
    s21 = np.where(spoilt, _fitted(clutter_terms, s21, ~spoilt), s21)
    smooth = _fitted(near_terms(along, smooth_m / resolution_m), s21)

    # Dividing by the smooth part itself would ring for many metres wherever a null lies in the band.
    k = 2 * np.pi / LIGHT_M_MHZ * frequency_mhz
    rays = two_rays(k, np.array([placement.distance_m]), placement.tx_height_m, placement.rx_height_m)[0]
    rays *= np.exp(1j * k * placement.direct_m)
    terms = np.polynomial.legendre.legvander(along, _RESPONSE_DEGREE)
    response = terms @ np.linalg.lstsq(terms * rays[:, None], smooth, rcond=None)[0]
    power = np.abs(response) ** 2
    weight = window * response.conj() / (power + _WEAK_RESPONSE_REL * power.mean())
    shares = (s21 - smooth) * weight * steps_mhz / np.sum(np.abs(smooth * weight) * steps_mhz)

    # Half of what the widest step tells apart: the other half is needed for the noise.
    reach_m = min(LIGHT_M_MHZ / float(np.diff(frequency_mhz).max()) / 2, MAX_EXTRA_PATH_M)
    extra_path_m = np.arange(0, reach_m, resolution_m / _STEPS_PER_RESOLUTION)
    late, early = _transformed(frequency_mhz, np.stack([shares, shares.conj()], axis=1), extra_path_m).T
    noise = float(np.median(np.abs(early[len(early) // 5 :]))) / math.sqrt(math.log(2))
    filled = float(np.average(spoilt, weights=window * steps_mhz))
    return Profile(
        extra_path_m, late, np.abs(early), noise, smooth_m, filled, frequency_mhz, response, weight
    )


def two_rays(k: Reals, range_m: Reals, height_m: float, other_height_m: Reals | float) -> Complexes:
    """A horizontally polarised wave and its ground reflection, shape (ranges, wavenumbers)."""
    direct_m = np.hypot(range_m, height_m - other_height_m)[:, None]
    reflected_m = np.hypot(range_m, height_m + other_height_m)[:, None]
    return _wave(k, direct_m) - _wave(k, reflected_m)


def _wave(k: Reals, path_m: Reals) -> Complexes:
    """Single precision holds the phase to 0.01°, and is ten times as quick."""
    turn = (k * path_m).astype(np.float32)
    return np.asarray((np.cos(turn) - 1j * np.sin(turn)) * (1 / path_m))


def near_terms(along: Reals, within_resolutions: float) -> Reals:
    """Polynomials over the band (-1 to 1) that hold every wave within that path of the direct one."""
    return np.asarray(np.polynomial.legendre.legvander(along, math.ceil(math.pi * within_resolutions) + 2))


def _fitted(terms: Reals, values: Complexes, used: Flags | slice = slice(None)) -> Complexes:
    return np.asarray(terms @ np.linalg.lstsq(terms[used], values[used], rcond=1e-4)[0])


def _transformed(frequency_mhz: Reals, values: Complexes, path_m: Reals) -> Complexes:
    """A plain Fourier sum, because a saved sweep's steps need not be even."""
    total = np.zeros((len(path_m), *values.shape[1:]), complex)
    for start in range(0, len(values), _POINTS_PER_BATCH):
        batch = slice(start, start + _POINTS_PER_BATCH)
        total += np.exp(2j * np.pi / LIGHT_M_MHZ * np.outer(path_m, frequency_mhz[batch])) @ values[batch]
    return total


def _without_delay(frequency_mhz: Reals, s21: Complexes, window: Reals, resolution_m: float) -> Complexes:
    """Roughly from the turn of phase between close neighbours, then from the strongest pulse's middle."""
    size = np.abs(s21)
    tamed = np.exp(1j * np.angle(s21)) * np.minimum(size, np.percentile(size, 80))  # Against ambients.
    steps_mhz = np.diff(frequency_mhz)
    close = steps_mhz <= 1.05 * np.percentile(steps_mhz, 25)
    turns = -np.angle((tamed[1:] * tamed[:-1].conj())[close].sum()) / (2 * np.pi)
    # A cable only delays, but a port extension may have taken a little too much off.
    rough_m = ((turns + 0.1) % 1 - 0.1) * LIGHT_M_MHZ / steps_mhz[close].mean()
    trials_m = rough_m + resolution_m * np.arange(-10, 10, 0.1)
    power = np.abs(_transformed(frequency_mhz, tamed * window, trials_m)) ** 2
    path_m = np.average(trials_m, weights=np.maximum(power - power.max() / 4, 1e-300))
    return np.asarray(s21 * np.exp(2j * np.pi / LIGHT_M_MHZ * path_m * frequency_mhz))


def _spoilt(s21: Complexes, terms: Reals) -> Flags:
    """The points under an ambient. They jump about, where an echo only ripples."""

    def nearby(values: Reals | Flags) -> Reals:
        return np.convolve(values, np.ones(3), "same")

    rest = s21 - _fitted(terms, s21)
    jumps = np.pad(np.abs(np.diff(s21, 4)), 2, mode="edge")
    is_jumpy = (jumps > _SPOILT_RATIO * np.median(jumps)) & (nearby(jumps) > 3 * nearby(np.abs(rest)))
    return nearby(is_jumpy) > 0
