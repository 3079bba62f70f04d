"""Each kind of run has a module with `conclude(record) -> Outcome`, a pure function of the journal."""

import importlib
import json
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from calts_bench.errors import InputError
from calts_bench.record.folder import write_file
from calts_bench.record.reading import Record, journal_sha256
from calts_bench.report.junit import Case

if TYPE_CHECKING:
    from rich.console import Console

RESULTS_NAME = "results.json"
RESULTS_FORMAT = 1

_MODULES = {
    "validation": "calts_bench.campaign.validation_outcome",
    "balun": "calts_bench.campaign.balun_outcome",
    "bur": "calts_bench.campaign.balun_bur",
    "survey": "calts_bench.upkeep.survey",
    "monitor": "calts_bench.upkeep.monitor",
}


class Outcome(Protocol):
    @property
    def verdict(self) -> str:
        """pass, fail or incomplete."""

    @property
    def simulated(self) -> bool: ...

    def to_json(self) -> dict[str, Any]:
        """Includes `verdict` and `simulated`."""

    def show(self, console: "Console") -> None: ...

    def cases(self) -> list[Case]: ...

    def save(self, folder: Path) -> None:
        """Write the derived files other than results.json."""


def conclude(record: Record) -> Outcome:
    kind = record.header.kind
    if kind not in _MODULES:
        raise InputError(f"{record.folder}: a {kind!r} run needs a newer calts-bench.")
    outcome: Outcome = importlib.import_module(_MODULES[kind]).conclude(record)
    return outcome


def results_document(record: Record, outcome: Outcome) -> dict[str, Any]:
    document = {"format": RESULTS_FORMAT, "kind": record.header.kind, **outcome.to_json()}
    if record.folder:
        document["journal_sha256"] = journal_sha256(record.folder)
    return document


def save_results(record: Record, outcome: Outcome) -> None:
    assert record.folder is not None
    document = results_document(record, outcome)
    write_file(record.folder / RESULTS_NAME, json.dumps(document, indent=2, allow_nan=False) + "\n")
    outcome.save(record.folder)
