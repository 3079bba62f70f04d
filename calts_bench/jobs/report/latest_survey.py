"""Cites the site's latest survey. Its summary goes into the journal, which stays the report's only source."""

import json
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from calts_bench.errors import InputError
from calts_bench.record.details import details_of, same_site
from calts_bench.record.dismissal import check_not_dismissed, dismissal_of
from calts_bench.record.events.documents import SurveyCited
from calts_bench.record.journal import Journal
from calts_bench.record.replay import JOURNAL_NAME, Record, read_record

_KIND = "survey"


def read_survey(folder: Path) -> Record:
    survey = read_record(folder)
    if survey.header.kind != _KIND:
        raise InputError(
            f"{folder}: this is a {survey.header.kind} run. Give --survey the folder of a survey."
        )
    check_not_dismissed(survey)
    return survey


def cite_survey(journal: Journal, survey: Record) -> None:
    from calts_bench.jobs.survey.results import conclude

    outcome = conclude(survey)
    found = ", ".join(f"{anomaly.frequency_mhz:.1f}" for anomaly in outcome.anomalies)
    parts = [f"anomalies at {found} MHz" if found else "no anomaly was found"]
    if not all(band.status in ("pass", "fail") for band in outcome.bands):
        parts.append("part of the band was not examined")
    parts = ["it was dismissed"] if dismissal_of(survey) else parts
    mark = ", SIMULATED" if outcome.simulated else ""
    name = survey.folder.resolve().name if survey.folder else ""
    summary = f"{survey.started:%Y-%m-%d} (run {name}{mark}): {'; '.join(parts)}."
    if [event.summary for event in journal.record.of(SurveyCited)[-1:]] != [summary]:
        journal.write(SurveyCited(survey.header.time, summary))


def cite_survey_beside(journal: Journal) -> None:
    """The newest one in the same folder of runs, unless it names another site or is of the wrong reality."""
    record = journal.record
    cited = max((event.started for event in record.of(SurveyCited)[-1:]), default="")
    names = {details_of(record).site_name, record.bench.details.site_name}
    withdrawn = None  # The one that was cited, if it has been dismissed since.
    for started, folder in sorted(_surveys_in(journal.folder.resolve().parent), reverse=True):
        if started < cited and not withdrawn:
            return
        with suppress(InputError):
            survey = read_record(folder)
            named = survey.bench.details.site_name
            if dismissal_of(survey):
                withdrawn = survey if started == cited else withdrawn
            elif started == cited:
                return
            elif survey.simulated == record.simulated and (
                not named.strip() or any(same_site(named, name) for name in names)
            ):
                cite_survey(journal, survey)
                return
    if withdrawn:
        cite_survey(journal, withdrawn)


def _surveys_in(parent: Path) -> Iterator[tuple[str, Path]]:
    for path in parent.glob(f"*/{JOURNAL_NAME}"):
        with suppress(OSError, ValueError, LookupError, TypeError), path.open("rb") as file:
            header = json.loads(file.readline())
            if header["kind"] == _KIND:
                yield str(header["time"]), path.parent
