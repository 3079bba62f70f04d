"""`dataclasses.replace` and `asdict`, but faster: judging a site's runs makes thousands of copies."""

import dataclasses
from typing import TYPE_CHECKING, Any

__all__ = ["asdict", "replace"]

if TYPE_CHECKING:  # The type checker knows the names of the fields only for the original.
    from dataclasses import replace
else:

    def replace(item, /, **changes):
        kind, values = type(item), vars(item) | changes
        # A wrong name, a cached property or a check of the values is left to the original.
        if values.keys() != kind.__dataclass_fields__.keys() or hasattr(kind, "__post_init__"):
            return dataclasses.replace(item, **changes)
        copy = object.__new__(kind)
        vars(copy).update(values)
        return copy


def asdict(item: Any) -> dict[str, Any]:
    """For a dataclass of plain values, containers and other such dataclasses."""
    return {name: _plain(getattr(item, name)) for name in item.__dataclass_fields__}


def _plain(value: Any) -> Any:
    if value is None or isinstance(value, (float, str, int)):
        return value
    if isinstance(value, (tuple, list)):
        return type(value)(map(_plain, value))
    if isinstance(value, dict):
        return {key: _plain(part) for key, part in value.items()}
    return asdict(value)
