"""Finds the description of a kind of run."""

from importlib import import_module

from calts_bench.errors import InputError
from calts_bench.jobs.common.description import Kind
from calts_bench.jobs.table import JOBS
from calts_bench.record.replay import Record
from calts_bench.runner.outcome import RunOutcome
from calts_bench.runner.resume import Redo


def kind_named(name: str) -> Kind | None:
    for job, row in JOBS.items():
        if name in row.kinds:
            kinds: tuple[Kind, ...] = import_module(f"calts_bench.jobs.{job}.api").KINDS
            return next(kind for kind in kinds if kind.name == name)
    return None


def kind_of(record: Record) -> Kind:
    if kind := kind_named(record.header.kind):
        return kind
    raise InputError(f"{record.folder}: a {record.header.kind!r} run needs a newer calts-bench.")


def conclude(record: Record) -> RunOutcome:
    return kind_of(record).conclude(record)


def can_resume(record: Record, *, only_with_work: bool = False) -> bool:
    continuation = kind_of(record).continuation(record, Redo())
    return continuation is not None and (not only_with_work or continuation.has_work())
