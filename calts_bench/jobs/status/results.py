"""Is the site valid on a given day?"""

from dataclasses import asdict, dataclass
from datetime import date, datetime
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.text import Text

from calts_bench.basics.verdicts import Verdict
from calts_bench.jobs.status import checks
from calts_bench.jobs.status.checks import Check
from calts_bench.jobs.status.evidence import Evidence, gather
from calts_bench.output.junit import Case
from calts_bench.settings.bench import Bench

STATUS_FORMAT = 1
_STYLES = {"pass": "green", "warning": "yellow", "incomplete": "bold yellow", "fail": "bold red"}


@dataclass(frozen=True)
class SiteStatus:
    evidence: Evidence
    checks: tuple[Check, ...]
    strict: bool  # A warning makes the verdict incomplete, so that a scheduled job raises its alert.

    @property
    def valid(self) -> bool:
        return all(check.status in ("pass", "warning") for check in self.checks)

    @property
    def warnings(self) -> list[str]:
        return [f"{check.name}: {check.detail}" for check in self.checks if check.status == "warning"]

    @property
    def verdict(self) -> Verdict:
        if any(check.status == "fail" for check in self.checks):
            return "fail"
        return "pass" if self.valid and not (self.strict and self.warnings) else "incomplete"

    @property
    def period_end(self) -> date | None:
        return self.evidence.basis.subject.valid_until if self.evidence.basis else None

    @property
    def headline(self) -> str:
        day = self.evidence.day
        if self.valid:
            return f"VALID on {day}, until {self.period_end}" + (", with warnings" if self.warnings else "")
        return f"NOT VALID on {day}" + (": a measurement failed" if self.verdict == "fail" else "")

    def to_json(self) -> dict[str, Any]:
        evidence, end = self.evidence, self.period_end
        basis = evidence.basis
        return {
            "format": STATUS_FORMAT,
            "verdict": self.verdict,
            "valid": self.valid,
            "date": str(evidence.day),
            "valid_until": str(end) if end else None,
            "days_left": (end - evidence.day).days if end else None,
            "validation": {"folder": str(basis.entry.folder), "completed": str(basis.subject.completed)}
            if basis
            else None,
            "checks": [asdict(check) for check in self.checks],
            "warnings": self.warnings,
            "damaged": [{"folder": str(run.folder), "problem": run.problem} for run in evidence.damaged],
            "runs": dict(+evidence.counts),
        }

    def cases(self) -> list[Case]:
        return [
            Case(check.name, "pass", f"Warning: {check.detail}")
            if check.status == "warning" and not self.strict
            else Case(check.name, check.status, check.detail)
            for check in self.checks
        ]

    def show(self, console: Console) -> None:
        style = _STYLES["warning" if self.valid and self.warnings else self.verdict]
        console.print(Text(self.headline, f"bold {style}"))
        for check in self.checks:
            label = Text(f"  {check.status:<10}  ", _STYLES[check.status])
            # Not wrapped: a folder's name must stay in one piece in a log or a mail.
            console.print(Text.assemble(label, f"{check.name.capitalize()}: {check.detail}"), soft_wrap=True)
        counts = ", ".join(f"{count} {kind}" for kind, count in sorted((+self.evidence.counts).items()))
        console.print(Text(f"Runs: {counts or 'none'}."), soft_wrap=True)


def site_status(
    runs: Path | str,
    day: date | None = None,
    *,
    bench: Bench | None = None,
    warn_days: int = 30,
    strict: bool = False,
) -> SiteStatus:
    """Nothing is written. `bench` gives calibration dates that are newer than the runs'."""
    looking_back = day is not None
    evidence = gather(Path(runs), day or datetime.now().astimezone().date(), looking_back=looking_back)
    watching = evidence.newest_bench("monitor", "baseline")
    basis_end = evidence.basis.ended if evidence.basis else ""
    newer = [evidence.newest_bench("monitor", "baseline", "survey", "validation", after=basis_end), bench]
    found = (
        *checks.validation_checks(evidence, warn_days),
        *checks.later_validation_checks(evidence),
        *checks.monitor_checks(evidence, watching and (bench or watching)),
        *checks.survey_checks(evidence),
        *checks.calibration_checks(evidence, [one for one in newer if one], warn_days),
        *checks.archive_checks(evidence, looking_back),
    )
    return SiteStatus(evidence, found, strict)
