"""What a confirmation allows. A step's last line is made from this value, and nothing outside it is done."""

import math
from dataclasses import dataclass

from calts_bench.basics.polarisation import Polarisation

HeightRange = tuple[float, float]  # Lowest and highest, in m.


def range_of(*heights_m: float) -> HeightRange | None:
    """Rounded outwards to the centimetres in which it is announced."""
    if not heights_m:
        return None
    heights_cm = [round(100 * height_m, 6) for height_m in heights_m]
    return math.floor(min(heights_cm)) / 100, math.ceil(max(heights_cm)) / 100


@dataclass(frozen=True)
class Permission:
    heights_m: HeightRange | None = None  # Where the mast may be sent.
    turn: Polarisation | None = None  # Where its controller may turn the antenna.
    rf: bool = False

    def __or__(self, other: "Permission") -> "Permission":
        return Permission(
            range_of(*self.heights_m or (), *other.heights_m or ()),
            other.turn or self.turn,
            self.rf or other.rf,
        )

    def covers(self, needed: "Permission") -> bool:
        return self | needed == self

    @property
    def moves(self) -> str:
        """In words; blank if nothing moves."""
        parts = [f"the receive antenna turns to {self.turn}"] if self.turn else []
        if self.heights_m:
            low, high = (f"{height_m:.2f} m" for height_m in self.heights_m)
            parts.append(
                f"the mast goes to {low}" if low == high else f"the mast moves between {low} and {high}"
            )
        return ", ".join(parts)


def hazards_text(moves: str, rf: bool) -> str:
    return ", and ".join(filter(None, (moves, "RF comes on" if rf else "")))
