"""The closed-form model of Annex C.1, vectorised. Lengths are in radians (k times metres) where named so."""

import math
from functools import lru_cache
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from calts_bench.basics import standard
from calts_bench.errors import InputError
from calts_bench.theory.twoport import Complexes, Reals, SiteImpedances, attenuation_db

FREE_SPACE_OHM = 377.0
GROUND_REFLECTION = -1.0
THIN_RADIUS_WAVELENGTHS = 0.5 * math.exp(-20)

_SCALE_OHM = FREE_SPACE_OHM / (4 * math.pi)
_SI_SERIES = [(-1) ** n / ((2 * n + 1) * math.factorial(2 * n + 1)) for n in range(7, -1, -1)]
_CI_SERIES = [(-1) ** n / (2 * n * math.factorial(2 * n)) for n in range(7, 0, -1)] + [0.0]
# Small enough to stay in the processor's cache, so a grid's time grows in step with its size.
_GRID_CHUNK = 512


_Number = TypeVar("_Number", float, Reals)


def _series(x: _Number) -> tuple[_Number, _Number]:
    """Ci x − γ − ln x and Si x, for x < 1."""
    ci = si = 0 * x
    x2 = x * x
    for ci_term, si_term in zip(_CI_SERIES, _SI_SERIES, strict=True):
        ci, si = ci * x2 + ci_term, si * x2 + si_term
    return ci, x * si


def _auxiliary(x: _Number) -> tuple[_Number, _Number]:
    """f and g of (C.5), for x ≥ 1. The printed tables come from these, not from the exact integrals."""
    x2 = x * x
    f = ((x2 + 7.241163) * x2 + 2.463936) / (x * ((x2 + 9.068580) * x2 + 7.157433))
    g = ((x2 + 7.547478) * x2 + 1.564072) / (x2 * ((x2 + 12.723684) * x2 + 15.723606))
    return f, g


def ci_si(x: float) -> tuple[float, float]:
    """The cosine and the sine integral, (C.5)."""
    if x < 1:
        ci, si = _series(x)
        return np.euler_gamma + math.log(x) + ci, si
    f, g = _auxiliary(x)
    sin, cos = math.sin(x), math.cos(x)
    return f * sin - g * cos, math.pi / 2 - f * cos - g * sin


def ci_minus_j_si(x: Reals) -> Complexes:
    """E of (C.16), for an array."""
    f, g = _auxiliary(x)
    result: Complexes = (1j * f - g) * np.exp(-1j * x) - 0.5j * math.pi
    if x.min() < 1:
        small = x < 1
        ci, si = _series(x[small])
        result[small] = np.euler_gamma + np.log(x[small]) + ci - 1j * si
    return result


def self_impedance_ohm(length_rad: float, radius_rad: float) -> complex:
    """A dipole's input impedance in free space, (C.13) and (C.3)."""
    x = length_rad
    (ci, si), (ci2, si2), (ci_radius, _) = ci_si(x), ci_si(2 * x), ci_si(2 * radius_rad**2 / x)
    sin, cos, log = math.sin(x), math.cos(x), np.euler_gamma + math.log(x)
    resistance = 2 * (log - ci) + sin * (si2 - 2 * si) + cos * (log - math.log(2) + ci2 - 2 * ci)
    reactance = 2 * si + cos * (2 * si - si2) - sin * (2 * ci - ci2 - ci_radius)
    return _SCALE_OHM / math.sin(x / 2) ** 2 * complex(resistance, reactance)


def mutual_impedance_ohm(length_rad: Reals, spacing_rad: Reals) -> Complexes:
    """Between two like dipoles side by side, (C.14) to (C.16)."""
    x, r = length_rad, spacing_rad
    half, r2 = x / 2, r * r
    s1 = np.sqrt(r2 + x * x) + x
    s3 = np.sqrt(r2 + half * half) + half
    # s1·s2 = s3·s4 = r², which avoids subtracting nearly equal numbers.
    e0, e1, e2, e3, e4 = ci_minus_j_si(np.array([r, s1, r2 / s1, s3, r2 / s3]))
    centre = 2 * (e0 - e3 - e4)
    bracket = centre + 2 * e0 + np.cos(x) * (centre + e1 + e2) + 1j * np.sin(x) * (e1 - e2 - 2 * (e3 - e4))
    impedance: Complexes = _SCALE_OHM / np.sin(half) ** 2 * bracket
    return impedance


def resonant_length_m(tuned_mhz: float, radius_m: float) -> float:
    """The length to cut: X = 0 in (C.3) with the real radius."""
    wavelength_m = standard.wavelength_m(tuned_mhz)
    return _resonant_length_rad(radius_m / wavelength_m) * wavelength_m / math.tau


@lru_cache(maxsize=1024)
def _resonant_length_rad(radius_wavelengths: float) -> float:
    """The secant method, from just under half a wavelength."""
    radius_rad = math.tau * radius_wavelengths
    previous_rad, length_rad = 3.1, 3.0
    previous_ohm = self_impedance_ohm(previous_rad, radius_rad).imag
    for _ in range(30):
        reactance_ohm = self_impedance_ohm(length_rad, radius_rad).imag
        if abs(reactance_ohm) < 1e-7:
            return length_rad
        step_rad = reactance_ohm * (length_rad - previous_rad) / (reactance_ohm - previous_ohm)
        previous_rad, previous_ohm, length_rad = length_rad, reactance_ohm, length_rad - step_rad
        if not 2 < length_rad < math.pi:
            break
    raise InputError(
        f"A dipole of radius {radius_wavelengths:.3g} wavelengths has no resonance. Check the radius."
    )


def thin_length_rad() -> float:
    """Of the thin equivalent dipole, at resonance."""
    return _resonant_length_rad(THIN_RADIUS_WAVELENGTHS)


@lru_cache(maxsize=1024)
def thin_dipole_ohm(detuning: float) -> complex:
    """In free space, at `detuning` times its tuned frequency."""
    length_rad = thin_length_rad()
    return self_impedance_ohm(length_rad * detuning, math.tau * THIN_RADIUS_WAVELENGTHS * detuning)


def site_impedances(
    frequency_mhz: Reals, tuned_mhz: Reals, rx_height_m: Reals, tx_height_m: Reals, distance_m: Reals
) -> SiteImpedances:
    """The thin equivalent dipoles and their images, for equally long arrays."""
    detuning = frequency_mhz / tuned_mhz
    length_rad = thin_length_rad() * detuning
    wavenumber = frequency_mhz * (math.tau * 1e6 / standard.SPEED_OF_LIGHT_M_S)
    direct_m = np.hypot(distance_m, tx_height_m - rx_height_m)
    reflected_m = np.hypot(distance_m, tx_height_m + rx_height_m)
    spacing_rad = wavenumber * np.array([2 * tx_height_m, 2 * rx_height_m, direct_m, reflected_m])
    tx_image, rx_image, direct, reflected = mutual_impedance_ohm(length_rad, spacing_rad)
    own = np.array(list(map(thin_dipole_ohm, detuning.tolist())))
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
