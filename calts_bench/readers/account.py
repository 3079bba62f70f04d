"""What was read from a file: which column served as what, how many rows, and what was left out."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from pathlib import PureWindowsPath
from typing import Any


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
        return [*lines, *self.notes]

    def to_json(self) -> dict[str, Any]:
        return asdict(self) | {"left_out": list(self.left_out), "notes": list(self.notes)}

    @classmethod
    def from_json(cls, document: Mapping[str, Any]) -> "Account":
        return cls(**{**document, "left_out": tuple(document["left_out"]), "notes": tuple(document["notes"])})
