"""What a document asks of the site log, and keeps in its own journal."""

from dataclasses import asdict, replace
from datetime import date
from pathlib import Path

from calts_bench.basics.options import today
from calts_bench.errors import InputError
from calts_bench.jobs.status.evidence import Evidence, gather
from calts_bench.jobs.status.findings import items_of, open_chain_checks
from calts_bench.jobs.status.results import site_status
from calts_bench.output.documents.instrument_list import instruments_of
from calts_bench.output.documents.issuing import is_issued
from calts_bench.record.details import details_of, same_site
from calts_bench.record.events.documents import SiteLogSeen
from calts_bench.record.events.height_scan import SiteChecked
from calts_bench.record.folder import RUNS_FOLDER
from calts_bench.record.journal import Journal
from calts_bench.record.replay import Record
from calts_bench.record.revisions import run_identifier

_GUESSED_DEPTH = 2  # Where a run lies outside any `runs` folder, its neighbours may be anything.


def check_site(
    runs: Path, days: tuple[date, date] | None, site_name: str = "", user: Record | None = None
) -> SiteChecked:
    """Valid only if `status` finds it so on both days. With a name, no other site's validation will do.

    `user` is the run that used the site. A failed check of its own instruments counts too.
    """
    where = str(runs.absolute())
    if days is None:
        return SiteChecked(where, [], ["the day of the measurement is not known"])
    stated = [str(day) for day in days]
    if not runs.is_dir():
        return SiteChecked(
            where, stated, [f"there is no folder {runs.name!r} with the site's runs (--site-runs)"]
        )
    try:
        found = {day: site_status(runs, day, site=site_name.strip()) for day in days}
    except InputError as error:
        return SiteChecked(where, stated, [str(error).removeprefix("--site: ")])
    last = found[days[-1]]
    reasons = [
        f"on {day}, {check.name}: {check.detail}"
        for day, status in found.items()
        for check in status.checks
        if check.status in ("fail", "incomplete")
    ]
    if user and not reasons:
        chains = open_chain_checks(last.evidence, instruments_of(user, days))
        reasons = [
            f"on {days[-1]}, {item.topic}: {item.sentence}" for item in chains if item.effect == "withholds"
        ]
    checked = SiteChecked(where, stated, reasons, seen=_seen(last.evidence))
    if last.basis is None:
        return checked
    subject = last.basis.subject
    # A frequency that was moved away from an ambient stands in for the planned one (4.4.3.3).
    measured_mhz = {mhz for each in subject.results.points for mhz in (each.nominal_mhz, each.frequency_mhz)}
    return replace(
        checked,
        validation=str(last.basis.entry.folder.absolute()),
        report_number=subject.details.report_number.strip() or run_identifier(subject.record),
        site_name=subject.details.site_name.strip(),
        completed=str(subject.completed),
        valid_until=str(last.period_end or ""),
        frequencies_mhz=sorted(measured_mhz),
        tolerance_db=subject.bench.criteria.sa_db,
        report_issued=last.report_issued,
        remarks=[
            *last.reservations,
            *(item.sentence for item in last.items if item.topic in ("dismissed", "survey")),
        ],
    )


def consult_log(journal: Journal, site_runs: Path | None) -> None:
    """For a validation's report. An issued one is revised only by what could change its verdict."""
    record = journal.record
    earlier = record.of(SiteLogSeen)[-1:]
    root, depth = _runs_of(journal.folder, site_runs, earlier)
    sites = gather(root, today(), looking_back=False, depth=depth, own=journal.folder)
    evidence = next((one for one in sites if same_site(one.site, details_of(record).site_name)), sites[-1])
    own = next((entry for entry in evidence.real if entry.folder == journal.folder), None)
    if own is None:  # It is simulated.
        return
    validation = evidence.validation(own)
    items = [
        item for item in items_of(evidence, validation) if not (item.is_failure and item.run == own.folder)
    ]
    if not validation.subject.really_passed:
        items = [item for item in items if item.effect == "states"]
    findings = [{"effect": item.effect, "topic": item.topic, "text": item.sentence} for item in items]
    codes = sorted(item.code for item in items if item.code)
    seen = SiteLogSeen(
        str(root.absolute()),
        bool(site_runs or (earlier and earlier[0].given)),
        _seen(evidence, own.folder),
        findings,
        codes,
    )
    if is_issued(record, "report", unchanged=True):
        has_changed = codes != (earlier[0].codes if earlier else [])
    else:
        has_changed = not earlier or asdict(replace(earlier[0], seq=-1, time="")) != asdict(seen)
    if has_changed:
        journal.write(seen)


def _runs_of(folder: Path, given: Path | None, earlier: list[SiteLogSeen]) -> tuple[Path, int | None]:
    """The one that was given, now or before; else the `runs` folder that the run lies in; else its parent."""
    if given:
        return given, None
    if earlier and earlier[0].given and Path(earlier[0].runs).is_dir():
        return Path(earlier[0].runs), None
    parents = folder.resolve().parents
    if runs := next((parent for parent in parents if parent.name.lower() == RUNS_FOLDER.name), None):
        return runs, None
    return parents[0], _GUESSED_DEPTH


def _seen(evidence: Evidence, but: Path | None = None) -> list[str]:
    """Each run that bears on the site: its folder's name, its kind, its start and its journal's checksum."""
    return [
        f"{entry.folder.name} {entry.kind} {entry.started} {entry.checksum:08x}"
        for entry in (*evidence.real, *evidence.dismissed)
        if entry.kind in ("validation", "monitor", "survey", "chain") and entry.folder != but
    ]
