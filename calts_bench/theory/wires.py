"""A dipole as a chain of equally long straight segments, for the method of moments (C.2)."""

import math
from dataclasses import dataclass
from itertools import accumulate, groupby

import numpy as np

from calts_bench.basics.edges import at_most
from calts_bench.basics.polarisation import Polarisation
from calts_bench.errors import InputError
from calts_bench.theory.geometry import Dipole

Point = tuple[float, float, float]


@dataclass(frozen=True)
class Wire:
    """A straight run of segments. x is towards the receive antenna, y across the site, z up."""

    segments: int
    start_m: Point
    end_m: Point
    radius_m: float


def pulls_m(dipole: Dipole, length_m: float) -> tuple[float, ...]:
    """Each section's visible length, the thickest pulled out first (4.3.2.2)."""
    if not dipole.sections:
        return ()
    element_m = (length_m - dipole.gap_m) / 2
    *starts_m, reach_m = accumulate((section.length_m for section in dipole.sections), initial=0.0)
    if not at_most(element_m, reach_m):
        raise InputError(
            f"The telescopic elements reach {1e3 * reach_m:.0f} mm, but the {dipole.tuned_mhz:g} MHz dipole "
            f"needs {1e3 * element_m:.0f} mm each. Add a section, or use longer elements."
        )
    return tuple(
        min(section.length_m, max(0.0, element_m - start_m))
        for section, start_m in zip(dipole.sections, starts_m, strict=True)
    )


def dipole_wires(
    dipole: Dipole,
    length_m: float,
    segments: int,
    x_m: float,
    height_m: float,
    polarisation: Polarisation = "horizontal",
) -> list[Wire]:
    """From tip to tip, with the feed in the middle at (x_m, 0, height_m). The wire runs through the gap."""
    along_m = length_m * (np.arange(segments + 1) / segments - 0.5)
    radii_m = _segment_radii_m(dipole, along_m.tolist())
    # A parabola, bent without stretching: the tips move inwards as they sag.
    sag_m = dipole.droop_m * (2 * along_m / length_m) ** 2
    across_m = np.concatenate(([0.0], np.cumsum(np.sqrt(np.diff(along_m) ** 2 - np.diff(sag_m) ** 2))))
    if polarisation == "horizontal":
        y_m, z_m = across_m - across_m[-1] / 2, height_m - sag_m
    else:
        y_m, z_m = np.zeros_like(along_m), height_m + along_m
    nodes = [(x_m, y, z) for y, z in np.column_stack((y_m, z_m)).tolist()]
    wires, first = [], 0
    for _, run in groupby(range(segments), key=lambda index: index if dipole.droop_m else radii_m[index]):
        count = len(list(run))
        wires.append(Wire(count, nodes[first], nodes[first + count], radii_m[first]))
        first += count
    return wires


def _segment_radii_m(dipole: Dipole, nodes_m: list[float]) -> list[float]:
    """A segment across a step takes the mean of ln(radius), on which a thin wire's reactance depends.

    So no segment is a sliver, and the reactance varies smoothly as a section slides out.
    """
    if not dipole.sections:
        return [dipole.radius_m] * (len(nodes_m) - 1)
    ends_m = list(accumulate((section.length_m for section in dipole.sections), initial=dipole.gap_m / 2))
    # The last tube is taken as endless, so that a search may pass its reach.
    edges_m = np.array([0.0, *ends_m[1:-1], max(ends_m[-1], nodes_m[-1])])
    logs = [math.log(section.radius_m) for section in dipole.sections]
    running = np.concatenate(([0.0], np.cumsum(np.diff(edges_m) * logs)))
    at_nodes = np.sign(nodes_m) * np.interp(np.abs(nodes_m), edges_m, running)
    return [float(f"{radius_m:.9g}") for radius_m in np.exp(np.diff(at_nodes) / np.diff(nodes_m))]
