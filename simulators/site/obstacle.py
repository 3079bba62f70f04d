"""A resonance of a given frequency, depth and width, built from a wire with a tuned circuit in its middle.

Plain metal resonates with a Q of about 10, and must be within a few wavelengths of an antenna to take a
decibel out of the path. So the wire stands behind the transmit antenna, at a place where its wave arrives
against the direct one. Its figures hold for the dipoles and heights of the survey (Table A.1).
"""

import cmath
import math
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from itertools import pairwise, product

import numpy as np

from calts_bench.simulators.site.arrays import LIGHT_M_S
from calts_bench.simulators.site.field import port_impedances
from calts_bench.simulators.site.layout import Layout, Load, Placed, Rod, Surroundings
from calts_bench.simulators.site.wires import Wire

# Up to which frequency in MHz, the dipoles, and the receive height in m.
_SURVEY = (
    (100.0, Wire(2.388, 0.005), 4.0),
    (300.0, Wire(0.797, 0.0015), 1.8),
    (600.0, Wire(0.355, 0.0015), 1.2),
    (math.inf, Wire(0.201, 0.0015), 1.4),
)
_BALANCED_OHM = 100.0
_LENGTHS_WAVES = (0.22, 0.34, 0.46)  # Short is best: it then scatters little at other frequencies.
_RADIUS_WAVES = 0.002
_RANGES_WAVES = np.linspace(2.0, 0.4, 17).tolist()
_ELEVATIONS_DEG = (0.0, 30.0, 60.0)  # Long waves are weak near the ground.
_LEAST_Q_PER_WAVE = 30.0
_FIRST_DIP_WAVES = 0.75  # No place nearer than this one gives a dip.
_DETUNING_REL = 1e-4


@dataclass(frozen=True)
class Obstacle:
    """A resonance that takes `depth_db` out of the path. What is None is drawn from the seed."""

    frequency_mhz: float | None = None
    depth_db: float | None = None
    width_mhz: float | None = None  # Between the points of about half the depth.


@dataclass(frozen=True)
class Resonance:
    """An obstacle with all its figures known."""

    frequency_mhz: float
    depth_db: float
    width_mhz: float


def draw_resonance(given: Obstacle, random: np.random.Generator) -> Resonance:
    frequency_mhz = math.exp(random.uniform(math.log(32), math.log(980)))
    depth_db, quality = random.uniform(0.5, 2.0), random.uniform(60, 150)
    frequency_mhz = given.frequency_mhz or frequency_mhz
    return Resonance(
        frequency_mhz,
        depth_db if given.depth_db is None else given.depth_db,
        given.width_mhz or frequency_mhz / quality,
    )


@dataclass(frozen=True)
class _Trial:
    """A rod, and what it would take to make it give the resonance."""

    rod: Rod
    own_ohm: complex
    slope_ohm: float  # Of its own reactance, against the logarithm of frequency.
    loop_ohm: float  # All the resistance that the depth allows.
    phase: float  # Of its wave, from the one that makes a plain dip.
    shortfall: float  # Above 1, its own resistance, Q or range is too much for that depth and width.


@lru_cache(maxsize=64)
def resonant_rod(resonance: Resonance, distance_m: float, tx_height_m: float) -> Rod:
    """The first rod that gives the resonance, low, short and far ones first, or else the closest to it."""
    tried: list[_Trial] = []
    for elevation_deg, length_waves in product(_ELEVATIONS_DEG, _LENGTHS_WAVES):
        at_range = partial(_try, resonance, distance_m, tx_height_m, length_waves, elevation_deg)
        line = zip(_RANGES_WAVES, map(at_range, _RANGES_WAVES), strict=True)
        for (far_waves, far), (near_waves, near) in pairwise(line):
            if far.phase * near.phase <= 0 and abs(far.phase - near.phase) < math.pi:
                found = at_range(far_waves + (near_waves - far_waves) * far.phase / (far.phase - near.phase))
                if found.shortfall <= 1:
                    return _tuned(found, resonance)
                tried.append(found)
    # Deeper than about 4 dB, the load's resistance comes out negative: no passive wire could do it.
    return _tuned(min(tried or [near], key=lambda one: one.shortfall), resonance)


def _try(
    resonance: Resonance,
    distance_m: float,
    tx_height_m: float,
    length_waves: float,
    elevation_deg: float,
    range_waves: float,
) -> _Trial:
    frequency_mhz, elevation = resonance.frequency_mhz, math.radians(elevation_deg)
    wavelength_m = LIGHT_M_S / (frequency_mhz * 1e6)
    rod = Rod(
        x_m=-range_waves * wavelength_m * math.cos(elevation),
        y_m=0.0,
        height_m=tx_height_m + range_waves * wavelength_m * math.sin(elevation),
        length_m=length_waves * wavelength_m,
        radius_m=_RADIUS_WAVES * wavelength_m,
    )
    dipole, rx_height_m = next((wire, height_m) for top, wire, height_m in _SURVEY if frequency_mhz <= top)
    tx, rx = Placed(dipole, (0.0, 0.0, tx_height_m)), Placed(dipole, (distance_m, 0.0, rx_height_m))
    frequency_hz = frequency_mhz * 1e6 * np.array([1, 1 + _DETUNING_REL])
    z_ohm = port_impedances(Layout(tx, rx, Surroundings(rods=(rod,))), frequency_hz)
    # With the rod open: the antennas' currents for a volt at either feed, and what they induce in the rod.
    currents = np.linalg.inv(z_ohm[:, :2, :2] + _BALANCED_OHM * np.eye(2))
    induced = (currents @ z_ohm[:, :2, 2:])[..., 0]
    own_ohm, detuned_ohm = z_ohm[:, 2, 2] - (z_ohm[:, 2, :2] * induced).sum(axis=1)
    slope_ohm = (detuned_ohm - own_ohm).imag / _DETUNING_REL
    # With a load Z, the rod multiplies the path's transmission by 1 + reach / (own + Z).
    reach_ohm = induced[0, 0] * induced[0, 1] / currents[0, 1, 0]
    loop_ohm, phase = cmath.polar(reach_ohm / (10 ** (-resonance.depth_db / 20) - 1))
    # From far off, its wave would turn in phase within the resonance, and so narrow it.
    too_far = range_waves / max(frequency_mhz / resonance.width_mhz / _LEAST_Q_PER_WAVE, _FIRST_DIP_WAVES)
    least_ohm = max(own_ohm.real, (slope_ohm + abs(own_ohm.imag)) * resonance.width_mhz / frequency_mhz / 2)
    return _Trial(
        rod, complex(own_ohm), float(slope_ohm), loop_ohm, phase, max(least_ohm / loop_ohm, too_far)
    )


def _tuned(trial: _Trial, resonance: Resonance) -> Rod:
    """The coil less the capacitor cancels the rod's reactance; together they add the slope for the width."""
    omega, reactance_ohm = 2e6 * math.pi * resonance.frequency_mhz, trial.own_ohm.imag
    slope_ohm = 2 * trial.loop_ohm * resonance.frequency_mhz / resonance.width_mhz - trial.slope_ohm
    slope_ohm = max(slope_ohm, abs(reactance_ohm))
    coil_ohm, capacitor_ohm = (slope_ohm - reactance_ohm) / 2, (slope_ohm + reactance_ohm) / 2
    capacitance_f = 1 / (omega * capacitor_ohm) if capacitor_ohm > 0 else math.inf
    return replace(trial.rod, load=Load(trial.loop_ohm - trial.own_ohm.real, coil_ohm / omega, capacitance_f))
