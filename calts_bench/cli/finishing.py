"""How every command that ends in a run presents it."""

import sys
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import NoReturn

import typer
from rich.console import Console
from rich.text import Text

from calts_bench.cli.lost_terminal import if_anyone_reads
from calts_bench.cli.next_steps import next_steps, resume_hint
from calts_bench.cli.options import human_console, print_json
from calts_bench.console.screen import ALARM_STYLE
from calts_bench.errors import CaltsError, Interrupted
from calts_bench.output.accounts import show_accounts
from calts_bench.output.junit import Case, write_junit
from calts_bench.procedures.safety.safe_state import warnings_in
from calts_bench.record.accounts import accounts_of
from calts_bench.record.replay import journal_sha256
from calts_bench.runner.engine import Run
from calts_bench.runner.outcome import HasBriefForm, results_document

# Writes a run's documents into its folder and names them. What it returns is "report" in the JSON.
Documents = Callable[[Path, Console], object]


def finish(
    run: Run,
    as_json: bool,
    junit: Path | None,
    *,
    with_report: bool = False,
    documents: Documents | None = None,
    just_measured: bool = False,
) -> NoReturn:
    """A run that was `just_measured`, or gets documents, is shown briefly and ends with what to do next."""
    console = human_console(as_json)
    documents = documents or (_validation_report if with_report else None)
    just_measured = just_measured or documents is not None
    with if_anyone_reads():
        _show_results(run, console, briefly=just_measured)
    written = None
    if documents and run.folder and not run.error:
        # Documents that cannot be written become the run's error; its results are still handed out.
        try:
            with if_anyone_reads():
                written = documents(run.folder, console)
        except CaltsError as error:
            run = replace(run, error=error)
    with if_anyone_reads():
        _show_ending(run, console, just_measured)
    if junit:
        ending = [Case("run", "error", str(run.error))] if run.error else []
        suite = f"calts-bench {run.record.header.kind}"
        write_junit(junit, suite, run.outcome.cases() + ending, simulated=run.outcome.simulated)
    if as_json:
        document = results_document(run.record, run.outcome)
        document["folder"] = str(run.folder) if run.folder else None
        if written:
            document["report"] = written
        if run.error:
            document |= {"error": str(run.error), "exit_code": run.exit_code}
        with if_anyone_reads():
            print_json(document)
    raise typer.Exit(run.exit_code)


def _show_results(run: Run, console: Console, *, briefly: bool) -> None:
    for warning in warnings_in(run.error):
        console.print(Text(warning, ALARM_STYLE))
    show_accounts(console, accounts_of(run.record))
    if briefly and isinstance(run.outcome, HasBriefForm):
        run.outcome.show_briefly(console)
    else:
        run.outcome.show(console)
    if run.folder:
        console.print(f"Run folder: {run.folder}", soft_wrap=True)


def _show_ending(run: Run, console: Console, just_measured: bool) -> None:
    if run.folder and _has_outdated_report(run.folder):
        console.print(
            f'The report in that folder is out of date. Renew it with: calts-bench report "{run.folder}"',
            soft_wrap=True,
        )
    if run.error:
        print(run.error if isinstance(run.error, Interrupted) else f"Error: {run.error}", file=sys.stderr)
        if hint := resume_hint(run):
            print(hint, file=sys.stderr)
    elif just_measured:
        for line in next_steps(run):
            console.print(line, soft_wrap=True)
    if run.verdict == "fail":
        from calts_bench.jobs.diagnose.advice import closing_line

        if line := closing_line(run.record, run.outcome):
            console.print(line, soft_wrap=True)


def _validation_report(folder: Path, console: Console) -> dict[str, str]:
    from calts_bench.jobs.diagnose.advice import diagnosis_appendices
    from calts_bench.jobs.validation.report.writing import write_report

    written = write_report(folder, appendices=diagnosis_appendices)
    console.print(f"Report: {written.html}\nReport: {written.pdf}", soft_wrap=True)
    for warning in written.warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    return {"html": str(written.html), "pdf": str(written.pdf)}


def _has_outdated_report(folder: Path) -> bool:
    """After a redo, an earlier report may state what is no longer true."""
    try:
        return journal_sha256(folder).encode() not in (folder / "report.html").read_bytes()
    except (OSError, CaltsError):
        return False
