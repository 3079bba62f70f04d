"""Run folders, and files written so that a crash leaves the old one or the new one."""

import errno
import itertools
import os
import sys
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from calts_bench.errors import InputError, StorageError
from calts_bench.record.replay import JOURNAL_NAME

RUNS_FOLDER = Path("runs")
_DERIVED_NAMES = (JOURNAL_NAME, "results.json", "results.csv", "report.html", "report.pdf", "traffic.log")


def run_folder(given: Path | str) -> Path:
    """Its journal stands for it, as when that file is dragged into a terminal."""
    path = Path(given)
    return path.parent if path.name == JOURNAL_NAME else path


def dated_folder(parent: Path, kind: str) -> Path:
    """Create and return a folder that did not exist before."""
    stem = f"{datetime.now().astimezone():%Y-%m-%d_%H%M%S}_{kind}"
    parent.mkdir(parents=True, exist_ok=True)
    for number in itertools.count(1):
        folder = parent / (stem if number == 1 else f"{stem}_{number}")
        with suppress(FileExistsError):
            folder.mkdir()
            break
    return folder


def check_unused(folder: Path | None) -> None:
    if folder is None:
        return
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: this is a file. Give --out a folder.")
    if taken := [name for name in _DERIVED_NAMES if (folder / name).exists()]:
        raise InputError(
            f"{folder}: it already holds {taken[0]}, and a run never overwrites another. "
            f"Give --out a new folder, or continue that run with: calts-bench resume {folder}"
        )


def claim_folder(folder: Path | None, kind: str) -> Path:
    if folder is None:
        return dated_folder(RUNS_FOLDER, kind)
    check_unused(folder)
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def sync_folder(folder: Path) -> None:
    """Make a new file's name survive a power cut. Windows and some network drives cannot."""
    if sys.platform != "win32":
        with suppress(OSError):
            descriptor = os.open(folder, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)


def write_file(path: Path, content: bytes | str) -> None:
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        partial.write_bytes(content.encode() if isinstance(content, str) else content)
        partial.replace(path)
    except OSError as error:
        with suppress(OSError):
            partial.unlink()
        if error.errno in (errno.ENOSPC, errno.EFBIG):
            raise StorageError(f"Disk: cannot write {path} ({error.strerror}). Free some space.") from None
        raise InputError(
            f"{path}: cannot be written ({error.strerror}). Close it in other programs, check the folder "
            "and its permissions, and try again."
        ) from None
