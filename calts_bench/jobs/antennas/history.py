"""Finds each antenna's last calibration among the site's runs."""

from contextlib import suppress
from datetime import date
from pathlib import Path

from calts_bench.analysis.curves import Curve
from calts_bench.jobs.antennas.outcome import KIND
from calts_bench.jobs.antennas.results import evaluate_record
from calts_bench.jobs.status.archive import READING_ERRORS, find_runs
from calts_bench.record.replay import read_record
from calts_bench.record.revisions import run_identifier
from calts_bench.settings.site_uses import Calibration


def last_calibrations(
    runs: Path, settings: Calibration, before: tuple[date, str], *, simulated: bool
) -> list[Curve | None]:
    """The newest complete one that names its serial number. `before` is a day and a journal's first time."""
    earlier = []
    if runs.is_dir() and any(label.serial_number for label in settings.labels):
        for entry in find_runs(runs)[0]:
            if entry.kind == KIND and entry.started != before[1] and not entry.dismissed:
                with suppress(*READING_ERRORS):
                    record = read_record(entry.folder)
                    then = evaluate_record(record)
                    alike = (then.simulated, then.settings.polarisation) == (simulated, settings.polarisation)
                    if alike and then.verdict == "pass" and then.days and not then.assumed:
                        earlier.append(((then.days[-1], entry.started), run_identifier(record), then))
    earlier.sort(key=lambda one: one[0], reverse=True)
    return [
        next(
            (
                old.curve(f"the calibration of {when[0]} ({identifier})")
                for when, identifier, then in earlier
                for old in then.antennas
                if when < before and old.label.is_same(label)
            ),
            None,
        )
        for label in settings.labels
    ]
