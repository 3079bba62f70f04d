"""Finds the runs under a folder, and dates them without evaluating them."""

import json
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from hashlib import sha256
from pathlib import Path
from typing import Any

from calts_bench.errors import InputError
from calts_bench.jobs.monitor.summary import BASELINE_OPTION
from calts_bench.jobs.table import JOBS
from calts_bench.jobs.validation.results.evaluation import TYPED_OPTION
from calts_bench.record.events.documents import DetailsSupplied
from calts_bench.record.events.repeats import Dismissed
from calts_bench.record.events.run import JOURNAL_FORMAT, BenchChanged
from calts_bench.record.replay import JOURNAL_NAME, journal_path, read_record

SITE_KINDS = ("validation", "monitor", "baseline", "survey")  # Those that bear on the site's validity.
KNOWN_KINDS = [kind for row in JOBS.values() for kind in row.kinds]
MAX_FOLDERS = 200_000
# Whatever is wrong with one run must not hide the others.
READING_ERRORS = (InputError, OSError, LookupError, TypeError, ValueError, AttributeError)

_RESULTS_NAME = "results.json"
_MAX_RESULTS_BYTES = 20_000_000
_TIME = re.compile(rb'"(\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z)"')
_SIMULATED = re.compile(rb'"type":"connected",.*"simulated":true,"check"')
_SEARCHED_FOR_SIMULATION_BYTES = 4000


@dataclass(frozen=True)
class Entry:
    """A run whose journal is intact. Times are the journal's own text, which sorts as they do."""

    folder: Path
    kind: str  # A monitoring run that records a baseline is a "baseline" here.
    started: str
    last_written: str
    simulated: bool  # False may yet turn out wrong when the run is evaluated.
    checksum: int
    cached: bool  # Its results.json names this very journal.
    site_name: str
    bench_site_name: str  # The same, unless a details file gives another.
    is_named: bool  # By a details file of its own.
    typed: bool
    measured_on: str  # As declared for typed readings.
    dismissed: str  # Why; blank for a run that counts.
    plan: str  # The same for validations that measure and judge the same things.
    size: int  # Of its journal, in bytes.
    first_line_sha256: str

    def is_start_of(self, other: "Entry") -> bool:
        try:
            return journal_path(other.folder).read_bytes().startswith(journal_path(self.folder).read_bytes())
        except (InputError, OSError):
            return False

    def cached_results(self) -> dict[str, Any]:
        return _parsed(_results_bytes(self.folder)) if self.cached else {}


@dataclass(frozen=True)
class Damaged:
    folder: Path
    problem: str
    last_seen: str | None = None  # The newest time that can still be read in it.
    simulated: bool = False


def find_runs(root: Path, depth: int | None = None) -> tuple[list[Entry], list[Damaged]]:
    """Oldest first. Folders are searched through links too.

    A `depth` is for a folder that may hold anything: what cannot be opened there is not taken for a run.
    """
    if not root.is_dir():
        raise InputError(f"{root}: this is no folder. Give the folder that holds the site's runs.")
    entries, damaged = [], []
    for found in _run_folders(root, depth):
        if isinstance(found, Damaged):
            damaged.append(found)
            continue
        try:
            entries.append(entry_of(found))
        except READING_ERRORS as error:
            damaged.append(as_damaged(found, error))
    return sorted(entries, key=lambda entry: (entry.started, entry.folder.name)), damaged


def as_damaged(folder: Path, error: Exception) -> Damaged:
    journal = b""
    with suppress(InputError, OSError):
        journal = journal_path(folder).read_bytes()
    times = _TIME.findall(journal + _results_bytes(folder))
    if not (folder / JOURNAL_NAME).exists():
        problem = f"{folder}: its {JOURNAL_NAME} is missing. Restore it from a backup."
    elif isinstance(error, InputError):
        problem = str(error)
    else:
        problem = f"{folder}: its journal cannot be read ({error}). Restore it from a backup."
    return Damaged(folder, problem, max(times).decode() if times else None, bool(_SIMULATED.search(journal)))


def _run_folders(root: Path, depth: int | None) -> Iterator[Path | Damaged]:
    waiting, seen = [root], set()
    while waiting:
        folder = waiting.pop()
        try:
            status = folder.stat()
            # Some network drives number no files.
            identity = (status.st_dev, status.st_ino) if status.st_ino else folder.resolve()
            if identity in seen:
                continue
            seen.add(identity)
            with os.scandir(folder) as listing:
                children = list(listing)
        except OSError as error:
            if depth is None:
                yield Damaged(
                    folder, f"{folder}: cannot be opened ({error.strerror}). Check its permissions."
                )
            continue
        if len(seen) > MAX_FOLDERS:
            raise InputError(
                f"{root}: it holds over {MAX_FOLDERS} folders. Give the folder of one site's runs."
            )
        # A broken link may have led to runs, so it is tried like a folder.
        waiting += [
            folder / child.name
            for child in children
            if (child.is_dir() or (child.is_symlink() and not child.is_file()))
            and (depth is None or len(folder.parts) - len(root.parts) < depth)
        ]
        names = {child.name for child in children}
        if names & {JOURNAL_NAME, "traffic.log"} or b'"journal_sha256"' in _results_bytes(folder):
            yield folder


def entry_of(folder: Path) -> Entry:
    """A program that asks again, as the app does, reads only what has changed."""
    stamps = [
        (path.stat().st_mtime_ns, path.stat().st_size) if path.exists() else None
        for path in (journal_path(folder), folder / _RESULTS_NAME)
    ]
    return _entry(folder, folder.absolute(), *stamps)


@lru_cache(maxsize=20_000)
def _entry(folder: Path, *stamps: object) -> Entry:
    journal, results = journal_path(folder).read_bytes(), _results_bytes(folder)
    # Results are only ever written from an intact journal, so this saves checking it line by line.
    cached = sha256(journal).hexdigest().encode() in results
    header_end = journal.find(b"\n")
    header, last = _parsed(journal[:header_end]), _parsed(journal[journal.rfind(b"\n", 0, -1) + 1 :])
    if cached and header.get("format") == JOURNAL_FORMAT and "check" in last:
        checksum = int(last["check"], 16)
    else:
        record = read_record(folder)
        header, last, checksum = record.entries[0], record.entries[-1], record.checksum
        _check_not_shortened(folder, journal, _parsed(results), header["time"])
    kind = header["kind"]
    if kind not in KNOWN_KINDS:
        raise InputError(f"{folder}: a {kind!r} run needs a newer calts-bench.")
    connected = _SIMULATED.search(journal, header_end, header_end + _SEARCHED_FOR_SIMULATION_BYTES)
    own = header["bench"].get("details", {}) if kind in SITE_KINDS else {}
    supplied = _newest(journal, DetailsSupplied.TYPE).get("details", {}) if kind == "validation" else {}
    details, typed = own, TYPED_OPTION in header["options"]
    if kind == "validation":
        own = _newest(journal, BenchChanged.TYPE).get("bench", header["bench"]).get("details", {})
        details = own | supplied
    dismissal, bench = _newest(journal, Dismissed.TYPE), header["bench"]
    return Entry(
        folder=folder,
        kind="baseline" if kind == "monitor" and BASELINE_OPTION not in header["options"] else kind,
        started=header["time"],
        last_written=max(last["time"], header["time"]),
        simulated=header["bench"].get("simulation") is not None or bool(connected),
        checksum=checksum,
        cached=cached,
        site_name=_site_name(details),
        bench_site_name=_site_name(own),
        is_named=bool(_site_name(supplied)),
        typed=typed,
        measured_on=(details.get("measured_on") or "") if typed else "",
        dismissed="" if dismissal.get("undone") else dismissal.get("because", ""),
        plan=json.dumps(
            [bench.get("extra_points"), bench.get("criteria"), bench.get("procedure", {}).get("scan")]
        ),
        size=len(journal),
        first_line_sha256=sha256(journal[:header_end]).hexdigest(),
    )


def _newest(journal: bytes, event_type: str) -> dict[str, Any]:
    """The last whole line of that type."""
    marker, end = b'"type":"%b"' % event_type.encode(), len(journal)
    while (found := journal.rfind(marker, 0, end)) >= 0:
        end = journal.rfind(b"\n", 0, found) + 1
        if entry := _parsed(journal[end:].partition(b"\n")[0]):
            return entry
    return {}


def _site_name(details: dict[str, Any]) -> str:
    return " ".join(details.get("site_name", "").split())


def _check_not_shortened(folder: Path, journal: bytes, results: dict[str, Any], started: str) -> None:
    """A journal only grows. Its checksums cannot show that its end is gone, and with it a failure."""
    if (results.get("verdict"), results.get("started")) != ("fail", started):
        return
    digest = sha256()
    for line in journal.removeprefix(b"\xef\xbb\xbf").splitlines():
        digest.update(line + b"\n")
        if digest.hexdigest() == results.get("journal_sha256"):
            return
    raise InputError(
        f"{folder}: its {_RESULTS_NAME} holds a failure from more than its journal now holds. Restore the "
        "journal from a backup."
    )


def _results_bytes(folder: Path) -> bytes:
    try:
        with (folder / _RESULTS_NAME).open("rb") as file:
            return file.read() if os.fstat(file.fileno()).st_size <= _MAX_RESULTS_BYTES else b""
    except OSError:
        return b""


def _parsed(text: bytes) -> dict[str, Any]:
    try:
        value = json.loads(text)
    except (ValueError, RecursionError):
        return {}
    return value if isinstance(value, dict) else {}
