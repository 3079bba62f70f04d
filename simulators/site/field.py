"""Two dipoles over a ground plane, by Galerkin's moment method on the mixed-potential equation.

Both dipoles are symmetrical about the vertical plane through their feeds, so only one arm of each carries
unknowns. The current is piecewise linear; the ground is an image.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]
Complexes = NDArray[np.complex128]

LIGHT_M_S = 299_792_458.0
_FREE_SPACE_OHM = 376.730313
_SEGMENTS_PER_ARM = 12
_FEED_SHARE_OF_LENGTH = 1 / 31
_FREQUENCIES_PER_BATCH = 128  # Bounds the memory of a long sweep.


@dataclass(frozen=True)
class Wire:
    length_m: float  # Tip to tip.
    radius_m: float
    droop_m: float = 0.0  # Parabolic sag of the tips.


@dataclass(frozen=True)
class Ground:
    """A plane that loses part of the reflected wave, most of all around the resonance of its bad seams."""

    loss: float = 0.0
    seam_loss: float = 0.0
    seam_mhz: float = 100.0

    def reflection(self, frequency_hz: Reals) -> Reals:
        octaves_off = np.log2(frequency_hz / (self.seam_mhz * 1e6))
        return np.asarray(self.loss + self.seam_loss * np.exp(-2 * octaves_off**2) - 1)


@dataclass(frozen=True)
class Layout:
    tx: Wire
    rx: Wire
    tx_height_m: float
    rx_height_m: float
    distance_m: float
    ground: Ground = Ground()


@dataclass(frozen=True)
class _Arm:
    """Quadrature points along one arm. The matrices are (points, unknowns) and include the weights."""

    y_m: Reals
    z_m: Reals
    current_y: Reals
    current_z: Reals
    charge: Reals
    feed: Reals
    # What the quadrature misses of the static self terms, whose kernel is singular.
    missed_inductive: Reals
    missed_capacitive: Reals


def impedance_matrix(layout: Layout, frequency_hz: Reals) -> Complexes:
    """The site as a two-port between the two feeds, shape (frequencies, 2, 2)."""
    starts = range(0, len(frequency_hz), _FREQUENCIES_PER_BATCH)
    return np.concatenate([_solve(layout, frequency_hz[i : i + _FREQUENCIES_PER_BATCH]) for i in starts])


def _solve(layout: Layout, frequency_hz: Reals) -> Complexes:
    k = (2 * np.pi / LIGHT_M_S * frequency_hz)[:, None, None]
    reflection = layout.ground.reflection(frequency_hz)[:, None, None]
    tx, rx = _arm(layout.tx), _arm(layout.rx)

    def over_ground(a: _Arm, height_a_m: float, b: _Arm, height_b_m: float, apart_m: float) -> Complexes:
        direct = _coupling(k, a, b, apart_m, height_a_m - height_b_m, 1)
        return direct + reflection * _coupling(k, a, b, apart_m, height_a_m + height_b_m, -1)

    def own(arm: _Arm, height_m: float, radius_m: float) -> Complexes:
        missed = 1j * (k * arm.missed_inductive - arm.missed_capacitive / k)
        return np.asarray(over_ground(arm, height_m, arm, height_m, radius_m) + missed)

    n = _SEGMENTS_PER_ARM
    moments = np.empty((len(frequency_hz), 2 * n, 2 * n), complex)
    moments[:, :n, :n] = own(tx, layout.tx_height_m, layout.tx.radius_m)
    moments[:, n:, n:] = own(rx, layout.rx_height_m, layout.rx.radius_m)
    moments[:, :n, n:] = over_ground(tx, layout.tx_height_m, rx, layout.rx_height_m, layout.distance_m)
    moments[:, n:, :n] = moments[:, :n, n:].swapaxes(1, 2)
    feeds = np.zeros((1, 2 * n, 2))
    feeds[0, :n, 0], feeds[0, n:, 1] = tx.feed, rx.feed
    admittance = feeds[0].T @ np.linalg.solve(_FREE_SPACE_OHM / (4 * np.pi) * moments, feeds)
    return np.asarray(np.linalg.inv(admittance), complex)


def _coupling(k: Reals, a: _Arm, b: _Arm, apart_m: float, rise_m: float, upright: int) -> Complexes:
    """Reaction of dipole `a` with dipole `b`, or with its upside-down image when `upright` is -1."""
    across_m2 = apart_m**2 + (rise_m + a.z_m[:, None] - upright * b.z_m) ** 2
    near_m = np.sqrt(across_m2 + (a.y_m[:, None] - b.y_m) ** 2)
    far_m = np.sqrt(across_m2 + (a.y_m[:, None] + b.y_m) ** 2)
    near, far = np.exp(-1j * k * near_m) / near_m, np.exp(-1j * k * far_m) / far_m
    # The other arm carries the same level current, but the opposite charge and vertical current.
    even, odd = near + far, near - far
    inductive = a.current_y.T @ even @ b.current_y
    if a.z_m.any() and b.z_m.any():
        inductive += upright * (a.current_z.T @ odd @ b.current_z)
    return np.asarray(2j * (k * inductive - a.charge.T @ odd @ b.charge / k))


@lru_cache(maxsize=256)
def _arm(wire: Wire) -> _Arm:
    arm_m = wire.length_m / 2
    # Shorter segments towards the tip, where the charge piles up.
    steps = np.linspace(0, 1, _SEGMENTS_PER_ARM + 1)
    nodes_m = arm_m * (steps + np.sin(np.pi * steps) / (2 * np.pi))
    segments_m = np.diff(nodes_m)
    gauss = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)
    along_m = (nodes_m[:-1, None] + segments_m[:, None] * gauss).ravel()
    weights_m = np.repeat(segments_m / 2, 2)[:, None]
    at_nodes = np.eye(_SEGMENTS_PER_ARM + 1, _SEGMENTS_PER_ARM)
    slopes = np.diff(at_nodes, axis=0) / segments_m[:, None]
    current = weights_m * np.stack([np.interp(along_m, nodes_m, shape) for shape in at_nodes.T], axis=1)
    charge = weights_m * np.repeat(slopes, 2, axis=0)

    near = 1 / np.hypot(along_m[:, None] - along_m, wire.radius_m)
    far = 1 / np.hypot(along_m[:, None] + along_m, wire.radius_m)
    inductive, capacitive = _static_integrals(nodes_m, slopes, wire.radius_m)
    tilt = -2 * wire.droop_m * along_m / arm_m**2
    level = np.sqrt(1 - tilt**2)
    return _Arm(
        y_m=along_m * (2 + level) / 3,
        z_m=tilt * along_m / 2,
        current_y=current * level[:, None],
        current_z=current * tilt[:, None],
        charge=charge,
        feed=at_nodes[0] + slopes[0] * arm_m * _FEED_SHARE_OF_LENGTH / 2,
        missed_inductive=inductive - 2 * current.T @ (near + far) @ current,
        missed_capacitive=capacitive - 2 * charge.T @ (near - far) @ charge,
    )


def _static_integrals(nodes_m: Reals, slopes: Reals, radius_m: float) -> tuple[Reals, Reals]:
    """Double integrals of current and of charge with 1/R over the whole straight wire, in closed form.

    Integrating by parts leaves the kinks of the current against the 4th and 2nd antiderivative of 1/R.
    """
    position_m = np.concatenate([-nodes_m[:0:-1], nodes_m])
    kinks = np.diff(np.concatenate([-slopes[::-1], slopes]), axis=0, prepend=0, append=0)
    u, a = position_m[:, None] - position_m, radius_m
    r, arc = np.hypot(u, a), np.arcsinh(u / a)
    second = u * arc - r
    fourth = (u**3 / 6 - a**2 * u / 4) * arc - (11 * u**2 / 36 - a**2 / 9) * r
    return kinks.T @ fourth @ kinks, -kinks.T @ second @ kinks
