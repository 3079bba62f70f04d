"""The distance, polarisation, transmit height and position for which a file's values hold."""

import math
from dataclasses import dataclass, fields, replace
from typing import Literal

from calts_bench.basics.polarisation import Polarisation

FREE_SPACE_M = 0.0  # As a distance: free-space factors hold for no distance in particular.
_SAME_LENGTH_REL = 0.02  # A sheet may give the length as it was measured, such as 10.02 m.


@dataclass(frozen=True)
class Geometry:
    """What is None is not stated."""

    distance_m: float | None = None
    polarisation: Polarisation | None = None
    tx_height_m: float | None = None
    position: Literal["centre", "front", "left", "back", "right"] | None = None  # In a test volume.

    def __bool__(self) -> bool:
        return self != UNSTATED

    def __or__(self, other: "Geometry") -> "Geometry":
        """`other` counts where both state something."""
        if not other or not self:
            return other or self
        return replace(self, **{name: value for name, value in vars(other).items() if value is not None})

    def __str__(self) -> str:
        distance = "free space" if self.distance_m == FREE_SPACE_M else f"{self.distance_m or 0:g} m"
        words = (distance, self.polarisation, f"transmit height {self.tx_height_m or 0:g} m", self.position)
        return ", ".join(str(word) for word, name in zip(words, ASPECTS, strict=True) if self.states(name))

    def states(self, aspect: str) -> bool:
        return getattr(self, aspect) is not None

    def only(self, *aspects: str) -> "Geometry":
        return Geometry(**{aspect: getattr(self, aspect) for aspect in aspects})

    def is_same_in(self, aspect: str, other: "Geometry") -> bool:
        mine, theirs = getattr(self, aspect), getattr(other, aspect)
        if isinstance(mine, int | float) and isinstance(theirs, int | float):
            return math.isclose(mine, theirs, rel_tol=_SAME_LENGTH_REL)
        return bool(mine == theirs)

    def conflicts(self, other: "Geometry") -> tuple[str, ...]:
        """The aspects that both state, and state differently. Free space conflicts with no distance."""
        is_free = FREE_SPACE_M in (self.distance_m, other.distance_m)
        return tuple(
            aspect
            for aspect in ASPECTS
            if self.states(aspect) and other.states(aspect) and not self.is_same_in(aspect, other)
            if not (is_free and aspect == "distance_m")
        )


ASPECTS = tuple(each.name for each in fields(Geometry))
UNSTATED = Geometry()
