"""The instrument tables of a bench file."""

from datetime import date
from typing import Annotated, Self

from pydantic import Field, StringConstraints, model_validator

from calts_bench.drivers.roles import ReceiverRange
from calts_bench.settings.fields import Count, Dbm, Decibels, Hertz, Seconds, Table, Text, key

MANUAL = "manual"
VNA_BANDWIDTH_HZ = 100.0
_VNA_POINTS_AVERAGED = 10  # One point of noise scatters by several dB.

Word = Annotated[str, StringConstraints(strip_whitespace=True, max_length=300, pattern=r"^[^\x00-\x1f]*$")]


class InstrumentTable(Table):
    address: Word = ""
    family: Annotated[Word, StringConstraints(to_lower=True)] = "auto"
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

    @property
    def wanted_range(self) -> ReceiverRange:
        return ReceiverRange(
            self.bandwidth_hz, self.measuring_time_s, self.attenuation_db, self.reference_level_dbm
        )


class VnaTable(SourceTable):
    # None: height scans choose it from the noise margin, and all else takes the default.
    bandwidth_hz: Hertz | None = key("bandwidth", None, 1, 1e6)

    @property
    def wanted_range(self) -> ReceiverRange:
        return vna_range(self.bandwidth_hz or VNA_BANDWIDTH_HZ)


def vna_range(bandwidth_hz: float) -> ReceiverRange:
    return ReceiverRange(bandwidth_hz, _VNA_POINTS_AVERAGED / bandwidth_hz)
