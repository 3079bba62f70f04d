"""The one account of a validation. The cover, h1 and `status` all say what this list says."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date
from typing import Literal

from calts_bench.basics.standard import NOISE_MARGIN_DB
from calts_bench.jobs.chain.evidence import cited_run, evidence_notes
from calts_bench.jobs.common.repeats import MAX_SPREAD
from calts_bench.jobs.validation.report import gaps
from calts_bench.jobs.validation.report.declarations import declarations
from calts_bench.jobs.validation.report.gaps import TIME_ZONE_SLACK
from calts_bench.jobs.validation.report.subject import Subject
from calts_bench.jobs.validation.results import conformity, statements
from calts_bench.jobs.validation.results.criteria import TOO_UNCERTAIN
from calts_bench.jobs.validation.results.model import UNJUDGED, PointResult, Results, ScanResult
from calts_bench.output.documents.instrument_list import calibration_notes
from calts_bench.output.documents.model import Gap, mhz
from calts_bench.record.events.documents import SiteLogSeen, SurveyCited

# Gravest first.
#   fails      A measurement misses its criterion.
#   withholds  The evidence cannot support compliance.
#   drafts     Compliance is not stated until the report is whole.
#   lapses     It complied, but on the day of issue that no longer held.
#   reserves   It complies, but a reader must not take it for a clean pass.
#   states     It complies, and this goes with the statement.
Effect = Literal["fails", "withholds", "drafts", "lapses", "reserves", "states"]


@dataclass(frozen=True)
class Finding:
    effect: Effect
    topic: str
    text: str


@dataclass(frozen=True)
class Account:
    subject: Subject
    findings: tuple[Finding, ...]
    missing: tuple[Gap, ...]

    def texts(self, *effects: Effect) -> list[str]:
        return [finding.text for finding in self.findings if finding.effect in effects]

    @property
    def supports_compliance(self) -> bool:
        return self.subject.really_passed and not self.texts("fails", "withholds")

    @property
    def states_compliance(self) -> bool:
        return self.supports_compliance and not self.texts("drafts")

    @property
    def valid_until(self) -> date | None:
        return self.subject.period_end if self.supports_compliance else None


def account_of(subject: Subject, *, with_log: bool = True) -> Account:
    """The site log is as the report last saw it. `status` leaves that out, and adds today's."""
    missing, logged = gaps.missing(subject), list(_of_site_log(subject)) if with_log else []
    found = [*_of_measurements(subject.results), *unmet_requirements(subject), *_of_dates(subject)]
    found += [finding for finding in logged if finding.effect == "withholds"]
    if missing:
        items = f"{len(missing)} items are" if len(missing) > 1 else "1 item is"
        found.append(Finding("drafts", "report", f"The report is a draft: {items} missing."))
    if subject.really_passed and not any(finding.effect == "withholds" for finding in found):
        found += _lapsed(subject)
    found += [*_qualifications(subject), *(finding for finding in logged if finding.effect != "withholds")]
    return Account(subject, tuple(found), tuple(missing))


def _of_site_log(subject: Subject) -> Iterator[Finding]:
    logged = [Finding(**each) for seen in subject.record.of(SiteLogSeen)[-1:] for each in seen.findings]
    yield from logged
    if not any(finding.topic == "survey" for finding in logged):  # The cited one may lie in another folder.
        for cited in subject.record.of(SurveyCited)[-1:]:
            if "anomalies at" in cited.summary:
                yield Finding("states", "survey", f"The survey of {cited.summary}")


def places(results: Results, chosen: Callable[[PointResult | ScanResult], bool]) -> str:
    """The chosen measurements, in words."""
    groups = {
        "site attenuation": [point.frequency_mhz for point in results.points if chosen(point)],
        **{
            f"{kind} scan": [scan.tuned_mhz for scan in scans if chosen(scan)]
            for kind, scans in results.scans_by_kind.items()
        },
    }
    return "; ".join(f"{name} at {', '.join(map(mhz, found))} MHz" for name, found in groups.items() if found)


def _of_measurements(results: Results) -> Iterator[Finding]:
    if where := places(results, lambda each: each.status == "fail"):
        yield Finding("fails", "measurements", f"Outside the limit: {where}.")
    if where := places(results, lambda each: each.deviation_known and TOO_UNCERTAIN in each.notes):
        yield Finding("withholds", "measurements", f"Too uncertain to judge: {where}.")
    if where := places(
        results,
        lambda each: each.status in UNJUDGED and not (each.deviation_known and TOO_UNCERTAIN in each.notes),
    ):
        yield Finding("withholds", "measurements", f"Without a valid result: {where}.")


def unmet_requirements(subject: Subject) -> Iterator[Finding]:
    bench, details = subject.bench, subject.details
    for text in (*conformity.obstacles_to_a_pass(bench), *conformity.broken_requirements(bench)):
        yield Finding("withholds", "set-up", text)
    for text in calibration_notes(subject.instruments):
        yield Finding("withholds", "calibration", text)
    for one in declarations(subject).values():
        if one.within is False and not one.is_allowed_for:
            text = (
                f"The laboratory declares that Table 2 is not met by the {one.name}, but the bench's "
                "[tolerances] do not say by how much, so the uncertainty is not known."
            )
            yield Finding("withholds", "set-up", text)
    if subject.typed and details.noise_margin_met is False:
        text = f"Vr1 was not {NOISE_MARGIN_DB:g} dB above the noise, as 4.4.4 requires."
        yield Finding("withholds", "set-up", text)
    if subject.typed and details.level_unchanged is False:
        yield Finding("withholds", "set-up", "The level was changed between the steps, which 4.4.4 forbids.")


def _of_dates(subject: Subject) -> Iterator[Finding]:
    dated = max(subject.recorded, subject.details.measured_on or subject.recorded)
    if dated - subject.today > TIME_ZONE_SLACK:
        yield Finding("withholds", "clock", f"The run is dated {dated}, in the future. Check the clocks.")
    # A driven run leaves such readings out by itself.
    if (
        subject.typed
        and subject.began
        and subject.completed
        and subject.completed - subject.began > MAX_SPREAD
    ):
        text = f"The readings are spread over more than {MAX_SPREAD.days} days, from {subject.began}."
        yield Finding("withholds", "period", text)


def _lapsed(subject: Subject) -> Iterator[Finding]:
    if subject.period_end and subject.period_end < subject.issued:
        yield Finding("lapses", "period", f"The period ended on {subject.period_end}, before this report.")
    for unit in subject.instruments:
        if unit.calibration_due and unit.calibration_due < subject.issued:
            text = (
                f"The calibration of the {unit.name} fell due on {unit.calibration_due}, before this report. "
                "The site is not valid until it is renewed."
            )
            yield Finding("lapses", "calibration", text)


def _qualifications(subject: Subject) -> Iterator[Finding]:
    bench, results = subject.bench, subject.results
    for text in results.reservations:
        yield Finding("reserves", "measurements", text)
    for text in results.repeats:
        yield Finding("states", "repeat", text)
    for text in conformity.changed_criteria(bench):
        yield Finding("reserves" if bench.criteria.wider_than_standard else "states", "criteria", text)
    if cited := cited_run(bench):
        effect: Effect = "reserves" if cited.results.verdict == "fail" else "states"
        yield from (Finding(effect, "measuring chain", text) for text in evidence_notes(subject.record))
    for text in results.wider_limits:
        yield Finding("states", "limits", text)
    for text in (*statements.table_2_departures(bench, results.points), *statements.shared_balun_data(bench)):
        yield Finding("states", "set-up", text)
