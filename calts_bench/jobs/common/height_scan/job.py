"""Starts, resumes or types in any job that is made of height scans of the maximum."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from calts_bench.basics import standard
from calts_bench.basics.edges import at_most
from calts_bench.basics.frequency_lists import spans_text
from calts_bench.basics.names import Role, RunKind
from calts_bench.errors import InputError
from calts_bench.jobs.common.height_scan.counting import TYPED_OPTION, cells_of, is_typed
from calts_bench.jobs.common.height_scan.live import Doubt, LiveReviewer
from calts_bench.jobs.common.redo import check_cause, record_redo
from calts_bench.procedures.height_scan import steps
from calts_bench.procedures.height_scan.plan import ScanPlan
from calts_bench.procedures.height_scan.sequence import MaximumScans
from calts_bench.procedures.preparation import prepare
from calts_bench.procedures.station import Station
from calts_bench.readers.account import Account
from calts_bench.record.events.files import FileRead
from calts_bench.record.events.height_scan import TypedMaximum
from calts_bench.record.events.run import RunStarted
from calts_bench.record.replay import Record
from calts_bench.runner.engine import Job, Run
from calts_bench.runner.outcome import Conclude
from calts_bench.runner.resume import Continuation, Redo
from calts_bench.runner.typed import recorded
from calts_bench.runner.wiring import driven_roles, sweep_roles
from calts_bench.settings.antenna_length import with_longest
from calts_bench.settings.bench import Bench
from calts_bench.settings.fields import STORED
from calts_bench.settings.site_uses import ScanSettings
from calts_bench.version import VERSION

SETTINGS_OPTION = "settings"  # The bench file's table, with the command line's changes.
ACCOUNTS_OPTION = "accounts"  # Of the files read. A run may end before its procedure can record them.

Settings = TypeVar("Settings", bound=ScanSettings)


def changed(settings: Settings, **changes: object) -> Settings:
    """A copy, checked anew. None leaves a setting as it is."""
    given = {name: value for name, value in changes.items() if value is not None}
    try:
        return _from_stored(type(settings), settings.model_dump(mode="json") | given)
    except ValidationError as error:
        problem = error.errors()[0]
        name = (
            str(problem["loc"][0]).removesuffix("_m").removesuffix("_db").removesuffix("_mhz")
            if problem["loc"]
            else ""
        )
        text = problem["msg"].removeprefix("Value error, ")
        raise InputError(
            f"{name.replace('_', ' ')}: {text}." if name else f"{text[0].upper()}{text[1:]}."
        ) from None


def stored_settings(record: Record, table: type[Settings]) -> Settings:
    try:
        return _from_stored(table, record.header.options[SETTINGS_OPTION])
    except ValidationError:
        raise InputError(
            f"{record.folder}: the run's settings come from a newer calts-bench. Install that to open it."
        ) from None


def _from_stored(table: type[Settings], stored: Mapping[str, Any]) -> Settings:
    return table.model_validate(stored, by_alias=False, by_name=True, context=STORED)


@dataclass(frozen=True)
class ScanSetup:
    """What a job sets out to do, with all that it read from files, so that the journal needs no other."""

    kind: RunKind
    conclude: Conclude
    plan: ScanPlan
    doubt: Doubt
    options: Mapping[str, Any]
    accounts: Sequence[Account]
    cautions: Sequence[str] = ()  # What the operator should know before the day is spent.

    @property
    def stored_options(self) -> dict[str, Any]:
        return {SETTINGS_OPTION: self.plan.settings.model_dump(mode="json"), **self.options}


def scan_job(
    brief: ScanSetup,
    bench: Bench,
    bench_file: Path | None = None,
    options: Mapping[str, Any] | None = None,
    *,
    warm: bool = False,
) -> Job:
    bench = with_longest(bench, brief.plan.settings.antenna_length_m)
    roles = _roles(bench, brief.plan)
    driven_roles(bench, roles)
    _check_bench(bench, brief.plan)

    def procedure(station: Station) -> None:
        _measure(station, brief.plan, brief.doubt, warm, brief.cautions)

    accounts = [account.to_json() for account in brief.accounts]
    stored = {**brief.stored_options, ACCOUNTS_OPTION: accounts, **(options or {})}
    return Job(brief.kind, brief.conclude, bench, roles, procedure, bench_file, stored)


def scan_continuation(record: Record, redo: Redo, plan: ScanPlan, doubt: Doubt) -> Continuation | None:
    """None for typed readings."""
    if is_typed(record):
        return None

    def check(bench: Bench) -> None:
        _check_planned(plan, redo.frequencies_mhz)
        check_cause(redo)
        _check_bench(bench, plan)

    def procedure(station: Station, warm: bool) -> None:
        record_redo(station, redo)
        _measure(station, plan, doubt, warm)

    return Continuation(
        roles=lambda bench: _roles(bench, plan),
        has_work=lambda: bool(redo.frequencies_mhz) or any(cell.lacking for cell in cells_of(record, plan)),
        check=check,
        procedure=procedure,
    )


def typed_run(
    brief: ScanSetup, bench: Bench, rows: Sequence[TypedMaximum], scan_m: Sequence[float], out: Path | None
) -> Run:
    """`scan_m` is the receive antenna's lowest and highest height. Only `out` stores a run."""
    options = {**brief.stored_options, TYPED_OPTION: list(scan_m)}
    header = RunStarted(brief.kind, VERSION, bench.to_stored(), "", options)
    return recorded(header, [*rows, *map(FileRead.of, brief.accounts)], brief.conclude, out)


def _roles(bench: Bench, plan: ScanPlan) -> tuple[Role, ...]:
    return sweep_roles(bench, plan.settings.use_vna)


def _measure(
    station: Station, plan: ScanPlan, doubt: Doubt, warm: bool, cautions: Sequence[str] = ()
) -> None:
    record = station.journal.record
    for account in record.header.options.get(ACCOUNTS_OPTION, [])[len(record.of(FileRead)) :]:
        station.journal.write(FileRead(account))
    bench = station.bench
    for caution in cautions:
        station.operator.tell(caution)
    heights_m = [bench.mast_table.service_height_m, *standard.RX_HEIGHT_RANGE_M]
    checklist = steps.checklist(bench, plan, cautions)
    prepare(station, heights_m, 0.0 if warm else bench.procedure.warm_up_s, checklist)
    MaximumScans(station, plan, LiveReviewer(station.journal.record, plan, doubt)).run()


def _check_bench(bench: Bench, plan: ScanPlan) -> None:
    mast = bench.mast_table
    for height_m in standard.RX_HEIGHT_RANGE_M:
        mast.check_reach(height_m, "the height scan needs")
    length_m = mast.assumed_length_m
    least_m = length_m / 2 + mast.ground_clearance_m
    for placement in plan.placements:
        if placement.polarisation == "vertical" and not at_most(least_m, placement.tx_height_m):
            raise InputError(
                f"An antenna {length_m:g} m long is too near the ground when vertical at "
                f"{placement.tx_height_m:g} m. Give a new run a transmit height of {least_m:.2f} m or more, "
                "or correct --antenna-length or mast.ground_clearance."
            )


def _check_planned(plan: ScanPlan, frequencies_mhz: Collection[float]) -> None:
    if unknown := [mhz for mhz in frequencies_mhz if mhz not in plan.frequencies_mhz]:
        raise InputError(
            f"{unknown[0]:g} MHz is not one of this run's planned frequencies "
            f"({spans_text(plan.frequencies_mhz, ())}). Give it as planned, even if an ambient moved it."
        )
