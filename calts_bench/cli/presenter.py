"""How every command shows what it found."""

from pathlib import Path
from typing import Any

from rich.console import Console
from rich.text import Text

from calts_bench.cli.lost_terminal import if_anyone_reads
from calts_bench.cli.tasks import running_command
from calts_bench.console.screen import ALARM_STYLE
from calts_bench.errors import Interrupted
from calts_bench.output.accounts import show_accounts
from calts_bench.output.junit import Case, write_junit
from calts_bench.output.wrapping import complain
from calts_bench.procedures.safety.safe_state import warnings_in
from calts_bench.record.accounts import accounts_of
from calts_bench.runner.engine import Run
from calts_bench.runner.outcome import HasBriefForm, Result, results_document
from calts_bench.runner.simulation import DEMO_OPTION


def present(done: Run | Result, console: Console, junit: Path | None, *, briefly: bool) -> dict[str, Any]:
    """Prints, writes the JUnit file, and returns the JSON document."""
    run = done if isinstance(done, Run) else None
    with if_anyone_reads():
        if run:
            _show_run(run, console, briefly)
        else:
            done.outcome.show(console)
        for line in done.written.lines:
            console.print(line, soft_wrap=True)
        for warning in done.written.warnings:
            complain(f"Warning: {warning}")
        if run:
            _show_ending(run, console, briefly)
    if junit:
        ending = [Case("run", "error", str(run.error))] if run and run.error else []
        suite = f"calts-bench {run.record.header.kind if run else running_command()}"
        write_junit(junit, suite, done.outcome.cases() + ending, simulated=done.outcome.simulated)
    if run is None:
        return done.results
    document = results_document(run.record, run.outcome) | {"folder": str(run.folder) if run.folder else None}
    document |= run.written.keys
    return document | ({"error": str(run.error), "exit_code": run.exit_code} if run.error else {})


def _show_run(run: Run, console: Console, briefly: bool) -> None:
    for warning in warnings_in(run.error):
        console.print(Text(warning, ALARM_STYLE))
    show_accounts(console, accounts_of(run.record))
    if briefly and isinstance(run.outcome, HasBriefForm):
        run.outcome.show_briefly(console)
    else:
        run.outcome.show(console)
    if run.folder:
        console.print(f"Run folder: {run.folder}", soft_wrap=True)


def _show_ending(run: Run, console: Console, with_next_steps: bool) -> None:
    from calts_bench.jobs.stored.kinds import can_resume, kind_of

    is_unfinished = (
        run.folder
        and (run.error or run.verdict == "incomplete")
        and can_resume(run.record, only_with_work=not run.error)
    )
    if run.error:
        complain(str(run.error) if isinstance(run.error, Interrupted) else f"Error: {run.error}")
        if is_unfinished:
            complain(f'The readings so far are kept. Continue with: calts-bench resume "{run.folder}"')
    elif with_next_steps and (steps := _next_steps(run, bool(is_unfinished))):
        width = max(map(len, steps)) + 1
        console.print("What next:")
        for what, command in steps.items():
            console.print(f"  {f'{what}:':<{width}} calts-bench {command}", soft_wrap=True)
    if run.hazard:
        console.print(Text(run.hazard, ALARM_STYLE))
    if run.verdict == "fail" and (line := kind_of(run.record).advice(run)):
        console.print(line, soft_wrap=True)


def _next_steps(run: Run, is_unfinished: bool) -> dict[str, str]:
    header, folder = run.record.header, f'"{run.folder}"'
    steps = {"Measure what is missing": f"resume {folder}"} if is_unfinished else {}
    if header.kind == "validation":
        steps["See every point"] = f"evaluate {folder}"
        if run.verdict != "incomplete" and DEMO_OPTION not in header.options:
            steps["Write the report"] = f"report {folder}"
        if run.folder and not run.outcome.simulated:  # Other runs may stand against this one.
            steps["See whether the site is valid"] = f'status "{run.folder.parent}"'
    if DEMO_OPTION in header.options:
        if header.kind == "validation" and run.verdict == "pass":
            steps["See a site fail"] = "demo --scenario poor-ground"
        steps["Set up your own site"] = "init"
    return steps
