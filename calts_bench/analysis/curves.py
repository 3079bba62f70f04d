"""Values in dB over frequency, such as antenna factors. They are interpolated, and never extrapolated."""

from bisect import bisect_left
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from calts_bench.basics.edges import at_most


@dataclass(frozen=True)
class Curve:
    name: str
    frequencies_mhz: tuple[float, ...]  # Rising.
    values_db: tuple[float, ...]
    uncertainties_db: tuple[float, ...] = ()  # At 95 %, where the source states them.
    logarithmic: bool = False  # Straight lines over the logarithm of frequency.
    simulated: bool = False

    def covers(self, frequency_mhz: float) -> bool:
        return at_most(self.frequencies_mhz[0], frequency_mhz) and at_most(
            frequency_mhz, self.frequencies_mhz[-1]
        )

    def at(self, frequency_mhz: float) -> float | None:
        return self._between(self.values_db, frequency_mhz)

    def uncertainty_at(self, frequency_mhz: float) -> float | None:
        return self._between(self.uncertainties_db, frequency_mhz)

    def step_ratio_at(self, frequency_mhz: float) -> float:
        """Of the two points that a value is interpolated between; 1 on a point, and outside."""
        above = bisect_left(self.frequencies_mhz, frequency_mhz)
        if not 0 < above < len(self.frequencies_mhz) or self.frequencies_mhz[above] == frequency_mhz:
            return 1.0
        return self.frequencies_mhz[above] / self.frequencies_mhz[above - 1]

    @property
    def outside(self) -> str:
        """Why there is no value."""
        return (
            f"{self.name} covers only {self.frequencies_mhz[0]:g} to {self.frequencies_mhz[-1]:g} MHz, "
            "and is never extrapolated"
        )

    def to_json(self) -> dict[str, Any]:
        return {
            key: list(value) if isinstance(value, tuple) else value for key, value in asdict(self).items()
        }

    @classmethod
    def from_json(cls, document: Mapping[str, Any]) -> "Curve":
        fields: dict[str, Any] = {
            key: tuple(value) if isinstance(value, list) else value for key, value in document.items()
        }
        return cls(**fields)

    def _between(self, values_db: tuple[float, ...], frequency_mhz: float) -> float | None:
        if not (values_db and self.covers(frequency_mhz)):
            return None
        if self.logarithmic:
            return float(np.interp(np.log(frequency_mhz), np.log(self.frequencies_mhz), values_db))
        return float(np.interp(frequency_mhz, self.frequencies_mhz, values_db))
