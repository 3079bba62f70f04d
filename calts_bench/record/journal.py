"""Appends to a journal. An event is on disk before `write` returns."""

import json
import os
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from functools import lru_cache
from pathlib import Path
from typing import BinaryIO, TypeVar

from calts_bench.basics.copying import replace
from calts_bench.errors import StorageError
from calts_bench.record.events.run import Event, RunStarted
from calts_bench.record.folder import claim_folder, sync_folder
from calts_bench.record.locks import run_lock
from calts_bench.record.replay import CHECK_KEY, JOURNAL_NAME, Record, journal_path, read_record

E = TypeVar("E", bound=Event)


def utc_now() -> str:
    seconds, milliseconds = divmod(time.time_ns() // 1_000_000, 1000)
    return f"{_utc_second(seconds)}.{milliseconds:03}Z"


@lru_cache(maxsize=1)  # Every line of the traffic log asks.
def _utc_second(seconds: int) -> str:
    return f"{datetime.fromtimestamp(seconds, UTC):%Y-%m-%dT%H:%M:%S}"


class Journal:
    """Without a file, it only keeps its record in memory."""

    def __init__(self, record: Record | None = None, file: BinaryIO | None = None) -> None:
        self.record = record or Record()
        self._file = file
        self._end_unknown = bool(file and self.record.entries)

    @property
    def folder(self) -> Path:
        assert self.record.folder is not None
        return self.record.folder

    def write(self, event: E) -> E:
        """Returns the event with its number and time."""
        try:
            separator = self._find_end(self._file) if self._file and self._end_unknown else b""
            event = replace(event, seq=len(self.record.entries), time=utc_now())
            entry = {"seq": event.seq, "time": event.time, "type": event.TYPE, **vars(event)}
            body = json.dumps(entry, separators=(",", ":"), allow_nan=False).encode()[:-1]
            checksum = zlib.crc32(body, self.record.checksum)
            # A signal or a full disk can end the write anywhere.
            self._end_unknown = self._file is not None
            self._append(b'%b%b%b%08x"}\n' % (separator, body, CHECK_KEY, checksum))
        except OSError as error:
            raise StorageError(
                f"Disk: cannot write {self.folder / JOURNAL_NAME} ({error.strerror or error}). "
                "Free some space or reconnect the drive; the readings so far are kept."
            ) from None
        self.record.entries.append(entry)
        self.record.checksum = checksum
        self._end_unknown = False
        return event

    def _append(self, data: bytes) -> None:
        if self._file:
            while data:
                data = data[self._file.write(data) :]
            os.fsync(self._file.fileno())

    def _find_end(self, file: BinaryIO) -> bytes:
        """Catch up with the file. A torn line stays there, closed by the newline returned."""
        on_disk = read_record(self.folder)
        self.record.entries.extend(on_disk.entries[len(self.record.entries) :])
        self.record.checksum = on_disk.checksum
        file.seek(-1, os.SEEK_END)
        return b"" if file.read(1) == b"\n" else b"\n"


@contextmanager
def new_journal(folder: Path | None, header: RunStarted) -> Iterator[Journal]:
    """Start a run in `folder`, or in a dated one under runs/. It never overwrites another."""
    folder = claim_folder(folder, header.kind)
    path = folder / JOURNAL_NAME
    with run_lock(folder), path.open("xb+", buffering=0) as file:
        journal = Journal(Record(folder), file)
        journal.write(header)
        sync_folder(folder)
        yield journal


@contextmanager
def reopened_journal(folder: Path) -> Iterator[Journal]:
    path = journal_path(folder)
    with run_lock(folder), path.open("ab+", buffering=0) as file:
        yield Journal(read_record(folder), file)
