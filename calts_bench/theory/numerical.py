"""The method of moments (C.2), on pymininec."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from calts_bench.basics import standard
from calts_bench.errors import InputError
from calts_bench.theory import analytic, cache, progress, wires
from calts_bench.theory.geometry import Dipole, Setup
from calts_bench.theory.validity import ConvergenceError, radii_m
from calts_bench.theory.wires import Wire

SEGMENTS_PER_HALF_WAVE = 30
MIN_SEGMENTS = 8
MAX_SEGMENTS = 150
OFF_RESONANCE_OHM = 15.0
# 4.3.2.2 asks for 1 Ω. MININEC's reactance jitters by 0.03 Ω as it switches between quadrature rules.
_RESONANT_OHM = 0.5
_MAX_LENGTH_STEPS = 20

Mesh = tuple[int, int]  # Segments on the transmit and the receive dipole.


def segments_for(dipole: Dipole, frequency_mhz: float) -> int:
    """An even number: 30 to each half wave and no fewer than 30, but each longer than the wire is thick."""
    thickest_m = radii_m(dipole)[0]
    length_m = dipole.length_m or analytic.resonant_length_m(dipole.tuned_mhz, thickest_m)
    half_waves = 2 * length_m / standard.wavelength_m(frequency_mhz)
    wanted = 2 * round(SEGMENTS_PER_HALF_WAVE * max(1.0, half_waves) / 2)
    if wanted > MAX_SEGMENTS:
        raise InputError(
            f"A {length_m:.3f} m dipole is {half_waves / 2:.1f} wavelengths long at {frequency_mhz:g} MHz; "
            f"the numerical model covers {MAX_SEGMENTS / SEGMENTS_PER_HALF_WAVE / 2:g}. Check the frequency."
        )
    fitting = 2 * int(length_m / (2 * thickest_m) / 2)
    if fitting < max(MIN_SEGMENTS, MIN_SEGMENTS * half_waves):
        raise ConvergenceError(
            f"Elements of radius {1e3 * thickest_m:g} mm are too thick for the numerical model of a "
            f"{length_m:.3f} m dipole at {frequency_mhz:g} MHz. Check the radius, or use thinner elements."
        )
    return min(wanted, fitting)


def mesh_for(setup: Setup, *, check_mesh: bool = False) -> Mesh:
    """The check mesh has two thirds as many segments: a finer one would not fit the thickest elements."""
    tx, rx = (segments_for(dipole, setup.frequency_mhz) for dipole in (setup.tx, setup.rx))
    return (2 * (tx // 3), 2 * (rx // 3)) if check_mesh else (tx, rx)


def cut_length_m(dipole: Dipole) -> float:
    length_m = dipole.length_m or _resonant_length_m(replace(dipole, droop_m=0.0))
    wires.pulls_m(dipole, length_m)  # Refuses sections that do not reach.
    return length_m


def _resonant_length_m(dipole: Dipole) -> float:
    """The secant method on the free-space reactance."""
    previous_m = analytic.resonant_length_m(dipole.tuned_mhz, radii_m(dipole)[0])
    previous_ohm = _free_space_reactance_ohm(dipole, previous_m, dipole.tuned_mhz)
    length_m, slope_ohm_m = 1.005 * previous_m, 0.0
    for _ in range(_MAX_LENGTH_STEPS):
        reactance_ohm = _free_space_reactance_ohm(dipole, length_m, dipole.tuned_mhz)
        if not slope_ohm_m or abs(reactance_ohm - previous_ohm) > _RESONANT_OHM:
            slope_ohm_m = (reactance_ohm - previous_ohm) / (length_m - previous_m)
        if not slope_ohm_m > 0:
            break
        previous_m, previous_ohm = length_m, reactance_ohm
        length_m -= max(-0.1 * length_m, min(0.1 * length_m, reactance_ohm / slope_ohm_m))
        if abs(reactance_ohm) < _RESONANT_OHM:
            return length_m
    raise ConvergenceError(
        f"The numerical model finds no resonant length at {dipole.tuned_mhz:g} MHz. Check the radii."
    )


def off_resonance(setup: Setup) -> bool:
    return any(
        abs(_free_space_reactance_ohm(dipole, cut_length_m(dipole), setup.frequency_mhz)) > OFF_RESONANCE_OHM
        for dipole in (setup.tx, setup.rx)
    )


def _free_space_reactance_ohm(dipole: Dipole, length_m: float, frequency_mhz: float) -> float:
    chain = wires.dipole_wires(dipole, length_m, segments_for(dipole, frequency_mhz), 0.0, 0.0)
    activity = f"one dipole at {frequency_mhz:g} MHz"
    return _feed_impedances(frequency_mhz, [chain], activity, ground=False)[0].imag


def site_impedances(setup: Setup, mesh: Mesh) -> tuple[complex, complex, complex]:
    """Transmit, receive and transfer impedance over a perfect ground."""
    chains = [
        wires.dipole_wires(dipole, cut_length_m(dipole), segments, x_m, height_m, setup.polarisation)
        for dipole, segments, x_m, height_m in (
            (setup.tx, mesh[0], 0.0, setup.tx_height_m),
            (setup.rx, mesh[1], setup.distance_m, setup.rx_height_m),
        )
    ]
    activity = f"{setup.frequency_mhz:g} MHz, receive height {setup.rx_height_m:.3f} m"
    tx, forward, backward, rx = _feed_impedances(setup.frequency_mhz, chains, activity, ground=True)
    # The site is reciprocal; point matching makes the solution only nearly so.
    return tx, rx, (forward + backward) / 2


def _feed_impedances(
    frequency_mhz: float, chains: Sequence[Sequence[Wire]], activity: str, *, ground: bool
) -> cache.Solution:
    """The impedance matrix between the dipoles' feeds, row by row."""

    def solve() -> cache.Solution:
        progress.report(activity)
        return _solve(frequency_mhz, chains, ground=ground)

    return cache.remembered(repr((float(frequency_mhz), chains, ground)), solve)


def _solve(frequency_mhz: float, chains: Sequence[Sequence[Wire]], *, ground: bool) -> cache.Solution:
    from mininec import mininec

    parts = [mininec.Wire(w.segments, *w.start_m, *w.end_m, w.radius_m) for chain in chains for w in chain]
    model = mininec.Mininec(frequency_mhz, parts, media=[mininec.ideal_ground] if ground else None)
    # MININEC's unknowns sit on the joints between segments, in the order of the wires.
    feeds, joints = [], 0
    for chain in chains:
        segments = sum(wire.segments for wire in chain)
        feeds.append(joints + segments // 2 - 1)
        joints += segments - 1
        model.register_source(mininec.Excitation(1 + 0j), feeds[-1])
    model.compute_impedance_matrix()
    model.compute_rhs()
    # One volt on each feed in turn, with the other shorted, gives the admittance matrix.
    admittances = np.linalg.solve(model.Z, np.diag(model.rhs)[:, feeds])[feeds]
    impedances = np.linalg.inv(admittances)
    if not np.isfinite(impedances).all():
        raise ConvergenceError(
            f"The numerical model has no solution at {frequency_mhz:g} MHz. Check the geometry."
        )
    return tuple(impedances.ravel().tolist())
