"""The analytic model (C.12), with the geometry, the dipoles and the ground's reflection free to vary.

Only its changes are used, on top of the validation's own theory. So the dipoles can be taken as resonant.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from calts_bench.basics import standard
from calts_bench.basics.names import ScanKind
from calts_bench.theory import analytic
from calts_bench.theory.twoport import Complexes, Reals, SiteImpedances, attenuation_db

Values = float | Reals
# The reflection coefficient, by frequency in MHz and by the sine of the ray's angle with the ground.
Reflection = Callable[[Values, Values], complex | Reals | Complexes]

METRE_MHZ = standard.wavelength_m(1.0)
_THIN_RADIUS_RAD = math.tau * analytic.THIN_RADIUS_WAVELENGTHS
_LENGTH_RAD = math.tau * analytic.resonant_length_m(METRE_MHZ, analytic.THIN_RADIUS_WAVELENGTHS)
_OWN_OHM = np.array(analytic.self_impedance_ohm(_LENGTH_RAD, _THIN_RADIUS_RAD))
# In wavelengths of path difference.
_PROBE = 2e-3
_LONGEST_STEP = 0.1
_NEWTON_STEPS = 2


class Couplings(NamedTuple):
    """In ohms. Those with an image are before the ground's reflection."""

    tx_own: Complexes
    rx_own: Complexes
    tx_image: Complexes
    rx_image: Complexes
    direct: Complexes
    reflected: Complexes


DipoleFault = Callable[["Layout", Couplings], Couplings]


def metal(frequency_mhz: Values, sine: Values) -> complex:
    return analytic.GROUND_REFLECTION


def lossy(loss: Reals) -> Reflection:
    """Planes that lose these shares of the reflected field."""
    return lambda frequency_mhz, sine: loss[:, None] - 1


def soil(permittivity: Reals, conductivity_s_m: Reals) -> Reflection:
    """Fresnel's coefficient for horizontal polarisation."""

    def reflection(frequency_mhz: Values, sine: Values) -> Complexes:
        relative = permittivity[:, None] - 60j * conductivity_s_m[:, None] * METRE_MHZ / frequency_mhz
        root = np.sqrt(relative - 1 + sine**2)
        return np.asarray((sine - root) / (sine + root))

    return reflection


@dataclass(frozen=True)
class Layout:
    """An array in a field stands for as many variations of the site."""

    frequency_mhz: Values
    rx_height_m: Values
    tx_height_m: Values
    distance_m: Values
    tuned_mhz: Values
    slenderness: Values  # The dipoles' length over their diameter.
    scan: ScanKind | None = None
    z_tx_ohm: complex | Complexes = standard.BALANCED_OHM
    z_rx_ohm: complex | Complexes = standard.BALANCED_OHM
    reflection: Reflection = metal
    dipole_fault: DipoleFault | None = None

    @property
    def direct_m(self) -> Reals:
        return np.asarray(np.hypot(self.distance_m, self.tx_height_m - self.rx_height_m))

    @property
    def reflected_m(self) -> Reals:
        return np.asarray(np.hypot(self.distance_m, self.tx_height_m + self.rx_height_m))


def stacked(layouts: Sequence[Layout]) -> Layout:
    """Layouts with one geometry as one, along the last axis."""
    names = ("frequency_mhz", "rx_height_m", "tuned_mhz", "slenderness", "z_tx_ohm", "z_rx_ohm")
    arrays: dict[str, Any] = {name: np.array([getattr(each, name) for each in layouts]) for name in names}
    return replace(layouts[0], **arrays)


def site_attenuation_db(layout: Layout) -> Reals:
    wavenumber = math.tau * layout.frequency_mhz / METRE_MHZ
    spacings_m = (2 * layout.tx_height_m, 2 * layout.rx_height_m, layout.direct_m, layout.reflected_m)
    ohms = Couplings(_OWN_OHM, _OWN_OHM, *_mutual_ohms([wavenumber * each_m for each_m in spacings_m]))
    if layout.dipole_fault:
        ohms = layout.dipole_fault(layout, ohms)
    below = layout.reflection(layout.frequency_mhz, 1.0)
    between = ground_ray_reflection(layout)
    site = SiteImpedances(
        ohms.tx_own + below * ohms.tx_image,
        ohms.rx_own + below * ohms.rx_image,
        ohms.direct + between * ohms.reflected,
    )
    return attenuation_db(site, layout.z_tx_ohm, layout.z_rx_ohm)


def _mutual_ohms(spacings_rad: Sequence[Values]) -> list[Complexes]:
    """In one pass. Each keeps its own shape, since most faults leave some spacings as they are."""
    arrays = [np.atleast_1d(each) for each in spacings_rad]
    ohms = analytic.mutual_impedance_ohm(np.array(_LENGTH_RAD), np.concatenate(arrays, axis=None))
    parts = np.split(ohms, list(accumulate(each.size for each in arrays[:-1])))
    return [part.reshape(each.shape) for part, each in zip(parts, arrays, strict=True)]


def ground_ray_reflection(layout: Layout) -> complex | Reals | Complexes:
    sine = (layout.tx_height_m + layout.rx_height_m) / layout.reflected_m
    return layout.reflection(layout.frequency_mhz, sine)


def null_and_floor(layout: Layout) -> tuple[Reals, Reals]:
    """The null nearest to the layout, in m or MHz, and the SA there. Newton's method on received power."""
    order = np.maximum(np.round(_path_wavelengths(layout)), 1)
    paths = np.atleast_1d(order)
    for _ in range(_NEWTON_STEPS):
        before, here, after = (_power(layout, paths + offset) for offset in (-_PROBE, 0, _PROBE))
        bend = np.maximum(before - 2 * here + after, 1e-30)
        paths = paths + np.clip(_PROBE * (before - after) / (2 * bend), -_LONGEST_STEP, _LONGEST_STEP)
    return _position(layout, paths), site_attenuation_db(_moved(layout, paths))


def at_null(layout: Layout) -> Layout:
    return _at(layout, null_and_floor(layout)[0].item())


def null_steepness(layout: Layout) -> float:
    """How fast the field grows beside the null: as a share of its floor, for each m or MHz."""
    position, floor_db = null_and_floor(layout)
    paths = np.atleast_1d(_path_wavelengths(_at(layout, position))) + 10 * _PROBE
    rise = _power(layout, paths) / 10 ** (-floor_db / 10) - 1
    return float((np.sqrt(np.abs(rise)) / np.abs(_position(layout, paths) - position)).item())


def _power(layout: Layout, paths: Reals) -> Reals:
    return np.asarray(10 ** (-site_attenuation_db(_moved(layout, paths)) / 10))


def _path_wavelengths(layout: Layout) -> Reals:
    return np.asarray((layout.reflected_m - layout.direct_m) * layout.frequency_mhz / METRE_MHZ)


def _position(layout: Layout, paths: Reals) -> Reals:
    """The frequency or height at which the two rays differ by that many wavelengths."""
    if layout.scan == "frequency":
        return np.asarray(paths * METRE_MHZ / (layout.reflected_m - layout.direct_m))
    half_path_m = paths * METRE_MHZ / layout.frequency_mhz / 2
    room_m2 = np.maximum(layout.tx_height_m**2 - half_path_m**2, 1e-3)
    return np.asarray(half_path_m * np.sqrt(1 + layout.distance_m**2 / room_m2))


def _moved(layout: Layout, paths: Reals) -> Layout:
    return _at(layout, _position(layout, paths))


def _at(layout: Layout, position: Values) -> Layout:
    if layout.scan == "frequency":
        return replace(layout, frequency_mhz=position)
    return replace(layout, rx_height_m=position)
