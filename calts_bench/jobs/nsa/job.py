"""Starts or resumes an NSA measurement, or takes its readings from a table."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from datetime import date
from pathlib import Path
from statistics import median

from calts_bench.basics.options import today
from calts_bench.basics.polarisation import Polarisation
from calts_bench.errors import InputError
from calts_bench.jobs.common.height_scan.attempts import LEAST_LOSS_DB, Attempt
from calts_bench.jobs.common.height_scan.job import ScanSetup, changed, scan_continuation, typed_run
from calts_bench.jobs.nsa.basis import BASIS_OPTION, Basis, stored_basis
from calts_bench.jobs.nsa.outcome import KIND, conclude
from calts_bench.jobs.nsa.plan import FREQUENCIES_OPTION, nsa_plan, stored_plan
from calts_bench.jobs.nsa.results import deviation_db
from calts_bench.jobs.nsa.sources import read_basis
from calts_bench.readers.choices import NO_CHOICES, Choices
from calts_bench.readers.scan_tables import polarisation_of, read_nsa_levels, word_of
from calts_bench.readers.tables.table import Entry
from calts_bench.record.events.height_scan import Placement, TypedMaximum
from calts_bench.record.replay import Record
from calts_bench.runner.engine import Run
from calts_bench.runner.resume import Continuation, Redo
from calts_bench.settings.bench import Bench
from calts_bench.settings.site_uses import POSITIONS, Nsa, Position

_SLIP_DB = 10.0  # No site is this far out at most frequencies.
_POSITION_WORDS: dict[str, Position] = {**{position: position for position in POSITIONS}, "center": "centre"}


def nsa_brief(bench: Bench, settings: Nsa, choices: Choices = NO_CHOICES) -> ScanSetup:
    """For a measurement: one that could reach no verdict is refused before the day is spent."""
    serial_numbers = (settings.tx_antenna.serial_number, settings.rx_antenna.serial_number)
    if settings.as_reference and not (bench.simulation or all(serial_numbers)):
        raise InputError("A reference holds for one pair of antennas. Give --tx-antenna and --rx-antenna.")
    brief, basis = _brief(settings, settings.frequencies_mhz, today(), choices)
    choices.check_used(brief.accounts)
    if basis.objections:
        raise InputError(" ".join(basis.objections))
    for placement in brief.plan.placements:
        for frequency_mhz in brief.plan.frequencies_mhz:
            if lacking := basis.lacking(placement, frequency_mhz):
                raise InputError(
                    f"{frequency_mhz:g} MHz is planned, but {lacking}. Give --frequencies within it."
                )
    return brief


def judge_readings(
    readings: Path,
    bench: Bench,
    settings: Nsa,
    scan_m: Sequence[float],
    *,
    choices: Choices = NO_CHOICES,
    out: Path | None = None,
) -> Run:
    """The plan is the settings' and all that the table holds. Without planned frequencies, its own count."""
    table = read_nsa_levels(readings, choices)
    rows = [_row(entry, settings) for entry in table.entries]
    _refuse_repeats(rows)
    planned_mhz = {row.frequency_mhz for row in rows}.union(
        settings.frequencies_mhz if settings.frequencies else ()
    )
    if any(row.placement["position"] != "centre" for row in rows):
        settings = changed(settings, volume=True)
    brief, _ = _brief(settings, sorted(planned_mhz), bench.details.measured_on or today(), choices)
    brief = replace(brief, accounts=[table.account, *brief.accounts])
    choices.check_used(brief.accounts)
    return typed_run(brief, bench, rows, scan_m, out)


def continuation(record: Record, redo: Redo) -> Continuation | None:
    return scan_continuation(record, redo, stored_plan(record)[1], _doubt)


def _brief(
    settings: Nsa, frequencies_mhz: Sequence[float], day: date, choices: Choices
) -> tuple[ScanSetup, Basis]:
    plan = nsa_plan(settings, frequencies_mhz)
    basis, accounts = read_basis(settings, plan, day, choices)
    options = {FREQUENCIES_OPTION: list(frequencies_mhz), BASIS_OPTION: basis.to_json()}
    return ScanSetup(KIND, conclude, plan, _doubt, options, accounts), basis


def _doubt(record: Record, attempts: Sequence[Attempt]) -> str:
    basis = stored_basis(record)
    deviations_db = [value_db for one in attempts if (value_db := deviation_db(one, basis)) is not None]
    if deviations_db and abs(median(deviations_db)) > _SLIP_DB:
        return f"That scan is {median(deviations_db):+.0f} dB from theory."
    return ""


def _row(entry: Entry, settings: Nsa) -> TypedMaximum:
    polarisation = _polarisation(entry, settings)
    position = word_of(entry, "position", _POSITION_WORDS) or "centre"
    placement = Placement("tx", "rx", polarisation, _tx_height_m(entry, settings, polarisation), position)
    direct_dbm, site_dbm = entry.numbers.get("v_direct_dbuv"), entry.numbers.get("v_site_dbuv")
    loss_db = None if direct_dbm is None or site_dbm is None else direct_dbm - site_dbm
    if loss_db is not None and loss_db < LEAST_LOSS_DB:
        raise InputError(
            f"{entry.place}: the site would lose only {loss_db:.1f} dB. Check that the direct reading and "
            "the site's are not swapped, and were taken at one generator level."
        )
    return TypedMaximum(entry.place, asdict(placement), entry.numbers["frequency_mhz"], loss_db)


def _polarisation(entry: Entry, settings: Nsa) -> Polarisation:
    stated, planned = polarisation_of(entry), set(settings.polarisations)
    if stated is None and len(planned) > 1:
        raise InputError(
            f"{entry.place}: its polarisation is not stated. Give --polarisation, or add such a column."
        )
    if stated is not None and stated not in planned:
        raise InputError(
            f"{entry.place}: this row is {stated}. Give --polarisation both, or a table of its own."
        )
    return stated or planned.pop()


def _tx_height_m(entry: Entry, settings: Nsa, polarisation: Polarisation) -> float:
    stated_m, planned_m = entry.numbers.get("tx_height_m"), settings.tx_heights_m(polarisation)
    fitting_m = [one_m for one_m in planned_m if stated_m is None or abs(stated_m - one_m) < 0.001]
    if len(fitting_m) != 1:
        raise InputError(
            f"{entry.place}: its transmit height must be stated as one of those planned "
            f"({', '.join(f'{one_m:g}' for one_m in planned_m)} m). Correct tx_height_m, or --tx-height."
        )
    return fitting_m[0]


def _refuse_repeats(rows: Sequence[TypedMaximum]) -> None:
    """Rows that differ only in what they leave blank are still the same row."""
    first: dict[tuple[object, ...], TypedMaximum] = {}
    for row in rows:
        if first.setdefault((row.frequency_mhz, *row.placement.values()), row) is not row:
            raise InputError(f"{row.place}: duplicate row. Keep only the one that counts.")
