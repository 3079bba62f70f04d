"""Criteria (7) and (8): the height and frequency scans."""

import math
from collections.abc import Sequence
from dataclasses import replace

from calts_bench import standard
from calts_bench.errors import InputError
from calts_bench.evaluation import history
from calts_bench.evaluation.conformity import other_height, same_setup
from calts_bench.evaluation.criteria import judge, total_uncertainty
from calts_bench.evaluation.expectation import actual_setup, expected_null
from calts_bench.evaluation.points import on_frequency
from calts_bench.evaluation.results import PointResult, ScanResult
from calts_bench.nullfit import Trace, fit_null
from calts_bench.record.events import ScanEnded, ScanReading, ScanStarted, TypedScan
from calts_bench.record.reading import Record
from calts_bench.scan_axes import AXES, asymmetry
from calts_bench.settings.bench import Bench
from calts_bench.theory.budget import RECTANGULAR_TO_95

NO_NULL = "No sharp null was found in the range of the scan"


def planned_scan(kind: str, nominal_mhz: float) -> ScanResult:
    height_m = standard.FREQUENCY_SCAN_RX_HEIGHT_M.get(nominal_mhz) if kind == "frequency" else None
    return ScanResult(kind, nominal_mhz, nominal_mhz, nominal_mhz, rx_height_m=height_m)


def scan_trace(record: Record, number: int, phase: str) -> Trace:
    readings = [entry for entry in record.of(ScanReading) if entry.scan == number and entry.phase == phase]
    return Trace(
        [position for entry in readings for position in entry.positions],
        [value_dbm for entry in readings for value_dbm in entry.values_dbm],
    )


def recorded_scans(record: Record) -> list[ScanResult]:
    bench = record.bench
    ended = {event.scan for event in record.of(ScanEnded)}
    scans = []
    for nominal_mhz in standard.SCAN_FREQUENCIES_MHZ:
        begun = [scan for scan in record.of(ScanStarted) if scan.nominal_mhz == nominal_mhz]
        goes = [judged(bench, _located(record, scan)) for scan in begun if scan.seq in ended]
        # Beginning the scan again doubts the earlier one, just as a redo does.
        doubted_before = max(history.redo_seq(record, nominal_mhz), begun[-1].seq - 1 if begun else 0)
        index = history.standing([(go.number or 0, go.status) for go in goes], doubted_before)
        if index is not None:
            scan = replace(goes[index], pending=(goes[index].number or 0) <= doubted_before)
        elif goes and (goes[-1].number or 0) > doubted_before:
            scan = goes[-1]
        else:
            scan = judged(bench, planned_scan(bench.procedure.scan, nominal_mhz))
        earlier = [
            f"An earlier scan failed with a null at {go.measured:.4g} {go.unit}; it stays on record"
            for go in goes
            if go.status == "fail" and go.number != scan.number
        ]
        scans.append(replace(scan, notes=(*scan.notes, *earlier)))
    return scans


def _located(record: Record, started: ScanStarted) -> ScanResult:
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


def typed_scans(bench: Bench, rows: Sequence[TypedScan], points: Sequence[PointResult]) -> list[ScanResult]:
    """One whole set of three is needed, and any further scan must pass too."""
    scans: list[ScanResult] = []
    found: dict[str, set[float]] = {kind: set() for kind in AXES}
    for row in rows:
        nominal_mhz = _planned_mhz(row, points)
        if nominal_mhz in found[row.kind]:
            raise InputError(f"{row.place}: a second {row.kind} scan for {nominal_mhz:g} MHz. Keep one.")
        found[row.kind] |= {nominal_mhz} if nominal_mhz else set()
        scan = ScanResult(
            row.kind,
            nominal_mhz or row.tuned_mhz,
            row.tuned_mhz,
            row.tuned_mhz,
            measured=row.null,
            null_uncertainty=row.uncertainty,
            rx_height_m=row.rx_height_m,
        )
        scans.append(judged(bench, scan, planned=nominal_mhz is not None))
    kind = max(found, key=lambda kind: (len(found[kind]), kind == bench.procedure.scan))
    scans += [
        judged(bench, planned_scan(kind, mhz))
        for mhz in standard.SCAN_FREQUENCIES_MHZ
        if mhz not in found[kind]
    ]
    return sorted(scans, key=lambda scan: scan.nominal_mhz)


def _planned_mhz(row: TypedScan, points: Sequence[PointResult]) -> float | None:
    for nominal_mhz, height_m in standard.FREQUENCY_SCAN_RX_HEIGHT_M.items():
        used_mhz = [
            nominal_mhz,
            *(point.frequency_mhz for point in points if point.nominal_mhz == nominal_mhz),
        ]
        if any(on_frequency(row.tuned_mhz, mhz) for mhz in used_mhz):
            return nominal_mhz if row.rx_height_m is None or same_setup(row.rx_height_m, height_m) else None
    return None


def judged(bench: Bench, scan: ScanResult, *, planned: bool = True) -> ScanResult:
    nominal_height_m = planned_scan(scan.kind, scan.nominal_mhz).rx_height_m if planned else None
    height_m = scan.rx_height_m or standard.HEIGHT_SCAN_START_M
    try:
        setup = actual_setup(bench, scan.nominal_mhz, scan.tuned_mhz, scan.frequency_mhz, height_m)
        expected = expected_null(bench, setup, scan.kind, nominal_height_m)
    except InputError as error:
        return replace(scan, notes=(*scan.notes, f"No theoretical value: {str(error).rstrip('.')}"))
    criteria = bench.criteria
    tolerance = criteria.height_m if scan.kind == "height" else criteria.frequency_rel * expected.value
    uncertainty = total_uncertainty(scan.null_uncertainty or 0.0, expected.uncertainty)
    limit = tolerance - uncertainty
    scan = replace(
        scan,
        theory=expected.value,
        limit=limit,
        uncertainty=uncertainty,
        tolerance_uncertainty=expected.uncertainty,
        tolerance_terms=expected.tolerance_terms,
        budget=expected.terms,
        model=expected.model,
        notes=(*scan.notes, *expected.departures, *expected.notes),
    )
    if scan.measured is None or scan.null_uncertainty is None:
        return scan
    deviation = scan.measured - expected.value
    return replace(scan, deviation=deviation, status=judge(deviation, limit), pending=False)
