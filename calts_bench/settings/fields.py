"""Field types for settings. A file's key has no unit (its value does); the attribute's name carries it."""

from datetime import date
from typing import Annotated, Any, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationInfo, field_validator

from calts_bench.basics.units import parse_quantity
from calts_bench.settings.toml_slips import date_meant

# Validation context for settings read back from a journal, where values are plain numbers.
STORED = {"stored": True}
REQUIRED: Any = ...


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @field_validator("*", mode="before")
    @classmethod
    def _no_number_for_a_date(cls, value: object, info: ValidationInfo) -> object:
        """pydantic would take 20271231 for seconds since 1970."""
        if not isinstance(value, int | float):
            return value
        annotation = cls.model_fields[info.field_name or ""].annotation
        if date in (annotation, *get_args(annotation)):
            raise ValueError(
                f"{value} is not a date; write it like {info.field_name} = {date_meant(str(value))}"
            )
        return value


def _as_text(value: object) -> object:
    """Serial and part numbers are often typed without quotes."""
    return str(value) if type(value) is int else value


def _in(unit: str, scale: float = 1.0) -> BeforeValidator:
    def convert(value: object, info: ValidationInfo) -> object:
        if info.context == STORED:
            return value
        if not isinstance(value, str):
            raise ValueError(f'{value} has no unit; write it in quotes, like "{value} {unit}"')
        return parse_quantity(value, unit) / scale

    return BeforeValidator(convert)


Metres = Annotated[float, _in("m")]
Megahertz = Annotated[float, _in("MHz")]
Hertz = Annotated[float, _in("Hz")]
Seconds = Annotated[float, _in("s")]
Decibels = Annotated[float, _in("dB")]
Dbm = Annotated[float, _in("dBm")]
Degrees = Annotated[float, _in("deg")]
Fraction = Annotated[float, _in("%", 100)]
Count = Annotated[int, Field(strict=True)]
Flag = Annotated[bool, Field(strict=True)]
Text = Annotated[str, Field(max_length=5000), BeforeValidator(_as_text)]


def key(name: str, default: Any = REQUIRED, low: float | None = None, high: float | None = None) -> Any:
    """A field that a file spells `name`, with its permitted range."""
    return Field(default, validation_alias=name, ge=low, le=high)
