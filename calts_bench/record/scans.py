"""A scan's readings, as the journal holds them."""

from collections.abc import Iterable

from calts_bench.analysis.nullfit import Trace
from calts_bench.analysis.scan_readings import ScanReadings, Stretch, noise_dbm
from calts_bench.basics.scan_axes import asymmetry
from calts_bench.record.events import ScanReading, ScanStarted
from calts_bench.record.replay import Record


def joined(entries: Iterable[ScanReading]) -> Trace:
    pairs = [pair for entry in entries for pair in zip(entry.positions, entry.values_dbm, strict=True)]
    return Trace([position for position, _ in pairs], [value_dbm for _, value_dbm in pairs])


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
