"""Who leads the operator through a run: the terminal, a phone, or nobody."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

import typer

from calts_bench.cli.options import LOOPBACK, WebHost, WebPort
from calts_bench.cli.output import Printing

if TYPE_CHECKING:
    from calts_bench.runner.engine import Run


@dataclass(frozen=True)
class Phone:
    web: Annotated[bool, typer.Option("--web", help="Show the steps on a phone, in its browser.")] = False
    web_host: WebHost = LOOPBACK
    web_port: WebPort = 0


@dataclass(frozen=True)
class Session(Phone):
    auto: Annotated[
        bool, typer.Option("--auto", help="Confirm every step at once (simulated benches only).")
    ] = False

    def run(self, output: Printing, measure: Callable[..., "Run"], first: object, **options: Any) -> "Run":
        """Calls one of the public functions that take an operator."""
        from calts_bench.console.terminal import TerminalOperator
        from calts_bench.procedures.operator import Controls
        from calts_bench.runner.simulated_operator import AutomaticOperator
        from calts_bench.theory.progress import reported_to

        controls = Controls()
        terminal = TerminalOperator(output.console(), controls)
        with terminal.attending(with_keyboard=self.web or not self.auto), reported_to(terminal.calculating):
            if not self.web:
                operator = AutomaticOperator(terminal) if self.auto else terminal
                return measure(first, operator, controls=controls, **options)
            from calts_bench.console.server import field_console

            with field_console(self.web_host, self.web_port, controls, terminal) as phone:
                run = measure(first, phone, controls=controls, **options)
                phone.finish(run.verdict, run.outcome.simulated, str(run.error or ""))
                return run
