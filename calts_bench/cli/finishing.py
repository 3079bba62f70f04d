"""How every command that ends in a run presents it."""

import sys
from pathlib import Path
from typing import NoReturn

import typer

from calts_bench.campaign.conduct import Run
from calts_bench.campaign.hands import AutomaticOperator
from calts_bench.campaign.kinds import results_document
from calts_bench.cli.options import human_console, print_json
from calts_bench.console.terminal import TerminalOperator
from calts_bench.errors import Interrupted
from calts_bench.procedures.operator import Operator
from calts_bench.report.junit import Case, write_junit


def terminal_operator(as_json: bool, auto: bool = False) -> Operator:
    terminal = TerminalOperator(human_console(as_json))
    return AutomaticOperator(terminal) if auto else terminal


def finish(run: Run, as_json: bool, junit: Path | None, *, with_report: bool = False) -> NoReturn:
    console = human_console(as_json)
    kind = run.record.header.kind
    run.outcome.show(console)
    if run.folder:
        console.print(f"Run folder: {run.folder}", soft_wrap=True)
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
        print_json(document | ({"error": str(run.error), "exit_code": run.exit_code} if run.error else {}))
    raise typer.Exit(run.exit_code)
