"""Reads a TOML file into a settings model, with errors that name the place and the remedy."""

import difflib
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from calts_bench.errors import InputError
from calts_bench.readers.text import read_text

MAX_SETTINGS_BYTES = 1_000_000

Model = TypeVar("Model", bound=BaseModel)

_NAME_SUFFIX_UNITS = {"m": "m", "mhz": "MHz", "hz": "Hz", "s": "s", "db": "dB", "dbm": "dBm", "deg": "deg"}


def read_settings_text(path: Path) -> str:
    return read_text(path, MAX_SETTINGS_BYTES).replace("\xa0", " ")  # Pasted from a web page or a PDF.


def check_format(found: object, known: int, source: Path | str) -> None:
    if found != known:
        newer = isinstance(found, int) and found > known
        remedy = "Install a newer calts-bench." if newer else f"Write format = {known}."
        raise InputError(f"{source}: format: this version reads format {known}, not {found!r}. {remedy}")


def read_toml(path: Path) -> dict[str, Any]:
    text = read_settings_text(path)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f'{path}: not valid TOML: {error}. Put quantities in straight quotes, like "10 m", '
            "and Windows paths in single quotes."
        ) from None


def validated(model: type[Model], tables: Mapping[str, Any], source: str) -> Model:
    try:
        return model.model_validate(tables)
    except ValidationError as error:
        raise InputError(f"{source}: {_explain(model, error.errors()[0])}.") from None


def _explain(model: type[BaseModel], error: ErrorDetails) -> str:
    place, owner, attribute = _locate(model, error["loc"])
    context = error.get("ctx", {})
    if error["type"] == "extra_forbidden":
        known = [name for name in _keys(owner) if name != "attachments"]
        close = difflib.get_close_matches(str(error["loc"][-1]).lower(), known, n=1)
        cause = "unknown key; " + (f"did you mean {close[0]}?" if close else f"use {', '.join(known)}")
    elif error["type"] == "missing":
        cause = "this key is needed; add it"
    elif error["type"] in ("greater_than_equal", "less_than_equal"):
        suffix = attribute.rpartition("_")[2]
        bound = float(context["ge" if "ge" in context else "le"])
        unit = "%" if suffix == "rel" else _NAME_SUFFIX_UNITS.get(suffix, "")
        limit = f"{bound * (100 if suffix == 'rel' else 1):g} {unit}".strip()
        cause = f"{error['input']} is out of range; use at {'least' if 'ge' in context else 'most'} {limit}"
    elif error["type"] == "value_error":
        cause = str(context["error"])
    elif error["type"] == "model_type":
        cause = f"this must be a table; write [{place}] with its keys below"
    elif error["type"] == "tuple_type":
        cause = f"this must be a list; for a list of tables write [[{place}]]"
    else:
        cause = f"{error['msg'].replace('Input should', 'this should')}, not {error['input']!r:.80}"
    return f"{place}: {cause}" if place else cause


def _keys(model: type[BaseModel]) -> dict[str, str]:
    """Attribute names by the key a file uses."""
    return {str(field.validation_alias or name): name for name, field in model.model_fields.items()}


def _locate(model: type[BaseModel], location: tuple[int | str, ...]) -> tuple[str, type[BaseModel], str]:
    """The place as a user would write it, the table that holds it, and its attribute name."""
    place, owner, attribute = "", model, ""
    inner: type[BaseModel] | None = model
    for part in location:
        if isinstance(part, int):
            place += f" (entry {part + 1})"
        elif inner:
            place += f".{part}" if place else part
            owner, attribute = inner, _keys(inner).get(part, "")
            inner = _table_in(owner.model_fields[attribute].annotation) if attribute else None
    return place, owner, attribute


def _table_in(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next((found for part in get_args(annotation) if (found := _table_in(part))), None)
