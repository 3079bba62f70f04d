"""Reads the basis of an NSA measurement from the files and the run that its settings name."""

from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path

from calts_bench.analysis.curves import Curve
from calts_bench.errors import InputError
from calts_bench.jobs.nsa.basis import Basis, stance_of
from calts_bench.jobs.nsa.outcome import KIND
from calts_bench.jobs.nsa.results import Results, evaluate_record
from calts_bench.jobs.status.standing import check_site
from calts_bench.procedures.height_scan.plan import ScanPlan
from calts_bench.readers.account import Account
from calts_bench.readers.choices import Choices
from calts_bench.readers.factor_files import read_factors
from calts_bench.readers.scan_tables import polarisation_of, read_corrections
from calts_bench.readers.tables.table import Table
from calts_bench.record.details import details_of
from calts_bench.record.events.height_scan import Placement
from calts_bench.record.replay import read_record
from calts_bench.record.revisions import run_identifier
from calts_bench.settings.site_uses import Nsa

OLDEST_REFERENCE = timedelta(days=731)  # Antennas age, and are dropped.


def read_basis(settings: Nsa, plan: ScanPlan, day: date, choices: Choices) -> tuple[Basis, list[Account]]:
    """`day` is that of the measurement."""
    factors = (settings.tx_factors, settings.rx_factors)
    if settings.reference and (any(factors) or settings.corrections or settings.as_reference):
        raise InputError(
            "A reference run stands in for factors and corrections. Give it, or them, but not both."
        )
    if settings.as_reference:
        return Basis("None: this run is a reference for others"), []
    if settings.reference:
        return _from_reference(Path(settings.reference), settings, plan, day), []
    if not all(factors):
        raise InputError(
            "NSA needs both antennas' factors (--tx-af and --rx-af), or a run of the same antennas on the "
            "CALTS (--reference). To make that run, add --as-reference."
        )
    return _from_factors(settings, plan, choices)


def _from_factors(settings: Nsa, plan: ScanPlan, choices: Choices) -> tuple[Basis, list[Account]]:
    tx, tx_account = read_factors(Path(settings.tx_factors), "transmit antenna factors", choices)
    rx, rx_account = read_factors(Path(settings.rx_factors), "receive antenna factors", choices)
    words = f"Antenna factors from {tx.name} (transmit) and {rx.name} (receive)"
    if not settings.corrections:
        curves = {stance_of(placement): [tx, rx] for placement in plan.placements}
        return Basis(f"{words}, with no corrections", curves), [tx_account, rx_account]
    table = read_corrections(Path(settings.corrections), choices)
    curves = {stance_of(placement): [tx, rx, _correction(table, placement)] for placement in plan.placements}
    return Basis(f"{words}, and corrections from {table.account.name}", curves), [
        tx_account,
        rx_account,
        table.account,
    ]


def _correction(table: Table, placement: Placement) -> Curve:
    """A row that names no polarisation or height holds for all."""
    rows = sorted(
        (entry.numbers["frequency_mhz"], entry.numbers["correction_db"])
        for entry in table.entries
        if polarisation_of(entry) in (None, placement.polarisation)
        and entry.numbers.get("tx_height_m", placement.tx_height_m) == placement.tx_height_m
    )
    if not rows or len(dict(rows)) < len(rows):
        count = "two corrections at one frequency" if rows else "no corrections"
        raise InputError(
            f"{table.account.file}: it has {count} for {stance_of(placement)}. Give each frequency one."
        )
    return Curve(table.account.name, tuple(mhz for mhz, _ in rows), tuple(db for _, db in rows))


def _from_reference(folder: Path, settings: Nsa, plan: ScanPlan, day: date) -> Basis:
    """On the CALTS, attenuation less theoretical NSA is the pair's factor in that very geometry."""
    record = read_record(folder)
    if record.header.kind != KIND:
        raise InputError(f"{folder}: this is a {record.header.kind} run. Give an NSA run made on the CALTS.")
    reference = evaluate_record(record)
    _check_alike(folder, reference, settings)
    curves = {
        stance_of(placement): [_pair_factor(folder, reference, placement)] for placement in plan.placements
    }
    words = f"Reference run {run_identifier(record)} of the same antennas on the CALTS"
    if reference.simulated:
        return Basis(words, curves)
    runs = Path(settings.site_runs) if settings.site_runs else folder.absolute().parent
    site = check_site(runs, reference.days, reference.settings.site_name or details_of(record).site_name)
    objections = [
        *(
            f"The CALTS was not shown to be valid for the reference run: {reason.rstrip('.')}."
            for reason in site.reasons
        ),
        *_objections(reference, settings, day),
    ]
    return Basis(f"{words}. {site.citation}", curves, tuple(objections))


def _check_alike(folder: Path, reference: Results, settings: Nsa) -> None:
    theirs = reference.settings
    if theirs.reference:
        raise InputError(
            f"{folder}: this run was itself judged against a reference. Give the run made on the CALTS."
        )
    if reference.verdict != "pass":
        raise InputError(
            f"{folder}: its verdict is {reference.verdict}, so it is no reference. Finish or repeat it."
        )
    if theirs.distance_m != settings.distance_m:
        raise InputError(
            f"{folder}: it was measured at {theirs.distance_m:g} m, not {settings.distance_m:g} m. "
            "Use the same geometry on both sites."
        )
    for there, here in ((theirs.tx_antenna, settings.tx_antenna), (theirs.rx_antenna, settings.rx_antenna)):
        if there.serial_number and here.serial_number and not there.is_same(here):
            raise InputError(
                f"{folder}: it was measured with {there.name}, not {here.name}. "
                "Use the same pair, the same way round."
            )


def _pair_factor(folder: Path, reference: Results, placement: Placement) -> Curve:
    rows = sorted(
        (point.frequency_mhz, point.attenuation_db - point.theory_db)
        for point in reference.points
        if point.position == "centre"
        and stance_of(point.placement) == stance_of(placement)
        and point.attenuation_db is not None
        and point.theory_db is not None
    )
    if not rows:
        raise InputError(
            f"{folder}: it has no scan for {stance_of(placement)}. Use the same geometry on both sites."
        )
    frequencies_mhz, values_db = (tuple(column) for column in zip(*rows, strict=True))
    return Curve("the reference run", frequencies_mhz, values_db, simulated=reference.simulated)


def _objections(reference: Results, settings: Nsa, day: date) -> Iterator[str]:
    theirs = reference.settings
    if not theirs.as_reference:
        yield "The reference run was not made with --as-reference, so nothing says that it was on the CALTS."
    if not (
        theirs.tx_antenna.is_same(settings.tx_antenna) and theirs.rx_antenna.is_same(settings.rx_antenna)
    ):
        yield "Both runs must name the pair's serial numbers, with --tx-antenna and --rx-antenna."
    if reference.days and abs(day - reference.days[0]) > OLDEST_REFERENCE:
        yield f"The reference run of {reference.days[0]} is over two years from this one. Repeat it."
