"""Forms made from the settings' own models. Their values are tables, just as a TOML file holds them."""

import re
import tomllib
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from functools import cache
from importlib.resources import files
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from calts_bench.basics.units import parse_quantity

Kind = Literal["text", "quantity", "number", "date", "flag", "choice", "table", "rows"]
Values = dict[str, Any]
Posted = Callable[[str], list[str]]  # All that was sent under a name.

_UNITS = {"m": "m", "mhz": "MHz", "hz": "Hz", "s": "s", "db": "dB", "dbm": "dBm", "deg": "deg", "rel": "%"}
_SCALES = {"%": 100, "mm": 1000}
_QUANTITY = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*([^\d\s.,;]*)")


@dataclass(frozen=True)
class Field:
    key: str
    kind: Kind
    label: str
    hint: str = ""
    unit: str = ""
    default: str = ""  # As it is shown.
    choices: tuple[str, ...] = ()
    fields: tuple["Field", ...] = ()  # Of a table, or of each row.
    is_rare: bool = True
    is_long: bool = False
    is_list: bool = False
    is_optional: bool = False  # A table that a bench may lack.
    may_be_single: bool = False  # A list of one is written without its brackets.
    upload: str = ""  # The folder for a file that is given here.

    def items(self, value: object) -> list[Any]:
        return value if isinstance(value, list) else [] if value in (None, "") else [value]

    def unit_for(self, value: object) -> str:
        """The file's own, so that a bare number means what stands beside it."""
        with suppress(ValueError):
            if self.unit and (match := _QUANTITY.fullmatch(str(value))):
                parse_quantity(match[0], self.unit)
                return match[2]
        return self.unit

    def text(self, value: object) -> str:
        if isinstance(value, bool):
            return "yes" if value else "no"
        unit = self.unit_for(value)
        texts = [str(item).replace("\r\n", "\n").strip() for item in self.items(value)]
        if self.kind == "quantity":
            texts = [m[1] if (m := _QUANTITY.fullmatch(one)) and m[2] == unit else one for one in texts]
        return "; ".join(texts)

    def parsed(self, text: str, shown: object) -> object:
        """What cannot be made sense of stays text, for the model to refuse in its own words."""
        if not self.is_list:
            return self._item(text, shown)
        items = [self._item(part.strip(), shown) for part in text.split(";") if part.strip()]
        return items[0] if self.may_be_single and len(items) == 1 else items

    def _item(self, text: str, shown: object) -> object:
        with suppress(ValueError):
            if self.kind == "quantity" and re.fullmatch(r"[-+]?[\d.,]+([eE][-+]?\d+)?", text):
                return f"{text} {self.unit_for(shown)}"
            if self.kind == "number":
                return int(text) if text.isdecimal() else float(text)
            if self.kind == "date":
                return date.fromisoformat(text)
        return {"yes": True, "no": False}.get(text, text) if self.kind == "flag" else text


@cache
def fields_of(model: type[BaseModel], path: str = "") -> tuple[Field, ...]:
    """Those that words.toml shows come first, in its order. Any other is folded away."""
    found = [_field(name, info, path) for name, info in model.model_fields.items()]
    return tuple(field for _, field in sorted(filter(None, found), key=lambda pair: pair[0]))


def table_field(model: type[BaseModel], key: str, keys: Collection[str] = (), **changes: Any) -> Field:
    """One table of a model, perhaps with only some of its keys."""
    table = next(field for field in fields_of(model) if field.key == key)
    return replace(table, fields=tuple(one for one in table.fields if not keys or one.key in keys), **changes)


def as_table(value: object) -> Values:
    return value if isinstance(value, dict) else {}


def read(fields: Sequence[Field], shown: Mapping[str, Any], posted: Posted, prefix: str = "") -> Values:
    """`shown` with what was changed in the form. A field that was not sent is left as it is."""
    values = dict(shown)
    for field in fields:
        name, old = prefix + field.key, values.get(field.key)
        sent = [text.replace("\r\n", "\n").strip() for text in posted(name)]
        new: object = old
        if field.kind == "table":
            table = read(field.fields, as_table(old), posted, f"{name}.")
            if field.is_optional and sent:
                new = table if "yes" in sent else None
            elif table:
                new = table
        elif field.kind == "rows" and sent:
            rows = {str(place): as_table(row) for place, row in enumerate(field.items(old))}
            kept = [read(field.fields, rows.get(one, {}), posted, f"{name}.{one}.") for one in sent if one]
            kept = [row for row in kept if any(value != "" for value in row.values())]
            new = old if kept == field.items(old) else kept or None
        elif sent and (text := "; ".join(filter(None, sent))) != field.text(old):
            is_blank_text = field.kind == "text" and not (field.default or field.is_list)
            new = field.parsed(text, old) if text else "" if is_blank_text else None
        if new is None:
            values.pop(field.key, None)
        else:
            values[field.key] = new
    return values


def name_in(message: str) -> tuple[str, str]:
    """The field that a complaint about settings starts with, and the rest of it."""
    match = re.match(r"(?s)([a-z_]+(?:\.\w+| \(entry \d+\))*): (.*)", message)
    if not match:
        return "", message
    return re.sub(r" \(entry (\d+)\)", lambda entry: f".{int(entry[1]) - 1}", match[1]), match[2]


def _field(name: str, info: FieldInfo, path: str) -> tuple[int, Field] | None:
    key, types = str(info.validation_alias or name), _alternatives(info.annotation)
    lists = [one for one in types if get_origin(one) is tuple]
    inner = _alternatives(get_args(lists[0])[0]) if lists else [one for one in types if one is not NoneType]
    if get_origin(inner[0]) is dict:
        return None
    place, is_rare, words = _words_for(f"{path}{key}")
    field = Field(
        key,
        "text",
        words.get("label", key.replace("_", " ").capitalize()),
        words.get("hint", ""),
        is_rare=is_rare,
        is_long=words.get("long", False),
        is_list=bool(lists),
        may_be_single=len(types) > 1,
        upload=words.get("upload", ""),
    )
    if isinstance(inner[0], type) and issubclass(inner[0], BaseModel):
        fields = fields_of(inner[0], f"{path}{key}.")
        kind: Kind = "rows" if lists else "table"
        return place, replace(field, kind=kind, fields=fields, is_optional=NoneType in types)
    if inner[0] is float and (unit := _UNITS.get(name.rpartition("_")[2])):
        field = replace(field, kind="quantity", unit=words.get("unit", unit))
    elif get_origin(inner[0]) is Literal:
        field = replace(field, kind="choice", choices=get_args(inner[0]))
    else:
        kinds: dict[object, Kind] = {bool: "flag", int: "number", float: "number", date: "date"}
        field = replace(field, kind=kinds.get(inner[0], "text"))
    return place, replace(field, default=_default_text(field, info))


def _default_text(field: Field, info: FieldInfo) -> str:
    if info.is_required() or info.default_factory:
        return ""
    items = info.default if isinstance(info.default, tuple) else field.items(info.default)
    scale = _SCALES.get(field.unit, 1)
    return "; ".join(f"{one * scale:g}" if isinstance(one, float) else field.text(one) for one in items)


def _alternatives(annotation: Any) -> list[Any]:
    if get_origin(annotation) is Annotated:
        return _alternatives(get_args(annotation)[0])
    if get_origin(annotation) in (Union, UnionType):
        return [one for part in get_args(annotation) for one in _alternatives(part)]
    return [annotation]


def _words_for(path: str) -> tuple[int, bool, Mapping[str, Any]]:
    """By the longest end of the path that is listed."""
    parts, words = path.split("."), _words()
    ends = (".".join(parts[start:]) for start in range(len(parts)))
    return next((words[end] for end in ends if end in words), (len(words), True, {}))


@cache
def _words() -> dict[str, tuple[int, bool, Mapping[str, Any]]]:
    tables = tomllib.loads(files("calts_bench.app").joinpath("words.toml").read_text(encoding="utf-8"))
    listed = [(key, part == "folded", words) for part in tables for key, words in tables[part].items()]
    return {key: (place, is_rare, words) for place, (key, is_rare, words) in enumerate(listed)}
