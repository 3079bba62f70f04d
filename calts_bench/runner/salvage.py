"""A run that cannot be resumed may still have left RF on or the mast moving."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from calts_bench.errors import InputError
from calts_bench.procedures.live_state import LiveState
from calts_bench.procedures.safety.safe_state import WARNINGS
from calts_bench.record.events.run import Connected, Ended
from calts_bench.record.locks import InUseError
from calts_bench.record.replay import JOURNAL_NAME, MAX_JOURNAL_BYTES, parse_record, read_record
from calts_bench.runner.simulation import DEMO_OPTION
from calts_bench.runner.stopping import bench_to_stop, hazard_roles, stop_bench
from calts_bench.runner.wiring import reserved
from calts_bench.settings.bench import Bench

_UNKNOWN = "RF may still be on, and the mast moving: run `calts-bench stop BENCH`."


@contextmanager
def safe_if_refused(folder: Path, bench_file: Path | None) -> Iterator[None]:
    """Makes the bench safe after a refusal that came before its instruments were opened, and says so."""
    try:
        yield
    except InUseError:
        raise
    except InputError as refusal:
        if not (folder / JOURNAL_NAME).is_file() or was_left_safe(folder):
            raise
        raise InputError(f"{refusal} {_make_safe(folder, bench_file)}".strip()) from None


def was_left_safe(folder: Path) -> bool:
    try:
        record = read_record(folder)
        connected, ended = record.of(Connected), record.of(Ended)
    except InputError:
        return False
    return not connected or (bool(ended) and ended[-1].seq > connected[-1].seq)


def _make_safe(folder: Path, bench_file: Path | None) -> str:
    try:
        bench = bench_to_stop(bench_file) if bench_file else _bench_of_first_line(folder)
        if bench is None or not hazard_roles(bench):
            return ""
        with reserved(bench, hazard_roles(bench)):  # If another run has the bench now, it is left alone.
            pass
    except InUseError:
        return ""
    except InputError:
        return _UNKNOWN
    failed = [secured.role for secured in stop_bench(bench, LiveState()) if not secured.is_safe]
    if not failed:
        return "RF is off and the mast is stopped."
    return " ".join([*dict.fromkeys(WARNINGS[role] for role in failed), "Then run `calts-bench stop BENCH`."])


def _bench_of_first_line(folder: Path) -> Bench | None:
    """Its own checksum vouches for the addresses. None for a demo, whose simulators went with it."""
    with (folder / JOURNAL_NAME).open("rb") as file:
        record = parse_record(file.readline(MAX_JOURNAL_BYTES), folder / JOURNAL_NAME, folder)
    if DEMO_OPTION in record.header.options:
        return None
    if record.header.bench_file:
        with suppress(InputError):
            return bench_to_stop(Path(record.header.bench_file))
    return record.bench
