"""Each reason why a site may not be valid, or soon will not be."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, timedelta
from typing import Literal

from calts_bench.jobs.status.archive import READING_ERRORS, Entry
from calts_bench.jobs.status.evidence import MAX_LISTED, Evidence, Validation, day_of
from calts_bench.jobs.validation.report.findings import Effect
from calts_bench.output.documents.instrument_list import LEVEL_ROLES, ROLE_NAMES, Listed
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
class Check:
    name: str
    status: CheckStatus
    detail: str


def days(count: int) -> str:
    return f"{count} day" if count == 1 else f"{count} days"


def validation_checks(evidence: Evidence, warn_days: int) -> Iterator[Check]:
    basis = evidence.basis
    if basis is None:
        ignored = " Simulated runs do not count." if evidence.counts["simulated"] else ""
        yield Check("validation", "incomplete", f"No full validation has passed.{ignored}")
        return
    yield Check("validation", "pass", f"Passed on {basis.subject.completed}: {basis.entry.folder}")
    yield from finding_checks(basis)
    last_day = basis.subject.period_end
    if last_day is None:
        detail = (
            "No period of validity is declared. Put valid_months or valid_until in a details file, then: "
            f'calts-bench report "{basis.entry.folder}" --details FILE'
        )
        yield Check("period", "incomplete", detail)
    elif (left := (last_day - evidence.day).days) < 0:
        yield Check(
            "period", "incomplete", f"It ended on {last_day}, {days(-left)} ago. Validate the site again."
        )
    elif left <= warn_days:
        yield Check("period", "warning", f"It ends on {last_day}, in {days(left)}. Plan the next validation.")
    else:
        yield Check("period", "pass", f"It ends on {last_day}, in {days(left)}.")


def finding_checks(validation: Validation) -> Iterator[Check]:
    """What the report says. What has lapsed is checked here for the day asked, with the newest dates."""
    for finding in validation.account.findings:
        if finding.effect == "drafts":
            detail = f'{finding.text} See them with: calts-bench report "{validation.entry.folder}"'
            yield Check(finding.topic, "warning", detail)
        elif finding.effect != "lapses":
            name = RESERVATION if finding.effect == "reserves" else finding.topic
            yield Check(name, _STATUS_OF_EFFECT[finding.effect], finding.text)


def later_validation_checks(evidence: Evidence) -> Iterator[Check]:
    name = "later validation" if evidence.basis else "validation"
    failed = [one for one in evidence.validations if one.verdict == "fail"]
    for one in failed[-MAX_LISTED:]:
        yield Check(name, "fail", f"Failed on {day_of(one.ended)} at {_misses(one)}: {one.entry.folder}")
    for one in [one for one in evidence.validations if one.verdict != "fail"][-MAX_LISTED:]:
        if one.verdict == "incomplete":
            yield Check(name, "warning", f"Begun on {day_of(one.began)} and incomplete: {one.entry.folder}")
        elif one.subject.completed is None:
            detail = f"Typed readings count only once their details give measured_on: {one.entry.folder}"
            yield Check(name, "warning", detail)
        yield from (
            Check(name, "warning", f"{text} {one.entry.folder}") for text in one.subject.results.reservations
        )
    for entry in evidence.undated:
        with suppress(*READING_ERRORS):
            if evidence.validation(entry).verdict == "fail":
                detail = f"Failing readings were typed in later, and give no measured_on: {entry.folder}"
                yield Check(name, "warning", detail)


def _misses(validation: Validation) -> str:
    results = validation.subject.results
    return ", ".join(
        [f"{point.frequency_mhz:g} MHz" for point in results.points if point.status == "fail"]
        + [
            f"the {scan.nominal_mhz:g} MHz {scan.kind} scan"
            for scan in results.scans
            if scan.status == "fail"
        ]
    )


def monitor_checks(evidence: Evidence, newest_bench: Bench | None) -> Iterator[Check]:
    standing = _standing_failures(evidence)
    for entry, frequencies_mhz in standing[-MAX_LISTED:]:
        low, high = (f"{edge(frequencies_mhz):.4g}" for edge in (min, max))
        where = f"at {low}" if low == high else f"between {low} and {high}"
        detail = (
            f"Outside its limit on {day_of(entry.started)} {where} MHz, and no later run against that "
            f"baseline has passed there: {entry.folder}"
        )
        yield Check("monitor", "fail", detail)
    judged = [entry for entry, summary in evidence.monitors if summary.verdict != "incomplete"]
    if evidence.monitors and not standing:
        entry, summary = evidence.monitors[-1]
        if summary.verdict == "incomplete":
            yield Check(
                "monitor", "warning", f"The run of {day_of(entry.started)} is incomplete: {entry.folder}"
            )
        else:
            failures = sum(summary.verdict == "fail" for _, summary in evidence.monitors)
            cleared = f" Earlier failures, since cleared: {failures}." if failures else ""
            detail = (
                f"Passed on {day_of(entry.started)}; largest change {summary.worst_deviation_db:+.2f} dB."
            )
            yield Check("monitor", "pass", detail + cleared)
    watching = [entry for entry in evidence.real if entry.kind in ("monitor", "baseline")]
    # Monitoring that was given up well before the last validation is not missed.
    if not (watching and newest_bench) or (
        evidence.basis and (day_of(evidence.since) - day_of(watching[-1].started)).days > _GIVEN_UP_DAYS
    ):
        return
    news = [entry.started for entry in (*judged, *(one for one in watching if one.kind == "baseline"))]
    last_news = day_of(max([*news, evidence.basis.ended if evidence.basis else watching[0].started]))
    if (age := (evidence.day - last_news).days) > newest_bench.monitor.max_age_days:
        detail = f"Stale: no result for {days(age)}, since {last_news}. Check the scheduled job."
        yield Check("monitoring age", "warning", detail)


def _standing_failures(evidence: Evidence) -> list[tuple[Entry, set[float]]]:
    """A new baseline or a wider limit clears nothing, nor does a run that could not use those frequencies."""
    standing: dict[tuple[str | None, float], tuple[Entry, set[float]]] = {}
    for entry, summary in evidence.monitors:
        if summary.verdict == "fail":
            key = summary.baseline_id, summary.limit_db
            earlier_mhz = standing.pop(key)[1] if key in standing else set()
            standing[key] = entry, earlier_mhz.union(summary.failed_mhz)
        elif summary.verdict == "pass":
            for (baseline_id, limit_db), (_, frequencies_mhz) in standing.items():
                if baseline_id == summary.baseline_id and summary.limit_db <= limit_db:
                    frequencies_mhz.intersection_update(summary.unusable_mhz)
    return [failure for failure in standing.values() if failure[1]]


def survey_checks(evidence: Evidence) -> Iterator[Check]:
    """The standard sets no limit for a survey, so it can only warn."""
    if evidence.survey and evidence.survey[1]["anomalies"]:
        entry, results = evidence.survey
        listed = ", ".join(f"{one['frequency_mhz']:.1f}" for one in results["anomalies"])
        yield Check(
            "survey", "warning", f"Anomalies at {listed} MHz on {day_of(entry.started)}: {entry.folder}"
        )


def calibration_checks(evidence: Evidence, newer_benches: list[Bench], warn_days: int) -> Iterator[Check]:
    """Of the instruments that the validation used. The newest statement of a date holds."""
    if evidence.basis is None:
        return
    units = evidence.basis.subject.instruments
    undated = []
    for unit in units:
        name = f"calibration of the {unit.model if unit.role == 'other' else ROLE_NAMES[unit.role]}"
        due = _newest_due(unit, newer_benches)
        if due is None:
            undated += [ROLE_NAMES[unit.role]] if unit.role in LEVEL_ROLES else []
        elif (left := (due - evidence.day).days) < 0:
            detail = (
                f"It was due on {due}. Once it is done, update the bench file and give that with --bench."
            )
            yield Check(name, "incomplete", detail)
        else:
            yield Check(name, "warning" if left <= warn_days else "pass", f"Due on {due}, in {days(left)}.")
    if undated or not units:
        named = ", ".join(undated) or "instruments"
        yield Check("calibration", "warning", f"No due date is on record for the {named}.")


def _newest_due(unit: Listed, benches: list[Bench]) -> date | None:
    for bench in benches:
        table = bench.table_of(unit.role)
        stated = [table.calibration_due] if table else []
        stated += [
            one.calibration_due
            for one in bench.details.instruments
            if one.role == unit.role
            and unit.serial_number.endswith(one.serial_number)
            and (unit.role != "other" or one.model == unit.model)
        ]
        unit = replace(unit, calibration_due=next(filter(None, reversed(stated)), unit.calibration_due))
    return unit.calibration_due


def archive_checks(evidence: Evidence, looking_back: bool) -> Iterator[Check]:
    for run in sorted(evidence.damaged, key=lambda run: run.folder):
        if run.simulated or (run.last_seen and run.last_seen < evidence.since):
            why = "It is simulated" if run.simulated else "It is older than the last validation"
            yield Check("damaged run", "warning", f"{run.problem} {why}, so it changes nothing.")
        else:
            yield Check("damaged run", "incomplete", f"{run.problem} It could hide a failure.")
    tomorrow = datetime.now(UTC).date() + timedelta(days=1)
    if not looking_back and (ahead := [one for one in evidence.real if day_of(one.last_written) > tomorrow]):
        detail = (
            f"{ahead[-1].folder} is dated {day_of(ahead[-1].last_written)}, in the future. Check the clocks."
        )
        yield Check("clock", "incomplete", detail)


def other_site_checks(
    evidence: Evidence, others: Sequence[Evidence], own: Sequence[Check]
) -> Iterator[Check]:
    """A failure that stands at any site in the folder counts, since the question named none."""
    named = [other for other in others if other.site]
    said = {check.detail for check in own}
    for other in named:
        if not evidence.site and len(named) == 1:  # A pass without a name clears the failures without one.
            other = replace(
                other,
                validations=[one for one in other.validations if one.entry.site_name],
                monitors=[(entry, summary) for entry, summary in other.monitors if entry.site_name],
            )
        for check in (*later_validation_checks(other), *monitor_checks(other, None)):
            if check.status == "fail" and check.detail not in said:
                yield Check(
                    "site", "fail", f"No later validation of {other.site!r} has passed. {check.detail}"
                )
        this = f"of {evidence.site!r}" if evidence.site else "a validation that names no site"
        yield Check(
            "site",
            "warning",
            f"Runs of {other.site!r} are here too, not just {this}. Choose one with --site, keep a folder "
            "for each, or give the validation the same site_name.",
        )
