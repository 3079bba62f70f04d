"""Is the site valid on a given day?"""

from dataclasses import asdict, dataclass
from datetime import date, datetime
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.text import Text

from calts_bench.basics.verdicts import Verdict
from calts_bench.errors import InputError
from calts_bench.jobs.status import checks
from calts_bench.jobs.status.checks import Check
from calts_bench.jobs.status.evidence import Evidence, gather
from calts_bench.output.documents.model import printable
from calts_bench.output.junit import Case
from calts_bench.record.details import same_site
from calts_bench.settings.bench import Bench

STATUS_FORMAT = 1
_STYLES = {"pass": "green", "warning": "yellow", "incomplete": "bold yellow", "fail": "bold red"}


@dataclass(frozen=True)
class SiteStatus:
    evidence: Evidence
    checks: tuple[Check, ...]
    strict: bool  # A warning makes the verdict incomplete, so that a scheduled job raises its alert.
    reservations_accepted: bool = False
    simulated: bool = False  # No simulated run counts.

    @property
    def valid(self) -> bool:
        return all(check.status in ("pass", "warning") for check in self.checks)

    @property
    def warnings(self) -> list[str]:
        return [f"{check.name}: {check.detail}" for check in self.checks if check.status == "warning"]

    @property
    def reservations(self) -> list[str]:
        return [check.detail for check in self.checks if check.name == checks.RESERVATION]

    @property
    def verdict(self) -> Verdict:
        if any(check.status == "fail" for check in self.checks):
            return "fail"
        return "pass" if self.valid and not any(map(self._alerts, self.checks)) else "incomplete"

    @property
    def period_end(self) -> date | None:
        return self.evidence.basis.account.valid_until if self.evidence.basis else None

    @property
    def headline(self) -> str:
        day = self.evidence.day
        if not self.valid:
            return f"NOT VALID on {day}" + (": a measurement failed" if self.verdict == "fail" else "")
        counts = {
            "reservations": len(self.reservations),
            "warnings": len(self.warnings) - len(self.reservations),
        }
        qualified = " and ".join(word for word, count in counts.items() if count)
        return f"VALID on {day}, until {self.period_end}" + (f", with {qualified}" if qualified else "")

    def _alerts(self, check: Check) -> bool:
        accepted = self.reservations_accepted and check.name == checks.RESERVATION
        return self.strict and check.status == "warning" and not accepted

    def to_json(self) -> dict[str, Any]:
        evidence, end = self.evidence, self.period_end
        basis = evidence.basis
        return {
            "format": STATUS_FORMAT,
            "verdict": self.verdict,
            "valid": self.valid,
            "site": evidence.site or None,
            "date": str(evidence.day),
            "valid_until": str(end) if end else None,
            "days_left": (end - evidence.day).days if end else None,
            "validation": {"folder": str(basis.entry.folder), "completed": str(basis.subject.completed)}
            if basis
            else None,
            "checks": [asdict(check) for check in self.checks],
            "warnings": self.warnings,
            "reservations": self.reservations,
            "damaged": [{"folder": str(run.folder), "problem": run.problem} for run in evidence.damaged],
            "runs": dict(+evidence.counts),
        }

    def cases(self) -> list[Case]:
        return [
            Case(check.name, "pass", f"Warning: {check.detail}")
            if check.status == "warning" and not self._alerts(check)
            else Case(check.name, check.status, check.detail)
            for check in self.checks
        ]

    def show(self, console: Console) -> None:
        style = _STYLES["warning" if self.valid and self.warnings else self.verdict]
        console.print(Text(self.headline, f"bold {style}"))
        if self.evidence.site:
            console.print(Text(f"Site: {printable(self.evidence.site)}"), soft_wrap=True)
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
    accept_reservations: bool = False,
    site: str = "",
) -> SiteStatus:
    """Nothing is written. `bench` gives calibration dates that are newer than the runs'."""
    looking_back = day is not None
    sites = gather(Path(runs), day or datetime.now().astimezone().date(), looking_back=looking_back)
    if site.strip():
        sites = [_chosen(sites, site, runs)]
    evidence = max(sites, key=lambda each: each.basis.ended if each.basis else "")
    others = [other for other in sites if other is not evidence]
    known = {run.folder for run in evidence.damaged}
    evidence.damaged += {
        run.folder: run for other in others for run in other.damaged if run.folder not in known
    }.values()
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
    found = (*found, *checks.other_site_checks(evidence, others, found))
    return SiteStatus(evidence, found, strict, accept_reservations)


def _chosen(sites: list[Evidence], name: str, runs: Path | str) -> Evidence:
    for evidence in sites:
        if same_site(evidence.site, name):
            return evidence
    named = ", ".join(repr(evidence.site) for evidence in sites if evidence.site) or "no site"
    raise InputError(f"--site: no run in {runs} names {name!r} by that day. They name {named}.")
