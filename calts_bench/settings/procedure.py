"""How a validation is carried out."""

from typing import Literal

from pydantic import Field

from calts_bench.basics.names import ScanKind
from calts_bench.settings.fields import (
    Count,
    Decibels,
    Seconds,
    Table,
    key,
)

MAX_GROUP = 24


Reference = Literal["head-to-head", "cable-to-cable", "substitution"]


class Procedure(Table):
    scan: ScanKind = "height"
    reference: Reference = "head-to-head"
    group: Count = Field(default=1, ge=1, le=MAX_GROUP)
    max_attempts: Count = Field(default=3, ge=1, le=10)
    warm_up_s: Seconds = key("warm_up", 1800.0, 0, 4 * 3600)
    ambient_margin_db: Decibels = key("ambient_margin", 30.0, 20, 60)
