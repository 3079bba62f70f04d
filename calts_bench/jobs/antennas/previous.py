"""An antenna's last calibration, and how its factors have changed since."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from calts_bench.analysis.curves import Curve
from calts_bench.jobs.antennas.results import CalibratedAntenna, Results, evaluate_record
from calts_bench.jobs.status.archive import READING_ERRORS, find_runs
from calts_bench.record.events.height_scan import PreviousFound
from calts_bench.record.replay import Record, read_record
from calts_bench.record.revisions import run_identifier

PREVIOUS_OPTION = "previous"  # The curves of files that the user named, in the antennas' order.


@dataclass(frozen=True)
class Change:
    frequency_mhz: float
    change_db: float
    allowed_db: float  # Both uncertainties combined; this one's alone where the earlier is not known.

    @property
    def is_notable(self) -> bool:
        return abs(self.change_db) > self.allowed_db


def previous_curve(record: Record, antenna: CalibratedAntenna) -> Curve | None:
    named = record.header.options.get(PREVIOUS_OPTION, [])
    found = [event.curve for event in record.of(PreviousFound) if event.antenna == antenna.number]
    stored = named[antenna.number - 1 : antenna.number] or found[-1:]
    return Curve.from_json(stored[0]) if stored else None


def changes_since(previous: Curve, antenna: CalibratedAntenna) -> list[Change]:
    return [
        Change(
            point.frequency_mhz,
            point.af_db_per_m - then_db,
            math.hypot(point.uncertainty_db, previous.uncertainty_at(point.frequency_mhz) or 0.0),
        )
        for point in antenna.points
        if (then_db := previous.at(point.frequency_mhz)) is not None
    ]


def find_previous(runs: Path, record: Record, results: Results) -> Iterator[PreviousFound]:
    """For each antenna, the newest complete calibration before this one that names its serial number."""
    if not (runs.is_dir() and results.days and any(one.label.serial_number for one in results.antennas)):
        return
    earlier = []
    for entry in find_runs(runs)[0]:
        if entry.kind == record.header.kind and entry.started != record.header.time:
            with suppress(*READING_ERRORS):
                other = read_record(entry.folder)
                then = evaluate_record(other)
                alike = (then.simulated, then.settings.polarisation) == (
                    results.simulated,
                    results.settings.polarisation,
                )
                if alike and then.verdict == "pass" and then.days:
                    earlier.append(((then.days[-1], entry.started), run_identifier(other), then))
    earlier = sorted(
        (one for one in earlier if one[0] < (results.days[-1], record.header.time)), key=lambda one: one[0]
    )
    for antenna in results.antennas:
        curves = [
            old.curve(f"the calibration of {when[0]} ({identifier})")
            for when, identifier, then in earlier
            for old in then.antennas
            if old.label.is_same(antenna.label)
        ]
        if curves:
            yield PreviousFound(antenna.number, curves[-1].to_json())
