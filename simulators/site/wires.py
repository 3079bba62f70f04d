"""One wire in free space, by Galerkin's moment method on the mixed-potential equation.

The current is piecewise linear. Fields that come from elsewhere are smooth along the wire, so a polynomial
through a few nodes holds them. To the rest of the site, the wire is then a point current at each node.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

from calts_bench.simulators.site.arrays import FREE_SPACE_OHM, Complexes, Reals, wavenumber

_SEGMENTS = 24
_FEED_SHARE_OF_LENGTH = 1 / 31


@dataclass(frozen=True)
class Wire:
    length_m: float  # Tip to tip.
    radius_m: float
    droop_m: float = 0.0  # Parabolic sag of the tips.


@dataclass(frozen=True)
class _Mesh:
    """Quadrature along the wire. The matrices are (points, unknowns) and include the weights."""

    distances_m: Reals  # Each one once: symmetry repeats them all four times.
    which_distance: NDArray[np.intp]
    alignment: Reals
    current: Reals
    charge: Reals
    # What the quadrature misses of the static terms, whose kernel is singular.
    missed_inductive: Reals
    missed_capacitive: Reals


def response(wire: Wire, node_count: int, frequency_hz: Reals) -> Complexes:
    """From the field at each node and the feed's voltage, to each node's moment and the feed's current.

    Shape (frequencies, nodes + 1, nodes + 1); shared, so read-only.
    """
    cached = _point if len(frequency_hz) == 1 else _sweep
    return cached(wire, node_count, frequency_hz.tobytes())


def _respond(wire: Wire, node_count: int, frequency_bytes: bytes) -> Complexes:
    k = wavenumber(np.frombuffer(frequency_bytes))[:, None]
    mesh, drives = _mesh(wire), _drives(wire.length_m, node_count)
    waves: Complexes = np.asarray(np.exp(-1j * k * mesh.distances_m) / mesh.distances_m, complex)
    kernel = waves[:, mesh.which_distance]
    inductive = _reaction(mesh.current, kernel * mesh.alignment) + mesh.missed_inductive
    capacitive = _reaction(mesh.charge, kernel) + mesh.missed_capacitive
    moments_ohm = 1j * FREE_SPACE_OHM / (4 * np.pi) * (k[..., None] * inductive - capacitive / k[..., None])
    result: Complexes = np.asarray(drives.T @ np.linalg.solve(moments_ohm, drives[None]), complex)
    result.flags.writeable = False
    return result


_point = lru_cache(maxsize=2048)(_respond)
_sweep = lru_cache(maxsize=96)(_respond)


def _reaction(shapes: Reals, kernel: Complexes) -> Complexes:
    return np.asarray(shapes.T @ kernel.real @ shapes + 1j * (shapes.T @ kernel.imag @ shapes))


@lru_cache(maxsize=256)
def nodes(wire: Wire, node_count: int) -> tuple[Reals, Reals]:
    """Places and directions, each (nodes, 2): along the wire's axis from the feed, and upwards."""
    return _curve(wire, legendre.leggauss(node_count)[0] * wire.length_m / 2)


def _curve(wire: Wire, along_m: Reals) -> tuple[Reals, Reals]:
    tilt = -2 * wire.droop_m * along_m / (wire.length_m / 2) ** 2
    level = np.sqrt(1 - tilt**2)
    return np.stack([along_m * (2 + level) / 3, tilt * along_m / 2], axis=1), np.stack([level, tilt], axis=1)


def _joints_m(length_m: float) -> Reals:
    """Shorter segments towards the tips, where the charge piles up."""
    steps = np.linspace(-1, 1, _SEGMENTS + 1)
    return np.asarray(length_m / 2 * (steps + np.sin(np.pi * steps) / (2 * np.pi)))


def _triangles(joints_m: Reals, along_m: Reals) -> Reals:
    """The current of each unknown, shape (places, unknowns)."""
    return np.stack([np.interp(along_m, joints_m, peak) for peak in np.eye(_SEGMENTS + 1)[1:-1]], axis=1)


def _quadrature(joints_m: Reals, points_per_segment: int) -> tuple[Reals, Reals]:
    places, weights = legendre.leggauss(points_per_segment)
    halves_m = np.diff(joints_m)[:, None] / 2
    return (joints_m[:-1, None] + halves_m * (1 + places)).ravel(), (halves_m * weights).reshape(-1, 1)


@lru_cache(maxsize=256)
def _drives(length_m: float, node_count: int) -> Reals:
    """What each unknown picks up of the field at each node, and of the feed's voltage."""
    joints_m = _joints_m(length_m)
    along_m, weights_m = _quadrature(joints_m, 6)
    at_nodes = legendre.legvander(legendre.leggauss(node_count)[0], node_count - 1)
    interpolation = legendre.legvander(2 * along_m / length_m, node_count - 1) @ np.linalg.inv(at_nodes)
    feed = _triangles(joints_m, np.array([-1, 1]) * length_m * _FEED_SHARE_OF_LENGTH / 4).mean(axis=0)
    return np.column_stack([(weights_m * _triangles(joints_m, along_m)).T @ interpolation, feed])


@lru_cache(maxsize=256)
def _mesh(wire: Wire) -> _Mesh:
    joints_m = _joints_m(wire.length_m)
    along_m, weights_m = _quadrature(joints_m, 2)
    slopes = np.diff(_triangles(joints_m, joints_m), axis=0) / np.diff(joints_m)[:, None]
    current, charge = weights_m * _triangles(joints_m, along_m), weights_m * np.repeat(slopes, 2, axis=0)
    places_m, directions = _curve(wire, along_m)
    apart_m = np.hypot(np.linalg.norm(places_m[:, None] - places_m, axis=-1), wire.radius_m)
    _, first, which = np.unique((apart_m / wire.length_m).round(12), return_index=True, return_inverse=True)
    straight = 1 / np.hypot(along_m[:, None] - along_m, wire.radius_m)
    inductive, capacitive = _static_integrals(joints_m, slopes, wire.radius_m)
    return _Mesh(
        distances_m=apart_m.ravel()[first],
        which_distance=which.reshape(apart_m.shape),
        alignment=directions @ directions.T,
        current=current,
        charge=charge,
        missed_inductive=inductive - current.T @ straight @ current,
        missed_capacitive=capacitive - charge.T @ straight @ charge,
    )


def _static_integrals(joints_m: Reals, slopes: Reals, radius_m: float) -> tuple[Reals, Reals]:
    """Double integrals of current and of charge with 1/R over the straight wire, in closed form.

    Integrating by parts leaves the kinks of the current against the 4th and 2nd antiderivative of 1/R.
    """
    kinks = np.diff(slopes, axis=0, prepend=0, append=0)
    u, a = joints_m[:, None] - joints_m, radius_m
    r, arc = np.hypot(u, a), np.arcsinh(u / a)
    second = u * arc - r
    fourth = (u**3 / 6 - a**2 * u / 4) * arc - (11 * u**2 / 36 - a**2 / 9) * r
    return kinks.T @ fourth @ kinks, -kinks.T @ second @ kinks
