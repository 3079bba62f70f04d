"""Field types for settings. A file's key has no unit (its value does); the attribute's name carries it."""

from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationInfo

from calts_bench.basics.units import parse_quantity

# Validation context for settings read back from a journal, where values are plain numbers.
STORED = {"stored": True}
REQUIRED: Any = ...


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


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
Text = Annotated[str, Field(max_length=5000)]


def key(name: str, default: Any = REQUIRED, low: float | None = None, high: float | None = None) -> Any:
    """A field that a file spells `name`, with its permitted range."""
    return Field(default, validation_alias=name, ge=low, le=high)
