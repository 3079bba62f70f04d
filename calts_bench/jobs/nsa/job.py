"""Starts or resumes an NSA measurement, or takes its readings from a table."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import nullcontext, suppress
from dataclasses import asdict, replace
from datetime import date
from itertools import islice
from pathlib import Path
from statistics import median

from calts_bench.basics import standard
from calts_bench.basics.options import today
from calts_bench.basics.polarisation import Polarisation
from calts_bench.errors import InputError
from calts_bench.jobs.common.factors.origins import renew_origins
from calts_bench.jobs.common.height_scan.attempts import LEAST_LOSS_DB, Attempt
from calts_bench.jobs.common.height_scan.documents import ASSUMED_OPTION
from calts_bench.jobs.common.height_scan.job import ScanSetup, changed, scan_continuation, typed_run
from calts_bench.jobs.nsa.basis import BASIS_OPTION, Basis, stored_basis
from calts_bench.jobs.nsa.doubts import SLIP_DB, doubtful_factors
from calts_bench.jobs.nsa.factor_basis import factor_basis, named_by_factors
from calts_bench.jobs.nsa.outcome import KIND, conclude
from calts_bench.jobs.nsa.plan import FREQUENCIES_OPTION, TRACES_OPTION, nsa_plan, placement_of, stored_plan
from calts_bench.jobs.nsa.reference_basis import ScanRange, reference_basis, site_objections
from calts_bench.jobs.nsa.reservations import drafts, geometry_caution
from calts_bench.jobs.nsa.results import SIMULATED_OPTION, deviation_db, evaluate_record, own_site_objections
from calts_bench.jobs.status.standing import check_site, where_now
from calts_bench.procedures.height_scan.plan import ScanPlan
from calts_bench.readers.account import Account
from calts_bench.readers.choices import NO_CHOICES, Choices
from calts_bench.readers.site_losses import SiteLoss
from calts_bench.readers.typed_tables import Typed
from calts_bench.record.accounts import accounts_of
from calts_bench.record.events.height_scan import BasisRenewed, TypedMaximum
from calts_bench.record.folder import RUNS_FOLDER
from calts_bench.record.journal import Journal
from calts_bench.record.replay import Record
from calts_bench.record.revisions import issues_of
from calts_bench.runner.engine import Run
from calts_bench.runner.resume import Continuation, Redo
from calts_bench.settings.antenna_length import with_longest
from calts_bench.settings.bench import Bench
from calts_bench.settings.site_uses import POSITIONS, Nsa, Position

MOST_POINTS = 50_000
_POSITIONS: dict[str, Position] = {position: position for position in POSITIONS}


def nsa_brief(bench: Bench, settings: Nsa, choices: Choices = NO_CHOICES) -> ScanSetup:
    """For a measurement: one that could reach no verdict is refused before the day is spent."""
    if settings.as_reference and not bench.simulation:
        _check_reference_is_named(settings)
        if not all(label.serial_number for pair in settings.pairs for label in settings.labels(pair)):
            raise InputError(
                "A reference holds for its own antennas only. Give --tx-antenna and --rx-antenna."
            )
    plan = nsa_plan(settings, settings.frequencies_mhz)
    basis, accounts = _read_basis(settings, plan, today(), _scan_range(bench, settings), choices)
    choices.check_used(accounts)
    if objections := [*basis.objections, *own_site_objections(settings.site_name.strip(), basis)]:
        raise InputError(" ".join(objections))
    for placement in plan.placements:
        for frequency_mhz in plan.frequencies_of(placement):
            if lacking := basis.lacking(placement, frequency_mhz):
                raise InputError(
                    f"{frequency_mhz:g} MHz is planned, but {lacking}. Give --frequencies within it."
                )
    plan = nsa_plan(named_by_factors(settings, plan, basis), plan.frequencies_mhz)
    cautions = [
        *(
            f"{one.doubt.text} Until that is answered, there is no verdict."
            for one in doubtful_factors(settings, plan, basis)
        ),
        *geometry_caution(settings, plan, basis),
        *drafts(accounts),
        *basis.reservations,
        *_site_cautions(bench, settings),
    ]
    return replace(_setup(plan, basis, accounts), cautions=cautions)


def judge_readings(
    losses: Typed[SiteLoss],
    bench: Bench,
    settings: Nsa,
    scan_m: tuple[float, float],
    *,
    unstated: Collection[str] = (),
    are_traces: bool = False,
    choices: Choices = NO_CHOICES,
    out: Path | None = None,
) -> Run:
    """The plan is the settings' and all that the table holds. Without planned frequencies, its own count.

    `unstated` are the settings that only have their defaults.
    """
    if settings.as_reference:
        _check_reference_is_named(settings)
    if len(losses.rows) > MOST_POINTS:
        raise InputError(
            f"That is {len(losses.rows)} points, and one run takes {MOST_POINTS}. Export fewer points."
        )
    rows = [_row(loss, settings) for loss in losses.rows]
    _refuse_repeats(rows)
    planned_mhz = {row.frequency_mhz for row in rows}.union(
        settings.frequencies_mhz if settings.frequencies else ()
    )
    if any(row.placement["position"] != "centre" for row in rows):
        settings = changed(settings, volume=True)
    plan, day = nsa_plan(settings, sorted(planned_mhz)), bench.details.measured_on or today()
    basis, accounts = _read_basis(settings, plan, day, lambda _: scan_m, choices, losses.accounts)
    brief = _setup(plan, basis, [*losses.accounts, *accounts])
    choices.check_used(brief.accounts)
    assumed = _assumed(settings, unstated, losses.rows)
    options = {
        **brief.options,
        ASSUMED_OPTION: assumed,
        SIMULATED_OPTION: losses.simulated,
        TRACES_OPTION: are_traces,
    }
    return typed_run(replace(brief, options=options), bench, rows, scan_m, out)


def renew_basis(journal: Journal, site_runs: Path | None) -> None:
    """Before a report: the standing of the factors or of the reference run may have changed."""
    record = journal.record
    (settings, plan), basis = stored_plan(record), stored_basis(record)
    if site_runs and not (settings.reference or settings.as_reference):
        raise InputError("--site-runs: this run rests on antenna factors, not on the CALTS. Leave it out.")
    renew_origins(journal, [curve for curves in basis.curves.values() for curve in curves], where_now)
    if not settings.reference:
        return
    known = basis.site_runs or settings.site_runs
    runs = site_runs.absolute() if site_runs else known and where_now(record, Path(known))
    settings = changed(
        settings, reference=str(where_now(record, Path(settings.reference))), site_runs=str(runs)
    )
    # A reference run that is out of reach, as on another computer, stands as it was last found.
    with nullcontext() if site_runs else suppress(InputError):
        renewed = _reference_again(record, settings, plan)
        is_issued = bool(issues_of(record, "report"))
        if renewed.objections != basis.objections or (renewed != basis and not is_issued):
            journal.write(BasisRenewed(renewed.to_json()))


def continuation(record: Record, redo: Redo) -> Continuation | None:
    return scan_continuation(record, redo, stored_plan(record)[1], _doubt)


def _check_reference_is_named(settings: Nsa) -> None:
    if not settings.site_name.strip():
        raise InputError(
            "A reference run must name the site that it is made on. Give --site with the CALTS's "
            "name, as its "
            "validation has it."
        )


def _site_cautions(bench: Bench, settings: Nsa) -> Iterator[str]:
    if settings.as_reference and not bench.simulation:
        site = check_site(Path(settings.site_runs or RUNS_FOLDER), (today(), today()), settings.site_name)
        for objection in islice(site_objections(site), 1):
            yield f"{objection} Until then, this run cannot serve as a reference."


def _scan_range(bench: Bench, settings: Nsa) -> ScanRange:
    low_m, high_m = standard.RX_HEIGHT_RANGE_M
    mast = with_longest(bench, settings.antenna_length_m).mast_table
    vertical_m = max(low_m, mast.lowest_vertical_m(mast.assumed_length_m))
    return lambda placement: (vertical_m if placement.polarisation == "vertical" else low_m, high_m)


def _read_basis(
    settings: Nsa,
    plan: ScanPlan,
    day: date,
    scan_m: ScanRange,
    choices: Choices,
    readings: Sequence[Account] = (),
) -> tuple[Basis, list[Account]]:
    factors = (settings.tx_factors, settings.rx_factors)
    if settings.reference and (any(factors) or settings.corrections or settings.as_reference):
        raise InputError(
            "A reference run stands in for factors and corrections. Give it, or them, but not both."
        )
    if settings.as_reference:
        return Basis("None: this run is a reference for others"), []
    if settings.reference:
        return reference_basis(settings, plan, day, scan_m, readings), []
    if not all(factors):
        raise InputError(
            "NSA needs both antennas' factors (--tx-af and --rx-af), or a run of the same antennas on the "
            "CALTS (--reference). To make that run, add --as-reference."
        )
    return factor_basis(settings, plan, choices)


def _reference_again(record: Record, settings: Nsa, plan: ScanPlan) -> Basis:
    results = evaluate_record(record)
    renewed = reference_basis(
        settings,
        plan,
        results.days[0] if results.days else record.started.date(),
        lambda placement: next(iter(results.scans_m[placement]), None),
        accounts_of(record),
    )
    for stance, (curve,) in renewed.curves.items():
        (used,) = results.basis.curves[stance]
        if (curve.frequencies_mhz, curve.values_db) != (used.frequencies_mhz, used.values_db):
            raise InputError(
                f"{settings.reference}: this reference run has changed since it was used. Restore it, "
                "or judge "
                "the site again."
            )
    return replace(renewed, curves=results.basis.curves)


def _setup(plan: ScanPlan, basis: Basis, accounts: Sequence[Account]) -> ScanSetup:
    options = {FREQUENCIES_OPTION: list(plan.frequencies_mhz), BASIS_OPTION: basis.to_json()}
    return ScanSetup(KIND, conclude, plan, _doubt, options, accounts)


def _doubt(record: Record, attempts: Sequence[Attempt]) -> str:
    basis = stored_basis(record)
    deviations_db = [value_db for one in attempts if (value_db := deviation_db(one, basis)) is not None]
    if deviations_db and abs(median(deviations_db)) > SLIP_DB:
        return f"That scan is {median(deviations_db):+.0f} dB from theory."
    return ""


def _row(loss: SiteLoss, settings: Nsa) -> TypedMaximum:
    polarisation = _polarisation(loss, settings)
    position = _POSITIONS[loss.geometry.position or "centre"]
    pair, height_m = settings.pair_at(loss.frequency_mhz), _tx_height_m(loss, settings, polarisation)
    if loss.loss_db is not None and loss.loss_db < LEAST_LOSS_DB:
        raise InputError(
            f"{loss.place}: the site would lose only {loss.loss_db:.1f} dB. Check that the direct "
            "reading and "
            "the site's are not swapped, and were taken at one generator level."
        )
    placement = placement_of(pair, polarisation, height_m, position)
    return TypedMaximum(loss.place, asdict(placement), loss.frequency_mhz, loss.loss_db)


def _polarisation(loss: SiteLoss, settings: Nsa) -> Polarisation:
    stated, planned = loss.geometry.polarisation, set(settings.polarisations)
    if stated is None and len(planned) > 1:
        raise InputError(
            f"{loss.place}: its polarisation is not stated. Give --polarisation, or add such a column."
        )
    if stated is not None and stated not in planned:
        raise InputError(
            f"{loss.place}: this row is {stated}. Give --polarisation both, or a table of its own."
        )
    return stated or planned.pop()


def _tx_height_m(loss: SiteLoss, settings: Nsa, polarisation: Polarisation) -> float:
    stated_m, planned_m = loss.geometry.tx_height_m, settings.tx_heights_m(polarisation)
    fitting_m = [one_m for one_m in planned_m if stated_m is None or abs(stated_m - one_m) < 0.001]
    if len(fitting_m) != 1:
        raise InputError(
            f"{loss.place}: its transmit height must be stated as one of those planned "
            f"({', '.join(f'{one_m:g}' for one_m in planned_m)} m). Correct tx_height_m, or --tx-height."
        )
    return fitting_m[0]


def _assumed(settings: Nsa, unstated: Collection[str], losses: Sequence[SiteLoss]) -> dict[str, str]:
    """By the option that would have stated it."""
    assumed = {}
    if "distance_m" in unstated and not all(one.geometry.distance_m for one in losses):
        assumed["--distance"] = f"{settings.distance_m:g} m"
    for polarisation in {_polarisation(one, settings) for one in losses if not one.geometry.tx_height_m}:
        if f"{polarisation}_heights_m" in unstated:
            assumed["--tx-height"] = f"{settings.tx_heights_m(polarisation)[0]:g} m"
    return assumed


def _refuse_repeats(rows: Sequence[TypedMaximum]) -> None:
    """Rows that differ only in what they leave blank are still the same row."""
    first: dict[tuple[object, ...], TypedMaximum] = {}
    for row in rows:
        if first.setdefault((row.frequency_mhz, *row.placement.values()), row) is not row:
            raise InputError(f"{row.place}: duplicate row. Keep only the one that counts.")
