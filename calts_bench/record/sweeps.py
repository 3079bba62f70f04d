"""What a survey or a monitoring run adds to a journal."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from calts_bench.analysis.traces import Trace
from calts_bench.record.events import Event
from calts_bench.record.replay import Record

# An ambient that misses the middle pass is unlikely to meet both of the others.
Pass = Literal["first", "background", "second"]
PASSES: tuple[Pass, ...] = ("first", "background", "second")


@dataclass(frozen=True)
class SweepStarted(Event):
    """The passes over one band. Its `seq` is its number."""

    TYPE = "sweep_started"
    tuned_mhz: float
    rx_height_m: float
    points: int
    level_dbm: float
    settings: dict[str, float | None]  # As read back.


@dataclass(frozen=True)
class SweepReading(Event):
    """One stepped reading, or one VNA sweep, of one of PASSES."""

    TYPE = "sweep_reading"
    sweep: int
    phase: Pass
    frequencies_mhz: list[float]
    values_dbm: list[float]


@dataclass(frozen=True)
class SweepEnded(Event):
    """All passes were made, with the settings unchanged."""

    TYPE = "sweep_ended"
    sweep: int


def recorded_traces(record: Record) -> list[Trace]:
    ended = {end.sweep for end in record.of(SweepEnded)}
    readings = record.of(SweepReading)
    traces = []
    for sweep in record.of(SweepStarted):
        if sweep.seq in ended:
            passes = [
                [one for one in readings if (one.sweep, one.phase) == (sweep.seq, name)] for name in PASSES
            ]
            frequency_mhz = np.array([mhz for one in passes[0] for mhz in one.frequencies_mhz])
            first_db, background_db, second_db = (
                np.array([dbm for one in made for dbm in one.values_dbm]) - sweep.level_dbm for made in passes
            )
            # Saved sweeps may have only the first pass.
            background_db = background_db if background_db.size else np.full_like(first_db, np.nan)
            second_db = second_db if second_db.size else first_db
            traces.append(
                Trace(sweep.tuned_mhz, sweep.rx_height_m, frequency_mhz, first_db, background_db, second_db)
            )
    return traces
