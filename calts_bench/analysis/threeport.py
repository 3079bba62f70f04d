"""A balun's S-parameters over frequency (Annex B): port 1 is unbalanced, and all ports are 50 Ω."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from calts_bench.basics.edges import at_most
from calts_bench.errors import InputError

Matrix = NDArray[np.complex128]

WIDEST_STEP_MHZ = 150.0
# A term that turns further than this between two points, and moves noticeably, may have gone either way.
_LARGEST_TURN_RAD = math.radians(60)
_NEGLIGIBLE_MOVE = 0.025
_TRANSMISSION = np.array([[0, 1, 1], [1, 0, 0], [1, 0, 0]])


@dataclass(frozen=True, eq=False)
class ThreePort:
    frequency_mhz: NDArray[np.float64]  # Rising.
    s: Matrix  # Shape (points, 3, 3).
    name: str = "The balun's data"
    simulated: bool = False
    # At each frequency, the largest difference between two measurements of one reflection term.
    disagreement: NDArray[np.float64] | None = None
    notes: tuple[str, ...] = ()

    def covers(self, frequency_mhz: float) -> bool:
        """Whether `at` has an answer."""
        try:
            self.at(frequency_mhz)
        except InputError:
            return False
        return True

    def at(self, frequency_mhz: float) -> Matrix:
        """The 3 × 3 matrix: interpolated where the points lie close enough, and never extrapolated."""
        low, high = self.neighbours(frequency_mhz)
        if low == high:
            return np.array(self.s[low])
        low_mhz, high_mhz = self.frequency_mhz[[low, high]]
        between = _between(self.s[low], self.s[high], (frequency_mhz - low_mhz) / (high_mhz - low_mhz))
        if between is None or not at_most(high_mhz - low_mhz, WIDEST_STEP_MHZ):
            raise InputError(
                f"{self.name}: the points at {low_mhz:g} and {high_mhz:g} MHz are too far apart to "
                f"interpolate at {frequency_mhz:g} MHz. Measure the balun with more points."
            )
        return between

    def neighbours(self, frequency_mhz: float) -> tuple[int, int]:
        """The indices of the points on either side; the same one twice on a point."""
        nearest = int(np.argmin(np.abs(self.frequency_mhz - frequency_mhz)))
        if at_most(abs(self.frequency_mhz[nearest] - frequency_mhz), 0):
            return nearest, nearest
        first_mhz, last_mhz = self.frequency_mhz[[0, -1]]
        if not first_mhz < frequency_mhz < last_mhz:
            raise InputError(
                f"{self.name}: covers {first_mhz:g} to {last_mhz:g} MHz, not {frequency_mhz:g} MHz. "
                "S-parameters are never extrapolated: measure the balun over a wider band."
            )
        above = int(np.searchsorted(self.frequency_mhz, frequency_mhz))
        return above - 1, above

    def with_unbalanced_port(self, port: int) -> "ThreePort":
        """Renumbered so that `port` becomes port 1. The other two keep their order."""
        order = [port - 1, *(index for index in range(3) if index != port - 1)]
        return replace(self, s=self.s[:, order][:, :, order])


def _between(low: Matrix, high: Matrix, share: float) -> Matrix | None:
    """In magnitude and phase: a straight line across a turning term would understate it."""
    # The delay that both outputs share changes no result, so it may turn by any amount.
    delay_rad = _TRANSMISSION * np.angle(high[1, 0] * low[1, 0].conjugate())
    high = high * np.exp(-1j * delay_rad)
    turn_rad = np.angle(high * low.conjugate())
    follows_arc = (np.abs(turn_rad) <= _LARGEST_TURN_RAD) & (high * low != 0)
    unknown = ~follows_arc & (np.abs(high - low) > _NEGLIGIBLE_MOVE)
    unknown[0, 0] = False  # S11 is in no limit, and a 50 Ω instrument absorbs it.
    if unknown.any():
        return None
    magnitude = (1 - share) * np.abs(low) + share * np.abs(high)
    arc = magnitude * np.exp(1j * (np.angle(low) + share * turn_rad))
    line = (1 - share) * low + share * high
    return np.asarray(np.where(follows_arc, arc, line) * np.exp(1j * share * delay_rad), dtype=np.complex128)
