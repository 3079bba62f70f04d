"""`doctor`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from rich.console import Console
from rich.text import Text

from calts_bench.basics.options import today
from calts_bench.basics.verdicts import Verdict
from calts_bench.jobs.common.description import AnyBench, bench_of
from calts_bench.jobs.doctor.job import examine
from calts_bench.jobs.doctor.results import Finding
from calts_bench.output.junit import Case
from calts_bench.runner.outcome import Result

_STYLES = {"ok": "green", "warning": "yellow", "problem": "bold red"}


@dataclass(frozen=True)
class Examination:
    findings: Sequence[Finding]

    @property
    def exit_code(self) -> int:
        return max(finding.exit_code for finding in self.findings)

    @property
    def verdict(self) -> Verdict:
        return "fail" if self.exit_code else "pass"

    @property
    def simulated(self) -> bool:
        return any(finding.simulated for finding in self.findings)

    def to_json(self) -> dict[str, Any]:
        checks = [
            {"subject": each.subject, "status": each.status, "message": each.message}
            for each in self.findings
        ]
        return {"verdict": self.verdict, "simulated": self.simulated, "checks": checks}

    def show(self, console: Console) -> None:
        width = max(len(each.subject) for each in self.findings)
        for each in self.findings:
            status = (f"{each.status:<7}", _STYLES[each.status])
            console.print(Text.assemble(f"{each.subject:<{width}}  ", status, f"  {each.message}"))
        console.print(
            "Correct the problems, then run this again." if self.exit_code else "The bench is ready."
        )

    def cases(self) -> list[Case]:
        return [
            Case(f"{each.subject} {number}", "fail" if each.exit_code else "pass", each.message)
            for number, each in enumerate(self.findings, start=1)
        ]


def doctor(bench: AnyBench) -> Result:
    """Check the bench. Nothing radiates or moves."""
    found = Examination(examine(bench_of(bench)[0], today()))
    return Result(found, own_exit_code=found.exit_code)
