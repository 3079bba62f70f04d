"""Carries out a procedure on a bench, and leaves the bench safe however it ends."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from calts_bench.basics.names import Role, RunKind
from calts_bench.basics.verdicts import Verdict
from calts_bench.drivers.roles import Identity
from calts_bench.errors import VERDICT_EXIT_CODES, CaltsError, InputError, Interrupted, StorageError
from calts_bench.procedures.operator import Controls, Operator
from calts_bench.procedures.safety.mast_position import left_vertical_length_m
from calts_bench.procedures.safety.safe_state import Instruments, make_safe, with_alarms
from calts_bench.procedures.station import Station
from calts_bench.record.events.run import Connected, Ended, RunStarted
from calts_bench.record.folder import check_unused
from calts_bench.record.journal import Journal, new_journal
from calts_bench.record.mast_memory import MastMemory
from calts_bench.record.replay import Record
from calts_bench.record.traffic import traffic_log
from calts_bench.runner.awake import kept_awake
from calts_bench.runner.outcome import Conclude, RunOutcome, Written, save_results
from calts_bench.runner.securing import Opening
from calts_bench.runner.signals import guarded_signals
from calts_bench.runner.simulated_operator import AutomaticOperator, SimulatedOperator
from calts_bench.runner.stopping import heeding_stop_requests
from calts_bench.runner.wiring import driven_roles, reserved
from calts_bench.settings.bench import Bench
from calts_bench.version import VERSION


@dataclass(frozen=True)
class Job:
    """A procedure, the bench it runs on, and the roles it needs."""

    kind: RunKind
    conclude: Conclude
    bench: Bench
    roles: Sequence[Role]
    procedure: Callable[[Station], None]
    bench_file: Path | None = None
    options: Mapping[str, Any] = field(default_factory=dict)  # Stored in the journal's first line.
    # Sees the identities once the bench is safe, and may refuse them.
    vet: Callable[[Mapping[Role, Identity]], None] = lambda identities: None
    # Used if they answer. Otherwise the operator is asked to do their part.
    optional_roles: Sequence[Role] = ()

    @property
    def all_roles(self) -> list[Role]:
        tables = self.bench.instruments
        return [
            *self.roles,
            *(role for role in self.optional_roles if role in tables and tables[role].address),
        ]


@dataclass(frozen=True)
class Run:
    """A run as it stands. `error` is what ended it early, if anything."""

    record: Record
    outcome: RunOutcome
    error: CaltsError | None = None
    written: Written = field(default_factory=Written)
    hazard: str = ""  # What the operator must know about how the bench was left.

    @property
    def folder(self) -> Path | None:
        return self.record.folder

    @property
    def verdict(self) -> Verdict:
        return self.outcome.verdict

    @property
    def results(self) -> dict[str, Any]:
        return self.outcome.to_json() | dict(self.written.keys)

    @property
    def warnings(self) -> list[str]:
        return [*filter(None, [self.hazard]), *self.written.warnings, *self.written.keys.get("warnings", ())]

    @property
    def exit_code(self) -> int:
        if self.error and not isinstance(self.error, Interrupted):
            return self.error.exit_code
        return VERDICT_EXIT_CODES[self.verdict]


def start_run(job: Job, operator: Operator, out: Path | None, controls: Controls | None = None) -> Run:
    check_unused(out)
    check_operator(job.bench, operator)
    bench_file = str(job.bench_file.resolve()) if job.bench_file else ""
    header = RunStarted(job.kind, VERSION, job.bench.to_stored(), bench_file, dict(job.options))
    with reserved(job.bench, job.all_roles), new_journal(out, header) as journal:
        return carry_out(job, journal, operator, controls)


def check_operator(bench: Bench, operator: Operator) -> None:
    if isinstance(operator, AutomaticOperator) and not bench.simulation:
        raise InputError(
            "Only a simulated bench can run without prompts: on a real site a person must confirm each step."
        )


def carry_out(job: Job, journal: Journal, operator: Operator, controls: Controls | None = None) -> Run:
    """Faults and interruptions end up in the result, so that what was measured is still evaluated."""
    controls = controls or Controls()
    if job.bench.simulation and job.bench.simulation.hands:
        operator = SimulatedOperator(operator, job.bench.simulation.hands)
    error: CaltsError | None = None
    try:
        with _station(job, journal, operator, controls) as station:
            job.procedure(station)
    except KeyboardInterrupt:
        error = Interrupted("Interrupted.")
    except CaltsError as caught:
        error = caught
    with suppress(StorageError):
        journal.write(Ended(str(error or "")))
    if hazard := _hazard(job, journal):
        operator.tell(hazard)
    return replace(concluded(journal.record, job.conclude, error), hazard=hazard)


def concluded(record: Record, conclude: Conclude, error: CaltsError | None = None) -> Run:
    """Evaluate a record, and bring the files derived from it up to date."""
    outcome = conclude(record)
    try:
        save_results(record, outcome)
    except CaltsError as caught:
        error = error or caught
    return Run(record, outcome, error)


@contextmanager
def _station(job: Job, journal: Journal, operator: Operator, controls: Controls) -> Iterator[Station]:
    instruments, live = Instruments(), controls.live
    live.update(activity="connecting", rf="unknown", height_m=None, alarms={}, mast_watched=True)
    roles = driven_roles(job.bench, job.all_roles)
    with (
        traffic_log(journal.folder) as log,
        nullcontext() if job.bench.simulation else kept_awake(operator.tell),
        guarded_signals(controls) as guard,
        heeding_stop_requests(job.bench, roles, controls),
        ExitStack() as closing,
    ):
        try:
            try:
                opening = Opening(job.bench, with_alarms(log, live), instruments, closing)
                identities = opening.open_all([role for role in roles if role in job.roles])
                for role in roles:
                    if role not in job.roles and (error := opening.secure(role).error):
                        live.clear_alarm(role)
                        live.update(mast_watched=live.now.mast_watched and role != "mast")
                        operator.tell(
                            f"Going on without the {role}, which is not stopped or watched. {error}"
                        )
                identities |= opening.identities
                check_operator(job.bench, operator)  # A resumed run's bench may have changed.
                job.vet(identities)
                _record_identities(job.bench, identities, journal)
                _require_person(job.bench, operator)
                live.update(activity="working", rf="off")
                station = Station(job.bench, instruments, journal, operator, controls, _memory(job, journal))
                with station.watched():
                    yield station
            finally:
                guard.shielded = True
        finally:
            # In a block of its own: a signal that lands just before the shield is up cannot skip it.
            try:
                live.update(activity="stopping")
                make_safe(instruments, live)
            finally:
                controls.on_stop = lambda: None
                live.end()


def _memory(job: Job, journal: Journal) -> MastMemory:
    return MastMemory.of(job.bench, simulated=journal.record.simulated)


def _hazard(job: Job, journal: Journal) -> str:
    if "mast" in job.all_roles and (
        length_m := left_vertical_length_m(job.bench, journal.record, _memory(job, journal))
    ):
        return (
            "THE ANTENNA MAY STILL BE VERTICAL. Turn it to horizontal before you lower the mast below "
            f"{job.bench.mast_table.lowest_vertical_m(length_m):.2f} m. The next job will ask you to."
        )
    return ""


def _require_person(bench: Bench, operator: Operator) -> None:
    if getattr(operator, "reads_a_pipe", False) and not bench.simulation:
        raise Interrupted(
            "On a real bench a person must confirm each step, but the input is not a terminal. "
            "Run it in a terminal (on Windows: Terminal, PowerShell or Command Prompt), or add --web."
        )


def _record_identities(bench: Bench, identities: Mapping[Role, Identity], journal: Journal) -> None:
    real = [role for role, identity in identities.items() if not identity.simulated]
    if bench.simulation and real:
        raise InputError(
            f"simulation: the bench file is for simulators, but the {real[0]} is a real instrument. "
            "Remove the [simulation] table."
        )
    described: dict[str, dict[str, str]] = {role: asdict(identity) for role, identity in identities.items()}
    journal.write(Connected(VERSION, described, simulated=len(real) < len(identities)))
