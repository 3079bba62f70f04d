"""Where two antennas stand, and the paths that a wave takes between them. Plan coordinates are in metres."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from calts_bench.analysis.traces import Reals

DEFAULT_TX_HEIGHT_M, DEFAULT_RX_HEIGHT_M = 2.0, 1.4
OBSTACLE_HEIGHT_M = 1.5  # Assumed: sweeps from low antennas hardly tell it.
_SAME_PLACE_M = 1.0


@dataclass(frozen=True)
class Placement:
    tx_x_m: float
    tx_y_m: float
    rx_x_m: float
    rx_y_m: float
    tx_height_m: float = DEFAULT_TX_HEIGHT_M
    rx_height_m: float = DEFAULT_RX_HEIGHT_M

    @property
    def distance_m(self) -> float:
        return math.hypot(self.rx_x_m - self.tx_x_m, self.rx_y_m - self.tx_y_m)

    @property
    def centre_m(self) -> tuple[float, float]:
        return (self.tx_x_m + self.rx_x_m) / 2, (self.tx_y_m + self.rx_y_m) / 2

    @property
    def _heading(self) -> complex:
        return complex(self.rx_x_m - self.tx_x_m, self.rx_y_m - self.tx_y_m)

    @property
    def ground_detour_m(self) -> float:
        """How much longer the reflected ray is than the direct one."""
        low_m, high_m = self.tx_height_m - self.rx_height_m, self.tx_height_m + self.rx_height_m
        return math.hypot(self.distance_m, high_m) - math.hypot(self.distance_m, low_m)

    @property
    def direct_m(self) -> float:
        return float(_path_m(np.array(self.distance_m), self.tx_height_m, self.rx_height_m))

    def legs_m(self, x_m: Reals, y_m: Reals) -> tuple[Reals, Reals]:
        """From each antenna to an obstacle at these places."""
        return (
            _path_m(np.hypot(x_m - self.tx_x_m, y_m - self.tx_y_m), self.tx_height_m, OBSTACLE_HEIGHT_M),
            _path_m(np.hypot(x_m - self.rx_x_m, y_m - self.rx_y_m), self.rx_height_m, OBSTACLE_HEIGHT_M),
        )

    def extra_path_m(self, x_m: Reals, y_m: Reals) -> Reals:
        """Of an echo from these places. Each value holds along an ellipse around the antennas."""
        out_m, back_m = self.legs_m(x_m, y_m)
        return out_m + back_m - self.direct_m

    def at_heights_of(self, other: "Placement") -> "Placement":
        return replace(self, tx_height_m=other.tx_height_m, rx_height_m=other.rx_height_m)

    def turn_to_deg(self, other: "Placement") -> float:
        """The angle between the two lines, 0 to 90."""
        return abs(math.degrees(cmath.phase((self._heading / other._heading) ** 2))) / 2

    def is_like(self, other: "Placement", within_m: float = _SAME_PLACE_M) -> bool:
        """Whether both antennas together moved less than that. Swapping them draws the same ellipses."""
        tx, rx = (self.tx_x_m, self.tx_y_m), (self.rx_x_m, self.rx_y_m)
        ends = (other.tx_x_m, other.tx_y_m), (other.rx_x_m, other.rx_y_m)
        return any(math.dist(tx, a) + math.dist(rx, b) < within_m for a, b in (ends, ends[::-1]))


def unlike_count(placements: Sequence[Placement]) -> int:
    """A placement that was repeated counts once."""
    return sum(1 for place, one in enumerate(placements) if not any(map(one.is_like, placements[:place])))


def _path_m(range_m: Reals, height_m: float, other_height_m: float) -> Reals:
    """A ray and its ground reflection merge into one pulse, half way between them."""
    direct_m = np.hypot(range_m, height_m - other_height_m)
    return np.asarray((direct_m + np.hypot(range_m, height_m + other_height_m)) / 2)
