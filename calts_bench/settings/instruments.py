"""The instrument tables of a bench file."""

from datetime import date
from typing import Annotated, Self

from pydantic import Field, StringConstraints, model_validator

from calts_bench.edges import at_most
from calts_bench.errors import InputError
from calts_bench.settings.fields import Count, Dbm, Decibels, Hertz, Metres, Seconds, Table, Text, key

MANUAL = "manual"

_Word = Annotated[str, StringConstraints(strip_whitespace=True, max_length=300, pattern=r"^[^\x00-\x1f]*$")]


class InstrumentTable(Table):
    address: _Word = ""
    family: Annotated[_Word, StringConstraints(to_lower=True)] = "auto"
    profile: Text = ""
    timeout_s: Seconds = key("timeout", 5.0, 0.05, 600)
    baud: Count | None = Field(default=None, ge=300, le=1_000_000)
    calibration_due: date | None = None

    @property
    def manual(self) -> bool:
        return self.family == MANUAL


class SourceTable(InstrumentTable):
    level_dbm: Dbm = key("level", -10.0, -100, 30)
    max_level_dbm: Dbm = key("max_level", 0.0, -100, 30)

    @model_validator(mode="after")
    def _level_is_permitted(self) -> Self:
        if self.level_dbm > self.max_level_dbm:
            raise ValueError(
                f"level {self.level_dbm:g} dBm is above max_level {self.max_level_dbm:g} dBm; lower the level"
            )
        return self


class ReceiverTable(InstrumentTable):
    bandwidth_hz: Hertz = key("bandwidth", 1000.0, 1, 1e6)
    measuring_time_s: Seconds = key("measuring_time", 0.02, 1e-4, 60)
    attenuation_db: Decibels = key("attenuation", 10.0, 0, 80)
    reference_level_dbm: Dbm = key("reference_level", 0.0, -100, 30)


class VnaTable(SourceTable):
    bandwidth_hz: Hertz = key("bandwidth", 100.0, 1, 1e6)


class MastTable(InstrumentTable):
    axis: _Word = ""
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


class AttenuatorTable(InstrumentTable):
    calibration: Text = ""
    uncertainty_db: Decibels | None = key("uncertainty", None, 0.001, 1)
