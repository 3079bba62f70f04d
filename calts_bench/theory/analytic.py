"""The closed-form model of Annex C.1, vectorised. Lengths are in radians (k times metres) where named so."""

import math
from functools import cache, lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from calts_bench import standard
from calts_bench.errors import InputError
from calts_bench.theory.twoport import Complexes, Reals, SiteImpedances, attenuation_db

FREE_SPACE_OHM = 377.0
GROUND_REFLECTION = -1.0
THIN_RADIUS_WAVELENGTHS = 0.5 * math.exp(-20)

_SI_SERIES = [(-1) ** n / ((2 * n + 1) * math.factorial(2 * n + 1)) for n in range(7, -1, -1)]
_CI_SERIES = [(-1) ** n / (2 * n * math.factorial(2 * n)) for n in range(7, 0, -1)] + [0.0]
# Small enough to stay in the processor's cache, so a grid's time grows in step with its size.
_GRID_CHUNK = 512


def ci_minus_j_si(x: Reals) -> Complexes:
    """Ci x − j Si x by (C.5). The printed tables come from these approximations, not the exact integrals."""
    x2 = x * x
    f = ((x2 + 7.241163) * x2 + 2.463936) / (x * ((x2 + 9.068580) * x2 + 7.157433))
    g = ((x2 + 7.547478) * x2 + 1.564072) / (x2 * ((x2 + 12.723684) * x2 + 15.723606))
    result: Complexes = (1j * f - g) * np.exp(-1j * x) - 0.5j * math.pi
    small = x < 1
    if small.any():
        powers = x2[small][:, None] ** np.arange(7, -1, -1)
        ci = np.euler_gamma + np.log(x[small]) + powers @ _CI_SERIES
        result[small] = ci - 1j * x[small] * (powers @ _SI_SERIES)
    return result


def self_impedance_ohm(length_rad: Reals, radius_rad: Reals) -> Complexes:
    """A dipole's input impedance in free space, (C.13) and (C.3)."""
    x = length_rad
    e = ci_minus_j_si(np.array([x, 2 * x, 2 * radius_rad**2 / x]))
    (ci, ci2, ci_radius), (si, si2, _) = e.real, -e.imag
    sin, cos, log = np.sin(x), np.cos(x), np.euler_gamma + np.log(x)
    resistance = 2 * (log - ci) + sin * (si2 - 2 * si) + cos * (log - math.log(2) + ci2 - 2 * ci)
    reactance = 2 * si + cos * (2 * si - si2) - sin * (2 * ci - ci2 - ci_radius)
    impedance: Complexes = _scale_ohm(x) * (resistance + 1j * reactance)
    return impedance


def mutual_impedance_ohm(length_rad: Reals, spacing_rad: Reals) -> Complexes:
    """Between two like dipoles side by side, (C.14) to (C.16)."""
    x, r = length_rad, spacing_rad
    s1 = np.hypot(r, x) + x
    s3 = np.hypot(r, x / 2) + x / 2
    # s1·s2 = s3·s4 = r², which avoids subtracting nearly equal numbers.
    e0, e1, e2, e3, e4 = ci_minus_j_si(np.array([r, s1, r * r / s1, s3, r * r / s3]))
    centre = 2 * (e0 - e3 - e4)
    bracket = centre + 2 * e0 + np.cos(x) * (centre + e1 + e2) + 1j * np.sin(x) * (e1 - e2 - 2 * (e3 - e4))
    impedance: Complexes = _scale_ohm(x) * bracket
    return impedance


def _scale_ohm(length_rad: Reals) -> Reals:
    return FREE_SPACE_OHM / (4 * math.pi) / np.sin(length_rad / 2) ** 2


def resonant_length_m(tuned_mhz: float, radius_m: float) -> float:
    """The length to cut: X = 0 in (C.3) with the real radius."""
    wavelength_m = standard.wavelength_m(tuned_mhz)
    return resonant_length_rad(radius_m / wavelength_m) * wavelength_m / math.tau


@lru_cache(maxsize=1024)
def resonant_length_rad(radius_wavelengths: float) -> float:
    """Newton's method, from just under half a wavelength."""
    length_rad, step_rad = 3.0, 1e-6
    radius_rad = np.full(2, math.tau * radius_wavelengths)
    for _ in range(30):
        here, beside = self_impedance_ohm(np.array([length_rad, length_rad + step_rad]), radius_rad).imag
        correction_rad = float(here * step_rad / (beside - here))
        length_rad -= correction_rad
        if not 2 < length_rad < math.pi:
            break
        if abs(correction_rad) < 1e-6:
            return length_rad
    raise InputError(
        f"A dipole of radius {radius_wavelengths:.3g} wavelengths has no resonance. Check the radius."
    )


@cache
def _thin_length_rad() -> float:
    return resonant_length_rad(THIN_RADIUS_WAVELENGTHS)


def site_impedances(
    frequency_mhz: Reals, tuned_mhz: Reals, rx_height_m: Reals, tx_height_m: Reals, distance_m: Reals
) -> SiteImpedances:
    """The thin equivalent dipoles and their images, for arrays of one shape."""
    detuning = frequency_mhz / tuned_mhz
    length_rad = _thin_length_rad() * detuning
    wavenumber = frequency_mhz * (math.tau * 1e6 / standard.SPEED_OF_LIGHT_M_S)
    direct_m = np.hypot(distance_m, tx_height_m - rx_height_m)
    reflected_m = np.hypot(distance_m, tx_height_m + rx_height_m)
    spacing_rad = wavenumber * np.array([2 * tx_height_m, 2 * rx_height_m, direct_m, reflected_m])
    tx_image, rx_image, direct, reflected = mutual_impedance_ohm(length_rad, spacing_rad)
    own = self_impedance_ohm(length_rad, math.tau * THIN_RADIUS_WAVELENGTHS * detuning)
    return SiteImpedances(
        tx_ohm=own + GROUND_REFLECTION * tx_image,
        rx_ohm=own + GROUND_REFLECTION * rx_image,
        transfer_ohm=direct + GROUND_REFLECTION * reflected,
    )


def site_attenuation_grid_db(
    frequency_mhz: ArrayLike,
    rx_height_m: ArrayLike,
    tx_height_m: ArrayLike = standard.TX_HEIGHT_M,
    distance_m: ArrayLike = standard.DISTANCE_M,
    z_tx_ohm: ArrayLike = standard.BALANCED_OHM,
    z_rx_ohm: ArrayLike = standard.BALANCED_OHM,
) -> Reals:
    """SA_c (C.12) over arguments that broadcast together, with the dipoles tuned to each frequency."""
    geometry = [np.asarray(v, dtype=float) for v in (frequency_mhz, rx_height_m, tx_height_m, distance_m)]
    baluns = [np.asarray(z_ohm, dtype=complex) for z_ohm in (z_tx_ohm, z_rx_ohm)]
    operands: list[NDArray[np.inexact]] = [*geometry, *baluns]
    if not all(np.isfinite(values).all() and (values.real > 0).all() for values in operands):
        raise InputError("Frequencies, heights, distances and balun resistances must be finite and positive.")
    levels_db = np.empty(np.broadcast_shapes(*(values.shape for values in operands)))
    flat = [np.broadcast_to(values, levels_db.shape).flat for values in operands]
    for start in range(0, levels_db.size, _GRID_CHUNK):
        chunk = slice(start, start + _GRID_CHUNK)
        frequency, rx_height, tx_height, distance, z_tx, z_rx = (values[chunk] for values in flat)
        site = site_impedances(frequency, frequency, rx_height, tx_height, distance)
        levels_db.flat[chunk] = attenuation_db(site, z_tx, z_rx)
    return levels_db
