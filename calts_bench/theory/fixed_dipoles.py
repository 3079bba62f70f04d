"""Two like horizontal dipoles of fixed length across a whole band, in milliseconds.

The thin dipole of C.1 is wrong far from resonance, and the numerical model takes seconds for a band. Here
each dipole is solved with its image, by the method of moments with piecewise sinusoidal currents. Those
then give the mutual impedances, as the single sinusoid does in (C.14).
"""

import math

import numpy as np
from numpy.polynomial import chebyshev

from calts_bench.basics import standard
from calts_bench.theory.analytic import FREE_SPACE_OHM, GROUND_REFLECTION, ci_minus_j_si
from calts_bench.theory.twoport import Complexes, Reals

_SEGMENTS = 12
_LEAST_FREQUENCIES = 20  # That are solved. The others are interpolated.


def wavenumber(frequency_mhz: Reals) -> Reals:
    return frequency_mhz * (math.tau * 1e6 / standard.SPEED_OF_LIGHT_M_S)


def impedances_ohm(
    frequency_mhz: Reals, length_m: float, radius_m: float, heights_m: tuple[float, float], distance_m: float
) -> Complexes:
    """Four rows: each dipole's input impedance, and their mutual one directly and by way of the ground."""
    tx_m, rx_m = heights_m
    rays_m = np.hypot(distance_m, [tx_m - rx_m, tx_m + rx_m])
    wanted = wavenumber(frequency_mhz)
    middle, half = (wanted.max() + wanted.min()) / 2, np.ptp(wanted) / 2
    # Without the rays' phase, only the dipoles' echoes from their own images ripple the impedances.
    nodes = chebyshev.chebpts1(_LEAST_FREQUENCIES + round(3 * half * max(heights_m)))
    k, spacings_m = middle + half * nodes, np.array([radius_m, 2 * tx_m, 2 * rx_m, *rays_m])
    own, *images, direct, reflected = _between_segments_ohm(k, length_m / _SEGMENTS, spacings_m)
    feed = _SEGMENTS // 2 - 1
    currents = np.linalg.inv(own + GROUND_REFLECTION * np.array(images))[..., feed]
    input_ohm = 1 / currents[..., feed]
    tx, rx = currents * input_ohm[..., None]
    mutual_ohm = np.einsum("fm,pfmn,fn->pf", tx, [direct, GROUND_REFLECTION * reflected], rx)
    paths_m = np.array([0, 0, *rays_m])
    smooth = np.concatenate([input_ohm, mutual_ohm]) * np.exp(1j * np.outer(paths_m, k))
    terms, known = (chebyshev.chebvander(at, len(nodes) - 1) for at in ((wanted - middle) / half, nodes))
    return np.asarray((terms @ np.linalg.solve(known, smooth.T)).T * np.exp(-1j * np.outer(paths_m, wanted)))


def _between_segments_ohm(k: Reals, segment_m: float, spacings_m: Reals) -> Complexes:
    """Between the currents that peak at each joint of two parallel wires: (spacings, k, joints, joints)."""
    along = k[:, None] * segment_m * np.abs(np.arange(-2, _SEGMENTS + 1))
    across = spacings_m[:, None, None] * k[:, None]
    far = np.hypot(across, along) + along
    waves = np.exp(1j * along) * ci_minus_j_si(far) + np.exp(-1j * along) * ci_minus_j_si(across**2 / far)
    turn = k[:, None] * segment_m
    for _ in range(2):  # Once for the current that radiates, and once for the one that receives.
        waves = (waves[..., 2:] - 2 * np.cos(turn) * waves[..., 1:-1] + waves[..., :-2]) / np.sin(turn)
    joints = np.arange(_SEGMENTS - 1)
    return np.asarray(FREE_SPACE_OHM / (8 * math.pi) * waves[..., np.abs(joints[:, None] - joints)])
