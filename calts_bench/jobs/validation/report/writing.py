"""Writes a run's validation report, from its journal alone."""

import re
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from datetime import date, datetime
from pathlib import Path
from typing import Any

from calts_bench.errors import InputError
from calts_bench.jobs.validation.outcome import ValidationOutcome, conclude
from calts_bench.jobs.validation.report import gaps, latest_survey
from calts_bench.jobs.validation.report.annex_statement import verdict_words
from calts_bench.jobs.validation.report.composition import compose
from calts_bench.jobs.validation.report.findings import Account, account_of
from calts_bench.jobs.validation.report.subject import Subject
from calts_bench.output.documents.details_file import read_details, supply_details
from calts_bench.output.documents.issuing import Edition, check_unissued, kept_path, next_edition, publish
from calts_bench.output.documents.model import Chapter, Gap
from calts_bench.output.junit import Case
from calts_bench.record.events.documents import DetailsSupplied, DocumentIssued
from calts_bench.record.folder import write_file
from calts_bench.record.journal import Journal, reopened_journal
from calts_bench.record.replay import journal_sha256, read_record
from calts_bench.record.revisions import issues_of
from calts_bench.runner.outcome import save_results

STEM = "report"
MAX_REASON_CHARACTERS = 300  # It is printed on the cover.


@dataclass(frozen=True)
class WrittenReport:
    html: Path
    pdf: Path
    account: Account
    edition: Edition
    warnings: tuple[str, ...]

    @property
    def subject(self) -> Subject:
        return self.account.subject

    @property
    def advice(self) -> list[Gap]:
        return gaps.advice(self.subject)

    @property
    def details_file(self) -> Path | None:
        """The one that was supplied last, if it is still there."""
        paths = [Path(event.details_file) for event in self.subject.record.of(DetailsSupplied)[-1:]]
        return next((path for path in paths if path.is_file()), None)

    def to_json(self) -> dict[str, Any]:
        account, subject, edition = self.account, self.subject, self.edition
        return {
            "verdict": subject.results.verdict,
            "cover": verdict_words(account),
            "simulated": subject.results.simulated,
            "draft": edition.draft,
            "states_compliance": account.states_compliance,
            "valid_until": str(account.valid_until) if account.valid_until else None,
            "findings": [asdict(finding) for finding in account.findings],
            "missing": [asdict(gap) for gap in account.missing],
            "advice": [asdict(gap) for gap in self.advice],
            "warnings": list(self.warnings),
            "identifier": edition.identifier,
            "revision": edition.revision,
            "html": str(self.html),
            "pdf": str(self.pdf),
            "journal_sha256": subject.journal_sha256,
        }

    def cases(self) -> list[Case]:
        """The validation's, and one for the report itself."""
        account = self.account
        own = Case("report", "pass", " ".join(account.texts("lapses", "reserves", "states")))
        if self.edition.draft:
            own = Case("report", "draft", "; ".join(f"{gap.item}: {gap.text}" for gap in account.missing))
        elif withheld := account.texts("withholds"):
            own = Case("report", "incomplete", " ".join(withheld))
        return [*ValidationOutcome(self.subject.results).cases(), own]


def write_report(
    folder: Path | str,
    details_file: Path | str | None = None,
    *,
    encoding: str = "",
    survey: Path | None = None,
    because: str = "",
    preview: bool = False,
    appendices: Callable[[Subject], Sequence[Chapter]] = lambda subject: (),
) -> WrittenReport:
    """All that the report says goes into the journal first, so that its checksum covers it."""
    folder, path = Path(folder), Path(details_file) if details_file else None
    _check_input(folder, path, encoding, because)
    cited = latest_survey.read_survey(survey) if survey else None
    with reopened_journal(folder) as journal:
        record = journal.record
        _keep_unnumbered_report(journal)
        warnings = supply_details(journal, path, encoding)
        if cited:
            latest_survey.cite_survey(journal, cited)
        elif not issues_of(record, STEM):  # Each later survey would otherwise make a revision.
            latest_survey.cite_survey_beside(journal)
        outcome = conclude(record)
        subject = Subject(record, outcome.results, "", datetime.now().astimezone().date(), preview)
        account = account_of(subject)
        edition = next_edition(
            journal,
            STEM,
            content=_content(account),
            draft=bool(account.missing),
            today=max(subject.today, subject.recorded),
            declared=subject.details.issued,
            because=because,
        )
        subject = replace(subject, journal_sha256=journal_sha256(folder), issued_on=edition.issued)
        published = publish(folder, STEM, edition, lambda: compose(subject, edition, appendices(subject)))
        save_results(record, outcome)
    warnings += [published.warning] if published.warning else []
    if because.strip() and " ".join(because.split()) not in edition.reason:
        warnings.append("--because is not used: this report supersedes no other, or nothing has changed.")
    return WrittenReport(published.html, published.pdf, account_of(subject), edition, tuple(warnings))


def _check_input(folder: Path, details_file: Path | None, encoding: str, because: str) -> None:
    """Before anything is written."""
    if (kind := read_record(folder).header.kind) != "validation":
        raise InputError(
            f"{folder}: this is a {kind} run, and only a validation has a report. "
            f"Give a validation's folder, or see this run's results with: calts-bench evaluate \"{folder}\""
        )
    if len(because) > MAX_REASON_CHARACTERS:
        raise InputError(f"--because: shorten it to {MAX_REASON_CHARACTERS} characters.")
    if details_file:
        read_details(details_file, encoding)


def _content(account: Account) -> str:
    """What could change although the journal has not, as with newer software. Time passing is no change."""
    results = account.subject.results
    values = [
        *(
            f"{point.status} {point.deviation_db or 0:.3f} {point.limit_db or 0:.3f}"
            for point in results.points
        ),
        *(f"{scan.status} {scan.deviation or 0:.3f} {scan.limit or 0:.3f}" for scan in results.scans),
    ]
    texts = account.texts("fails", "withholds", "reserves", "states")
    return "\n".join((*values, *texts, str(account.valid_until)))


def _keep_unnumbered_report(journal: Journal) -> None:
    """A final report from before revisions were recorded may have been signed. It becomes revision 1."""
    folder = journal.folder
    paths = [path for suffix in ("html", "pdf") if (path := folder / f"{STEM}.{suffix}").is_file()]
    if not paths or issues_of(journal.record, STEM):
        return
    page = paths[0].read_bytes() if paths[0].suffix == ".html" else b""
    if re.search(rb"<title>(SIMULATED )?DRAFT: ", page):
        return
    check_unissued(folder, STEM, 1)
    for path in paths:
        write_file(kept_path(folder, STEM, 1, path.suffix[1:]), path.read_bytes())
    footer = re.search(rb"issued (\d{4}-\d\d-\d\d)</footer>", page)
    written: date = datetime.fromtimestamp(paths[0].stat().st_mtime).astimezone().date()
    journal.write(DocumentIssued(STEM, 1, footer[1].decode() if footer else str(written), ""))
