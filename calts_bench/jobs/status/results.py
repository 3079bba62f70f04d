"""Is the site valid on a given day?"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.text import Text

from calts_bench.basics.options import today
from calts_bench.basics.verdicts import Verdict
from calts_bench.errors import InputError
from calts_bench.jobs.status import checks
from calts_bench.jobs.status.checks import StatusLine
from calts_bench.jobs.status.evidence import Evidence, Root, Validation, gather
from calts_bench.jobs.status.findings import Item, items_of, open_failures
from calts_bench.jobs.validation.report.findings import account_of
from calts_bench.output.documents.instrument_list import Listed
from calts_bench.output.documents.model import printable
from calts_bench.output.junit import Case
from calts_bench.record.details import same_site
from calts_bench.settings.bench import Bench

STATUS_FORMAT = 1
_STYLES = {"pass": "green", "warning": "yellow", "incomplete": "bold yellow", "fail": "bold red"}


@dataclass(frozen=True)
class SiteStatus:
    evidence: Evidence
    basis: Validation | None  # The newest pass that makes the site valid; if none does, the newest of all.
    period_end: date | None
    items: tuple[Item, ...]
    calibrations: Sequence[tuple[Listed, date | None]]
    checks: tuple[StatusLine, ...]
    strict: bool = False  # A warning makes the verdict incomplete, so that a scheduled job raises its alert.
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
    def report_issued(self) -> bool:
        return self.basis is not None and self.basis.report_issued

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

    def _alerts(self, check: StatusLine) -> bool:
        accepted = self.reservations_accepted and check.name == checks.RESERVATION
        return self.strict and check.status == "warning" and not accepted

    def to_json(self) -> dict[str, Any]:
        evidence, end, basis = self.evidence, self.period_end, self.basis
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
            "report_issued": self.report_issued,
            "open": [_item_json(item) for item in self.items if item.what],
            "dismissed": [
                {"folder": str(one.folder), "because": one.dismissed} for one in evidence.dismissed
            ],
            "calibrations": [
                {"instrument": unit.name, "due": str(due)} for unit, due in self.calibrations if due
            ],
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
            else Case(check.name, check.status, " ".join((check.detail, *check.commands[:1])))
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
            console.print(
                Text.assemble(label, f"{check.name.capitalize()}: {printable(check.detail)}"), soft_wrap=True
            )
            for number, command in enumerate(check.commands):
                console.print(f"{'or' if number else 'Next:':>13} {command}", soft_wrap=True)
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
    rank: Callable[[Validation], tuple[bool, ...]] = lambda validation: (),
) -> SiteStatus:
    """Nothing is written. `bench` gives calibration dates that are newer than the runs'.

    Of the validations that make the site valid, it rests on the newest of those that `rank` puts highest.
    """
    sites = gather([Root(Path(runs))], day or today(), looking_back=day is not None)
    if site.strip():
        sites = [_chosen(sites, site, runs)]
    evidence = max(sites, key=lambda each: each.passes[-1].subject.last_time if each.passes else "")
    others = [other for other in sites if other is not evidence]
    known = {run.folder for run in evidence.damaged}
    evidence.damaged += {
        run.folder: run for other in others for run in other.damaged if run.folder not in known
    }.values()
    status = None
    for basis in sorted(evidence.passes, key=rank)[::-1]:  # A further pass never takes validity away.
        resting = _resting_on(evidence, basis, bench, warn_days)
        holds = all(check.status != "incomplete" for check in resting.checks)
        status = resting if holds or status is None else status
        if holds:
            break
    status = status or _resting_on(evidence, None, bench, warn_days)
    found = (*status.checks, *_other_sites(status, others))
    return replace(status, checks=found, strict=strict, reservations_accepted=accept_reservations)


def _resting_on(
    evidence: Evidence, basis: Validation | None, bench: Bench | None, warn_days: int
) -> SiteStatus:
    items, period_end, dues = items_of(evidence, basis), None, []
    if basis:
        account = account_of(basis.subject, with_log=False)
        period_end, dues = account.valid_until, checks.calibrations_due(evidence, basis, bench)
        found = [
            *checks.validation_checks(basis, account, items, evidence.day, warn_days),
            *checks.calibration_checks(dues, evidence.day, warn_days),
        ]
    else:
        ignored = " Simulated runs do not count." if evidence.counts["simulated"] else ""
        detail = f"No full validation has passed.{ignored}"
        found = [StatusLine("validation", "incomplete", detail, ("calts-bench run bench.toml",))]
    watching = evidence.newest_bench("monitor", "baseline")
    found += [
        *(checks.item_check(item, evidence) for item in items),
        *checks.later_validation_checks(evidence, basis),
        *checks.monitor_checks(evidence, basis, watching and (bench or watching)),
    ]
    return SiteStatus(evidence, basis, period_end, tuple(items), dues, tuple(found))


def _other_sites(status: SiteStatus, others: Sequence[Evidence]) -> Iterator[StatusLine]:
    """A failure that is open at any site in the folder counts, since the question named none."""
    said = {item.run for item in status.items if item.is_failure}
    this = f"of {status.evidence.site!r}" if status.evidence.site else "a validation that names no site"
    for other in (other for other in others if other.site):
        for item in open_failures(other):
            if item.run not in said:
                yield StatusLine(
                    "site", "fail", f"At {other.site!r}: {item.text} Run: {item.run}", item.commands
                )
        yield StatusLine(
            "site",
            "warning",
            f"Runs of {other.site!r} are here too, not just {this}. Choose one with --site, keep a folder "
            "for each, or give the validation the same site_name.",
        )


def _item_json(item: Item) -> dict[str, Any]:
    return {
        "what": item.what,
        "folder": str(item.run),
        "frequencies_mhz": list(item.frequencies_mhz),
        "text": " ".join(filter(None, (item.text, item.advice))),
        "withholds": item.effect == "withholds",
        "commands": list(item.commands),
    }


def _chosen(sites: list[Evidence], name: str, runs: Path | str) -> Evidence:
    for evidence in sites:
        if same_site(evidence.site, name):
            return evidence
    named = ", ".join(repr(evidence.site) for evidence in sites if evidence.site) or "no site"
    raise InputError(f"--site: no run in {runs} names {name!r} by that day. They name {named}.")
