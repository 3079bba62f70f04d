"""What may change between a run's start and its resumption, and what may not."""

from collections.abc import Iterator, Mapping
from typing import Any

from calts_bench.basics.names import Role, RunKind
from calts_bench.basics.options import Quantity
from calts_bench.drivers.roles import Identity
from calts_bench.errors import InputError
from calts_bench.record.replay import Record
from calts_bench.settings.antenna_length import with_length_option, with_longest
from calts_bench.settings.antennas import SIDES
from calts_bench.settings.attenuator import ACCOUNT_SUFFIX
from calts_bench.settings.bench import Bench

# The readings already taken are judged with these. Level and range may change:
# each point has its own references.
_FIXED = (
    "geometry",
    "antennas.gap_m",
    "antennas.elements",
    "antennas.measured",
    "baluns",
    "procedure.scan",
    "procedure.reference",
    "theory",
    "uncertainty",
    "tolerances",
    "criteria",
    "chain",
    "calibration",
    "nsa",
    "extra_points",
    "attenuator.calibration",
    "attenuator.uncertainty_db",
    "attenuator.residual_loss_db",
)
_JOB_TABLES = {"antennas": "calibration", "nsa": "nsa"}  # By the kind of run that reads each.


def bench_changes(old: Bench, new: Bench, kind: RunKind) -> tuple[list[str], list[str]]:
    """Those that can be recorded, and those that must be refused."""
    allowed: list[str] = []
    refused: list[str] = []
    data_files = {name for side in SIDES for name in old.baluns.of(side).files}
    data_files |= {old.attenuator.calibration} if old.attenuator else set()
    data_files.add(old.chain.run)
    for path, before, after in _differences(old.to_stored(), new.to_stored(), ""):
        if path.endswith(ACCOUNT_SUFFIX):  # It only tells how a file was read, and older runs have none.
            continue
        table, _, key = path.partition(".")
        if table in _JOB_TABLES.values() and (table != _JOB_TABLES.get(kind) or key == "antenna_length_m"):
            continue  # Another job's business, or that of `with_antenna_length`.
        if (name := path.removeprefix("attachments.")) != path:
            (refused if name in data_files else allowed).append(f"the content of {name}")
        else:
            fixed = any(f"{path}.".startswith(f"{part}.") for part in _FIXED)
            (refused if fixed else allowed).append(f"{path} from {before!r:.60} to {after!r:.60}")
    return allowed, refused


def with_own_job(bench: Bench, record: Record) -> Bench:
    """The bench file may describe the next calibration or NSA by now."""
    if not (table := _JOB_TABLES.get(record.header.kind)):
        return bench
    length = {"antenna_length_m": getattr(bench, table).antenna_length_m}
    return bench.model_copy(update={table: getattr(record.bench, table).model_copy(update=length)})


def with_antenna_length(bench: Bench, record: Record, option: Quantity | None = None) -> Bench:
    """The antenna may turn out to be longer than the run assumed, but never shorter than at its start.

    What an earlier resumption corrected holds, unless the option corrects it again.
    """
    if bench.mast is None:
        return bench
    if option is None:
        table = _JOB_TABLES.get(record.header.kind)
        so_far_m = as_recorded(record.bench, record).mast_table.antenna_length_m
        return with_longest(bench, so_far_m, getattr(bench, table).antenna_length_m if table else None)
    bench = with_length_option(bench, option)
    at_start_m = as_recorded(Bench.from_stored(record.header.bench), record).mast_table.assumed_length_m
    if bench.mast_table.assumed_length_m < at_start_m:
        raise InputError(
            f"--antenna-length: this run began with {at_start_m:g} m, and its scans were planned for that. "
            "Give that length or a longer one, or start a new run."
        )
    return bench


def as_recorded(bench: Bench, record: Record) -> Bench:
    """Earlier releases kept the antenna's length among the job's own settings."""
    return with_longest(bench, record.header.options.get("settings", {}).get("antenna_length_m"))


def _differences(old: Any, new: Any, path: str) -> Iterator[tuple[str, Any, Any]]:
    if isinstance(old, dict) and isinstance(new, dict):
        for key in {**old, **new}:
            yield from _differences(old.get(key), new.get(key), f"{path}.{key}" if path else key)
    elif old != new:
        yield path, old, new


def instrument_changes(old: Mapping[str, Mapping[str, str]], new: Mapping[Role, Identity]) -> list[str]:
    return [
        f"The {role} is now {identity.idn!r}; it was {old[role]['idn'] if role in old else 'not in use'!r}."
        for role, identity in new.items()
        if role not in old or old[role]["idn"] != identity.idn
    ]
