"""What a document asks of the site log, and keeps in its own journal."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import date
from pathlib import Path

from calts_bench.basics.options import today
from calts_bench.errors import InputError
from calts_bench.jobs.status.archive import find_runs
from calts_bench.jobs.status.evidence import Evidence, Root, Validation, day_of, gather
from calts_bench.jobs.status.findings import Item, items_of, open_chain_checks, open_failures
from calts_bench.jobs.status.log import MEASURED
from calts_bench.jobs.status.results import SiteStatus, site_status
from calts_bench.output.documents.instrument_list import instruments_of
from calts_bench.output.documents.issuing import is_issued
from calts_bench.record.details import details_of, is_driven, same_site
from calts_bench.record.events.documents import SiteLogSeen
from calts_bench.record.events.height_scan import SiteChecked
from calts_bench.record.folder import RUNS_FOLDER
from calts_bench.record.journal import Journal
from calts_bench.record.replay import JOURNAL_NAME, Record, read_record
from calts_bench.record.revisions import run_identifier

_GUESSED_DEPTH = 2  # Where a run lies outside any `runs` folder, its neighbours may be anything.


def check_site(
    runs: Path, days: tuple[date, date] | None, site_name: str = "", user: Record | None = None
) -> SiteChecked:
    """Valid only if `status` finds it so on those days. With a name, no other site's validation will do.

    `user` is the run that used the site. A failed check of its own instruments counts too.
    """
    if (
        not runs.is_dir() and user and user.folder
    ):  # The site's folder may have been moved, with the run in it.
        runs = _enclosing_runs(user.folder) or runs
    where = str(runs.absolute())
    if days is None:
        return SiteChecked(where, [], ["the day of the measurement is not known"])
    stated = [str(day) for day in days]
    if not runs.is_dir():
        return SiteChecked(
            where, stated, [f"there is no folder {runs.name!r} with the site's runs (--site-runs)"]
        )
    cited = [one.report_number for one in user.of(SiteChecked)[-1:]] if user else []

    def rank(validation: Validation) -> tuple[bool, bool]:
        """A further pass must not revise a document, or hold it up."""
        return validation.report_issued, _report_number(validation) in cited

    try:
        found = {day: site_status(runs, day, site=site_name.strip(), rank=rank) for day in set(days)}
    except InputError as error:
        return SiteChecked(where, stated, [str(error).removeprefix("--site: ")])
    last = found[days[-1]]
    reasons = [
        f"on {day}, {check.name}: {check.detail}"
        for day in sorted(found)
        for check in found[day].checks
        if check.status in ("fail", "incomplete")
    ]
    checked = SiteChecked(
        where, stated, reasons or list(_during(last, days, user)), seen=_seen(last.evidence)
    )
    if last.basis is None:
        return checked
    subject = last.basis.subject
    # A frequency that was moved away from an ambient stands in for the planned one (4.4.3.3).
    measured_mhz = {mhz for each in subject.results.points for mhz in (each.nominal_mhz, each.frequency_mhz)}
    return replace(
        checked,
        validation=str(last.basis.entry.folder.absolute()),
        report_number=_report_number(last.basis),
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


def where_now(user: Record, remembered: Path) -> Path:
    """A file or folder among the site's runs, once the site's folder was moved or copied with that run.

    A run that was copied without the site's validations still belongs to the old place.
    """
    here, there = _enclosing_runs(user.folder) if user.folder else None, _enclosing_runs(remembered / "run")
    if not (user.folder and here and there) or here == there:
        return remembered
    place, is_copy = here / remembered.resolve().relative_to(there), False
    with suppress(InputError):
        original = read_record(there / user.folder.resolve().relative_to(here))
        is_copy = original.header == user.header and any(
            one.kind == "validation" for one in find_runs(here)[0]
        )
    return place if place.exists() and (is_copy or not remembered.exists()) else remembered


def site_runs_of(user: Record, given: Path | None, at_the_start: str | Path) -> Path:
    """Those given now, or else those that the run consulted last."""
    checks = user.of(SiteChecked)
    return given or where_now(user, Path(checks[-1].runs if checks else at_the_start))


def record_site(journal: Journal, site: SiteChecked, *, issued: bool) -> None:
    """Only what bears on the site's validity revises an issued document; a draft takes its remarks too."""
    for last in journal.record.of(SiteChecked)[-1:]:
        if replace(last, seq=-1, time="") == site if issued else last.says_the_same(site):
            return
    journal.write(site)


def _report_number(validation: Validation) -> str:
    return validation.subject.details.report_number.strip() or run_identifier(validation.subject.record)


def _during(status: SiteStatus, days: tuple[date, date], user: Record | None) -> Iterator[str]:
    """What the end of the first and of the last day do not show. Typed readings have only their day."""
    began = f"{days[0]}T00:00:00.000Z"
    if user and is_driven(user):
        began = max(began, user.header.time)
    for failed, passed in status.evidence.log.closed:
        if failed.what in (*MEASURED, "monitor") and passed.time > began:
            yield (
                f"a failure of {day_of(failed.time)} (run {Path(failed.run).name}) was still open when the "
                f"measurement may have begun; it was closed on {day_of(passed.time)}"
            )
    for item in open_chain_checks(status.evidence, instruments_of(user, days)) if user else ():
        if item.effect == "withholds":
            yield f"on {days[-1]}, {item.topic}: {item.sentence}"


def consult_log(journal: Journal, site_runs: Path | None) -> None:
    """For a validation's report. An issued one is revised only by what could change its verdict."""
    record = journal.record
    if record.simulated:
        return
    earlier = record.of(SiteLogSeen)[-1:]
    roots = _roots(journal, site_runs, earlier)
    sites = gather(roots, today(), looking_back=False, own=journal.folder)
    evidence = next((one for one in sites if same_site(one.site, details_of(record).site_name)), sites[-1])
    own = next((entry for entry in evidence.entries if entry.folder == journal.folder), None)
    if own is None:
        later = next(one for site in sites for one in site.entries if one.started == record.header.time)
        raise InputError(f"{journal.folder}: this is an older copy of {later.folder}. Give that folder.")
    validation = evidence.validation(own)
    # Without a name it could be any site's, as it is for `status`.
    others = [item for site in sites if site.site and not evidence.site for item in open_failures(site)]
    items = [
        item
        for item in dict.fromkeys((*items_of(evidence, validation), *others))
        if not (item.is_failure and item.run == own.folder)
        and (validation.subject.really_passed or item.effect == "states")
    ]
    seen = SiteLogSeen(
        [str(root.folder.absolute()) for root in roots if root.depth is None],
        _seen(evidence, own.folder),
        [{"effect": item.effect, "topic": item.topic, "text": item.sentence} for item in items],
        sorted(item.code for item in items if item.code),
        list(_open_observations(evidence, items)),
    )
    if is_issued(record, "report", unchanged=True):
        has_changed = seen.codes != (earlier[0].codes if earlier else [])
    else:
        has_changed = not (earlier and earlier[0].says_the_same(seen))
    if has_changed:
        journal.write(seen)


def _open_observations(evidence: Evidence, items: list[Item]) -> Iterator[dict[str, object]]:
    """Kept, so that they stay open if their run is deleted, or this one is copied elsewhere."""
    runs = {str(item.run) for item in items if item.what and item.effect == "withholds"}
    started = {str(entry.folder): entry.started for entry in evidence.entries}
    for one in evidence.log.open:
        if one.run in runs:
            yield {"started": started.get(one.run, ""), **replace(one, run=Path(one.run).name).to_json()}


def _roots(journal: Journal, given: Path | None, earlier: list[SiteLogSeen]) -> list[Root]:
    """Every folder in which the site's runs may lie, since one that is overlooked could hide a failure."""
    if given and (given / JOURNAL_NAME).exists():
        raise InputError(f"--site-runs: {given} is one run. Give the folder that holds all the site's runs.")
    enclosing, bench_file = _enclosing_runs(journal.folder), journal.record.header.bench_file
    known = [Path(name) for one in earlier for name in one.folders]
    if enclosing:  # Where it lay before, there may still be an old copy of the whole site.
        known = [enclosing, *(path for path in known if path.name != enclosing.name)]
    elif bench_file:
        known.append(Path(bench_file).parent / RUNS_FOLDER)
    folders = [*([given] if given else []), *(path for path in known if path.is_dir())]
    roots = [Root(path) for path in dict.fromkeys(path.resolve() for path in folders)]
    return roots if enclosing else [*roots, Root(journal.folder.resolve().parent, _GUESSED_DEPTH)]


def _enclosing_runs(folder: Path) -> Path | None:
    return next((path for path in folder.resolve().parents if path.name.lower() == RUNS_FOLDER.name), None)


def _seen(evidence: Evidence, but: Path | None = None) -> list[str]:
    """Each run that bears on the site: its folder's name, its kind, its start and its journal's checksum."""
    return [
        f"{entry.folder.name} {entry.kind} {entry.started} {entry.checksum:08x}"
        for entry in evidence.entries
        if entry.kind in ("validation", "monitor", "survey", "chain") and entry.folder != but
    ]
