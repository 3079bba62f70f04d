"""Numerical solutions, kept in memory and on disk. A cache that fails costs time, never a result."""

import hashlib
import json
import os
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from pathlib import Path

from calts_bench.version import VERSION

FOLDER_VARIABLE = "CALTS_BENCH_CACHE"
MAX_ENTRIES = 20_000
_FORMAT = 1  # Raise it when the same question would get another answer.
_MAX_ENTRY_BYTES = 4096

Solution = tuple[complex, ...]

_shared_memory: dict[str, Solution] = {}
_private_memory: ContextVar[dict[str, Solution] | None] = ContextVar("theory_cache", default=None)


@contextmanager
def fresh() -> Iterator[None]:
    """Solve everything anew in this thread: nothing earlier is read, and nothing is kept."""
    token = _private_memory.set({})
    try:
        yield
    finally:
        _private_memory.reset(token)


def forget() -> None:
    """Empty the memory, as a new process would find it."""
    _shared_memory.clear()


def folder() -> Path:
    from platformdirs import user_cache_path

    chosen = os.environ.get(FOLDER_VARIABLE)
    return (Path(chosen) if chosen else user_cache_path("calts-bench", appauthor=False)) / "solutions"


def remembered(question: str, solve: Callable[[], Solution]) -> Solution:
    """`question` must hold everything that the answer depends on."""
    private = _private_memory.get()
    memory = _shared_memory if private is None else private
    solution = memory.get(question)
    if solution is None:
        solution = _through_disk(question, solve) if private is None else solve()
        if len(memory) >= MAX_ENTRIES:
            memory.clear()
        memory[question] = solution
    return solution


def _through_disk(question: str, solve: Callable[[], Solution]) -> Solution:
    key = _digest(_versions() + question)
    path = folder() / f"{key}.solution"
    with suppress(OSError, ValueError), path.open(encoding="ascii") as file:
        checksum, _, text = file.read(_MAX_ENTRY_BYTES).partition("\n")
        if checksum == _digest(key + text):
            return tuple(complex(*parts) for parts in json.loads(text))
    solution = solve()
    text = json.dumps([(value.real, value.imag) for value in solution])
    with suppress(OSError):
        _store(path, f"{_digest(key + text)}\n{text}")
    return solution


def _store(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    _prune_once(path.parent)
    draft = path.with_name(f"{uuid.uuid4().hex}.solution")
    try:
        draft.write_text(text, encoding="ascii")
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


@cache
def _prune_once(place: Path) -> None:
    entries = list(place.glob("*.solution"))
    if len(entries) > MAX_ENTRIES:
        for path in sorted(entries, key=os.path.getmtime)[: len(entries) - MAX_ENTRIES // 2]:
            path.unlink(missing_ok=True)


@cache
def _versions() -> str:
    from importlib.metadata import version

    return repr((_FORMAT, VERSION, *map(version, ("pymininec", "numpy", "scipy"))))


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:40]
