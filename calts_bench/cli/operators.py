"""Chooses who leads the operator: the terminal, a phone, or nobody."""

from collections.abc import Callable

from calts_bench.cli.options import human_console
from calts_bench.console.terminal import TerminalOperator
from calts_bench.procedures.operator import Controls, Operator
from calts_bench.runner.engine import Run
from calts_bench.runner.simulated_operator import AutomaticOperator
from calts_bench.theory.progress import reported_to


def with_operator(
    work: Callable[[Operator, Controls], Run],
    *,
    as_json: bool,
    auto: bool,
    web: tuple[str, int] | None = None,
) -> Run:
    controls = Controls()
    terminal = TerminalOperator(human_console(as_json), controls)
    with terminal.attending(with_keyboard=bool(web) or not auto), reported_to(terminal.calculating):
        if not web:
            return work(AutomaticOperator(terminal) if auto else terminal, controls)
        from calts_bench.console.server import field_console

        with field_console(*web, controls, terminal) as operator:
            run = work(operator, controls)
            operator.finish(run.verdict, run.outcome.simulated, str(run.error or ""))
            return run
