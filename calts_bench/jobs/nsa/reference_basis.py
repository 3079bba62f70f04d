"""A run of the same antennas on the CALTS, in place of their factors, and whether it may be relied on."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date
from pathlib import Path

from calts_bench.analysis.curves import Curve
from calts_bench.errors import InputError
from calts_bench.jobs.common.height_scan.documents import ASSUMED_OPTION
from calts_bench.jobs.nsa.basis import OLDEST_BASIS, SCAN_TOLERANCE_M, Basis, stance_of
from calts_bench.jobs.nsa.outcome import KIND
from calts_bench.jobs.nsa.plan import pair_of
from calts_bench.jobs.nsa.results import Results, evaluate_record
from calts_bench.jobs.status.standing import check_site
from calts_bench.output.documents.instrument_list import calibration_notes, instrument_gaps, instruments_of
from calts_bench.procedures.height_scan.plan import ScanPlan
from calts_bench.readers.account import Account
from calts_bench.record.accounts import accounts_of
from calts_bench.record.dismissal import dismissal_of
from calts_bench.record.events.height_scan import Placement, SiteChecked
from calts_bench.record.replay import read_record
from calts_bench.record.revisions import run_identifier
from calts_bench.settings.site_uses import Nsa

# The receive antenna's lowest and highest height; None where nothing was scanned.
ScanRange = Callable[[Placement], tuple[float, float] | None]


def reference_basis(
    settings: Nsa, plan: ScanPlan, day: date, scan_m: ScanRange, readings: Sequence[Account] = ()
) -> Basis:
    """On the CALTS, attenuation minus theoretical NSA is the pair's factor in that very geometry.

    `day` is that of the measurement, and `readings` are the files that it was typed from.
    """
    folder = Path(settings.reference)
    record = read_record(folder)
    if record.header.kind != KIND:
        raise InputError(f"{folder}: this is a {record.header.kind} run. Give an NSA run made on the CALTS.")
    reference = evaluate_record(record)
    _check_alike(folder, reference, settings)
    stances = {stance_of(placement): placement for placement in plan.placements}
    curves = {stance: [_pair_factor(folder, reference, one, scan_m(one))] for stance, one in stances.items()}
    words = f"Reference run {run_identifier(record)} of the same antennas on the CALTS"
    if reference.simulated:
        return Basis(words, curves, reference_site=reference.site_name or None)
    objections = list(_objections(reference, settings, day))
    instruments = instruments_of(record, reference.days)
    objections += (f"In the reference run: {note}" for note in calibration_notes(instruments))
    reservations = [f"In the reference run: {doubt.text}" for doubt in reference.doubts]
    if any(instrument_gaps(instruments)):
        reservations.append("The reference run's instruments and their calibration are not fully recorded.")
    if because := dismissal_of(record):
        objections.append(f"The reference run was dismissed ({because}). Use another.")
    if record.header.options.get(ASSUMED_OPTION):
        objections.append("The reference run's geometry was assumed. Enter its readings again, and state it.")
    if readings and {one.sha256 for one in readings} <= {one.sha256 for one in accounts_of(record)}:
        objections.append("These are the reference run's own readings. Give those of the site under test.")
    if reference.site_name:
        runs = Path(settings.site_runs) if settings.site_runs else folder.absolute().parent
        site = check_site(runs, reference.days, reference.site_name, record)
        words = " ".join([f"{words}. {site.citation}.", *site.remarks])
        objections[:0] = site_objections(site)
    return Basis(
        words,
        curves,
        tuple(objections),
        reference_site=reference.site_name or None,
        site_runs=settings.site_runs,
        reservations=tuple(reservations),
    )


def site_objections(site: SiteChecked) -> Iterator[str]:
    for reason in site.reasons:
        yield f"The CALTS was not shown to be valid for the reference run: {reason.rstrip('.')}."
    if site.valid and not site.report_issued:
        yield "The CALTS's validation report is not issued. Complete its details, and run report on it."


def _check_alike(folder: Path, reference: Results, settings: Nsa) -> None:
    theirs = reference.settings
    if theirs.reference:
        raise InputError(
            f"{folder}: this run was itself judged against a reference. Give the run made on the CALTS."
        )
    if reference.verdict != "pass":
        raise InputError(
            f"{folder}: its verdict is {reference.verdict}, so it is no reference. Finish it, or "
            "answer its doubts."
        )
    if theirs.distance_m != settings.distance_m:
        raise InputError(
            f"{folder}: it was measured at {theirs.distance_m:g} m, not {settings.distance_m:g} m. "
            "Use the same geometry on both sites."
        )
    if theirs.crossover_mhz != settings.crossover_mhz:
        used = (
            f"changed antennas at {theirs.crossover_mhz:g} MHz" if theirs.crossover_mhz else "used one pair"
        )
        raise InputError(f"{folder}: it {used}. Use the same antennas and --crossover on both sites.")
    for pair in settings.pairs:
        for there, here in zip(theirs.labels(pair), settings.labels(pair), strict=True):
            if there.serial_number and here.serial_number and not there.is_same(here):
                raise InputError(
                    f"{folder}: it was measured with {there.name}, not {here.name}. "
                    "Use the same pair, the same way round."
                )


def _pair_factor(
    folder: Path, reference: Results, placement: Placement, scan_m: tuple[float, float] | None
) -> Curve:
    centre = Placement(placement.tx, placement.rx, placement.polarisation, placement.tx_height_m)
    rows = sorted(
        (point.frequency_mhz, point.attenuation_db - point.theory_db, point.uncertainty_db or 0.0)
        for point in reference.points_at(centre)
        if point.attenuation_db is not None and point.theory_db is not None
    )
    if not rows:
        raise InputError(
            f"{folder}: it has no scan for {stance_of(placement)}. Use the same geometry on both sites."
        )
    for theirs_m in reference.scans_m[centre]:
        if scan_m and any(
            abs(there - here) > SCAN_TOLERANCE_M for there, here in zip(theirs_m, scan_m, strict=True)
        ):
            raise InputError(
                f"{folder}: its {placement.polarisation} scan ran from {theirs_m[0]:g} to "
                f"{theirs_m[1]:g} m, not "
                f"from {scan_m[0]:g} to {scan_m[1]:g} m. Use the same scan range on both sites."
            )
    frequencies_mhz, values_db, uncertainties_db = (tuple(column) for column in zip(*rows, strict=True))
    name = "the reference run" + ("'s second pair" if pair_of(placement) == 2 else "")
    return Curve(name, frequencies_mhz, values_db, uncertainties_db, simulated=reference.simulated)


def _objections(reference: Results, settings: Nsa, day: date) -> Iterator[str]:
    theirs = reference.settings
    if not theirs.as_reference:
        yield "The reference run was not made with --as-reference, so nothing says that it was on the CALTS."
    if not reference.site_name:
        yield (
            "The reference run does not name its site, so no validation speaks for it. Give that "
            "run's report "
            "a details file with test_site."
        )
    labels = [
        both
        for pair in settings.pairs
        for both in zip(theirs.labels(pair), settings.labels(pair), strict=True)
    ]
    if not all(there.is_same(here) for there, here in labels):
        yield "Both runs must name the antennas' serial numbers, with --tx-antenna and --rx-antenna."
    if reference.days and abs(day - reference.days[0]) > OLDEST_BASIS:
        yield f"The reference run of {reference.days[0]} is over two years from this one. Repeat it."
