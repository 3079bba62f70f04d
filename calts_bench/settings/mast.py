"""The mast table of a bench file."""

import math
from typing import Literal, Self

from pydantic import model_validator

from calts_bench.basics.edges import at_most
from calts_bench.errors import InputError
from calts_bench.settings.fields import Metres, Seconds, key
from calts_bench.settings.instruments import InstrumentTable, Word

DEFAULT_ANTENNA_LENGTH_M = 1.4
ANTENNA_LENGTHS_M = (0.1, 5.0)


class MastTable(InstrumentTable):
    axis: Word = ""
    min_height_m: Metres = key("min_height", 1.0, 0.2, 6)
    max_height_m: Metres = key("max_height", 4.0, 0.2, 6)
    service_height_m: Metres = key("service_height", 1.0, 0.2, 6)
    settle_s: Seconds = key("settle_time", 0.5, 0, 60)
    poll_s: Seconds = key("poll_interval", 0.1, 1e-4, 1)
    start_timeout_s: Seconds = key("start_timeout", 4.0, 0.01, 60)
    move_timeout_s: Seconds = key("move_timeout", 120.0, 0.1, 900)
    turning: Literal["hand", "controller"] = "hand"
    turning_s: Seconds = key("turning_time", 10.0, 0.001, 120)
    ground_clearance_m: Metres = key("ground_clearance", 0.25, 0.05, 2)
    antenna_length_m: Metres | None = key("antenna_length", None, *ANTENNA_LENGTHS_M)  # Tip to tip.

    @model_validator(mode="after")
    def _service_height_is_reachable(self) -> Self:
        if not self.min_height_m <= self.service_height_m <= self.max_height_m:
            raise ValueError("service_height must lie between min_height and max_height")
        return self

    @property
    def assumed_length_m(self) -> float:
        return self.antenna_length_m or DEFAULT_ANTENNA_LENGTH_M

    def lowest_vertical_m(self, length_m: float) -> float:
        """For a vertical antenna of this length from tip to tip, rounded up to a centimetre."""
        clear_cm = math.ceil(round(100 * (length_m / 2 + self.ground_clearance_m), 6))
        return max(self.min_height_m, clear_cm / 100)

    def check_reach(self, height_m: float, need: str) -> None:
        if not (at_most(self.min_height_m, height_m) and at_most(height_m, self.max_height_m)):
            remedy = "Lower mast.min_height" if height_m < self.min_height_m else "Raise mast.max_height"
            raise InputError(
                f"mast: {need} {height_m:g} m, outside min_height and max_height "
                f"({self.min_height_m:g} to {self.max_height_m:g} m). {remedy}, if that is safe."
            )
