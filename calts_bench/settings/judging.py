"""The tables of a bench file that set the limits of a verdict."""

from typing import Literal

from pydantic import Field

from calts_bench.basics import standard
from calts_bench.basics.standard import TABLE_2
from calts_bench.settings.fields import (
    Decibels,
    Degrees,
    Fraction,
    Metres,
    Table,
    key,
)


class Uncertainty(Table):
    receiver_db: Decibels = key("receiver", standard.DEFAULT_RECEIVER_UNCERTAINTY_DB, 0.001, 3)
    tolerance_terms: Literal["default", "calculated"] = "default"


class Tolerances(Table):
    """How closely the lab holds its set-up."""

    length_rel: Fraction = key("length", TABLE_2.length_rel, 0, 0.05)
    short_length_m: Metres = key("short_length", TABLE_2.short_length_m, 0, 0.01)
    vswr: float = Field(default=TABLE_2.vswr, ge=1, le=3, strict=True)
    amplitude_db: Decibels = key("amplitude", TABLE_2.amplitude_db, 0, 3)
    phase_deg: Degrees = key("phase", TABLE_2.phase_deg, 0, 20)
    distance_m: Metres = key("distance", TABLE_2.distance_m, 0, 0.5)
    tx_height_m: Metres = key("tx_height", TABLE_2.tx_height_m, 0, 0.1)
    rx_height_m: Metres = key("rx_height", TABLE_2.rx_height_m, 0.001, 0.1)
    frequency_rel: Fraction = key("frequency", TABLE_2.frequency_rel, 0, 0.01)

    def as_standard(self) -> standard.Tolerances:
        return standard.Tolerances(**self.model_dump())


class Criteria(Table):
    """The tolerances of (6), (7) and (8), which a calibration standard may change."""

    sa_db: Decibels = key("site_attenuation", standard.SA_TOLERANCE_DB, 0.1, 4)
    height_m: Metres = key("null_height", standard.HEIGHT_TOLERANCE_M, 0.005, 0.3)
    frequency_rel: Fraction = key("null_frequency", standard.FREQUENCY_TOLERANCE_REL, 0.002, 0.1)

    @property
    def wider_than_standard(self) -> bool:
        return any(getattr(self, name) > field.default for name, field in type(self).model_fields.items())
