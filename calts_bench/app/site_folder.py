"""One site's folder: its bench file, its runs, and the files that are brought to it."""

import itertools
import os
import re
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path, PureWindowsPath
from typing import BinaryIO

from calts_bench.basics.options import today
from calts_bench.errors import InputError
from calts_bench.jobs.status.archive import Damaged, Entry, find_runs
from calts_bench.record.folder import RUNS_FOLDER, write_file

_DEVICE_NAME = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d) *(\.|$)")
_OPTION_WORDS = (
    (r"imports[\\/][\w-]+[\\/]", ""),
    (r'--column (\w+)="(.*?)"', r'choose "\2" for \1'),
    (r"add --accept-changes", 'tick "Accept changes"'),
    (r"add --replace", 'set "Replace the stored baseline" to yes'),
    (r"update the bench file and give that with --bench", "enter the new date"),
    (r"in the bench file,? under \[\[extra_points]]", "among the bench's extra frequencies"),
    (r"to the bench file under \[\[extra_points]]", "to the bench's extra frequencies"),
    (r"^--(because|only|redo): ", ""),
    (r"accept them with: calts-bench report DIR --because REASON", "give the reason on the Report page"),
    (r"^--because is not used", "The reason is not used"),
    (r"Give --distance and --tx-height, or --bench", "Type the distance and the transmit height"),
)


class NotFound(InputError):
    """Nothing of that name is served."""


@dataclass(frozen=True)
class SiteFolder:
    path: Path  # Absolute, without links.
    is_demo: bool = False

    @property
    def bench_file(self) -> Path:
        return self.path / "bench.toml"

    @property
    def runs(self) -> Path:
        return self.path / RUNS_FOLDER

    def all_runs(self) -> tuple[list[Entry], list[Damaged]]:
        return find_runs(self.runs) if self.runs.is_dir() else ([], [])

    def stamp(self) -> str:
        """It changes whenever the site's status may."""
        entries, damaged = self.all_runs()
        runs = [(str(one.folder), one.checksum, one.cached) for one in entries]
        return sha256(repr((runs, damaged, stamp_of(self.bench_file), today())).encode()).hexdigest()[:24]

    def inside(self, folder: Path, name: str) -> Path:
        """Neither `..` nor a link leads out of the site's folder."""
        parts = name.split("/")
        path = folder.joinpath(*parts)
        is_plain = not any(part in ("", ".", "..") or re.search(r"[\\:\x00]", part) for part in parts)
        if not (is_plain and os.path.exists(path)):  # noqa: PTH110 (a name may be too long for Path)
            raise NotFound(f"There is no {name} here. It may have been moved.")
        if not path.resolve().is_relative_to(self.path):
            raise NotFound(
                f"{name} lies outside the site's folder. Start the app in the folder that holds it."
            )
        return path

    def run(self, name: str) -> Path:
        return self.inside(self.runs, name)

    def name_of(self, path: Path | str) -> str:
        """Of a run, or of a file in one. Blank for anything else."""
        return Path(path).relative_to(self.runs).as_posix() if Path(path).is_relative_to(self.runs) else ""

    def in_plain_words(self, message: object) -> str:
        """Without the long start of each path, and with the command line's options named as the pages do."""
        text = str(message).replace(f"{self.runs}{os.sep}", "").replace(f"{self.path}{os.sep}", "")
        for pattern, words in _OPTION_WORDS:
            text = re.sub(pattern, words, text)
        return text


def stamp_of(path: Path) -> tuple[int, int] | None:
    try:
        found = path.stat()
    except OSError:
        return None
    return found.st_mtime_ns, found.st_size


def store_upload(folder: Path, given_name: str, file: BinaryIO, limit_bytes: int) -> Path:
    """A file is never replaced, because a run or the bench may rest on it."""
    name = re.sub(r'[\x00-\x1f<>:"|?*;=]', "_", PureWindowsPath(given_name).name).strip(" .")[-100:]
    name = f"_{name}" if not name or _DEVICE_NAME.match(name) else name
    content = file.read(limit_bytes + 1)
    if len(content) > limit_bytes:
        raise InputError(f"{name}: larger than {limit_bytes // 10**6} MB. Save a smaller file.")
    folder.mkdir(parents=True, exist_ok=True)
    first = folder / name
    candidates = itertools.chain([first], (first.with_stem(f"{first.stem}-{n}") for n in itertools.count(2)))
    path = next(one for one in candidates if not one.exists() or one.read_bytes() == content)
    write_file(path, content)
    return path
