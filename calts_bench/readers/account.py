"""What was read from a file: which column served as what, how many rows, and what was left out."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from pathlib import PureWindowsPath
from typing import Any

from calts_bench.readers.origin import Origin

_LATER_KEYS = ("headings", "names", "origin")


@dataclass(frozen=True)
class Account:
    purpose: str  # Such as "readings".
    file: str
    sha256: str
    form: str  # Such as "sheet 'May'".
    rows: int  # Of a sweep: its frequencies.
    columns: dict[str, str] = field(default_factory=dict)  # The heading that served as each column.
    chosen: dict[str, str] = field(default_factory=dict)  # What the user said, by the name they gave it.
    left_out: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    headings: tuple[str, ...] = ()  # All that the table has: what a user may choose from.
    names: tuple[str, ...] = ()  # What a heading may be chosen as.
    origin: Origin | None = None  # Of antenna factors.

    @property
    def name(self) -> str:
        return PureWindowsPath(self.file).name

    @property
    def is_table(self) -> bool:
        return bool(self.columns)

    def lines(self) -> list[str]:
        """For people. The checksum is left to those who have room for it."""
        what = "rows" if self.is_table else "frequencies"
        count = "1 row" if self.is_table and self.rows == 1 else f"{self.rows} {what}"
        lines = [f"{self.purpose[:1].upper()}{self.purpose[1:]}: {count} from {self.name}, {self.form}."]
        if self.columns:
            served = (key if text == key else f"{text!r} as {key}" for key, text in self.columns.items())
            lines.append(f"Columns: {', '.join(served)}.")
        if self.chosen:
            said = (f"{name} = {text!r}" if text else f"no {name}" for name, text in self.chosen.items())
            lines.append(f"Chosen by the user: {', '.join(said)}.")
        if self.left_out:
            lines.append(f"Left out: {'; '.join(self.left_out)}.")
        if self.origin:
            lines.append(f"Origin: {self.origin}.")
        return [*lines, *self.notes]

    def to_json(self) -> dict[str, Any]:
        """Without the later keys where they are empty, so that an older run's results stay as they were."""
        document = {
            key: list(each) if isinstance(each, tuple) else each for key, each in asdict(self).items()
        }
        document["origin"] = self.origin and self.origin.to_json()
        return {key: each for key, each in document.items() if each or key not in _LATER_KEYS}

    @classmethod
    def from_json(cls, document: Mapping[str, Any]) -> "Account":
        given: dict[str, Any] = {
            key: tuple(each) if isinstance(each, list) else each for key, each in document.items()
        }
        if "origin" in given:
            given["origin"] = Origin.from_json(given["origin"])
        return cls(**given)
