"""Changes a TOML file as a careful person would: its comments stay, and so do other people's edits."""

import difflib
import threading
import tomllib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.items import AoT, Table

from calts_bench.app.forms import Values, as_table
from calts_bench.errors import InputError
from calts_bench.record.folder import write_file
from calts_bench.settings.toml_file import parse_toml, read_settings_text

_SAVING = threading.RLock()


class Conflict(InputError):
    """The same settings were changed in a form and, meanwhile, in the file."""

    def __init__(self, path: Path, names: list[str], now: Values, merged: Values) -> None:
        super().__init__(
            f"{path.name} was changed elsewhere meanwhile, so nothing was saved. The marked fields show "
            "the file's new values, and your other entries are kept. Check them, and save again."
        )
        self.names, self.now, self.merged = names, now, merged


@dataclass(frozen=True)
class SettingsFile:
    """One that does not exist yet starts from the package's example of that name."""

    path: Path

    def text(self) -> str:
        if not self.path.exists():
            return files("calts_bench.config").joinpath(self.path.name).read_text(encoding="utf-8")
        return read_settings_text(self.path).replace("\r\n", "\n")

    def values(self) -> Values:
        return parse_toml(self.text(), self.path)

    def merged(self, was: Values, new: Values, now: Values) -> Values:
        values, conflicts = _merged(was, new, now)
        if conflicts:
            raise Conflict(self.path, conflicts, now, values)
        return values

    def save(self, was: Values, new: Values, check: Callable[[Values], object] = lambda values: None) -> None:
        """Makes the changes from `was` to `new` in the file as it is now. `check` may refuse the result."""
        with _SAVING:
            text = self.text()
            now = parse_toml(text, self.path)
            values = self.merged(was, new, now)
            check(values)
            if values == now and self.path.exists():
                return
            changed = rewritten(text, values)
            if changed is None:
                raise InputError(f"{self.path}: its layout cannot take this change. Make it in an editor.")
            if self.text() != text:  # The check may have taken a while.
                self.save(was, new, check)
                return
            is_windows_text = self.path.exists() and b"\r\n" in self.path.read_bytes()
            write_file(self.path.resolve(), changed.replace("\n", "\r\n") if is_windows_text else changed)


def _merged(
    was: Mapping[str, Any], ours: Mapping[str, Any], theirs: Mapping[str, Any]
) -> tuple[Values, list[str]]:
    """Theirs with our changes, and the names of what both changed. There, theirs stands."""
    values, conflicts = dict(theirs), []
    for key in {**was, **ours}:
        before, our, their = was.get(key), ours.get(key), theirs.get(key)
        if our in (before, their):
            continue
        if isinstance(our, dict) and isinstance(their, dict):
            values[key], inner = _merged(as_table(before), our, their)
            conflicts += [f"{key}.{name}" for name in inner]
        elif their != before:
            conflicts.append(key)
        elif our is None:
            del values[key]
        else:
            values[key] = our
    return values, conflicts


def rewritten(text: str, values: Values) -> str | None:
    """Only a text that reads back as `values` is given."""
    with suppress(ValueError, tomlkit.exceptions.TOMLKitError):
        document = tomlkit.parse(text)
        _update(document, tomllib.loads(text), values)
        changed = tomlkit.dumps(document)
        for candidate in ("".join(_with_lost_comments(text, changed)), changed):
            with suppress(ValueError):
                if tomllib.loads(candidate) == values:
                    return candidate
    return None


def _update(table: Any, old: Values, new: Values) -> None:
    for key in [key for key in old if key not in new]:
        del table[key]
    for key, value in new.items():
        if key not in old:
            with _above_closing_comments(table, is_wanted=not _needs_a_heading(value)):
                table[key] = value
        elif value == old[key]:
            continue
        elif isinstance(value, dict) and isinstance(old[key], dict):
            _update(table[key], old[key], value)
        elif isinstance(table[key], AoT) and _needs_a_heading(value):
            for row, before, after in zip(table[key], old[key], value, strict=False):
                _update(row, before, after)
            for _ in old[key][len(value) :]:
                del table[key][-1]
            table[key].extend(value[len(old[key]) :])
        else:
            table[key] = value


def _needs_a_heading(value: object) -> bool:
    return isinstance(value[0] if isinstance(value, list) and value else value, dict)


@contextmanager
def _above_closing_comments(table: Any, *, is_wanted: bool) -> Iterator[None]:
    """They are often the next table, commented out. A key below them would move there with it."""
    body = table.value.body if is_wanted and isinstance(table, Table) else []
    closing = []
    while body and body[-1][0] is None and not isinstance(body[-1][1], tomlkit.items.Null):
        closing.append(body.pop())
    yield
    body.extend(reversed(closing))


def _with_lost_comments(old: str, new: str) -> Iterator[str]:
    """A line with a comment is never dropped. If its setting is gone, all of it becomes a comment."""
    before, after = (f"{text.rstrip()}\n".splitlines(keepends=True) for text in (old, new))
    for tag, start, end, new_start, new_end in difflib.SequenceMatcher(
        None, before, after, False
    ).get_opcodes():
        fresh = after[new_start:new_end]
        yield from fresh
        for line in before[start:end] if tag != "equal" else ():
            comment = _comment_of(line)
            if comment and comment not in "".join(fresh) and before.count(line) > after.count(line):
                yield line if line.lstrip().startswith("#") else f"# {line}"


def _comment_of(line: str) -> str:
    for place in (place for place, sign in enumerate(line) if sign == "#"):
        with suppress(ValueError):
            tomllib.loads(line[:place])  # Otherwise the sign is part of a text.
            return line[place:].strip()
    return ""
