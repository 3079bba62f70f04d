"""How every command that ends in a run presents it."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import NoReturn

import typer
from rich.console import Console

from calts_bench.cli.options import human_console, print_json
from calts_bench.console.terminal import TerminalOperator
from calts_bench.errors import CaltsError, Interrupted
from calts_bench.output.junit import Case, write_junit
from calts_bench.procedures.operator import Operator
from calts_bench.record.replay import journal_sha256
from calts_bench.runner.conduct import Run
from calts_bench.runner.hands import AutomaticOperator
from calts_bench.runner.outcome import results_document


def terminal_operator(as_json: bool, auto: bool = False) -> Operator:
    terminal = TerminalOperator(human_console(as_json))
    return AutomaticOperator(terminal) if auto else terminal


def finish(run: Run, as_json: bool, junit: Path | None, *, with_report: bool = False) -> NoReturn:
    console = human_console(as_json)
    kind = run.record.header.kind
    run.outcome.show(console)
    if run.folder:
        console.print(f"Run folder: {run.folder}", soft_wrap=True)
    report_files: dict[str, str] = {}
    if with_report and run.folder and not run.error:
        run, report_files = _reported(run, run.folder, console)
    elif run.folder and _has_outdated_report(run.folder):
        console.print(
            f'The report in that folder is out of date. Renew it with: calts-bench report "{run.folder}"',
            soft_wrap=True,
        )
    if run.error:
        print(run.error if isinstance(run.error, Interrupted) else f"Error: {run.error}", file=sys.stderr)
        if kind == "validation":
            print(
                f'The readings so far are kept. Continue with: calts-bench resume "{run.folder}"',
                file=sys.stderr,
            )
    if junit:
        ending = [Case("run", "error", str(run.error))] if run.error else []
        write_junit(
            junit, f"calts-bench {kind}", run.outcome.cases() + ending, simulated=run.outcome.simulated
        )
    if as_json:
        document = results_document(run.record, run.outcome)
        document["folder"] = str(run.folder) if run.folder else None
        document |= {"report": report_files} if report_files else {}
        print_json(document | ({"error": str(run.error), "exit_code": run.exit_code} if run.error else {}))
    raise typer.Exit(run.exit_code)


def _reported(run: Run, folder: Path, console: Console) -> tuple[Run, dict[str, str]]:
    """A report that cannot be written becomes the run's error; its results are still handed out."""
    from calts_bench.jobs.validation.report.writing import write_report

    try:
        written = write_report(folder)
    except CaltsError as error:
        return replace(run, error=error), {}
    console.print(f"Report: {written.html}\nReport: {written.pdf}", soft_wrap=True)
    for warning in written.warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    return run, {"html": str(written.html), "pdf": str(written.pdf)}


def _has_outdated_report(folder: Path) -> bool:
    """After a redo, an earlier report may state what is no longer true."""
    try:
        return journal_sha256(folder).encode() not in (folder / "report.html").read_bytes()
    except (OSError, CaltsError):
        return False
