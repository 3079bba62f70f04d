"""The one way in which a run's reports and certificates are written."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from rich.console import Console

from calts_bench.basics.options import today
from calts_bench.basics.verdicts import Verdict
from calts_bench.errors import CaltsError, InputError
from calts_bench.jobs.common.description import Documents, Kind
from calts_bench.output.documents.details_file import form_to_fill_in, read_details, supply_details
from calts_bench.output.documents.issuing import (
    Edition,
    Paper,
    Published,
    Request,
    Summary,
    keep_unnumbered_report,
    next_edition,
    outdated_documents,
    publish,
)
from calts_bench.output.documents.model import Gap
from calts_bench.output.junit import Case
from calts_bench.record.details import EXAMPLE_SITE_OPTION, details_of
from calts_bench.record.dismissal import check_not_dismissed
from calts_bench.record.journal import reopened_journal
from calts_bench.record.replay import journal_sha256
from calts_bench.runner.engine import Run
from calts_bench.runner.outcome import Written, save_results

_DRAFTS_ONLY = ContextVar("drafts_only", default=False)


@dataclass(frozen=True)
class Issued:
    """One document as it was written, draft or not."""

    paper: Paper
    edition: Edition
    files: Published
    summary: Summary

    def to_json(self) -> dict[str, Any]:
        return {
            "html": str(self.files.html),
            "pdf": str(self.files.pdf),
            "draft": self.edition.draft,
            "identifier": self.edition.identifier,
            "revision": self.edition.revision,
            "missing": [gap.text for gap in self.paper.missing],
            "gaps": [asdict(gap) for gap in self.paper.missing],
            **self.summary.keys,
        }

    def case(self) -> Case:
        if self.edition.draft:
            return Case(self.paper.stem, "draft", "; ".join(_gap_text(gap) for gap in self.paper.missing))
        return Case(self.paper.stem, self.summary.status, " ".join(self.summary.lines[1:]))


@dataclass(frozen=True)
class Issue:
    """The outcome of `report`."""

    run: Run  # As it stands once they are written.
    documents: Sequence[Issued]
    warnings: Sequence[str]
    listed_as: str = ""

    @property
    def verdict(self) -> Verdict:
        return self.run.verdict

    @property
    def simulated(self) -> bool:
        return self.run.outcome.simulated

    @property
    def files(self) -> dict[str, Any]:
        if not self.listed_as:
            return self.documents[0].to_json()
        return {
            "draft": any(one.edition.draft for one in self.documents),
            self.listed_as: [one.to_json() for one in self.documents],
        }

    def to_json(self) -> dict[str, Any]:
        checksum = journal_sha256(self.documents[0].files.html.parent)
        return {
            "verdict": self.verdict,
            "simulated": self.simulated,
            **self.files,
            "journal_sha256": checksum,
            "warnings": list(self.warnings),
        }

    def cases(self) -> list[Case]:
        return [*self.run.outcome.cases(), *(one.case() for one in self.documents)]

    def show(self, console: Console) -> None:
        said = dict.fromkeys(line for one in self.documents for line in one.summary.lines)
        for line in (*said, *self.lines(with_gaps=True)):
            console.print(line, soft_wrap=True)

    def lines(self, *, with_gaps: bool) -> Iterator[str]:
        record, folder = self.run.record, self.documents[0].files.html.parent
        gaps = list(dict.fromkeys(gap for one in self.documents for gap in one.paper.missing))
        advice = [gap for one in self.documents for gap in one.paper.advice]
        noun = self.documents[0].paper.noun.lower()
        asked = "A new details file needs these too:" if gaps else "Assessors usually ask for these too:"
        for heading, listed in (
            ((f"The {noun} is a DRAFT. Missing:", gaps), (asked, advice)) if with_gaps else ()
        ):
            yield from [heading] if listed else []
            for gap in listed:
                yield (
                    "  "
                    + "  ".join(filter(None, (gap.item, gap.text)))
                    + (f" [{gap.key}]" if gap.key else "")
                )
        if with_gaps and any(gap.key for gap in gaps):
            form = form_to_fill_in(record, folder)
            yield f"Fill in the keys in brackets in {form}, then run:"
            yield f'  calts-bench report "{folder}" --details "{form}"'
        for one in self.documents:
            edition = one.edition
            if not edition.draft:
                yield f"Issued on {edition.issued} as {edition.number(details_of(record).report_number)}."
            if edition.supersedes:
                yield f"Revision {edition.supersedes.revision} is kept. {edition.reason}"
            yield from (f"{one.paper.noun}: {path}" for path in (one.files.html, one.files.pdf))


def issue(folder: Path, kind: Kind, request: Request) -> Issue:
    """All that the documents say goes into the journal first, so that each one's checksum covers it."""
    documents = _checked(folder, kind, request)
    if _DRAFTS_ONLY.get() and not request.draft:
        request = replace(request, draft=True, held_back=True)
    with reopened_journal(folder) as journal:
        record = journal.record
        check_not_dismissed(record)
        keep_unnumbered_report(journal)
        warnings = supply_details(journal, request.details, request.encoding)
        papers = documents.papers(journal, request)
        day, declared = max(today(), *(paper.not_before for paper in papers)), details_of(record).issued
        editions = [
            next_edition(journal, paper, today=day, declared=declared, because=request.because)
            for paper in papers
        ]
        checksum = journal_sha256(folder)
        issued = [
            Issued(paper, edition, publish(folder, paper, edition, checksum), paper.summary(edition))
            for paper, edition in zip(papers, editions, strict=True)
        ]
        run = Run(record, kind.conclude(record))
        save_results(record, run.outcome)
    warnings += dict.fromkeys(one.files.warning for one in issued if one.files.warning)
    if request.because and not any(
        one.paper.uses_because or request.because in one.edition.reason for one in issued
    ):
        warnings.append("--because is not used: this report supersedes no other, or nothing has changed.")
    return Issue(run, issued, warnings, documents.listed_as)


@contextmanager
def drafts_only() -> Iterator[None]:
    """Nothing is issued in this block, because someone will read the draft first."""
    token = _DRAFTS_ONLY.set(True)
    try:
        yield
    finally:
        _DRAFTS_ONLY.reset(token)


def with_documents(run: Run, kind: Kind) -> Run:
    """For a run that has just ended. Documents that cannot be written become its error; its results stand."""
    at_the_end = kind.documents and (
        kind.documents.at_the_end or EXAMPLE_SITE_OPTION in run.record.header.options
    )
    if run.error or not (run.folder and at_the_end):
        return with_warnings(run)
    try:
        done = issue(run.folder, kind, Request())
    except CaltsError as error:
        return with_warnings(replace(run, error=error))
    lines = list(done.lines(with_gaps=not done.simulated))
    return replace(done.run, written=Written({"report": done.files}, lines, done.warnings))


def with_warnings(run: Run) -> Run:
    """After a redo, a document in the run's folder may state what is no longer true."""
    stems = outdated_documents(run.record)
    if not stems:
        return run
    what = "The report in that folder is" if stems == ["report"] else "The certificates in that folder are"
    warning = f'{what} out of date. Renew with: calts-bench report "{run.folder}"'
    return replace(run, written=Written({"warnings": [warning]}, [warning]))


def _checked(folder: Path, kind: Kind, request: Request) -> Documents:
    """Before anything is written."""
    if kind.documents is None:
        raise InputError(
            f"{folder}: this is a {kind.name} run, and only a validation has a report (as do "
            f'calibrations and NSA). See this run\'s results with: calts-bench evaluate "{folder}"'
        )
    for name in ("survey", "site_runs"):
        if getattr(request, name) and name not in kind.documents.takes:
            raise InputError(f"--{name.replace('_', '-')}: this run's documents do not use it. Leave it out.")
    if request.details:
        read_details(request.details, request.encoding)
    return kind.documents


def _gap_text(gap: Gap) -> str:
    return f"{gap.item}: {gap.text}" if gap.item else gap.text
