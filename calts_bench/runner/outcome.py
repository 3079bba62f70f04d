"""What a command or a job makes of its input, and the files derived from a journal."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, Protocol, TypeVar, runtime_checkable

from calts_bench.basics.verdicts import Verdict
from calts_bench.errors import VERDICT_EXIT_CODES, CaltsError, InputError
from calts_bench.output.junit import Case
from calts_bench.output.plot_files import plots_wanted, save_plot
from calts_bench.record.accounts import accounts_of
from calts_bench.record.folder import write_file
from calts_bench.record.replay import Record, journal_sha256

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from rich.console import Console

RESULTS_NAME = "results.json"
RESULTS_FORMAT = 1

Figures = Iterator[tuple[str, "Figure"]]  # Each with its file's name.


class Judged(Protocol):
    @property
    def verdict(self) -> Verdict | None:
        """None where nothing was there to judge by."""

    @property
    def simulated(self) -> bool: ...

    def to_json(self) -> dict[str, Any]: ...


class Outcome(Judged, Protocol):
    """What the presenter can show."""

    def show(self, console: "Console") -> None: ...

    def cases(self) -> list[Case]: ...


class RunOutcome(Outcome, Protocol):
    """What a journal comes to. Its JSON includes `verdict`, `simulated` and `notes`."""

    @property
    def verdict(self) -> Verdict: ...

    def save(self, folder: Path) -> None:
        """Write the derived files other than results.json and the plots."""

    def figures(self) -> Figures: ...


@runtime_checkable
class HasBriefForm(Protocol):
    def show_briefly(self, console: "Console") -> None: ...


@runtime_checkable
class HasCache(Protocol):
    def cache(self, record: Record) -> dict[str, Any]:
        """Keys of results.json that save `status` from judging the run anew."""


class _Results(Judged, Protocol):
    @property
    def verdict(self) -> Verdict: ...


Results = TypeVar("Results", bound=_Results, covariant=True)


@dataclass(frozen=True)
class OutcomeOf(Generic[Results]):
    """For a job whose results other jobs read, and so are kept apart from how they are shown."""

    results: Results

    @property
    def verdict(self) -> Verdict:
        return self.results.verdict

    @property
    def simulated(self) -> bool:
        return self.results.simulated

    def to_json(self) -> dict[str, Any]:
        return self.results.to_json()


@dataclass(frozen=True)
class Written:
    """What a command wrote besides its results, such as a plot or a report."""

    keys: Mapping[str, Any] = field(default_factory=dict)  # They join the results.
    lines: Sequence[str] = ()
    warnings: Sequence[str] = ()


@dataclass(frozen=True)
class Result:
    """What a command that makes no run found."""

    outcome: Outcome
    written: Written = field(default_factory=Written)
    own_exit_code: int | None = None  # Where it does not follow from the verdict.

    @property
    def verdict(self) -> Verdict | None:
        return self.outcome.verdict

    @property
    def results(self) -> dict[str, Any]:
        return self.outcome.to_json() | dict(self.written.keys)

    @property
    def warnings(self) -> list[str]:
        return list(self.written.warnings)

    @property
    def exit_code(self) -> int:
        return (
            VERDICT_EXIT_CODES[self.verdict or "pass"] if self.own_exit_code is None else self.own_exit_code
        )


Conclude = Callable[[Record], RunOutcome]  # A pure function of the journal.


def default_plot(asked: object, refused: bool, name: str) -> Path | None:
    """For a command with --plot and --no-plot."""
    if asked and refused:
        raise InputError("--plot and --no-plot contradict each other. Give one.")
    return Path(name) if name and not refused else None


def plotted(draw: Callable[[], "Figure"], asked: Path | None, default: Path | None) -> Written:
    """A plot that nobody asked for must not cost the result, as it would in a read-only folder."""
    path = asked or (default if plots_wanted() else None)
    if path is None:
        return Written({"plot": None})
    try:
        save_plot(draw(), path)
    except (CaltsError, OSError) as error:
        if asked:
            raise
        return Written({"plot": None}, warnings=[f"No plot: {error} Name another place with --plot FILE."])
    return Written({"plot": str(path)}, [f"Plot: {path}"])


def results_document(record: Record, outcome: RunOutcome) -> dict[str, Any]:
    document = {"format": RESULTS_FORMAT, "kind": record.header.kind, **outcome.to_json()}
    if accounts := accounts_of(record):
        document["files"] = [account.to_json() for account in accounts]
    if record.folder:
        document["journal_sha256"] = journal_sha256(record.folder)
        document |= outcome.cache(record) if isinstance(outcome, HasCache) else {}
    return document


def save_results(record: Record, outcome: RunOutcome) -> None:
    """A record that is only in memory has no files."""
    if record.folder is None:
        return
    document = results_document(record, outcome)
    write_file(record.folder / RESULTS_NAME, json.dumps(document, indent=2, allow_nan=False) + "\n")
    outcome.save(record.folder)
    for name, figure in outcome.figures() if plots_wanted() else ():
        save_plot(figure, record.folder / name)
