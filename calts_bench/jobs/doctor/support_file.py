"""One zip file for whoever will help: findings, traffic and versions, without the lab's names."""

import io
import json
import platform
import re
import zipfile
from collections.abc import Callable
from contextlib import suppress
from importlib.metadata import distributions
from pathlib import Path
from typing import Any

from calts_bench.errors import InputError
from calts_bench.jobs.doctor.results import Examination
from calts_bench.record.folder import write_file
from calts_bench.record.traffic import TRAFFIC_NAME
from calts_bench.settings.bench import Bench
from calts_bench.version import VERSION

FORMAT_VERSION = 1
_COMMENT = b"calts-bench doctor"
_LIBRARIES = ("pyvisa", "pyvisa-py", "pyserial", "gpib-ctypes", "pyusb", "numpy", "pydantic")
_PRIVATE_DETAILS = re.compile("laboratory|name|address|owner|responsible|_by|contact")
_SHORTEST_NAME = 3

Redact = Callable[[str], str]


def check_target(path: Path) -> None:
    """Only an earlier file of this kind is replaced."""
    if path.suffix.lower() != ".zip":
        raise InputError(f"--out: {path} must be the name of a .zip file, such as doctor.zip.")
    if not path.parent.is_dir():
        raise InputError(f"--out: there is no folder {path.parent}. Make it, or name another place.")
    with suppress(OSError, zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
        if archive.comment == _COMMENT:
            return
    if path.exists():
        raise InputError(f"--out: {path} exists already, and doctor did not write it. Choose another name.")


def redactor(bench: Bench, bench_file: Path | None) -> Redact:
    """The details are never packed, but a folder's or a trace's name may repeat one of them."""
    details = bench.details
    names = [value for key, value in details if isinstance(value, str) and _PRIVATE_DETAILS.search(key)]
    names += [bench.nsa.site_name, *(photo.file for photo in details.photos)]
    folders = [Path("~").expanduser(), *([bench_file.resolve().parent] if bench_file else [])]
    names += [form for folder in folders for form in (str(folder), folder.as_posix())]
    # A bare number would also match readings.
    words = {name.strip() for name in names if len(name.strip()) >= _SHORTEST_NAME and not name.isdecimal()}
    # In a file's name, other signs stand for the blanks.
    forms = [r"[\s_-]*".join(map(re.escape, word.split())) for word in sorted(words, key=len, reverse=True)]
    pattern = re.compile(rf"(?i)(?<![^\W_])(?:{'|'.join(forms) or '(?!)'})(?![^\W_])")
    return lambda text: pattern.sub("[removed]", text)


def write_support_file(path: Path, found: Examination, traffic: bytes, redact: Redact) -> None:
    """`traffic` is redacted already."""
    installed = {each.name.lower(): each.version for each in distributions() if each.name}
    versions = {"calts-bench": VERSION, "Python": platform.python_version(), "system": platform.platform()}
    documents = {
        "findings.json": {"format": FORMAT_VERSION, **_redacted(found.to_json(), redact)},
        "versions.json": versions | {name: installed.get(name) for name in _LIBRARIES},
    }
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.comment = _COMMENT
        for name, document in documents.items():
            archive.writestr(name, json.dumps(document, indent=2) + "\n")
        archive.writestr(TRAFFIC_NAME, traffic)
    write_file(path, content.getvalue())


def _redacted(part: Any, redact: Redact) -> Any:
    if isinstance(part, dict):
        return {
            key: redact(each) if key == "message" else _redacted(each, redact) for key, each in part.items()
        }
    return [_redacted(each, redact) for each in part] if isinstance(part, list) else part
