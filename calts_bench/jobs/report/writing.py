"""A validation's report, ready to be numbered."""

from dataclasses import asdict, replace

from calts_bench.basics.options import today
from calts_bench.jobs.diagnose.advice import diagnosis_appendices
from calts_bench.jobs.report import latest_survey
from calts_bench.jobs.report.annex_results import SCAN_FORMS
from calts_bench.jobs.report.annex_statement import verdict_words
from calts_bench.jobs.report.composition import compose
from calts_bench.jobs.status.standing import consult_log
from calts_bench.jobs.validation.report import gaps
from calts_bench.jobs.validation.report.findings import Account, account_of
from calts_bench.jobs.validation.report.subject import Subject
from calts_bench.jobs.validation.results.evaluation import evaluate_record
from calts_bench.output.documents.issuing import Edition, Paper, Request, Substance, Summary
from calts_bench.output.documents.model import Document, figure, printable
from calts_bench.record.journal import Journal
from calts_bench.record.revisions import issues_of

STEM = "report"


def papers(journal: Journal, request: Request) -> list[Paper]:
    record = journal.record
    if request.survey:
        latest_survey.cite_survey(journal, latest_survey.read_survey(request.survey))
    elif not issues_of(record, STEM):  # Each later survey would otherwise make a revision.
        latest_survey.cite_survey_beside(journal)
    consult_log(journal, request.site_runs)
    subject = Subject(record, evaluate_record(record), "", today(), request.draft)
    account = account_of(subject)

    def document(edition: Edition, checksum: str) -> Document:
        dated = replace(subject, journal_sha256=checksum, issued_on=edition.issued)
        return compose(dated, edition, diagnosis_appendices(dated))

    paper = Paper(
        STEM,
        "Report",
        account.missing,
        _substance(account),
        document,
        lambda edition: _summary(account_of(replace(subject, issued_on=edition.issued))),
        gaps.advice(subject),
        not_before=subject.recorded,
    )
    return [paper]


def _substance(account: Account) -> Substance:
    """What could change although the journal has not, as with newer software. Time passing is no change."""
    lasting = replace(account, findings=tuple(each for each in account.findings if each.effect != "lapses"))
    results = account.subject.results
    figures = [
        *(
            figure(value, ".3f")
            for one in results.points
            for value in (one.measured_db, one.theory_db, one.limit_db)
        ),
        *(
            figure(value, SCAN_FORMS[one.kind])
            for one in results.scans
            for value in (one.measured, one.theory, one.limit)
        ),
    ]
    findings = [f"{each.effect} {each.topic}" for each in lasting.findings]
    return Substance([verdict_words(lasting), *figures], [*findings, str(account.valid_until)])


def _summary(account: Account) -> Summary:
    stated = account.texts("fails", "withholds", "lapses", "reserves", "states")
    return Summary(
        [f"Verdict: {verdict_words(account)}", *(f"- {printable(text)}" for text in stated)],
        {
            "cover": verdict_words(account),
            "states_compliance": account.states_compliance,
            "valid_until": str(account.valid_until) if account.valid_until else None,
            "findings": [asdict(finding) for finding in account.findings],
            "missing": [asdict(gap) for gap in account.missing],
            "advice": [asdict(gap) for gap in gaps.advice(account.subject)],
        },
        "incomplete" if account.texts("withholds") else "pass",
    )
