"""The operator as procedures get it: no prompt passes the interlock by, and a blocked screen is a gap."""

from collections.abc import Callable
from dataclasses import dataclass

from calts_bench.procedures.operator import Answer, Operator, Progress, Step
from calts_bench.procedures.safety.watchdog import Watchdog


@dataclass(frozen=True)
class AttendedOperator:
    ask_safely: Callable[[Step], Answer]
    operator: Operator
    watchdog: Watchdog

    def ask(self, step: Step) -> Answer:
        return self.ask_safely(step)

    def tell(self, text: str) -> None:
        with self.watchdog.must_not_block():
            self.operator.tell(text)

    def show(self, progress: Progress) -> None:
        with self.watchdog.must_not_block():
            self.operator.show(progress)
