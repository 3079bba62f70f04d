"""Evaluates or resumes a stored run of any kind."""

from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

from calts_bench.errors import CaltsError, InputError
from calts_bench.jobs.table import JOBS, StoredKind
from calts_bench.procedures.operator import Controls, Operator
from calts_bench.record.journal import reopened_journal
from calts_bench.record.locks import run_lock
from calts_bench.record.replay import Record, read_record
from calts_bench.runner.engine import Run
from calts_bench.runner.outcome import Outcome, save_results
from calts_bench.runner.resume import Redo, continue_run
from calts_bench.runner.salvage import safe_if_refused


def kind_of(record: Record) -> StoredKind:
    for kinds in JOBS.values():
        for kind in kinds:
            if kind.name == record.header.kind:
                return kind
    raise InputError(f"{record.folder}: a {record.header.kind!r} run needs a newer calts-bench.")


def conclude(record: Record) -> Outcome:
    return kind_of(record).conclude(record)


def evaluate(folder: Path | str) -> Run:
    """The verdict on a recorded run, from its journal alone. Nothing is written."""
    record = read_record(folder)
    return Run(record, conclude(record))


def refreshed(folder: Path) -> Run:
    """As `evaluate`, and the derived files are rewritten unless the run is in use or read-only."""
    run = evaluate(folder)
    with suppress(CaltsError, OSError), run_lock(folder):
        if len(read_record(folder).entries) == len(run.record.entries):
            save_results(run.record, run.outcome)
    return run


def resume(
    folder: Path | str,
    operator: Operator,
    *,
    redo_mhz: Collection[float] = (),
    because: str = "",
    bench_file: Path | None = None,
    accept_changes: bool = False,
    warm: bool = False,
    controls: Controls | None = None,
) -> Run:
    """Finished points are kept. Whatever is refused, RF is turned off and the mast stopped first."""
    with safe_if_refused(Path(folder), bench_file), reopened_journal(Path(folder)) as journal:
        kind = kind_of(journal.record)
        return continue_run(
            journal,
            kind.conclude,
            kind.continuation(journal.record, Redo(redo_mhz, because)),
            operator,
            bench_file=bench_file,
            accept_changes=accept_changes,
            warm=warm,
            controls=controls,
        )


def can_resume(record: Record) -> bool:
    return kind_of(record).continuation(record, Redo()) is not None
