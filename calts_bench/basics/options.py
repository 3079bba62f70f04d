"""The values of a command's options. Python may give a number or a list where the command line gives text."""

import inspect
from collections.abc import Callable, Iterable
from dataclasses import MISSING, fields, is_dataclass
from datetime import date, datetime
from functools import wraps
from pathlib import Path
from typing import Any, TypeVar, overload

from calts_bench.basics.units import parse_quantity
from calts_bench.errors import InputError

AnyPath = Path | str
Quantity = float | str  # A number in the option's usual unit, or text such as "30 cm".
Frequencies = Quantity | Iterable[Quantity]  # Text is comma-separated.

MAX_REASON_CHARACTERS = 300  # It is printed on a cover.

_Value = TypeVar("_Value")


def quantity(option: str, value: Quantity, unit: str) -> float:
    try:
        return parse_quantity(str(value), unit, bare=True)
    except ValueError as error:
        raise InputError(f"{option}: {error}") from None


def optional_quantity(option: str, value: Quantity | None, unit: str) -> float | None:
    return None if value is None else quantity(option, value, unit)


def frequency_list_mhz(option: str, given: Frequencies | None) -> list[float]:
    parts = given.split(",") if isinstance(given, str) else listed(given)
    return sorted({quantity(option, part, "MHz") for part in parts})


def listed(given: Any) -> list[Any]:
    """For an option that may be repeated: one value does not need a list around it."""
    if given is None:
        return []
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


@overload
def as_path(given: AnyPath) -> Path: ...
@overload
def as_path(given: AnyPath | None) -> Path | None: ...
def as_path(given: AnyPath | None) -> Path | None:
    return None if given is None else Path(given)


def one_of(option: str, given: str, *choices: str) -> str:
    if given.lower() not in choices:
        raise InputError(f"{option}: {given!r} is unknown; use {' or '.join(choices)}.")
    return given.lower()


def as_day(option: str, given: date | str | None) -> date | None:
    if not isinstance(given, str):
        return given.date() if isinstance(given, datetime) else given
    try:
        return date.fromisoformat(given.strip())
    except ValueError:
        raise InputError(f"{option}: {given!r} is not a date; write it like 2031-05-24.") from None


def checked_reason(because: str) -> str:
    reason = " ".join(because.split())
    if len(reason) > MAX_REASON_CHARACTERS:
        raise InputError(f"--because: shorten it to {MAX_REASON_CHARACTERS} characters.")
    return reason


def today() -> date:
    return datetime.now().astimezone().date()


def flattened(function: Callable[..., _Value]) -> Callable[..., _Value]:
    """Turns each keyword-only parameter that is a dataclass into a keyword for each of its fields.

    Options that several functions share are then written down once.
    """
    signature = inspect.signature(function)
    groups = {
        name: group
        for name, each in signature.parameters.items()
        if each.kind is each.KEYWORD_ONLY
        and isinstance(group := each.annotation, type)
        and is_dataclass(group)
    }
    parameters: list[inspect.Parameter] = []
    for name, each in signature.parameters.items():
        parameters += (
            [
                each.replace(
                    name=field.name,
                    annotation=field.type,
                    default=each.empty if field.default is MISSING else field.default,
                )
                for field in fields(groups[name])
            ]
            if name in groups
            else [each]
        )

    @wraps(function)
    def call(*arguments: Any, **keywords: Any) -> _Value:
        for name, group in groups.items():
            given = {
                field.name: keywords.pop(field.name) for field in fields(group) if field.name in keywords
            }
            keywords[name] = group(**given)
        return function(*arguments, **keywords)

    call.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    call.__annotations__ = {each.name: each.annotation for each in parameters}
    return call
