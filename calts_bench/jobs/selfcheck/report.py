"""The self-check as evidence: a dated verification sheet, a summary and JUnit cases."""

import hashlib
import math
import platform
from collections.abc import Sequence
from datetime import UTC, datetime
from importlib import metadata
from importlib.resources import files
from itertools import count
from pathlib import Path
from typing import Any

from jinja2 import Environment, StrictUndefined

from calts_bench.jobs.selfcheck.results import CheckedValue, Group
from calts_bench.output.junit import Case
from calts_bench.version import VERSION

FORMAT_VERSION = 1
_LIBRARIES = ("numpy", "scipy", "pymininec")
_DECIMALS = {"dB": 4, "mm": 2, "MHz": 3, "%": 3}
_FAILURES_LISTED = 10


def describe(groups: Sequence[Group]) -> dict[str, Any]:
    """The document behind both the sheet and `--json`."""
    return {
        "format": FORMAT_VERSION,
        "verdict": "pass" if groups and all(group.status == "pass" for group in groups) else "fail",
        "checked_utc": datetime.now(UTC).isoformat(timespec="seconds"),
        "computer": platform.node(),
        "system": platform.platform(),
        "versions": {"calts-bench": VERSION, "Python": platform.python_version()}
        | {library: _installed_version(library) for library in _LIBRARIES},
        "theory_sha256": _theory_fingerprint(),
        "groups": [
            {
                "title": group.title,
                "note": group.note,
                "status": group.status,
                "error": group.error,
                "largest": [_row(check) for check in _largest_differences(group)],
                "checks": [_row(check) for check in group.checks],
            }
            for group in groups
        ],
    }


def write_sheet(document: dict[str, Any], folder: Path) -> Path:
    """A self-contained page under a dated name. An earlier sheet is never replaced."""
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["figure"] = _figure
    template = (
        files("calts_bench.jobs.selfcheck").joinpath("verification.html.j2").read_text(encoding="utf-8")
    )
    checked = datetime.fromisoformat(document["checked_utc"])
    page = environment.from_string(template).render(document, checked=checked)
    stem = f"verification-{checked:%Y-%m-%d-%H%M%S}"
    paths = (folder / (f"{stem}.html" if copy == 1 else f"{stem}-{copy}.html") for copy in count(1))
    path = next(path for path in paths if not path.exists())
    with path.open("x", encoding="utf-8") as file:
        file.write(page)
    return path


def summary(groups: Sequence[Group]) -> str:
    lines = []
    for group in groups:
        failed = [check for check in group.checks if check.status != "pass"]
        passed = len(group.checks) - len(failed)
        lines.append(
            f"{group.status.upper()}  {group.title}: {passed} of {len(group.checks)} within tolerance"
        )
        lines += [
            f"      {check.point}, {check.quantity}: {_detail(check)}" for check in failed[:_FAILURES_LISTED]
        ]
        if len(failed) > _FAILURES_LISTED:
            lines.append(f"      and {len(failed) - _FAILURES_LISTED} more on the sheet")
        if group.error:
            lines.append(f"      Stopped by {group.error}")
    return "\n".join(lines)


def junit_cases(groups: Sequence[Group]) -> list[Case]:
    cases = []
    for group in groups:
        cases += [Case(f"{group.title}: {c.point}, {c.quantity}", c.status, _detail(c)) for c in group.checks]
        if group.error:
            cases.append(Case(group.title, "fail", group.error))
    return cases


def _row(check: CheckedValue) -> dict[str, Any]:
    numbers = {name: getattr(check, name) for name in ("reference", "calculated", "difference", "tolerance")}
    return {
        "point": check.point,
        "quantity": check.quantity,
        "unit": check.unit,
        **{name: value if math.isfinite(value) else None for name, value in numbers.items()},
        "status": check.status,
    }


def _largest_differences(group: Group) -> list[CheckedValue]:
    """For each quantity, the check that uses most of its tolerance."""
    ranked = sorted(group.checks, key=lambda c: (c.status != "pass", abs(c.difference) / c.tolerance))
    largest = {check.quantity: check for check in ranked}
    return [largest[quantity] for quantity in dict.fromkeys(check.quantity for check in group.checks)]


def _detail(check: CheckedValue) -> str:
    calculated, reference = _figure(check.calculated, check.unit), _figure(check.reference, check.unit)
    return f"{calculated} {check.unit}, expected {reference} ± {check.tolerance:.3g} {check.unit}"


def _figure(value: float | None, unit: str, sign: str = "") -> str:
    return "not finite" if value is None else f"{value:{sign}z.{_DECIMALS[unit]}f}"


def _installed_version(library: str) -> str:
    try:
        return metadata.version(library)
    except metadata.PackageNotFoundError:
        return "not installed"


def _theory_fingerprint() -> str:
    """Of the theory's code and tables, so that a changed copy cannot pass for the verified one."""
    folders = (files("calts_bench.theory"), files("calts_bench.jobs.selfcheck"))
    parts = [
        entry for folder in folders for entry in folder.iterdir() if entry.name.endswith((".py", ".csv"))
    ]
    digest = hashlib.sha256()
    for entry in sorted([*parts, files("calts_bench.basics") / "standard.py"], key=lambda entry: entry.name):
        digest.update(entry.name.encode() + entry.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()
