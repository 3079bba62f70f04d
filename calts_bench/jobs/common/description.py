"""How a job describes each kind of run that it leaves, and how any run is started."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from calts_bench.basics.names import RunKind
from calts_bench.basics.options import AnyPath, as_path
from calts_bench.errors import InputError
from calts_bench.output.documents.issuing import Paper, Request
from calts_bench.procedures.operator import Controls, Operator
from calts_bench.record.journal import Journal
from calts_bench.record.replay import Record
from calts_bench.runner.engine import Job, Run, start_run
from calts_bench.runner.outcome import Conclude
from calts_bench.runner.resume import Continuation, Redo
from calts_bench.runner.simulated_operator import AutomaticOperator
from calts_bench.settings.bench import Bench
from calts_bench.settings.loading import load_bench

AnyBench = Bench | AnyPath  # From `load_bench` or a simulation, or its file.


@dataclass(frozen=True)
class Documents:
    papers: Callable[[Journal, Request], Sequence[Paper]]  # It may add to the journal what they rest on.
    takes: tuple[str, ...] = ()  # Which of a request's `survey` and `site_runs` it uses.
    at_the_end: bool = False  # They are written as the run ends, and not only by `report`.
    listed_as: str = ""  # The JSON key for them, where a run has several.


@dataclass(frozen=True)
class Demo:
    job: Callable[[Bench, Mapping[str, Any]], Job]  # The mapping goes into the journal's first line.
    table: str  # Of the bench file: the one that the demo's options change.
    options: tuple[str, ...]
    settings: Mapping[str, Any] = field(default_factory=dict)
    instruments: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Kind:
    name: RunKind
    conclude: Conclude
    continuation: Callable[[Record, Redo], Continuation | None] = lambda record, redo: None
    documents: Documents | None = None
    demo: Demo | None = None
    advice: Callable[[Run], str] = lambda run: ""  # The last line after a fail.


def bench_of(given: AnyBench | None, load: Callable[[Path], Bench] = load_bench) -> tuple[Bench, Path | None]:
    """With its file, if it came from one. Without either, the nominal set-up applies."""
    if given is None or isinstance(given, Bench):
        return given or Bench(), None
    return load(Path(given)), Path(given)


@contextmanager
def naming(bench_file: Path | None) -> Iterator[None]:
    """Put the file's name before a complaint about its settings."""
    try:
        yield
    except InputError as error:
        if bench_file is None:
            raise
        raise InputError(f"{bench_file}: {error}") from None


def start(job: Job, operator: Operator | None, out: AnyPath | None, controls: Controls | None) -> Run:
    """Without an operator nobody is asked, which only a simulated bench allows."""
    return start_run(job, operator or AutomaticOperator(), as_path(out), controls)
