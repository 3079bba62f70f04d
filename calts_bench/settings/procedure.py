"""How a validation is carried out."""

from typing import Annotated, Literal, get_args

from pydantic import BeforeValidator, Field

from calts_bench.basics.names import ScanKind
from calts_bench.basics.options import one_of
from calts_bench.errors import InputError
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


def procedure_changes(
    *, scan: str | None = None, group: int | str | None = None, reference: str | None = None
) -> dict[str, object]:
    """The options that were given, as keys of the bench file's [procedure] table."""
    changes: dict[str, object] = {}
    if scan:
        changes["scan"] = one_of("--scan", scan, *get_args(ScanKind))
    if reference:
        changes["reference"] = one_of("--reference", reference, *get_args(Reference))
    if group is not None:
        try:
            changes["group"] = _group(int(group) if str(group).isdecimal() else group)
        except ValueError as error:
            raise InputError(f"--group: {error}.") from None
    return changes
