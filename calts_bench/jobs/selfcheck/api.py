"""`selfcheck`."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rich.console import Console

from calts_bench.basics.options import AnyPath
from calts_bench.basics.verdicts import Verdict
from calts_bench.jobs.selfcheck import report
from calts_bench.jobs.selfcheck.results import Group, run_checks
from calts_bench.output.junit import Case
from calts_bench.runner.outcome import Result, Written


@dataclass(frozen=True)
class Verified:
    groups: Sequence[Group]
    document: dict[str, Any]
    verdict: Verdict
    simulated: bool = False

    def to_json(self) -> dict[str, Any]:
        return self.document

    def show(self, console: Console) -> None:
        console.print(report.summary(self.groups), soft_wrap=True)

    def cases(self) -> list[Case]:
        return report.junit_cases(self.groups)


def selfcheck(out: AnyPath = ".") -> Result:
    """Recalculate the standard's tables, and write a dated verification sheet into `out`."""
    Path(out).mkdir(parents=True, exist_ok=True)
    groups = run_checks()
    document = report.describe(groups)
    sheet = report.write_sheet(document, Path(out))
    line = f"\nSelf-check: {document['verdict'].upper()}. Verification sheet: {sheet}"
    return Result(Verified(groups, document, document["verdict"]), Written({"sheet": str(sheet)}, [line]))
