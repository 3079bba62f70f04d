"""`stop`. It imports no other job, so that it acts at once."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.text import Text

from calts_bench.basics.options import AnyPath
from calts_bench.basics.verdicts import Verdict
from calts_bench.errors import InputError, InstrumentError
from calts_bench.output.junit import Case
from calts_bench.procedures.operator import Controls, Operator
from calts_bench.procedures.safety.safe_state import WARNINGS
from calts_bench.runner.outcome import Result
from calts_bench.runner.securing import Secured
from calts_bench.runner.stopping import bench_to_stop, hazard_roles, stop_bench
from calts_bench.settings.bench import Bench


@dataclass(frozen=True)
class Stopped:
    instruments: Sequence[Secured]
    simulated: bool = False

    @property
    def safe(self) -> bool:
        return all(each.is_safe for each in self.instruments)

    @property
    def verdict(self) -> Verdict:
        return "pass" if self.safe else "fail"

    def to_json(self) -> dict[str, Any]:
        rows = [
            {"role": each.role, "safe": each.is_safe, "message": _finding(each)} for each in self.instruments
        ]
        return {"safe": self.safe, "instruments": rows}

    def show(self, console: Console) -> None:
        for warning in dict.fromkeys(WARNINGS[each.role] for each in self.instruments if not each.is_safe):
            console.print(Text(warning, "bold white on red"))
        if self.safe:
            console.print(Text("The bench is safe.", "bold green"))

    def cases(self) -> list[Case]:
        return [
            Case(each.role, "pass" if each.is_safe else "fail", _finding(each)) for each in self.instruments
        ]


def stop(
    bench: Bench | AnyPath, operator: Operator | None = None, *, controls: Controls | None = None
) -> Result:
    """Turn RF off and stop the mast, and end any run that uses them. `operator` hears of each at once."""
    settings = bench if isinstance(bench, Bench) else bench_to_stop(Path(bench))
    if not hazard_roles(settings):
        raise InputError(
            f"{'The bench' if settings is bench else bench}: it gives no address for a generator, VNA or "
            "mast, so nothing was stopped. Switch RF off and stop the mast at the instruments."
        )

    def tell(secured: Secured) -> None:
        if operator:
            operator.tell(_finding(secured))

    found = Stopped(stop_bench(settings, (controls or Controls()).live, tell))
    return Result(found, own_exit_code=0 if found.safe else InstrumentError.exit_code)


def _finding(secured: Secured) -> str:
    if not secured.is_safe:
        return f"NOT CONFIRMED: {secured.error}"
    return "mast: stopped." if secured.role == "mast" else f"{secured.role}: RF is off."
