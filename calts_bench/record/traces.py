"""The readings of a sweep or a null scan, as arrays."""

from collections.abc import Iterable

import numpy as np

from calts_bench.analysis import nullfit
from calts_bench.analysis.scan_readings import ScanReadings, Stretch, noise_dbm
from calts_bench.analysis.traces import Trace
from calts_bench.basics.scan_axes import asymmetry
from calts_bench.record.events.sweeps import PASSES, SweepEnded, SweepReading, SweepStarted
from calts_bench.record.events.validation import ScanReading, ScanStarted
from calts_bench.record.replay import Record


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


def joined(entries: Iterable[ScanReading]) -> nullfit.Trace:
    pairs = [pair for entry in entries for pair in zip(entry.positions, entry.values_dbm, strict=True)]
    return nullfit.Trace([position for position, _ in pairs], [value_dbm for _, value_dbm in pairs])


def recorded_readings(record: Record, scan: ScanStarted) -> ScanReadings:
    """The scan's background must have been read."""
    entries = [entry for entry in record.of(ScanReading) if entry.scan == scan.seq]
    last = max(entry.fine_pass for entry in entries)
    background = joined(entry for entry in entries if (entry.phase, entry.fine_pass) == ("background", 0))
    near_dip = joined(entry for entry in entries if (entry.phase, entry.fine_pass) == ("background", last))
    coarse = joined(entry for entry in entries if entry.phase == "coarse")
    fine = joined(entry for entry in entries if (entry.phase, entry.fine_pass) == ("fine", last))
    noise = noise_dbm(background)
    return ScanReadings(
        Stretch(coarse.smoothed(), background, noise),
        Stretch(fine, near_dip if near_dip.positions else background, noise),
        asymmetry(scan.kind, scan.tuned_mhz),
        by_hand=scan.by_hand,
        interleaved=scan.kind == "frequency",
    )
