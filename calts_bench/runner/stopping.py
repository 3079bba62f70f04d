"""Makes a bench safe with no journal, even while another process drives it."""

import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from calts_bench.basics.names import Role
from calts_bench.drivers.links.addresses import adapter_of
from calts_bench.errors import CaltsError, InputError
from calts_bench.procedures.live_state import LiveState
from calts_bench.procedures.operator import Controls
from calts_bench.procedures.safety.safe_state import WARNINGS, Instruments, with_alarms
from calts_bench.record.locks import InUseError, stop_request_path
from calts_bench.runner.securing import HAZARD_ROLES, Opening, Secured, all_at_once
from calts_bench.runner.wiring import check_role, lock_keys, reserved
from calts_bench.settings.bench import Bench
from calts_bench.settings.loading import bench_from_tables
from calts_bench.settings.toml_file import read_toml

_POLL_S = 0.05
_ANSWER_S = 2.0  # For the other process to take the request.
_LET_GO_S = 5.0  # For it to make the bench safe, and let go.
_LET_GO_OF_ADAPTER_S = 60.0  # It may be retrying a silent instrument, and two cannot share an adapter.
_WRITES_S = 1.0  # How long the reads wait for an instrument that cannot be written to.
_FROZEN_PROCESS = "calts-bench process holds it and does not respond. End that process, then stop again."
_TOP_KEYS = ("visa_library", "gpib_adapter")
_LINK_KEYS = ("address", "family", "profile", "timeout", "baud", "axis")
_MAST_KEYS = ("poll_interval", "start_timeout", "turning_time")
_trying_locks = threading.Lock()  # Or one role's try at a shared lock would look like another process.


def bench_to_stop(path: Path) -> Bench:
    """Only what it takes to reach the instruments, so that no other mistake in the file stands in the way."""
    tables = read_toml(path)
    needed = {name: tables[name] for name in _TOP_KEYS if name in tables}
    for role in HAZARD_ROLES:
        if isinstance(table := tables.get(role), dict):
            needed[role] = {key: table[key] for key in (*_LINK_KEYS, *_MAST_KEYS) if key in table}
    return bench_from_tables(needed, str(path), path.parent)


def hazard_roles(bench: Bench) -> list[Role]:
    """A table without an address stands for no instrument."""
    tables = bench.instruments
    return [
        role for role in HAZARD_ROLES if role in tables and tables[role].address and not tables[role].manual
    ]


def stop_bench(
    bench: Bench, live: LiveState, on_result: Callable[[Secured], None] = lambda secured: None
) -> list[Secured]:
    """RF off and the mast stopped: written everywhere first, and then confirmed.

    A process that holds the instruments is told to stop before that.
    """
    roles = hazard_roles(bench)
    traffic = with_alarms(lambda *_: None, live)
    written = {role: threading.Event() for role in roles}

    def stop(role: Role) -> Secured:
        with ExitStack() as closing:
            opening = Opening(bench, traffic, Instruments(), closing, reserving=False)
            try:
                check_role(bench, role)
                has_yielded = _other_process_yields(bench, role, live)
                if not has_yielded:  # Said now, since an adapter that it holds takes long to give up on.
                    live.raise_alarm(role, f"{role}: another {_FROZEN_PROCESS}")
                opening.send_safety_command(role)
            except InputError as error:
                return Secured(role, False, error)
            finally:
                written[role].set()
            give_up = time.monotonic() + _WRITES_S
            for event in written.values():
                event.wait(max(0.0, give_up - time.monotonic()))
            secured = opening.secure(role)
        if has_yielded:
            return secured
        state = f"{role}: it is safe for now, but another" if secured.is_safe else f"{secured.error} Another"
        return Secured(role, False, InUseError(f"{state} {_FROZEN_PROCESS}"))

    def stop_and_tell(role: Role) -> Secured:
        secured = stop(role)
        on_result(secured)
        return secured

    return all_at_once(stop_and_tell, roles)


@contextmanager
def heeding_stop_requests(bench: Bench, roles: Sequence[Role], controls: Controls) -> Iterator[None]:
    """Otherwise this process would switch RF on again a moment after `stop` had switched it off."""
    paths = list({path for role in roles for path in _request_paths(bench, role)})
    _take_requests(paths)  # These were meant for an earlier process.
    over = threading.Event()

    def listen() -> None:
        while not over.wait(2 * _POLL_S):
            if _take_requests(paths) and not controls.stopped.is_set():
                with suppress(CaltsError):  # The run's own ending reports it.
                    controls.stop()

    threading.Thread(target=listen, daemon=True, name="stop requests").start()
    try:
        yield
    finally:
        over.set()


def _other_process_yields(bench: Bench, role: Role, live: LiveState) -> bool:
    """True also if there is none."""
    if not _is_held(bench, role):
        return True
    paths = _request_paths(bench, role)
    try:
        for path in paths:
            path.touch(0o666)
    except OSError:
        return False

    def is_taken() -> bool:
        return not all(path.exists() for path in paths)

    def is_free() -> bool:
        return not _is_held(bench, role)

    if not _comes_true(lambda: is_taken() or is_free(), _ANSWER_S):
        return False
    turning_s = bench.mast_table.turning_s if role == "mast" else 0.0  # A stop does not end a turn.
    if _comes_true(is_free, _LET_GO_S + turning_s) or not adapter_of(
        bench.instruments[role].address, bench.gpib_adapter
    ):
        return True
    live.raise_alarm(role, f"The run has been stopped, but still holds the GPIB adapter. {WARNINGS[role]}")
    try:
        return _comes_true(is_free, _LET_GO_OF_ADAPTER_S)
    finally:
        live.clear_alarm(role)


def _is_held(bench: Bench, role: Role) -> bool:
    try:
        with _trying_locks, reserved(bench, [role]):
            return False
    except InUseError:
        return True
    except OSError:  # Locks that cannot be made must not hold back a stop.
        return False


def _request_paths(bench: Bench, role: Role) -> list[Path]:
    return [stop_request_path(key) for key in lock_keys(bench, role)]


def _take_requests(paths: Sequence[Path]) -> bool:
    waiting = [path for path in paths if path.exists()]
    for path in waiting:
        with suppress(OSError):
            path.unlink()
    return bool(waiting)


def _comes_true(condition: Callable[[], bool], within_s: float) -> bool:
    give_up = time.monotonic() + within_s
    while not condition():
        if time.monotonic() > give_up:
            return False
        time.sleep(_POLL_S)
    return True
