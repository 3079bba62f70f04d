"""From a scan's readings to its null."""

import math
from functools import lru_cache

from calts_bench.analysis.nullfit import Trace
from calts_bench.analysis.scan_readings import ScanReadings
from calts_bench.basics import standard
from calts_bench.basics.copying import replace
from calts_bench.basics.names import ScanKind
from calts_bench.basics.scan_axes import AXES
from calts_bench.jobs.validation.results.conformity import other_height
from calts_bench.jobs.validation.results.model import ScanResult
from calts_bench.jobs.validation.results.scan_remedies import why_no_null
from calts_bench.record.events.validation import ScanPhase, ScanReading, ScanStarted
from calts_bench.record.replay import Record
from calts_bench.record.traces import joined, recorded_readings
from calts_bench.theory.budget import RECTANGULAR_TO_95

NO_NULL = "No sharp null was found in the range of the scan"
_null_of = lru_cache(maxsize=32)(ScanReadings.null)  # A live run asks again after every step.


def planned_scan(kind: ScanKind, nominal_mhz: float) -> ScanResult:
    height_m = standard.FREQUENCY_SCAN_RX_HEIGHT_M.get(nominal_mhz) if kind == "frequency" else None
    return ScanResult(kind, nominal_mhz, nominal_mhz, nominal_mhz, rx_height_m=height_m)


def scan_trace(record: Record, number: int, phase: ScanPhase) -> Trace:
    return joined(entry for entry in record.of(ScanReading) if (entry.scan, entry.phase) == (number, phase))


def located(record: Record, started: ScanStarted) -> ScanResult:
    """Its count of readings takes all of the background as one."""
    entries = [entry for entry in record.of(ScanReading) if entry.scan == started.seq]
    scan = ScanResult(
        started.kind,
        started.nominal_mhz,
        started.tuned_mhz,
        started.frequency_mhz,
        rx_height_m=started.rx_height_m,
        readings=1 + sum(entry.phase != "background" for entry in entries),
        number=started.seq,
    )
    if reason := other_height(
        started.rx_height_m, planned_scan(started.kind, started.nominal_mhz).rx_height_m
    ):
        return replace(scan, notes=(f"It does not count: {reason}",))
    readings = recorded_readings(record, started)
    null = _null_of(readings)
    if not null:
        return replace(scan, notes=(NO_NULL, why_no_null(readings, started.kind)))
    fit = math.hypot(null.uncertainty, AXES[started.kind].resolution / 2)
    # The budgets of (4) and (5) leave out the scanned quantity's own tolerance, so it belongs here.
    tolerances = record.bench.tolerances
    scale = tolerances.rx_height_m if started.kind == "height" else tolerances.frequency_rel * null.position
    return replace(
        scan,
        measured=null.position,
        fit_uncertainty=fit,
        null_uncertainty=math.hypot(fit, RECTANGULAR_TO_95 * scale),
        depth_db=null.depth_db,
    )
