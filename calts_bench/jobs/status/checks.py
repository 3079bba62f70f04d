"""The lines of `status`: the validation that it rests on, the site log, and what falls due."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from typing import Literal

from calts_bench.jobs.status.archive import READING_ERRORS
from calts_bench.jobs.status.evidence import MAX_LISTED, Evidence, Validation, day_of
from calts_bench.jobs.status.findings import Item
from calts_bench.jobs.validation.report.findings import Account, Effect
from calts_bench.output.documents.instrument_list import LEVEL_ROLES, ROLE_NAMES, Listed
from calts_bench.output.documents.issuing import is_issued
from calts_bench.record.details import stated_due
from calts_bench.settings.bench import Bench

RESERVATION = "reservation"

CheckStatus = Literal["pass", "warning", "fail", "incomplete"]

_GIVEN_UP_DAYS = 31
_STATUS_OF_EFFECT: dict[Effect, CheckStatus] = {
    "fails": "fail",
    "withholds": "incomplete",
    "reserves": "warning",
    "states": "pass",
}


@dataclass(frozen=True)
class StatusLine:
    name: str
    status: CheckStatus
    detail: str
    commands: tuple[str, ...] = ()  # Any one of them deals with it.


def days(count: int) -> str:
    return f"{count} day" if count == 1 else f"{count} days"


def validation_checks(
    basis: Validation, account: Account, items: Sequence[Item], day: date, warn_days: int
) -> Iterator[StatusLine]:
    """What its report says. What has lapsed is checked here for the day asked, with the newest dates."""
    subject, report = basis.subject, f'calts-bench report "{basis.entry.folder}"'
    yield StatusLine("validation", "pass", f"Passed on {subject.completed}: {basis.entry.folder}")
    is_withheld = any(item.effect == "withholds" for item in items)
    unissued = "" if basis.report_issued or is_withheld else " It is not issued yet."
    for finding in account.findings:
        if finding.effect == "drafts":
            yield StatusLine(finding.topic, "warning", finding.text + unissued, (report,))
        elif finding.effect != "lapses":
            name = RESERVATION if finding.effect == "reserves" else finding.topic
            yield StatusLine(name, _STATUS_OF_EFFECT[finding.effect], finding.text)
    if unissued and not account.missing:
        detail = (
            "The issued report is out of date."
            if is_issued(subject.record, "report")
            else "The validation's report is not issued yet."
        )
        yield StatusLine("report", "pass", detail, (report,))
    last_day, again = subject.period_end, ("calts-bench run bench.toml",)
    if last_day is None:
        detail = "No period of validity is declared. Put valid_months or valid_until in a details file."
        yield StatusLine("period", "incomplete", detail, (f"{report} --details FILE",))
    elif (left := (last_day - day).days) < 0:
        detail = f"It ended on {last_day}, {days(-left)} ago. Validate the site again."
        yield StatusLine("period", "incomplete", detail, again)
    elif left <= warn_days:
        detail = f"It ends on {last_day}, in {days(left)}. Plan the next validation."
        yield StatusLine("period", "warning", detail, again)
    else:
        yield StatusLine("period", "pass", f"It ends on {last_day}, in {days(left)}.")


def item_check(item: Item, evidence: Evidence) -> StatusLine:
    status: CheckStatus = "fail" if item.is_failure else _STATUS_OF_EFFECT[item.effect]
    detail = " ".join(filter(None, [item.text, item.advice, f"Run: {item.run}" if item.run else ""]))
    if item.topic == "damaged run":
        problem = next(run.problem for run in evidence.damaged if run.folder == item.run)
        detail = f"{item.text} {problem} {item.advice}".strip()
    if status == "pass" and item.topic in ("survey", "damaged run"):
        status = "warning"
    return StatusLine(RESERVATION if item.effect == "reserves" else item.topic, status, detail, item.commands)


def later_validation_checks(evidence: Evidence, basis: Validation | None) -> Iterator[StatusLine]:
    """Runs that neither make the site valid nor stand against it, but that someone should finish."""
    name = "later validation" if basis else "validation"
    later = [
        one
        for one in evidence.validations
        if one is not basis and (basis is None or one.subject.last_time >= basis.subject.first_time)
    ]
    for one in later[-MAX_LISTED:]:
        subject, folder = one.subject, one.entry.folder
        report = (f'calts-bench report "{folder}" --details FILE',)
        is_repeat = any(passed.run == str(folder) for _, passed in evidence.log.closed)
        if subject.results.verdict == "incomplete" and not (basis and is_repeat):
            resume = () if subject.typed else (f'calts-bench resume "{folder}"',)
            yield StatusLine(
                name, "warning", f"Begun on {day_of(subject.first_time)} and incomplete: {folder}", resume
            )
        elif subject.results.verdict == "pass" and subject.completed is None:
            detail = f"Typed readings count only once their details give measured_on: {folder}"
            yield StatusLine(name, "warning", detail, report)
        elif basis and one in evidence.passes and subject.last_time > basis.subject.last_time:
            detail = (
                f"Passed on {subject.completed}, but validates nothing yet. Its report says why: {folder}"
            )
            yield StatusLine(name, "warning", detail, report)
    for entry in evidence.undated:
        with suppress(*READING_ERRORS):
            if evidence.validation(entry).subject.results.verdict == "fail":
                detail = f"Failing readings were typed in later, and give no measured_on: {entry.folder}"
                yield StatusLine(name, "warning", detail)


def monitor_checks(
    evidence: Evidence, basis: Validation | None, newest_bench: Bench | None
) -> Iterator[StatusLine]:
    """Whether monitoring is going on. Its failures are in the log."""
    if evidence.monitors and not any(one.what == "monitor" for one in evidence.log.open):
        entry, summary = evidence.monitors[-1]
        if summary.verdict == "incomplete":
            yield StatusLine(
                "monitor", "warning", f"The run of {day_of(entry.started)} is incomplete: {entry.folder}"
            )
        elif summary.verdict == "pass":
            failures = sum(summary.verdict == "fail" for _, summary in evidence.monitors)
            cleared = f" Earlier failures, since cleared: {failures}." if failures else ""
            detail = (
                f"Passed on {day_of(entry.started)}; largest change {summary.worst_deviation_db:+.2f} dB."
            )
            yield StatusLine("monitor", "pass", detail + cleared)
    watching = [entry for entry in evidence.real if entry.kind in ("monitor", "baseline")]
    # Monitoring that was given up well before the last validation is not missed.
    if not (watching and newest_bench) or (
        basis and (day_of(basis.subject.first_time) - day_of(watching[-1].started)).days > _GIVEN_UP_DAYS
    ):
        return
    judged = [entry for entry, summary in evidence.monitors if summary.verdict != "incomplete"]
    news = [entry.started for entry in (*judged, *(one for one in watching if one.kind == "baseline"))]
    last_news = day_of(max([*news, basis.subject.last_time if basis else watching[0].started]))
    if (age := (evidence.day - last_news).days) > newest_bench.monitor.max_age_days:
        detail = f"Stale: no result for {days(age)}, since {last_news}. Check the scheduled job."
        yield StatusLine("monitoring age", "warning", detail)


def calibrations_due(
    evidence: Evidence, basis: Validation, bench: Bench | None
) -> list[tuple[Listed, date | None]]:
    """Of the instruments that the validation used. The newest statement of a date holds."""
    newer = evidence.newest_bench(
        "monitor", "baseline", "survey", "validation", after=basis.subject.last_time
    )
    benches = [one for one in (newer, bench) if one]
    return [(unit, _newest_due(unit, benches)) for unit in basis.subject.instruments]


def calibration_checks(
    dues: Sequence[tuple[Listed, date | None]], day: date, warn_days: int
) -> Iterator[StatusLine]:
    undated = []
    for unit, due in dues:
        name = f"calibration of the {unit.model if unit.role == 'other' else ROLE_NAMES[unit.role]}"
        if due is None:
            undated += [ROLE_NAMES[unit.role]] if unit.role in LEVEL_ROLES else []
        elif (left := (due - day).days) < 0:
            detail = (
                f"It was due on {due}. Once it is done, update the bench file and give that with --bench."
            )
            yield StatusLine(name, "incomplete", detail, ("calts-bench status runs --bench bench.toml",))
        else:
            yield StatusLine(
                name, "warning" if left <= warn_days else "pass", f"Due on {due}, in {days(left)}."
            )
    if undated or not dues:
        named = ", ".join(undated) or "instruments"
        yield StatusLine("calibration", "warning", f"No due date is on record for the {named}.")


def _newest_due(unit: Listed, benches: list[Bench]) -> date | None:
    stated = (stated_due(bench, unit.role, unit.serial_number, unit.model)[0] for bench in reversed(benches))
    return next(filter(None, stated), unit.calibration_due)
