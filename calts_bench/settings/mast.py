"""The mast table of a bench file."""

from typing import Self

from pydantic import model_validator

from calts_bench.basics.edges import at_most
from calts_bench.errors import InputError
from calts_bench.settings.fields import Metres, Seconds, key
from calts_bench.settings.instruments import InstrumentTable, Word


class MastTable(InstrumentTable):
    axis: Word = ""
    min_height_m: Metres = key("min_height", 1.0, 0.2, 6)
    max_height_m: Metres = key("max_height", 4.0, 0.2, 6)
    service_height_m: Metres = key("service_height", 1.0, 0.2, 6)
    settle_s: Seconds = key("settle_time", 0.5, 0, 60)
    poll_s: Seconds = key("poll_interval", 0.1, 1e-4, 1)
    start_timeout_s: Seconds = key("start_timeout", 4.0, 0.01, 60)
    move_timeout_s: Seconds = key("move_timeout", 120.0, 0.1, 900)

    @model_validator(mode="after")
    def _service_height_is_reachable(self) -> Self:
        if not self.min_height_m <= self.service_height_m <= self.max_height_m:
            raise ValueError("service_height must lie between min_height and max_height")
        return self

    def check_reach(self, height_m: float, need: str) -> None:
        if not (at_most(self.min_height_m, height_m) and at_most(height_m, self.max_height_m)):
            raise InputError(
                f"mast: {need} {height_m:g} m, outside min_height and max_height "
                f"({self.min_height_m:g} to {self.max_height_m:g} m). Widen them, if that is safe."
            )
