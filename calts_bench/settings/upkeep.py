"""The survey and monitor tables of a bench file."""

from typing import Self

from pydantic import Field, model_validator

from calts_bench.basics.standard import SurveyBand
from calts_bench.settings.fields import Count, Decibels, Flag, Fraction, Megahertz, Metres, Table, Text, key

_LEAST_SPAN_RATIO = 1.1


class Survey(Table):
    use_vna: Flag = False  # Even though the bench has a generator and a receiver.
    step_rel: Fraction = key("step", 0.002, 0.0005, 0.0025)
    min_depth_db: Decibels = key("min_depth", 0.5, 0.3, 6)


class Monitor(Table):
    """The defaults are the second band of Table A.1."""

    baseline: Text = Field(default="baseline.json", min_length=1, pattern=r"^[^\x00-\x1f]*$")
    use_vna: Flag = False
    move_mast: Flag = False
    tuned_mhz: Megahertz = key("tuned", 180.0, 30, 1000)
    start_mhz: Megahertz = key("start", 100.0, 30, 1000)
    stop_mhz: Megahertz = key("stop", 300.0, 30, 1000)
    rx_height_m: Metres = key("rx_height", 1.8, 1, 4)
    step_rel: Fraction = key("step", 0.005, 0.001, 0.05)
    limit_db: Decibels = key("limit", 0.5, 0.1, 6)
    min_usable_rel: Fraction = key("min_usable", 0.8, 0.25, 1)
    max_age_days: Count = Field(default=8, ge=1, le=366)

    @model_validator(mode="after")
    def _sweeps_upwards(self) -> Self:
        if self.stop_mhz < round(_LEAST_SPAN_RATIO * self.start_mhz, 6):
            raise ValueError("stop must lie at least 10 % above start")
        return self

    @property
    def band(self) -> SurveyBand:
        return SurveyBand(self.tuned_mhz, self.start_mhz, self.stop_mhz, self.rx_height_m)
