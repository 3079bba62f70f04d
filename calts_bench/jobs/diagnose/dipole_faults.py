"""What a fault of the dipoles does to the site's impedances, for a sinusoidal current.

An array stands for as many sizes of the fault.
"""

import math
from dataclasses import dataclass

import numpy as np

from calts_bench.jobs.diagnose.site_model import METRE_MHZ, Couplings, DipoleFault, Layout, Values
from calts_bench.theory.twoport import Complexes, Reals

DIPOLE_WAVELENGTHS = 0.48
_HALF_WAVE_REACTANCE_OHM = 42.5
# Two point currents, this share of the way to the tips, stand for a cosine's (Gauss's rule).
_NODE_SHARE = math.sqrt(1 - 8 / math.pi**2)

_Vector = tuple[Values, Values, Values]  # Along the path, across it, and up.
_Currents = list[tuple[_Vector, _Vector]]  # The place of each in m, and its direction.


@dataclass(frozen=True)
class Pose:
    tilt_deg: Values = 0.0  # Out of level.
    turn_deg: Values = 0.0  # Out of square to the path.
    droop_m: Values = 0.0  # Of the tips, on a parabola.


def wrong_pose(tx_pose: Pose, rx_pose: Pose) -> DipoleFault:
    def fault(layout: Layout, right: Couplings) -> Couplings:
        wrong, straight = _couplings(layout, tx_pose, rx_pose), _couplings(layout, Pose(), Pose())
        return Couplings(*(ohm * new / old for ohm, new, old in zip(right, wrong, straight, strict=True)))

    return fault


def wrong_length(tx_rel: Values, rx_rel: Values) -> DipoleFault:
    """The shares by which the dipoles are too long."""

    def fault(layout: Layout, right: Couplings) -> Couplings:
        (tx, tx_ohm), (rx, rx_ohm) = (_detuned(rel, layout.slenderness) for rel in (tx_rel, rx_rel))
        return Couplings(
            right.tx_own * tx**2 + tx_ohm,
            right.rx_own * rx**2 + rx_ohm,
            right.tx_image * tx**2,
            right.rx_image * rx**2,
            right.direct * tx * rx,
            right.reflected * tx * rx,
        )

    return fault


def _detuned(length_rel: Values, slenderness: Values) -> tuple[Reals, Complexes]:
    """The factor on the effective length, and the reactance, which is that of an open line."""
    line_ohm = 120 * (np.log(slenderness) - 1)
    resonant_rad = np.arctan(line_ohm / _HALF_WAVE_REACTANCE_OHM)
    element_rad = resonant_rad * (1 + length_rel)
    gain = np.tan(element_rad / 2) / np.tan(resonant_rad / 2)
    return gain, 1j * (_HALF_WAVE_REACTANCE_OHM * gain**2 - line_ohm / np.tan(element_rad))


def _couplings(layout: Layout, tx_pose: Pose, rx_pose: Pose) -> Couplings:
    """Each to a scale of its own."""
    element_m = DIPOLE_WAVELENGTHS / 2 * METRE_MHZ / layout.tuned_mhz
    wavenumber = math.tau * layout.frequency_mhz / METRE_MHZ
    tx = _currents(tx_pose, element_m, 0.0, layout.tx_height_m)
    rx = _currents(rx_pose, element_m, layout.distance_m, layout.rx_height_m)
    own = [np.asarray(1 - _slope(pose, element_m) ** 2, complex) for pose in (tx_pose, rx_pose)]
    pairs = ((_image(tx), tx), (_image(rx), rx), (tx, rx), (_image(tx), rx))
    return Couplings(*own, *(_coupling(*pair, wavenumber) for pair in pairs))


def _slope(pose: Pose, element_m: Values) -> Values:
    """The sine of the angle at which the wire falls at a point current."""
    return 2 * _NODE_SHARE * pose.droop_m / element_m


def _currents(pose: Pose, element_m: Values, feed_m: Values, height_m: Values) -> _Currents:
    tilt, turn, slope = np.radians(pose.tilt_deg), np.radians(pose.turn_deg), _slope(pose, element_m)
    x, y, z = np.cos(tilt) * np.sin(turn), np.cos(tilt) * np.cos(turn), np.sin(tilt)
    out_m, level = _NODE_SHARE * element_m, np.sqrt(1 - slope**2)
    sagged_m = height_m - _NODE_SHARE**2 * pose.droop_m
    return [
        (
            (feed_m + side * out_m * x, side * out_m * y, sagged_m + side * out_m * z),
            (level * x, level * y, level * z - side * slope),
        )
        for side in (-1, 1)
    ]


def _image(currents: _Currents) -> _Currents:
    return [((x, y, -z), (u, v, -w)) for (x, y, z), (u, v, w) in currents]


def _coupling(sources: _Currents, targets: _Currents, wavenumber: Values) -> Complexes:
    """The whole field of short currents: at 30 MHz the antennas are only a wavelength apart."""
    total = np.array(0j)
    for source_m, one in sources:
        for target_m, other in targets:
            apart_m = (target_m[0] - source_m[0], target_m[1] - source_m[1], target_m[2] - source_m[2])
            range_m2 = _dot(apart_m, apart_m)
            phase = wavenumber * np.sqrt(range_m2)
            near = (1j + 1 / phase) / phase
            end_on = _dot(apart_m, one) * _dot(apart_m, other) / range_m2
            total = total + np.exp(-1j * phase) / phase * (
                (1 - near) * _dot(one, other) - (1 - 3 * near) * end_on
            )
    return total


def _dot(one: _Vector, other: _Vector) -> Values:
    return one[0] * other[0] + one[1] * other[1] + one[2] * other[2]
