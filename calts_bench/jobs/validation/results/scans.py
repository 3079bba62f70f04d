"""Criteria (7) and (8): the height and frequency scans."""

from collections.abc import Sequence
from statistics import fmean

from calts_bench.basics import standard
from calts_bench.basics.copying import replace
from calts_bench.basics.frequency_lists import on_frequency
from calts_bench.basics.names import ScanKind
from calts_bench.basics.scan_axes import AXES
from calts_bench.errors import InputError
from calts_bench.jobs.common import repeats
from calts_bench.jobs.common.repeats import Repeat
from calts_bench.jobs.validation.results import criteria, floors
from calts_bench.jobs.validation.results.conformity import same_setup
from calts_bench.jobs.validation.results.expectation import actual_setup, expected_null
from calts_bench.jobs.validation.results.model import PointResult, ScanResult, Superseded
from calts_bench.jobs.validation.results.scan_nulls import located, planned_scan
from calts_bench.record.events.validation import ScanEnded, ScanStarted, TypedScan
from calts_bench.record.replay import Record
from calts_bench.settings.bench import Bench
from calts_bench.settings.judging import Criteria


def recorded_scans(record: Record, newest: str) -> list[ScanResult]:
    return [_settled(record, nominal_mhz, newest) for nominal_mhz in standard.SCAN_FREQUENCIES_MHZ]


def _settled(record: Record, nominal_mhz: float, newest: str) -> ScanResult:
    bench = record.bench
    ended = {event.scan for event in record.of(ScanEnded)}
    begun = [scan for scan in record.of(ScanStarted) if scan.nominal_mhz == nominal_mhz]
    finished = [
        Repeat(scan.seq, scan.time, judged(bench, located(record, scan)))
        for scan in begun
        if scan.seq in ended
    ]
    measured = [repeat for repeat in finished if repeat.result.status in ("pass", "fail")]
    # Beginning the scan again doubts the earlier one, just as a redo does.
    doubted_before = max(repeats.redo_seq(record, nominal_mhz), begun[-1].seq - 1 if begun else 0)
    kept = repeats.as_first_reported(record, nominal_mhz, measured, lambda scan: scan.status == "pass")
    tally = repeats.tally(kept, repeats.causes_at(record, nominal_mhz), doubted_before, newest)
    scan = _mean(bench, tally) if tally.sitting else None
    if scan and (scan.status == "fail" or not tally.doubt):
        scan = replace(scan, pending=bool(tally.doubt))
    elif finished and finished[-1].seq > doubted_before and finished[-1] not in measured:
        scan = finished[-1].result
    else:
        scan = judged(bench, planned_scan(bench.procedure.scan, nominal_mhz))
    superseded = tuple(
        Superseded(repeat.time, repeat.result.deviation or 0.0, scan.unit, repeat.set_aside)
        for repeat in tally.superseded
        if repeat.result.status == "fail"
    )
    notes = [tally.doubt] if tally.sitting and tally.doubt else []
    notes += [
        f"An earlier scan failed by {one.deviation:+.3g} {one.unit} ({one.cause})" for one in superseded
    ]
    return replace(scan, superseded=superseded, notes=(*scan.notes, *notes))


def _mean(bench: Bench, tally: repeats.Tally[ScanResult]) -> ScanResult:
    """Of the deviations, shown at the newest scan's setting. Averaging earns no smaller uncertainty."""
    measured, newest = tally.sitting, tally.sitting[-1].result
    scan = replace(
        newest,
        averaged=(newest.deviation or 0.0,),
        counted=(measured[-1].seq,),
        oldest_reading=measured[0].time,
    )
    if (theory := newest.theory) is None or len(measured) + len(tally.earlier) == 1:
        return scan
    scan = replace(
        scan,
        fit_uncertainty=fmean(repeat.result.fit_uncertainty or 0.0 for repeat in measured),
        null_uncertainty=fmean(repeat.result.null_uncertainty or 0.0 for repeat in measured),
    )
    tolerance = _tolerance(bench.criteria, scan.kind, theory)
    mean = repeats.judge_mean(
        [repeat.result.deviation or 0.0 for repeat in measured],
        [repeat.result.deviation or 0.0 for repeat in tally.earlier],
        lambda value: judged(bench, replace(scan, measured=theory + value)),
        lambda value: criteria.surely_outside(value, tolerance, newest.uncertainty or 0.0),
    )
    return replace(
        mean.result,
        status="fail" if mean.has_got_worse else mean.result.status,
        notes=(*newest.notes, *criteria.mean_notes(mean, "scans", "+.3g", scan.unit)),
        averaged=mean.deviations,
        counted=tuple(
            repeat.seq for repeat in (*(tally.earlier[place] for place in mean.earlier), *measured)
        ),
    )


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
        expected = expected_null(bench, setup, scan.kind, nominal_height_m, extra=not planned)
    except InputError as error:
        return replace(scan, notes=(*scan.notes, f"No theoretical value: {str(error).rstrip('.')}"))
    tolerance = _tolerance(bench.criteria, scan.kind, expected.value)
    uncertainty = criteria.total_uncertainty(
        scan.null_uncertainty or 0.0, expected.uncertainty, _tolerance(Criteria(), scan.kind, expected.value)
    )
    scan = replace(
        scan,
        theory=expected.value,
        limit=tolerance - uncertainty,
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
    status = criteria.status_of(deviation, tolerance, uncertainty)
    reason = criteria.TOO_UNCERTAIN if status == "missing" else ""
    if status == "pass":
        typed = scan.number is None
        reason = floors.implausible_null(scan.kind, scan.tuned_mhz, scan.null_uncertainty) if typed else ""
        status = "missing" if reason or floors.implausible_settings(bench) else status
    notes = tuple(filter(None, (*scan.notes, reason)))
    return replace(scan, deviation=deviation, status=status, pending=status == "missing", notes=notes)


def _tolerance(allowed: Criteria, kind: ScanKind, null: float) -> float:
    return allowed.height_m if kind == "height" else allowed.frequency_rel * null
