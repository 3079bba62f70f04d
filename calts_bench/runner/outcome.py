"""What a job makes of a journal, and the files derived from that."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol, runtime_checkable

from calts_bench.basics.verdicts import Verdict
from calts_bench.output.junit import Case
from calts_bench.record.accounts import accounts_of
from calts_bench.record.folder import write_file
from calts_bench.record.replay import Record, journal_sha256

if TYPE_CHECKING:
    from rich.console import Console

RESULTS_NAME = "results.json"
RESULTS_FORMAT = 1


class Outcome(Protocol):
    @property
    def verdict(self) -> Verdict: ...

    @property
    def simulated(self) -> bool: ...

    def to_json(self) -> dict[str, Any]:
        """Includes `verdict` and `simulated`."""

    def show(self, console: "Console") -> None: ...

    def cases(self) -> list[Case]: ...

    def save(self, folder: Path) -> None:
        """Write the derived files other than results.json."""


@runtime_checkable
class HasBriefForm(Protocol):
    def show_briefly(self, console: "Console") -> None: ...


Conclude = Callable[[Record], Outcome]  # A pure function of the journal.


def results_document(record: Record, outcome: Outcome) -> dict[str, Any]:
    document = {"format": RESULTS_FORMAT, "kind": record.header.kind, **outcome.to_json()}
    if accounts := accounts_of(record):
        document["files"] = [account.to_json() for account in accounts]
    if record.folder:
        document["journal_sha256"] = journal_sha256(record.folder)
    return document


def save_results(record: Record, outcome: Outcome) -> None:
    """A record that is only in memory has no files."""
    if record.folder is None:
        return
    document = results_document(record, outcome)
    write_file(record.folder / RESULTS_NAME, json.dumps(document, indent=2, allow_nan=False) + "\n")
    outcome.save(record.folder)
