"""How a validation is carried out."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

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
Group = int | Literal["auto"]


def _group(value: object) -> object:
    if value == "auto" or (type(value) is int and 1 <= value <= MAX_GROUP):
        return value
    raise ValueError(f'give a whole number from 1 to {MAX_GROUP}, or "auto"')


class Procedure(Table):
    scan: ScanKind = "height"
    reference: Reference = "head-to-head"
    group: Annotated[Group, BeforeValidator(_group)] = 1
    max_attempts: Count = Field(default=3, ge=1, le=10)
    warm_up_s: Seconds = key("warm_up", 1800.0, 0, 4 * 3600)
    ambient_margin_db: Decibels = key("ambient_margin", 30.0, 20, 60)
