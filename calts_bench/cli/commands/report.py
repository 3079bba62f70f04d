"""`report`: a validation's report, as HTML and PDF."""

import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from calts_bench.cli.file_options import EncodingOption
from calts_bench.cli.options import JsonFlag, JunitFile, RunFolder, human_console, print_json
from calts_bench.cli.tasks import Task, command
from calts_bench.errors import InputError

if TYPE_CHECKING:
    from calts_bench.jobs.validation.report.writing import WrittenReport
    from calts_bench.output.documents.model import Gap


@command(Task.VALIDATE, 40)
def report(
    folder: RunFolder,
    details: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Site details, people, period and photos. The run keeps them."),
    ] = None,
    encoding: EncodingOption = None,
    survey: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The survey to cite. Default: the newest beside the run."),
    ] = None,
    draft: Annotated[
        bool, typer.Option("--draft", help="Only preview it, even if nothing is missing.")
    ] = False,
    because: Annotated[str, typer.Option(metavar="TEXT", help="Why an issued report is revised.")] = "",
    site_runs: Annotated[
        Path | None, typer.Option(metavar="DIR", help="For certificates: the folder of the CALTS's runs.")
    ] = None,
    as_json: JsonFlag = False,
    junit: JunitFile = None,
) -> None:
    """Write a run's report, or its antennas' certificates.

    A whole report is issued as a numbered revision. It exits 0 once written, whatever the verdict.
    """
    from calts_bench.cli import use_documents
    from calts_bench.jobs.diagnose.advice import diagnosis_appendices
    from calts_bench.jobs.validation.report.writing import write_report
    from calts_bench.output.junit import write_junit
    from calts_bench.record.replay import JOURNAL_NAME
    from calts_bench.theory.progress import shown_on_stderr

    folder = folder.parent if folder.name == JOURNAL_NAME else folder
    if use_documents.is_for(folder):
        if draft or survey:
            raise InputError("--draft and --survey are for a validation's report. Leave them out.")
        use_documents.report(folder, details, encoding or "", because, site_runs, as_json, junit)
        return
    if site_runs:
        raise InputError("--site-runs: only antenna calibrations and NSA runs take it. Leave it out.")
    with shown_on_stderr():
        written = write_report(
            folder,
            details,
            encoding=encoding or "",
            survey=survey,
            because=because,
            preview=draft,
            appendices=diagnosis_appendices,
        )
    human_console(as_json).print("\n".join(_lines(written, folder, details)), soft_wrap=True, markup=False)
    for warning in written.warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    if junit:
        write_junit(junit, "calts-bench report", written.cases(), simulated=written.subject.results.simulated)
    if as_json:
        print_json(written.to_json())


def _lines(written: "WrittenReport", folder: Path, details: Path | None) -> Iterator[str]:
    from calts_bench.jobs.validation.report.annex_statement import verdict_words
    from calts_bench.output.documents.details_file import offer_details_form
    from calts_bench.output.documents.model import printable

    account, edition = written.account, written.edition
    yield f"Verdict: {verdict_words(account)}"
    for text in account.texts("fails", "withholds", "lapses", "reserves", "states"):
        yield f"- {printable(text)}"
    if edition.draft:
        yield "The report is a DRAFT. Missing:"
        yield from _listed(account.missing)
    elif written.advice:
        yield "Assessors usually ask for these too:"
        yield from _listed(written.advice)
    if any(gap.key for gap in account.missing):
        form = details or written.details_file or offer_details_form(folder)
        yield f"Fill in the keys in brackets in {form}, then run:"
        yield f'  calts-bench report "{folder}" --details "{form}"'
    if not edition.draft:
        yield f"Issued on {edition.issued} as {edition.number(written.subject.details.report_number)}."
    if edition.supersedes:
        yield f"Revision {edition.supersedes.revision} is kept. {edition.reason}"
    yield f"Report: {written.html}"
    yield f"Report: {written.pdf}"


def _listed(gaps: "Sequence[Gap]") -> list[str]:
    return [f"  {gap.item}  {gap.text}" + (f" [{gap.key}]" if gap.key else "") for gap in gaps]
