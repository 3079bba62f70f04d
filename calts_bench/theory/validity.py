"""What the theory accepts at all, and what only the numerical model can calculate."""

import cmath
from functools import lru_cache
from itertools import pairwise

from calts_bench.basics import standard
from calts_bench.basics.edges import at_most
from calts_bench.basics.polarisation import POLARISATIONS
from calts_bench.errors import InputError
from calts_bench.theory import analytic
from calts_bench.theory.geometry import Dipole, Setup

FREQUENCY_RANGE_MHZ = (1.0, 18_000.0)
HEIGHT_RANGE_M = (0.01, 100.0)
DISTANCE_RANGE_M = (0.05, 1000.0)
RADIUS_RANGE_WAVELENGTHS = (1e-6, 0.02)
LENGTH_RANGE_WAVELENGTHS = (0.1, 2.5)
MAX_SECTIONS = 20
_MAX_DROOP_WAVELENGTHS = 0.08
_MAX_GAP_WAVELENGTHS = 0.1
_CLEARANCE_RADII = 5


class ConvergenceError(InputError):
    """The numerical model's answer depends too much on its mesh to be used."""


@lru_cache(maxsize=1024)
def check_dipole(dipole: Dipole) -> None:
    check_range("The tuned frequency", dipole.tuned_mhz, *FREQUENCY_RANGE_MHZ, "MHz")
    wavelength_m = standard.wavelength_m(dipole.tuned_mhz)
    of_dipole = f"of a {dipole.tuned_mhz:g} MHz dipole"
    thinnest_mm, thickest_mm = (1e3 * wavelength_m * share for share in RADIUS_RANGE_WAVELENGTHS)
    for radius_m in radii_m(dipole):
        check_range(f"The radius {of_dipole}", 1e3 * radius_m, thinnest_mm, thickest_mm, "mm")
    if len(dipole.sections) > MAX_SECTIONS:
        raise InputError(f"An element has {len(dipole.sections)} sections. Give at most {MAX_SECTIONS}.")
    for section in dipole.sections:
        check_range("A section's length", section.length_m, 0.001, 100, "m")
    if any(outer > inner for inner, outer in pairwise(radii_m(dipole))):
        raise InputError(
            "A section is thicker than the one before it. List the sections from the feed outwards."
        )
    if dipole.length_m is not None:
        shortest_m, longest_m = (wavelength_m * share for share in LENGTH_RANGE_WAVELENGTHS)
        check_range(f"The tip-to-tip length {of_dipole}", dipole.length_m, shortest_m, longest_m, "m")
    # A short fixed dipole has less room for a gap or a sag than a resonant one.
    scale_m = min(wavelength_m, 2 * (dipole.length_m or wavelength_m))
    check_range(f"The gap {of_dipole}", 1e3 * dipole.gap_m, 0, 1e3 * _MAX_GAP_WAVELENGTHS * scale_m, "mm")
    check_range(f"The droop {of_dipole}", dipole.droop_m, 0, _MAX_DROOP_WAVELENGTHS * scale_m, "m")


def check_setup(setup: Setup) -> None:
    if setup.polarisation not in POLARISATIONS:
        raise InputError(f"{setup.polarisation!r} is not a polarisation. Choose horizontal or vertical.")
    check_range("The frequency", setup.frequency_mhz, *FREQUENCY_RANGE_MHZ, "MHz")
    check_range("The distance", setup.distance_m, *DISTANCE_RANGE_M, "m")
    for name, dipole, height_m, z_ohm in (
        ("transmit", setup.tx, setup.tx_height_m, setup.z_tx_ohm),
        ("receive", setup.rx, setup.rx_height_m, setup.z_rx_ohm),
    ):
        check_dipole(dipole)
        check_range(f"The {name} height", height_m, *HEIGHT_RANGE_M, "m")
        clearance_m = _CLEARANCE_RADII * radii_m(dipole)[0]
        if setup.polarisation == "vertical":
            _check_vertical(name, dipole, height_m - clearance_m)
        elif height_m - dipole.droop_m < clearance_m:
            raise InputError(f"The {name} dipole all but touches the ground. Check its height and droop.")
        if setup.distance_m < clearance_m:
            raise InputError("The dipoles all but touch each other. Check the distance.")
        if not cmath.isfinite(z_ohm) or z_ohm.real <= 0:
            raise InputError(f"The {name} balun's impedance is {z_ohm} ohm. It needs a positive real part.")


def _check_vertical(name: str, dipole: Dipole, room_m: float) -> None:
    if dipole.droop_m:
        raise InputError("A vertical dipole does not droop. Leave the droop out.")
    length_m = dipole.length_m or analytic.resonant_length_m(dipole.tuned_mhz, radii_m(dipole)[0])
    if room_m < length_m / 2:
        raise InputError(
            f"The {name} dipole is {length_m:.2f} m long, so when vertical it would touch the ground. "
            f"Give a {name} height that is well over {length_m / 2:.2f} m."
        )


def radii_m(dipole: Dipole) -> list[float]:
    return [section.radius_m for section in dipole.sections] or [dipole.radius_m]


@lru_cache(maxsize=1024)
def needs_numerical(setup: Setup, *, for_null: bool = False) -> str | None:
    """Why the analytic model does not apply (C.1), or None. It can place a null of detuned dipoles."""
    check_setup(setup)
    if setup.polarisation == "vertical":
        return "the dipoles are vertical"
    for dipole in (setup.tx, setup.rx):
        if reason := _beyond_thin_dipole(dipole):
            return reason
        if not for_null and not _on_frequency(setup.frequency_mhz, dipole.tuned_mhz):
            return f"a dipole tuned to {dipole.tuned_mhz:g} MHz is used at {setup.frequency_mhz:g} MHz"
    if for_null and not _on_frequency(*sorted((setup.tx.tuned_mhz, setup.rx.tuned_mhz))):
        return "the two dipoles are tuned to different frequencies"
    return None


def _beyond_thin_dipole(dipole: Dipole) -> str | None:
    if dipole.sections:
        return "the elements are telescopic"
    if dipole.droop_m:
        return f"the elements droop by {1e3 * dipole.droop_m:g} mm"
    if dipole.length_m is not None:
        resonant_m = analytic.resonant_length_m(dipole.tuned_mhz, dipole.radius_m)
        if not at_most(abs(dipole.length_m - resonant_m), standard.TABLE_2.length_m(resonant_m)):
            return (
                f"the length of {1e3 * dipole.length_m:.1f} mm is outside Table 2's tolerance "
                f"about {1e3 * resonant_m:.1f} mm"
            )
    return None


def _on_frequency(frequency_mhz: float, tuned_mhz: float) -> bool:
    return at_most(abs(frequency_mhz / tuned_mhz - 1), standard.TABLE_2.frequency_rel)


def check_range(name: str, value: float, low: float, high: float, unit: str) -> None:
    if not (at_most(low, value) and at_most(value, high)):
        raise InputError(
            f"{name} is {value:g} {unit}; the theory covers {low:.5g} to {high:.5g} {unit}. "
            "Check the value and its unit."
        )
