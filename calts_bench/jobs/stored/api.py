"""`evaluate`, `resume`, `report`, `dismiss` and `demo`: each serves every kind of run, by its description."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rich.console import Console

from calts_bench.basics.options import (
    AnyPath,
    Frequencies,
    Quantity,
    as_path,
    checked_reason,
    frequency_list_mhz,
    one_of,
)
from calts_bench.basics.verdicts import Verdict
from calts_bench.errors import CaltsError, InputError
from calts_bench.jobs.common.description import AnyBench, start
from calts_bench.jobs.common.documents import issue, with_documents, with_warnings
from calts_bench.jobs.stored.kinds import conclude, kind_named, kind_of
from calts_bench.jobs.table import DEMOS
from calts_bench.jobs.validation.typed import evaluate_readings
from calts_bench.output.documents.issuing import Request
from calts_bench.output.junit import Case
from calts_bench.procedures.operator import Controls, Operator
from calts_bench.readers.choices import Choices, Columns
from calts_bench.record.details import EXAMPLE_SITE_OPTION
from calts_bench.record.dismissal import check_not_dismissed, dismissal_of
from calts_bench.record.events.repeats import Dismissed
from calts_bench.record.folder import run_folder
from calts_bench.record.journal import reopened_journal
from calts_bench.record.locks import run_lock
from calts_bench.record.replay import read_record
from calts_bench.runner.engine import Run
from calts_bench.runner.outcome import Result, Written, save_results
from calts_bench.runner.resume import Redo, continue_run
from calts_bench.runner.salvage import safe_if_refused
from calts_bench.runner.simulated_operator import AutomaticOperator
from calts_bench.runner.simulation import DEMO_OPTION, simulated_bench
from calts_bench.settings.procedure import procedure_changes


def evaluate(
    folder: AnyPath,
    *,
    height_scans: AnyPath | None = None,
    frequency_scans: AnyPath | None = None,
    bench: AnyBench | None = None,
    out: AnyPath | None = None,
    column: Columns | None = None,
    encoding: str | None = None,
    because: str = "",
    refresh: bool = False,
) -> Run:
    """The verdict on a recorded run, from its journal alone; or on a table of typed readings.

    Of a recorded run nothing is written, unless `refresh` asks for its derived files to be renewed.
    """
    source, choices = run_folder(folder), Choices.given(column, encoding)
    if not source.is_dir():
        return evaluate_readings(
            source,
            height_scans=height_scans,
            frequency_scans=frequency_scans,
            bench=bench,
            out=out,
            columns=choices.columns,
            encoding=choices.encoding,
            because=because,
        )
    if height_scans or frequency_scans or bench or out or column or encoding or because:
        raise InputError(
            f"{source}: a run is judged from its journal alone. Leave out --height-scans, "
            "--frequency-scans, --bench, --out, --column, --encoding and --because; they are for "
            "typed readings."
        )
    record = read_record(source)
    run = Run(record, conclude(record))
    if refresh:
        with suppress(CaltsError, OSError), run_lock(source):  # It may be in use, or read-only.
            if len(read_record(source).entries) == len(record.entries):
                save_results(record, run.outcome)
    return with_warnings(run)


def resume(
    folder: AnyPath,
    operator: Operator | None = None,
    *,
    redo: Frequencies | None = None,
    because: str = "",
    bench: AnyPath | None = None,
    accept_changes: bool = False,
    antenna_length: Quantity | None = None,
    warm: bool = False,
    controls: Controls | None = None,
    redo_mhz: Collection[float] = (),
    bench_file: AnyPath | None = None,
) -> Run:
    """Finished points are kept. Whatever is refused, RF is turned off and the mast stopped first.

    `redo_mhz` and `bench_file` are the first names of `redo` and `bench`.
    """
    folder, path = run_folder(folder), as_path(bench or bench_file)
    with safe_if_refused(folder, path), reopened_journal(folder) as journal:
        kind = kind_of(journal.record)
        check_not_dismissed(journal.record)
        asked = Redo([*frequency_list_mhz("--redo", redo), *redo_mhz], because)
        run = continue_run(
            journal,
            kind.conclude,
            kind.continuation(journal.record, asked),
            operator or AutomaticOperator(),
            bench_file=path,
            accept_changes=accept_changes,
            antenna_length=antenna_length,
            warm=warm,
            controls=controls,
        )
    return with_documents(run, kind)


def report(
    folder: AnyPath,
    *,
    details: AnyPath | None = None,
    encoding: str | None = None,
    survey: AnyPath | None = None,
    draft: bool = False,
    because: str = "",
    site_runs: AnyPath | None = None,
) -> Result:
    """Write a run's report or certificates. The exit code is 0 once that is done, whatever the verdict."""
    folder, reason = run_folder(folder), checked_reason(because)
    request = Request(as_path(details), encoding or "", as_path(survey), draft, reason, as_path(site_runs))
    done = issue(folder, kind_of(read_record(folder)), request)
    return Result(done, Written(warnings=done.warnings), own_exit_code=0)


def dismiss(folder: AnyPath, *, because: str = "", undo: bool = False) -> Result:
    """Set a mistaken run aside, or take that back. Nothing is deleted, and the site log names it."""
    folder, reason = run_folder(folder), checked_reason(because)
    if not (reason or undo):
        raise InputError(
            '--because: say why the run is mistaken, as in --because "Vs was mistyped at 100 MHz".'
        )
    with reopened_journal(folder) as journal:
        record = journal.record
        if undo and not dismissal_of(record):
            raise InputError(f"{folder}: this run is not dismissed, so there is nothing to undo.")
        if undo or reason != dismissal_of(record):
            journal.write(Dismissed(reason, undo))
        outcome = conclude(record)
        save_results(record, outcome)
    return Result(
        _Dismissal(folder, dismissal_of(record), outcome.verdict, outcome.simulated), own_exit_code=0
    )


@dataclass(frozen=True)
class _Dismissal:
    folder: Path
    because: str  # Blank once it is undone.
    verdict: Verdict  # The run's own, which stays as it is.
    simulated: bool

    def to_json(self) -> dict[str, Any]:
        return {**vars(self), "folder": str(self.folder), "dismissed": bool(self.because)}

    def show(self, console: Console) -> None:
        if not self.because:
            console.print(f"This run counts again: {self.folder}", soft_wrap=True)
            return
        console.print(
            "The run no longer counts. The site's status and later reports name it, with your reason."
        )
        console.print(f'To take this back: calts-bench dismiss "{self.folder}" --undo', soft_wrap=True)

    def cases(self) -> list[Case]:
        return []


def demo(
    job: str = "validation",
    operator: Operator | None = None,
    out: AnyPath | None = None,
    *,
    scenario: str = "ideal",
    seed: int = 0,
    scan: str | None = None,
    group: int | str | None = None,
    reference: str | None = None,
    controls: Controls | None = None,
) -> Run:
    """A whole job on a simulated site, with its documents."""
    kind = kind_named(one_of("demo", job, *DEMOS))
    if not (kind and (shown := kind.demo)):
        raise InputError(f"demo: there is none for {job}.")
    changes = procedure_changes(scan=scan, group=group, reference=reference)
    if set(changes) - set(shown.options):
        raise InputError("--scan and --reference are for a validation. Leave them out.")
    settings = {shown.table: {**shown.settings, **changes}}
    recipe: dict[str, Any] = {"scenario": scenario, "seed": seed, **shown.instruments, "settings": settings}
    with simulated_bench(**recipe) as simulation:
        work = shown.job(simulation.bench, {DEMO_OPTION: recipe, EXAMPLE_SITE_OPTION: True})
        run = start(work, operator, out, controls)
    return with_documents(run, kind)


def is_demo(folder: Path, bench_file: Path | None = None) -> bool:
    """A run that cannot be read may have left RF on, so the bench is made safe before it is refused."""
    with safe_if_refused(run_folder(folder), bench_file):
        return DEMO_OPTION in read_record(run_folder(folder)).header.options
