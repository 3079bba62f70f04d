"""Makes a run of what was read from files, so that it is judged and stored like a measured one."""

from collections.abc import Sequence
from pathlib import Path

from calts_bench.record.events.run import Event, RunStarted
from calts_bench.record.folder import check_unused
from calts_bench.record.journal import Journal, new_journal
from calts_bench.runner.engine import Run, concluded
from calts_bench.runner.outcome import Conclude


def recorded(header: RunStarted, rows: Sequence[Event], conclude: Conclude, out: Path | None) -> Run:
    """Only `out` stores it."""
    check_unused(out)
    # In memory first, so that a wrong row leaves no half-made run behind.
    trial = Journal()
    for event in (header, *rows):
        trial.write(event)
    run = concluded(trial.record, conclude)
    if not out:
        return run
    with new_journal(out, header) as journal:
        for event in rows:
            journal.write(event)
        return concluded(journal.record, conclude)
