"""Reads a TOML file into a settings model, with errors that name the place and the remedy."""

import difflib
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from calts_bench.errors import InputError
from calts_bench.readers.text import decode, read_bytes
from calts_bench.settings.details import Details
from calts_bench.settings.toml_slips import date_meant, explain_backslashes, explain_syntax, switch_meant

_PROSE_KEYS = (*Details.model_fields, "details", "caption", "name", "type", "standard_name")
MAX_SETTINGS_BYTES = 1_000_000

Model = TypeVar("Model", bound=BaseModel)

_NAME_SUFFIX_UNITS = {"m": "m", "mhz": "MHz", "hz": "Hz", "s": "s", "db": "dB", "dbm": "dBm", "deg": "deg"}


def read_settings_text(path: Path, encoding: str = "") -> str:
    """TOML should be UTF-8, so `encoding` applies only where it is not."""
    data = read_bytes(path, MAX_SETTINGS_BYTES)
    is_utf_8 = data.decode("utf-8", "ignore").encode() == data
    text = decode(data, str(path), "" if is_utf_8 else encoding)
    return text.replace("\xa0", " ")  # Pasted from a web page or a PDF.


def check_format(found: object, known: int, source: Path | str) -> None:
    if found != known:
        newer = isinstance(found, int) and found > known
        remedy = "Install a newer calts-bench." if newer else f"Write format = {known}."
        raise InputError(f"{source}: format: this version reads format {known}, not {found!r}. {remedy}")


def read_toml(path: Path, encoding: str = "") -> dict[str, Any]:
    text = read_settings_text(path, encoding)
    tables = parse_toml(text, path)
    if slip := explain_backslashes(text, _PROSE_KEYS):
        raise InputError(f"{path}, {slip}")
    return tables


def parse_toml(text: str, path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid TOML, {explain_syntax(text, error)}") from None


def validated(model: type[Model], tables: Mapping[str, Any], source: str) -> Model:
    try:
        return model.model_validate(tables)
    except ValidationError as error:
        cause = _explain(model, error.errors()[0])
        raise InputError(f"{source}: {cause}{'' if cause.endswith('?') else '.'}") from None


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
        cause = _wrong_kind(error, place.rpartition(".")[2])
    return f"{place}: {cause}" if place else cause


def _wrong_kind(error: ErrorDetails, key: str) -> str:
    kind, context, value = error["type"], error.get("ctx", {}), error["input"]
    written = str(value).lower() if isinstance(value, bool) else f"{value!s:.80}"
    shown = f"{value!r:.80}" if isinstance(value, str) else written
    if kind == "string_type":
        example = "…" if isinstance(value, list | dict) else written
        return f'{shown} is not a text; put it in quotes, like {key} = "{example}"'
    if kind.startswith("int_"):
        whole = re.fullmatch(r"\s*(\d+)(\.0*)?\s*[^\d.,]*", written)
        return f"{shown} is not a whole number; write it like {key} = {whole[1] if whole else 1}"
    if kind.startswith("bool_"):
        return f"{shown} is not true or false; write it without quotes, like {key} = {switch_meant(value)}"
    if kind.startswith("date_"):
        return f"{shown} is not a date; write it like {key} = {date_meant(written)}"
    if kind == "literal_error":
        known = re.findall("'([^']*)'", context["expected"])
        close = difflib.get_close_matches(written.lower(), known, n=1)
        advice = f'; did you mean {key} = "{close[0]}"?' if close else ""
        return f"this should be {context['expected']}, not {shown}{advice}"
    if kind in ("string_too_long", "too_long"):
        what = "characters" if kind == "string_too_long" else "entries"
        return f"this is too long; use at most {context['max_length']} {what}"
    if kind in ("string_too_short", "too_short"):
        return "this must not be empty; fill it in, or remove it"
    if kind == "string_pattern_mismatch" and re.search(r"[\x00-\x1f]", written):
        return f"{shown} holds a tab or a line break; put it in single quotes, on one line"
    if kind == "dict_type":
        return f'this must be a table; write it like {key} = {{ name = "value" }}'
    return f"{error['msg'].replace('Input should', 'this should')}, not {shown}"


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
