"""The jobs, lowest first. Each may use the results of those before it; the import rules hold them to that."""

from collections.abc import Callable
from dataclasses import dataclass

from calts_bench.basics.names import RunKind
from calts_bench.jobs.antennas import job as calibration
from calts_bench.jobs.antennas import outcome as antennas
from calts_bench.jobs.balun import rejection_results
from calts_bench.jobs.balun import results as balun
from calts_bench.jobs.chain import outcome as chain
from calts_bench.jobs.locate import results as locate
from calts_bench.jobs.monitor import outcome as monitor
from calts_bench.jobs.nsa import job as nsa_job
from calts_bench.jobs.nsa import outcome as nsa
from calts_bench.jobs.survey import results as survey
from calts_bench.jobs.validation import outcome as validation
from calts_bench.jobs.validation import resuming
from calts_bench.record.replay import Record
from calts_bench.runner.outcome import Conclude
from calts_bench.runner.resume import Continuation, Redo


@dataclass(frozen=True)
class StoredKind:
    """A kind of run that a job leaves in a journal."""

    name: RunKind
    conclude: Conclude
    continuation: Callable[[Record, Redo], Continuation | None] = lambda record, redo: None


JOBS: dict[str, tuple[StoredKind, ...]] = {
    "selfcheck": (),
    "balun": (
        StoredKind(balun.KIND, balun.conclude),
        StoredKind(rejection_results.KIND, rejection_results.conclude),
    ),
    "survey": (StoredKind(survey.KIND, survey.conclude),),
    "locate": (StoredKind(locate.KIND, locate.conclude),),
    "monitor": (StoredKind(monitor.KIND, monitor.conclude),),
    "chain": (StoredKind(chain.KIND, chain.conclude),),
    "validation": (StoredKind(validation.KIND, validation.conclude, resuming.continuation),),
    "diagnose": (),
    "doctor": (),
    "status": (),
    "compare": (),
    "antennas": (StoredKind(antennas.KIND, antennas.conclude, calibration.continuation),),
    "nsa": (StoredKind(nsa.KIND, nsa.conclude, nsa_job.continuation),),
}
