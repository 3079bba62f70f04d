"""A validation as a kind of run."""

from collections.abc import Sequence

from calts_bench.jobs.common.description import Demo, Documents, Kind
from calts_bench.jobs.diagnose.advice import closing_line
from calts_bench.jobs.validation.job import validation_job
from calts_bench.jobs.validation.outcome import KIND, conclude
from calts_bench.jobs.validation.resuming import continuation
from calts_bench.output.documents.issuing import Paper, Request
from calts_bench.record.journal import Journal


def _papers(journal: Journal, request: Request) -> Sequence[Paper]:
    from calts_bench.jobs.report.writing import papers

    return papers(journal, request)


KINDS = (
    Kind(
        KIND,
        conclude,
        continuation,
        Documents(_papers, takes=("survey", "site_runs")),
        Demo(
            lambda bench, options: validation_job(bench, options=options),
            "procedure",
            ("scan", "group", "reference"),
        ),
        lambda run: closing_line(run.record, run.outcome),
    ),
)
