"""Text for the terminal, wrapped between words. A path or a command always stays in one piece."""

import re
from typing import Any

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

_UNBROKEN = re.compile(
    r"calts-bench (?!\d)[a-z-]+ (?:[^`\n]*[\"/\\-][^`\n]*)"  # A command with its arguments, to be copied.
    r'|"[^"\n]*[/\\][^"\n]*"'
    r"|\S*[/\\]\S*(?:(?: [^\s/\\]+){0,3} \S*[/\\]\S*)*"  # Folders' names may hold spaces.
    r"|\S+"
)
_INDENT = re.compile(r".{0,24}  (?=\S)| *(?:- )?")  # After the columns of a list, or its dash.
_LABEL_CELLS = 12


class WordConsole(Console):
    """Markup is off, so that users' text stays text. In a log, a `soft_wrap` line stays one line."""

    def __init__(self, **options: Any) -> None:
        super().__init__(markup=False, highlight=False, emoji=False, **options)

    def print(self, *objects: Any, **options: Any) -> None:
        if len(objects) == 1 and isinstance(objects[0], str | Text):
            text = Text(objects[0]) if isinstance(objects[0], str) else objects[0]
            if self.is_terminal or not options.get("soft_wrap"):
                text = Text("\n").join(_wrapped(line, self.width) for line in text.split(allow_blank=True))
            objects, options = (text,), options | {"soft_wrap": True}
        super().print(*objects, **options)


def complain(text: str) -> None:
    """An error or a warning."""
    WordConsole(stderr=True).print(text, soft_wrap=True)


def _wrapped(line: Text, width: int) -> Text:
    plain, start = line.plain, 0
    cuts: list[int] = []
    indent = " " * len(lead[0]) if (lead := _INDENT.match(plain)) else ""
    for piece in _UNBROKEN.finditer(plain):
        overruns = cell_len(plain[start : piece.end()]) + (len(indent) if cuts else 0) > width
        # What is too long for any line stays beside a short label.
        stays = (
            cell_len(piece[0]) + len(indent) > width and piece.start() - start <= len(indent) + _LABEL_CELLS
        )
        if overruns and not stays and piece.start() > max(start, len(indent)):
            cuts.append(start := piece.start())
    if not cuts:
        return line
    parts = line.divide(cuts)
    for part in parts:
        part.rstrip()
    return Text(f"\n{indent}").join(parts)
