"""The diagnosis as an extra to a run or a report. Whatever goes wrong in it, those are still delivered."""

from calts_bench.jobs.diagnose import wording
from calts_bench.jobs.diagnose.results import diagnose
from calts_bench.jobs.validation.outcome import KIND
from calts_bench.jobs.validation.report.subject import Subject
from calts_bench.jobs.validation.results.evaluation import evaluate_record
from calts_bench.output.documents.model import Chapter, Paragraph
from calts_bench.record.replay import Record
from calts_bench.runner.outcome import RunOutcome


def closing_line(record: Record, outcome: RunOutcome) -> str:
    """The last line of a failed validation. Blank for any other run."""
    if record.header.kind != KIND or outcome.verdict != "fail":
        return ""
    try:
        line = wording.headline(diagnose(record, evaluate_record(record)))
    except Exception as error:
        return _failure(error)
    if record.folder is None:
        return f"{line} For more, keep the run with --out DIR, then: calts-bench diagnose DIR"
    return f'{line} See: calts-bench diagnose "{record.folder}"'


def diagnosis_appendices(subject: Subject) -> list[Chapter]:
    """For a failed validation only: guesses have no place in a statement of compliance."""
    from calts_bench.jobs.diagnose.report import TITLE, appendix

    if subject.results.verdict != "fail":
        return []
    try:
        diagnosis = diagnose(subject.record, subject.results)
        return [appendix(diagnosis)] if diagnosis.findings else []
    except Exception as error:
        return [Chapter("", TITLE, [Paragraph(_failure(error))])]


def _failure(error: Exception) -> str:
    return f"No diagnosis could be made ({type(error).__name__}: {error}). The results are not affected."
