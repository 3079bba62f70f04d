"""`report`: a validation's report, as HTML and PDF."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from calts_bench.cli.options import JsonFlag, JunitFile, RunFolder, human_console, print_json
from calts_bench.cli.tasks import Task, command


@command(Task.VALIDATE, 40)
def report(
    folder: RunFolder,
    details: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Site details, people, period and photos. The run keeps them."),
    ] = None,
    as_json: JsonFlag = False,
    junit: JunitFile = None,
) -> None:
    """Write a validation's report.html and report.pdf.

    It exits 0 once they are written, whatever the verdict.
    """
    from calts_bench.jobs.validation.report.writing import offer_details_form, write_report
    from calts_bench.output.junit import write_junit
    from calts_bench.output.terminal import marked
    from calts_bench.record.replay import JOURNAL_NAME
    from calts_bench.theory.progress import shown_on_stderr

    folder = folder.parent if folder.name == JOURNAL_NAME else folder
    with shown_on_stderr():
        written = write_report(folder, details)
    results = written.subject.results
    console = human_console(as_json)
    lines = [marked(f"Verdict: {results.verdict.upper()}", results.simulated)]
    if written.draft:
        lines.append("The report is a DRAFT. Missing:")
        lines += [
            f"  {gap.item}  {gap.text}" + (f" [{gap.key}]" if gap.key else "") for gap in written.missing
        ]
    if any(gap.key for gap in written.missing):
        form = details or written.details_file or offer_details_form(folder)
        lines.append(f"Fill in the keys in brackets in {form}, then run:")
        lines.append(f'  calts-bench report "{folder}" --details "{form}"')
    lines += [f"Report: {written.html}", f"Report: {written.pdf}"]
    console.print("\n".join(lines), soft_wrap=True)
    for warning in written.warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    if junit:
        write_junit(junit, "calts-bench report", written.cases(), simulated=results.simulated)
    if as_json:
        print_json(written.to_json())
