"""Reads a journal back. Each line carries a checksum that continues the line before it."""

import json
import re
import zlib
from dataclasses import dataclass, field
from datetime import datetime
from functools import lru_cache
from hashlib import sha256
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from calts_bench.errors import InputError
from calts_bench.record.events.run import JOURNAL_FORMAT, BenchChanged, Connected, Event, RunStarted

if TYPE_CHECKING:
    from calts_bench.settings.bench import Bench

JOURNAL_NAME = "journal.jsonl"
MAX_JOURNAL_BYTES = 200_000_000
CHECK_KEY = b',"check":"'
_WHOLE_LINE_END = re.compile(CHECK_KEY + rb'\w{8}"}$')

E = TypeVar("E", bound=Event)


@dataclass(eq=False)
class Record:
    """The entries of one run, oldest first."""

    folder: Path | None = None
    entries: list[dict[str, Any]] = field(default_factory=list)
    checksum: int = 0
    _events: dict[str, tuple[int, list[Any]]] = field(default_factory=dict, repr=False)

    def of(self, event_type: type[E]) -> list[E]:
        seen, events = self._events.get(event_type.TYPE, (0, []))
        if seen == len(self.entries):
            return list(events)
        try:
            events = events + [
                event_type(**{name: value for name, value in entry.items() if name != "type"})
                for entry in self.entries[seen:]
                if entry["type"] == event_type.TYPE
            ]
        except TypeError:
            raise InputError(
                f"{self.folder}: this run was written by a newer calts-bench. Install that to open it."
            ) from None
        self._events[event_type.TYPE] = (len(self.entries), events)
        return list(events)

    @property
    def header(self) -> RunStarted:
        return self.of(RunStarted)[0]

    @property
    def bench(self) -> "Bench":
        """The settings now in force."""
        changes = self.of(BenchChanged)
        return _bench_at(self, changes[-1].seq if changes else 0)

    @property
    def simulated(self) -> bool:
        """One simulated instrument, at any time, marks the whole run."""
        return self.header.bench.get("simulation") is not None or any(
            connected.simulated for connected in self.of(Connected)
        )

    @property
    def started(self) -> datetime:
        return datetime.fromisoformat(self.header.time)


@lru_cache(maxsize=4)
def _bench_at(record: Record, seq: int) -> "Bench":
    from pydantic import ValidationError

    from calts_bench.settings.bench import Bench

    try:
        return Bench.from_stored(record.entries[seq]["bench"])
    except ValidationError:
        raise InputError(
            f"{record.folder}: the run's settings come from a newer calts-bench. Install that to open it."
        ) from None


def journal_path(folder: Path) -> Path:
    path = folder / JOURNAL_NAME
    if not path.is_file():
        raise InputError(f"{folder}: there is no {JOURNAL_NAME} here. Give the folder of a run.")
    if path.stat().st_size > MAX_JOURNAL_BYTES:
        raise InputError(
            f"{path}: larger than {MAX_JOURNAL_BYTES // 10**6} MB, so it is not a run's journal."
        )
    return path


def journal_sha256(folder: Path) -> str:
    return sha256(journal_path(folder).read_bytes()).hexdigest()


def read_record(folder: Path | str) -> Record:
    """Read a run. A line torn by a crash is passed over; one that was changed or lost is an error."""
    path = journal_path(Path(folder))
    return parse_record(path.read_bytes(), path, Path(folder))


def parse_record(content: bytes, path: Path | str, folder: Path | None = None) -> Record:
    """`path` only names the journal in errors."""
    record = Record(folder)
    for number, line in enumerate(content.removeprefix(b"\xef\xbb\xbf").splitlines(), start=1):
        try:
            entry = json.loads(line)
        except (ValueError, RecursionError):
            # A crash leaves a line without its end, or with blank sectors. If more than that was lost,
            # the next line's checksum shows it.
            if b"\0" in line or not _WHOLE_LINE_END.search(line):
                continue
            entry = None
        if not record.entries:
            _check_header(entry, path)
        checksum = zlib.crc32(line.rpartition(CHECK_KEY)[0], record.checksum)
        if not isinstance(entry, dict) or entry.pop("check", None) != f"{checksum:08x}":
            raise InputError(
                f"{path}, line {number}: this line or the one before it was changed or lost after it was "
                "recorded. Restore the journal from a backup."
            )
        record.entries.append(entry)
        record.checksum = checksum
    if not record.entries:
        raise InputError(f"{path}: it holds no run. Start a new one, or restore the journal from a backup.")
    return record


def _check_header(entry: object, path: Path | str) -> None:
    if not isinstance(entry, dict) or entry.get("type") != RunStarted.TYPE:
        raise InputError(f"{path}: it does not begin like a journal. Restore it from a backup.")
    if entry.get("format") != JOURNAL_FORMAT:
        raise InputError(
            f"{path}: journal format {entry.get('format')!r} needs a newer calts-bench; "
            f"this one reads format {JOURNAL_FORMAT}."
        )
