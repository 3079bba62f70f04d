"""Sharp nulls (4.4.5, 4.4.6): maxima of SA where the direct and the reflected wave cancel.

They cancel where their paths differ by a whole number of wavelengths, the null's order. Searching from
there cannot mistake a coupling ripple or the rise of a detuned dipole for a null.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from calts_bench.basics import standard
from calts_bench.errors import InputError
from calts_bench.theory import sweep
from calts_bench.theory.geometry import Model, Setup
from calts_bench.theory.twoport import Reals

Axis = Literal["rx_height_m", "frequency_mhz"]

# All in wavelengths of path difference.
_PROBE = np.array([-1e-3, 0.0, 1e-3])
_SETTLED = 5e-4  # The error left after a step this small is under 1e-5.
_REACH = 0.2
_MAX_HALF_WIDTH = 0.1  # To twice the floor's power. The standard's six nulls have 0.01 to 0.02.
_MAX_STEPS = 12


class NoNullError(InputError):
    """The geometry has no sharp null in the range that the scan covers."""


@dataclass(frozen=True)
class Null:
    position: float  # In the unit of its axis.
    path_wavelengths: float


def first_null(setup: Setup, model: Model, axis: Axis) -> Null:
    """The first that a scan meets, going upwards."""
    if axis == "rx_height_m":
        start, stop = standard.HEIGHT_SCAN_START_M, standard.RX_HEIGHT_RANGE_M[1]
        wavelength_m = standard.wavelength_m(setup.frequency_mhz)
        low, high = (_path_difference_m(setup, height_m) / wavelength_m for height_m in (start, stop))
        where = f"between {start:g} and {stop:g} m at {setup.frequency_mhz:g} MHz"
    else:
        tuned_mhz, reach_mhz = setup.tx.tuned_mhz, standard.FREQUENCY_SCAN_REACH_MHZ
        start, stop = max(tuned_mhz - reach_mhz, tuned_mhz / 2), min(tuned_mhz + reach_mhz, 2 * tuned_mhz)
        path_m = _path_difference_m(setup, setup.rx_height_m)
        low, high = (path_m / standard.wavelength_m(frequency_mhz) for frequency_mhz in (start, stop))
        where = f"between {start:g} and {stop:g} MHz at a receive height of {setup.rx_height_m:g} m"
    orders = range(max(1, math.ceil(low - _REACH)), math.floor(high + _REACH) + 1)
    # Nulls grow blunter with their order, so if the first few are not sharp, none is.
    for order in orders[:3]:
        found = follow(setup, model, axis, order, {})
        if found is not None and start <= found[0].position <= stop:
            return found[0]
    raise NoNullError(f"This geometry has no sharp null {where}. Check the heights and the distance.")


def follow(
    setup: Setup,
    model: Model,
    axis: Axis,
    path_wavelengths: float,
    varied: Mapping[str, Reals],
    *,
    check_mesh: bool = False,
) -> list[Null] | None:
    """The null near a path difference, for each variation of the set-up. None unless all are sharp.

    Newton's method on received power, which is nearly a parabola there.
    """
    count = max((len(values) for values in varied.values()), default=1)
    probed = {name: np.repeat(values, len(_PROBE)) for name, values in varied.items()}
    paths = np.full(count, float(path_wavelengths))
    for _ in range(_MAX_STEPS):
        positions = _position(setup, axis, (paths[:, None] + _PROBE).ravel(), probed)
        if not np.isfinite(positions).all():
            return None
        levels_db = sweep.levels_db(setup, model, {**probed, axis: positions}, check_mesh=check_mesh)
        before, here, after = (10 ** (-levels_db / 10)).reshape(count, -1).T
        curvature = (before - 2 * here + after) / (2 * _PROBE[-1] ** 2)
        if not (curvature > 0).all():
            return None
        steps = (before - after) / (4 * _PROBE[-1] * curvature)
        paths = paths + steps
        if (np.abs(paths - path_wavelengths) > _REACH).any():
            return None
        if (np.abs(steps) < _SETTLED).all():
            if (here > curvature * _MAX_HALF_WIDTH**2).any():
                return None
            positions = _position(setup, axis, paths, varied)
            return [Null(*pair) for pair in zip(positions.tolist(), paths.tolist(), strict=True)]
    return None


def _path_difference_m(setup: Setup, rx_height_m: float) -> float:
    reflected_m = math.hypot(setup.distance_m, setup.tx_height_m + rx_height_m)
    return reflected_m - math.hypot(setup.distance_m, setup.tx_height_m - rx_height_m)


def _position(setup: Setup, axis: Axis, path_wavelengths: Reals, varied: Mapping[str, Reals]) -> Reals:
    """The height or frequency that gives a path difference; NaN where none does."""
    frequency_mhz, rx_m, tx_m, distance_m = (
        varied.get(name, getattr(setup, name)) for name in sweep.VARIABLES
    )
    metre_mhz = standard.wavelength_m(1.0)
    position: Reals
    if axis == "frequency_mhz":
        path_m = np.hypot(distance_m, tx_m + rx_m) - np.hypot(distance_m, tx_m - rx_m)
        position = path_wavelengths * metre_mhz / path_m
    else:
        half_path_m = path_wavelengths * metre_mhz / frequency_mhz / 2
        room_m2 = np.where(tx_m > half_path_m, tx_m**2 - half_path_m**2, np.nan)
        position = half_path_m * np.sqrt(1 + distance_m**2 / room_m2)
    return position
