"""Criteria (7) and (8): the height and frequency scans."""

from collections.abc import Sequence
from dataclasses import replace

from calts_bench.basics import standard
from calts_bench.basics.names import ScanKind
from calts_bench.basics.scan_axes import AXES
from calts_bench.basics.verdicts import judge
from calts_bench.errors import InputError
from calts_bench.jobs.validation.results import history
from calts_bench.jobs.validation.results.conformity import same_setup
from calts_bench.jobs.validation.results.criteria import total_uncertainty
from calts_bench.jobs.validation.results.expectation import actual_setup, expected_null
from calts_bench.jobs.validation.results.model import PointResult, ScanResult
from calts_bench.jobs.validation.results.points import on_frequency
from calts_bench.jobs.validation.results.scan_nulls import located, planned_scan
from calts_bench.record.events import ScanEnded, ScanStarted
from calts_bench.record.replay import Record
from calts_bench.record.typed_events import TypedScan
from calts_bench.settings.bench import Bench


def recorded_scans(record: Record) -> list[ScanResult]:
    bench = record.bench
    ended = {event.scan for event in record.of(ScanEnded)}
    scans = []
    for nominal_mhz in standard.SCAN_FREQUENCIES_MHZ:
        begun = [scan for scan in record.of(ScanStarted) if scan.nominal_mhz == nominal_mhz]
        goes = [judged(bench, located(record, scan)) for scan in begun if scan.seq in ended]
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


def typed_scans(bench: Bench, rows: Sequence[TypedScan], points: Sequence[PointResult]) -> list[ScanResult]:
    """One whole set of three is needed, and any further scan must pass too."""
    scans: list[ScanResult] = []
    found: dict[ScanKind, set[float]] = {kind: set() for kind in AXES}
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
