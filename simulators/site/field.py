"""The field between antennas and rods: point currents that scatter to each other and to their images."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from calts_bench.simulators.site import wires
from calts_bench.simulators.site.arrays import FREE_SPACE_OHM, Complexes, Reals, wavenumber
from calts_bench.simulators.site.broadband import Broadband
from calts_bench.simulators.site.ground import Ground
from calts_bench.simulators.site.layout import Layout, Placed, Surroundings

_FREQUENCIES_PER_BATCH = 128  # Bounds the memory of a long sweep.
_LEAST_NODES, _MOST_NODES = 6, 40
_IN_GROUND, _IN_WALL = np.array([1, 1, -1]), np.array([-1, 1, 1])


@dataclass(frozen=True)
class _Currents:
    """Point currents. Places are (1, points, 3), or (frequencies, points, 3) where they move."""

    places_m: Reals
    directions: Reals

    def mirrored(self, flip: Reals, shift_x_m: float = 0.0) -> "_Currents":
        """The image in metal: the current along the mirror turns round."""
        return _Currents(self.places_m * flip + np.array([shift_x_m, 0, 0]), -self.directions * flip)


def impedance_matrix(layout: Layout, frequency_hz: Reals, sway_m: Reals | None = None) -> Complexes:
    """The site as a two-port between the two feeds, shape (frequencies, 2, 2).

    `sway_m` is how much further off the receive antenna is while each frequency is measured.
    """
    z_ohm = port_impedances(layout, frequency_hz, sway_m)
    if not (rods := layout.surroundings.rods):
        return z_ohm
    loads_ohm = np.stack([rod.load.impedance_ohm(frequency_hz) for rod in rods], axis=1)
    loaded_ohm = z_ohm[:, 2:, 2:] + loads_ohm[:, None] * np.eye(len(rods))
    return np.asarray(z_ohm[:, :2, :2] - z_ohm[:, :2, 2:] @ np.linalg.solve(loaded_ohm, z_ohm[:, 2:, :2]))


def port_impedances(layout: Layout, frequency_hz: Reals, sway_m: Reals | None = None) -> Complexes:
    """Between the two feeds and the middle of each rod, without the rods' loads."""
    batches = [
        slice(i, i + _FREQUENCIES_PER_BATCH) for i in range(0, len(frequency_hz), _FREQUENCIES_PER_BATCH)
    ]
    return np.concatenate(
        [_solve(layout, frequency_hz[batch], None if sway_m is None else sway_m[batch]) for batch in batches]
    )


def _solve(layout: Layout, frequency_hz: Reals, sway_m: Reals | None) -> Complexes:
    parts = [layout.tx, layout.rx, *(rod.placed for rod in layout.surroundings.rods)]
    counts = [_node_count(part, parts, frequency_hz) for part in parts]
    owner = np.repeat(np.arange(len(parts)), counts)
    currents = _currents(parts, counts)
    away = np.subtract(layout.rx.centre_m, layout.tx.centre_m) * [1, 1, 0]
    if (shifts_m := _shifts_m(layout, owner, frequency_hz, sway_m)).any():
        places_m = currents.places_m + shifts_m[:, :, None] * away / np.linalg.norm(away)
        currents = _Currents(places_m, currents.directions)

    others = owner[:, None] != owner
    coupling_ohm = _coupling(frequency_hz[:, None, None], currents, others, layout.surroundings)
    scattering = np.zeros_like(coupling_ohm)
    fed = np.zeros((len(frequency_hz), len(owner), len(parts)), complex)
    admittance = np.zeros((len(frequency_hz), len(parts), len(parts)), complex)
    for port, (part, count) in enumerate(zip(parts, counts, strict=True)):
        own = slice(sum(counts[:port]), sum(counts[: port + 1]))
        if isinstance(part.antenna, Broadband):
            response = part.antenna.response(frequency_hz)
            coupling_ohm[:, own, own] = 0
        else:
            response = wires.response(part.antenna, count, frequency_hz)
        scattering[:, own, own] = response[:, :-1, :-1]
        fed[:, own, port], admittance[:, port, port] = response[:, :-1, -1], response[:, -1, -1]
    moments = np.linalg.solve(np.eye(len(owner)) + scattering @ coupling_ohm, fed)
    return np.asarray(np.linalg.inv(admittance - fed.swapaxes(1, 2) @ (coupling_ohm @ moments)), complex)


def _shifts_m(layout: Layout, owner: NDArray[np.int_], frequency_hz: Reals, sway_m: Reals | None) -> Reals:
    """Of each point at each frequency, in the direction from the transmit to the receive antenna."""
    shifts_m = np.zeros((len(frequency_hz), len(owner)))
    for port, (placed, ahead) in enumerate(((layout.tx, 1), (layout.rx, -1))):
        if isinstance(placed.antenna, Broadband):
            shifts_m[:, owner == port] = ahead * placed.antenna.nodes_m(frequency_hz)
    return shifts_m if sway_m is None else shifts_m + np.outer(sway_m, owner == 1)


def _node_count(part: Placed, parts: list[Placed], frequency_hz: Reals) -> int:
    """Enough for a wave's turn of phase along the wire, and for its nearest neighbour's field."""
    if isinstance(part.antenna, Broadband):
        return part.antenna.node_count
    gaps_m = [math.dist(part.centre_m, other.centre_m) for other in parts if other is not part]
    length_m, gap_m = part.antenna.length_m, max(min(2 * part.clearance_m, *gaps_m), 1e-6)
    turn = float(wavenumber(frequency_hz).max()) * length_m
    return min(_LEAST_NODES + int(0.6 * turn + 2 * length_m / gap_m), _MOST_NODES)


def _currents(parts: list[Placed], counts: list[int]) -> _Currents:
    places_m, directions = [], []
    for part, count in zip(parts, counts, strict=True):
        if isinstance(part.antenna, Broadband):
            offsets_m, along = np.zeros((count, 2)), np.eye(1, 2).repeat(count, axis=0)
        else:
            offsets_m, along = wires.nodes(part.antenna, count)
        axes = part.axes
        places_m.append(part.centre_m + offsets_m @ axes)
        directions.append(along @ axes)
    return _Currents(np.concatenate(places_m)[None], np.concatenate(directions))


def _coupling(
    frequency_hz: Reals, currents: _Currents, others: NDArray[np.bool_], around: Surroundings
) -> Complexes:
    """Between all points, in Ω/m². The direct field within one wire is in that wire's own response."""
    apart_m = _apart_m(currents, currents)
    direct, _ = _radiated(frequency_hz, currents, currents, np.where(others[..., None], apart_m, 1.0))
    total = others * direct + _from_ground(frequency_hz, currents, currents, around.ground)
    if wall := around.wall:
        image = currents.mirrored(_IN_WALL, 2 * wall.x_m)
        from_wall, _ = _radiated(frequency_hz, currents, image, _apart_m(currents, image))
        total += wall.share_reflected * (
            from_wall + _from_ground(frequency_hz, currents, image, around.ground)
        )
    return np.asarray(total)


def _from_ground(frequency_hz: Reals, at: _Currents, sources: _Currents, ground: Ground) -> Complexes:
    image = sources.mirrored(_IN_GROUND)
    apart_m = _apart_m(at, image)
    reflected, broadside = _radiated(frequency_hz, at, image, apart_m)
    if ground.soil:
        # Each ray is reflected at its own angle, in two parts: square to its plane of incidence, and in it.
        grazing_sine = apart_m[..., 2] / np.linalg.norm(apart_m, axis=-1)
        horizontal, vertical = ground.soil.reflections(frequency_hz, grazing_sine)
        bearing = np.arctan2(apart_m[..., 1], apart_m[..., 0])
        square = np.stack([-np.sin(bearing), np.cos(bearing), np.zeros_like(bearing)], axis=-1)
        share = _projections(square, at, image)
        reflected = vertical * reflected + (horizontal - vertical) * share * broadside
    return np.asarray(ground.share_kept(frequency_hz) * reflected)


def _apart_m(at: _Currents, sources: _Currents) -> Reals:
    return np.asarray(at.places_m[:, :, None] - sources.places_m[:, None])


def _projections(vectors: Reals, at: _Currents, sources: _Currents) -> Reals:
    """The product of both currents' components along the vector that belongs to each pair."""
    return np.asarray((vectors * at.directions[:, None]).sum(-1) * (vectors * sources.directions).sum(-1))


def _radiated(
    frequency_hz: Reals, at: _Currents, sources: _Currents, apart_m: Reals
) -> tuple[Complexes, Complexes]:
    """A Hertzian dipole's whole field: as the currents lie, and were they parallel and broadside."""
    k = wavenumber(frequency_hz)
    range_m = np.sqrt((apart_m**2).sum(-1))
    turn = k * range_m
    wave = np.exp(-1j * turn) * (1j * FREE_SPACE_OHM / (4 * np.pi) * k / range_m)
    near = wave * (1j + 1 / turn) / turn
    broadside = wave - near
    end_on = _projections(apart_m, at, sources) / range_m**2
    return broadside * (at.directions @ sources.directions.T) - (wave - 3 * near) * end_on, broadside
