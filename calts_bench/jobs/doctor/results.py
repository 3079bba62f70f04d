"""What `doctor` finds, and the key of the bench file that each finding concerns."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal, get_args

from pydantic import BaseModel
from rich.console import Console
from rich.text import Text

from calts_bench.basics.verdicts import Verdict
from calts_bench.errors import CaltsError
from calts_bench.output.junit import Case
from calts_bench.settings.bench import Bench

BENCH_FILE = "bench file"
_STYLES = {"ok": "green", "warning": "yellow", "problem": "bold red"}


@dataclass(frozen=True)
class Finding:
    subject: str
    status: Literal["ok", "warning", "problem"]
    message: str
    exit_code: int = 0
    simulated: bool = False
    key: str | None = None  # Such as receiver.bandwidth, or a table's name.
    baluns_only: bool = False  # Of a VNA that cannot measure a site.
    serial_number: str = ""  # As the instrument gave it.

    @classmethod
    def of(cls, subject: str, error: CaltsError, key: str | None) -> "Finding":
        return cls(subject, "problem", str(error).removeprefix(f"{subject}: "), error.exit_code, key=key)


@dataclass(frozen=True)
class Lack:
    message: str
    key: str | None = None


@dataclass(frozen=True)
class Ability:
    """Whether this bench can do one job."""

    command: str
    lacks: Sequence[Lack]


@dataclass(frozen=True)
class Examination:
    findings: Sequence[Finding]
    abilities: Sequence[Ability] = ()  # None are judged for a single address.

    @property
    def exit_code(self) -> int:
        return max(finding.exit_code for finding in self.findings)

    @property
    def verdict(self) -> Verdict:
        return "fail" if self.exit_code else "pass"

    @property
    def simulated(self) -> bool:
        return any(finding.simulated for finding in self.findings)

    def to_json(self) -> dict[str, Any]:
        checks = [
            {"subject": each.subject, "status": each.status, "message": each.message, "key": each.key}
            for each in self.findings
        ]
        jobs = [
            {
                "command": each.command,
                "ready": not each.lacks,
                "lacks": [{"message": lack.message, "key": lack.key} for lack in each.lacks],
            }
            for each in self.abilities
        ]
        return {"verdict": self.verdict, "simulated": self.simulated, "checks": checks, "jobs": jobs}

    def show(self, console: Console) -> None:
        width = max(len(each.subject) for each in self.findings)
        for each in self.findings:
            status = (f"{each.status:<7}", _STYLES[each.status])
            console.print(Text.assemble(f"{each.subject:<{width}}  ", status, f"  {each.message}"))
        console.print()
        if self.abilities:
            self._show_abilities(console)
        ready = "The bench is ready." if self.abilities else "The instrument is ready."
        console.print("Correct the problems, then run this again." if self.exit_code else ready)

    def cases(self) -> list[Case]:
        return [
            Case(f"{each.subject} {number}", "fail" if each.exit_code else "pass", each.message)
            for number, each in enumerate(self.findings, start=1)
        ]

    def _show_abilities(self, console: Console) -> None:
        by_lacks: dict[str, list[str]] = {"": []}
        for each in self.abilities:
            by_lacks.setdefault(" ".join(lack.message for lack in each.lacks), []).append(each.command)
        console.print(Text.assemble(("It can do: ", "green"), ", ".join(by_lacks.pop("")) or "no job yet"))
        for lacks, commands in by_lacks.items():
            console.print(Text.assemble((f"Not yet {', '.join(commands)}. ", "yellow"), lacks))
        console.print()


def key_in(message: str) -> str | None:
    """The first key that a message names in full, or else the table that it starts with."""
    keys = _bench_keys()
    named = (word for word in re.findall(r"\w+(?:\.\w+)*", message) if re.search("[._]", word))
    table = message.partition(":")[0]
    return next((word for word in (*named, table) if word in keys), None)


@cache
def _bench_keys() -> frozenset[str]:
    def keys_of(model: type[BaseModel]) -> Iterator[str]:
        for name, field in model.model_fields.items():
            yield (key := str(field.validation_alias or name))
            for kind in (field.annotation, *get_args(field.annotation)):
                if isinstance(kind, type) and issubclass(kind, BaseModel):
                    yield from (f"{key}.{inner}" for inner in keys_of(kind))

    return frozenset(keys_of(Bench))
