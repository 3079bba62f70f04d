"""Continues any run from its journal."""

from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path

from calts_bench.basics.names import ROLES, Role
from calts_bench.basics.options import Quantity
from calts_bench.drivers.roles import Identity
from calts_bench.errors import InputError
from calts_bench.procedures.operator import Controls, Operator
from calts_bench.procedures.station import Station
from calts_bench.record.events.run import (
    BenchChanged,
    Confirmed,
    Connected,
    Ended,
    MastMoved,
    Remark,
    WarmedUp,
)
from calts_bench.record.events.validation import Reading
from calts_bench.record.journal import Journal
from calts_bench.record.replay import Record
from calts_bench.runner.changes import (
    as_recorded,
    bench_changes,
    instrument_changes,
    with_antenna_length,
    with_own_job,
)
from calts_bench.runner.engine import Job, Run, carry_out, check_operator, concluded
from calts_bench.runner.outcome import Conclude
from calts_bench.runner.simulation import DEMO_OPTION, simulated_bench
from calts_bench.runner.wiring import driven_roles, reserved
from calts_bench.settings.bench import Bench
from calts_bench.settings.loading import load_bench

OVERRIDES_OPTION = "procedure"
_STAYS_WARM = timedelta(minutes=10)


@dataclass(frozen=True)
class Redo:
    """What the operator wants measured again."""

    frequencies_mhz: Collection[float] = ()
    because: str = ""  # What was corrected.


@dataclass(frozen=True)
class Continuation:
    """What a job adds to resuming."""

    roles: Callable[[Bench], Sequence[Role]]
    has_work: Callable[[], bool]
    check: Callable[[Bench], None]  # May refuse, once the bench is safe.
    procedure: Callable[[Station, bool], None]  # The flag says that the instruments are warm.


def continue_run(
    journal: Journal,
    conclude: Conclude,
    continuation: Continuation | None,
    operator: Operator,
    *,
    bench_file: Path | None = None,
    accept_changes: bool = False,
    antenna_length: Quantity | None = None,
    warm: bool = False,
    controls: Controls | None = None,
) -> Run:
    """Whatever is refused, RF is turned off and the mast stopped first."""
    record = journal.record
    if continuation is None:
        return _refuse_other_kind(journal, conclude, operator, controls)
    with ExitStack() as stack:
        check_operator(record.bench, operator)
        if _ended_in_order(record) and not continuation.has_work():
            return concluded(record, conclude)
        warm = warm or _still_warm(record)
        if bench_file is None and (other := _bench_file_beside(record)):
            operator.tell(
                f"This run goes on with the bench of {bench_file_of(record)}. To use {other} instead, "
                "stop and give that with --bench."
            )
        bench_file = bench_file or bench_file_of(record)
        refusal = None
        if DEMO_OPTION in record.header.options:
            simulation = stack.enter_context(simulated_bench(**record.header.options[DEMO_OPTION]))
            bench = simulation.rewired(record.bench)
        else:
            bench, refusal = _bench_now(record, bench_file, continuation, accept_changes)
        try:
            bench = with_antenna_length(bench, record, antenna_length)
        except InputError as error:
            refusal = refusal or error
        roles = continuation.roles(bench)
        stack.enter_context(reserved(bench, roles))

        def vet(identities: Mapping[Role, Identity]) -> None:
            if refusal:
                raise refusal
            continuation.check(bench)
            earlier = record.of(Connected)
            swaps = instrument_changes(earlier[-1].instruments, identities) if earlier else []
            if swaps and not accept_changes:
                raise InputError(
                    f"{swaps[0]} Put it back, or add --accept-changes to go on and record the change."
                )
            for swap in swaps:
                journal.write(Remark(f"An instrument changed during the run. {swap}"))
            changes, _ = bench_changes(as_recorded(record.bench, record), bench, record.header.kind)
            if changes or bench_file != bench_file_of(record):
                journal.write(
                    BenchChanged(changes, bench.to_stored(), str(bench_file.resolve()) if bench_file else "")
                )

        def procedure(station: Station) -> None:
            continuation.procedure(station, warm)

        return carry_out(
            Job(record.header.kind, conclude, bench, roles, procedure, vet=vet), journal, operator, controls
        )


def _refuse_other_kind(
    journal: Journal, conclude: Conclude, operator: Operator, controls: Controls | None
) -> Run:
    """It cannot go on, but a killed survey leaves RF on just as a killed validation does."""
    record = journal.record
    refusal = InputError(
        f"{record.folder}: only a measured validation can be resumed, or an antenna calibration or NSA. "
        "Start this work again."
    )
    connected = record.of(Connected)
    if not connected or _ended_in_order(record):
        raise refusal

    def refuse(_: object) -> None:
        raise refusal

    roles = [role for role in ROLES if role in connected[-1].instruments]
    with reserved(record.bench, roles):
        return carry_out(
            Job(record.header.kind, conclude, record.bench, roles, refuse, vet=refuse),
            journal,
            operator,
            controls,
        )


def _bench_now(
    record: Record, bench_file: Path | None, continuation: Continuation, accept_changes: bool
) -> tuple[Bench, InputError | None]:
    """The bench to go on with; or, with the reason for refusing, the one to make safe."""
    if bench_file is None or (bench_file == bench_file_of(record) and not bench_file.exists()):
        return record.bench, None
    try:
        bench = load_bench(bench_file).with_procedure(**record.header.options.get(OVERRIDES_OPTION, {}))
        driven_roles(bench, continuation.roles(bench))
    except InputError as error:
        return record.bench, error
    own = with_own_job(bench, record)
    if refused := bench_changes(record.bench, own, record.header.kind)[1]:
        return bench, InputError(
            f"{bench_file}: it has changed since the run began ({'; '.join(refused)}), and the readings "
            "so far were taken under the old settings. Change it back, or start a new run."
        )
    if not accept_changes and (changed := bench_changes(own, bench, record.header.kind)[1]):
        return bench, InputError(
            f"{bench_file}: it now describes another job ({changed[0].partition(' from ')[0]} has changed "
            "since the run began). To go on with this run's own antennas and geometry, add --accept-changes."
        )
    return own if accept_changes else bench, None


def bench_file_of(record: Record) -> Path | None:
    names = [record.header.bench_file, *(change.bench_file for change in record.of(BenchChanged))]
    return Path(names[-1]) if names[-1] else None


def _bench_file_beside(record: Record) -> Path | None:
    """As in a copy of a site's folder, whose runs still name the original's bench file."""
    recorded = bench_file_of(record)
    if not (recorded and record.folder and recorded.exists()):
        return None
    beside = record.folder.resolve().parent.parent / recorded.name
    return beside if beside.exists() and not beside.samefile(recorded) else None


def _ended_in_order(record: Record) -> bool:
    connected, ended = record.of(Connected), record.of(Ended)
    return bool(connected and ended) and ended[-1].seq > connected[-1].seq and not ended[-1].reason


def _still_warm(record: Record) -> bool:
    """True soon after work that followed a warm-up."""
    connected, warmed = record.of(Connected), record.of(WarmedUp)
    if not (connected and warmed) or warmed[-1].seq < connected[-1].seq:
        return False
    last = max(event.time for kind in (WarmedUp, Confirmed, MastMoved, Reading) for event in record.of(kind))
    return datetime.now(UTC) - datetime.fromisoformat(last) < _STAYS_WARM
