"""Normalised site attenuation: two short dipoles in each other's far field, over a perfect plane.

The formulae are those of Smith, German and Pate, IEEE Trans. EMC 24(3), 1982.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from calts_bench.basics import standard
from calts_bench.basics.polarisation import Polarisation
from calts_bench.errors import InputError
from calts_bench.theory.twoport import Reals
from calts_bench.theory.validity import DISTANCE_RANGE_M, FREQUENCY_RANGE_MHZ, HEIGHT_RANGE_M, check_range

_LIGHT_M_S = 299_792_458.0
_DIPOLE_UV_M_AT_1_M = math.sqrt(49.2)  # A half-wave dipole that radiates 1 pW.
_NSA_CONSTANT_DB = 48.92  # 20 lg 279.1, for 50 Ω and MHz.
_HEIGHTS_PER_WAVELENGTH = 200  # The top of a lobe is then missed by 0.001 dB at most.
_COARSEST_STEP_M = 0.005
_FAR_FIELD_WAVELENGTHS = 3


@dataclass(frozen=True)
class ScanGeometry:
    """A fixed transmit antenna, and a receive antenna that is scanned in height."""

    polarisation: Polarisation
    distance_m: float
    tx_height_m: float
    lowest_m: float = standard.RX_HEIGHT_RANGE_M[0]
    highest_m: float = standard.RX_HEIGHT_RANGE_M[1]
    # Up to here the receive antenna couples to its image. It only says how finely the scan is read.
    ripple_to_mhz: float = 0.0

    def __post_init__(self) -> None:
        check_range("The distance", self.distance_m, *DISTANCE_RANGE_M, "m")
        check_range("The transmit height", self.tx_height_m, *HEIGHT_RANGE_M, "m")
        for height_m in (self.lowest_m, self.highest_m):
            check_range("The receive height", height_m, *HEIGHT_RANGE_M, "m")
        if self.lowest_m > self.highest_m:
            raise InputError("The scan's lowest height is above its highest. Give the lower one first.")

    def heights_m(self, step_m: float) -> Reals:
        """Evenly spaced, with both ends."""
        return np.linspace(
            self.lowest_m, self.highest_m, math.ceil((self.highest_m - self.lowest_m) / step_m) + 1
        )


@dataclass(frozen=True)
class Maximum:
    rx_height_m: float
    field_dbuv_m: float  # E_D^max


def _paths_m(geometry: ScanGeometry, rx_height_m: Reals) -> tuple[Reals, Reals]:
    """Of the direct and the reflected ray."""
    return (
        np.hypot(geometry.distance_m, geometry.tx_height_m - rx_height_m),
        np.hypot(geometry.distance_m, geometry.tx_height_m + rx_height_m),
    )


def path_difference_m(geometry: ScanGeometry, rx_height_m: Reals) -> Reals:
    direct_m, reflected_m = _paths_m(geometry, rx_height_m)
    return reflected_m - direct_m


def field_dbuv_m(geometry: ScanGeometry, frequency_mhz: float, rx_height_m: Reals) -> Reals:
    """The direct and the reflected ray together."""
    direct_m, reflected_m = _paths_m(geometry, rx_height_m)
    lag = np.exp(-1j * math.tau * frequency_mhz * 1e6 / _LIGHT_M_S * (reflected_m - direct_m))
    if geometry.polarisation == "horizontal":
        rays = 1 / direct_m - lag / reflected_m
    else:
        rays = geometry.distance_m**2 * (1 / direct_m**3 + lag / reflected_m**3)
    return np.asarray(20 * np.log10(_DIPOLE_UV_M_AT_1_M * np.abs(rays)))


def search_heights_m(geometry: ScanGeometry, frequency_mhz: float) -> Reals:
    """Close enough to stand for a continuous scan."""
    check_range("The frequency", frequency_mhz, *FREQUENCY_RANGE_MHZ, "MHz")
    step_m = standard.wavelength_m(frequency_mhz) / _HEIGHTS_PER_WAVELENGTH
    return geometry.heights_m(min(step_m, _COARSEST_STEP_M))


@lru_cache(maxsize=32768)
def maximum(geometry: ScanGeometry, frequency_mhz: float) -> Maximum:
    heights_m = search_heights_m(geometry, frequency_mhz)
    fields = field_dbuv_m(geometry, frequency_mhz, heights_m)
    return Maximum(float(heights_m[fields.argmax()]), float(fields.max()))


def nsa_db(geometry: ScanGeometry, frequency_mhz: float) -> float:
    """The least attenuation over the scan, less both antenna factors."""
    field = maximum(geometry, frequency_mhz).field_dbuv_m
    return _NSA_CONSTANT_DB - 20 * math.log10(frequency_mhz) - field


@lru_cache(maxsize=4096)
def near_field_db(geometry: ScanGeometry, frequency_mhz: float) -> float:
    """How far the short dipoles' whole field would move the maximum. For uncertainties, not for results."""
    wavenumber = math.tau * frequency_mhz * 1e6 / _LIGHT_M_S
    rays = []
    for path_m in _paths_m(geometry, search_heights_m(geometry, frequency_mhz)):
        along = 1 - (geometry.distance_m / path_m) ** 2 if geometry.polarisation == "vertical" else 0.0
        near = (3 * along - 1) * (1 / (wavenumber * path_m) ** 2 + 1j / (wavenumber * path_m))
        rays.append((1 - along + near) * np.exp(-1j * wavenumber * path_m) / path_m)
    whole = rays[0] + rays[1] if geometry.polarisation == "vertical" else rays[0] - rays[1]
    field_db = 20 * math.log10(_DIPOLE_UV_M_AT_1_M * np.abs(whole).max())
    return field_db - maximum(geometry, frequency_mhz).field_dbuv_m


def near_field_note(distance_m: float, lowest_mhz: float) -> str:
    """Blank where the far field is a fair assumption."""
    far_from_mhz = _FAR_FIELD_WAVELENGTHS * _LIGHT_M_S / 1e6 / distance_m
    if lowest_mhz >= far_from_mhz:
        return ""
    return (
        f"Below {far_from_mhz:.0f} MHz the antennas are under {_FAR_FIELD_WAVELENGTHS} wavelengths apart. "
        "The formula has no near field: at 30 MHz it errs by up to 0.3 dB at 10 m, and 2.3 dB at 3 m."
    )
