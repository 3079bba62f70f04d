"""From a scan's readings to its null."""

import math
from dataclasses import replace

from calts_bench.analysis.nullfit import Trace, fit_null
from calts_bench.basics import standard
from calts_bench.basics.names import ScanKind
from calts_bench.basics.scan_axes import AXES, asymmetry
from calts_bench.jobs.validation.results.conformity import other_height
from calts_bench.jobs.validation.results.model import ScanResult
from calts_bench.record.events import ScanPhase, ScanReading, ScanStarted
from calts_bench.record.replay import Record
from calts_bench.theory.budget import RECTANGULAR_TO_95

NO_NULL = "No sharp null was found in the range of the scan"


def planned_scan(kind: ScanKind, nominal_mhz: float) -> ScanResult:
    height_m = standard.FREQUENCY_SCAN_RX_HEIGHT_M.get(nominal_mhz) if kind == "frequency" else None
    return ScanResult(kind, nominal_mhz, nominal_mhz, nominal_mhz, rx_height_m=height_m)


def scan_trace(record: Record, number: int, phase: ScanPhase) -> Trace:
    readings = [entry for entry in record.of(ScanReading) if entry.scan == number and entry.phase == phase]
    return Trace(
        [position for entry in readings for position in entry.positions],
        [value_dbm for entry in readings for value_dbm in entry.values_dbm],
    )


def located(record: Record, started: ScanStarted) -> ScanResult:
    scan = ScanResult(
        started.kind,
        started.nominal_mhz,
        started.tuned_mhz,
        started.frequency_mhz,
        rx_height_m=started.rx_height_m,
        readings=sum(entry.scan == started.seq for entry in record.of(ScanReading)),
        number=started.seq,
    )
    if reason := other_height(
        started.rx_height_m, planned_scan(started.kind, started.nominal_mhz).rx_height_m
    ):
        return replace(scan, notes=(f"It does not count: {reason}",))
    background, coarse, fine = (
        scan_trace(record, started.seq, phase) for phase in ("background", "coarse", "fine")
    )
    null = fit_null(coarse, fine, background.values_dbm[0], asymmetry(started.kind, started.tuned_mhz))
    if not null:
        return replace(scan, notes=(NO_NULL,))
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
