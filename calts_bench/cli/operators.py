"""Chooses who leads the operator: the terminal, a phone, or nobody."""

from collections.abc import Callable

from calts_bench.cli.finishing import terminal_operator
from calts_bench.cli.options import human_console
from calts_bench.console.terminal import TerminalOperator
from calts_bench.procedures.operator import Controls, Operator
from calts_bench.runner.conduct import Run
from calts_bench.theory.progress import shown_on_stderr


def with_operator(
    work: Callable[[Operator, Controls], Run], *, as_json: bool, auto: bool, web: tuple[str, int] | None
) -> Run:
    controls = Controls()
    with shown_on_stderr():
        if not web:
            return work(terminal_operator(as_json, auto), controls)
        from calts_bench.console.server import field_console

        with field_console(*web, controls, TerminalOperator(human_console(as_json))) as operator:
            run = work(operator, controls)
            operator.finish(run.verdict, run.outcome.simulated, str(run.error or ""))
            return run
