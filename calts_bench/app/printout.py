"""What a job prints in the terminal, as tables and paragraphs. So every job has a page, in its own words."""

from dataclasses import dataclass, field
from typing import Any

from rich.console import Console
from rich.table import Table
from rich.text import Text

from calts_bench.runner.outcome import Outcome

_TONES = {"red": "fail", "green": "pass", "yellow": "incomplete", "magenta": "simulated", "dim": "strip"}


@dataclass(frozen=True)
class Words:
    text: str
    tone: str = ""


@dataclass(frozen=True)
class Block:
    """A paragraph, or a table under its title."""

    words: Words
    headings: list[Words] = field(default_factory=list)  # Their tone is the column's alignment.
    rows: list[list[Words]] = field(default_factory=list)


def printout(outcome: Outcome) -> list[Block]:
    console = _Collector()
    outcome.show(console)
    return console.blocks


class _Collector(Console):
    def __init__(self) -> None:
        super().__init__(width=200, color_system=None, markup=False, highlight=False, emoji=False)
        self.blocks: list[Block] = []

    def print(self, *objects: Any, **options: Any) -> None:
        for one in objects:
            if isinstance(one, Table):
                rows = zip(*(column.cells for column in one.columns), strict=True)
                headings = [Words(str(column.header), column.justify) for column in one.columns]
                cells = [[self._words(cell) for cell in row] for row in rows]
                self.blocks.append(Block(self._words(one.title or ""), headings, cells))
            elif (words := self._words(one)).text:
                self.blocks.append(Block(words))

    def _words(self, content: Any) -> Words:
        if not isinstance(content, str | Text):
            lines = self.render_lines(content, pad=False)
            return Words("\n".join("".join(part.text for part in line) for line in lines))
        styles = str(getattr(content, "style", "")).split()
        if isinstance(content, Text) and any(span.style == "dim" for span in content.spans):
            styles.append("dim")
        return Words(str(content).strip(), next((_TONES[one] for one in styles if one in _TONES), ""))
