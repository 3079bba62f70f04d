"""A column of a table, for documents and the terminal alike: its heading stands beside its value."""

from collections.abc import Callable
from dataclasses import dataclass
from operator import attrgetter
from typing import Any, Literal

MHZ_FORM = ".7g"


@dataclass(frozen=True)
class Column:
    """`source` is an attribute of the row's item, or a function of the item. With a `form` it is a number."""

    heading: str
    source: str | Callable[[Any], Any]
    form: str = ""
    align: Literal["r", "l", "w"] = "r"  # Right, left, or text that wraps.

    def cell(self, item: object, as_number: Callable[[float | None, str], str]) -> Any:
        value = (attrgetter(self.source) if isinstance(self.source, str) else self.source)(item)
        return as_number(value, self.form) if self.form else value
