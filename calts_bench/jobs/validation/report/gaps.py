"""What a report lacks. It draws nothing, so that `status` can ask too."""

from collections.abc import Iterator
from datetime import timedelta

from calts_bench.jobs.common.equipment import three_port
from calts_bench.jobs.validation.report.declarations import declarations
from calts_bench.jobs.validation.report.subject import Subject
from calts_bench.jobs.validation.results.model import UNJUDGED
from calts_bench.output.documents.instrument_list import instrument_gaps, traceability_gaps
from calts_bench.output.documents.model import Gap, mhz, printable
from calts_bench.output.documents.photos import stored_photos
from calts_bench.record.details import details_format
from calts_bench.record.events.documents import SurveyCited
from calts_bench.record.events.run import Confirmed
from calts_bench.settings.antennas import SIDE_NAMES, SIDES

TIME_ZONE_SLACK = timedelta(days=1)  # Declared days are local; the journal's are UTC.

_NEEDED = (
    Gap("a1", "The site's address", "site_address"),
    Gap("a2", "The site's owner", "owner"),
    Gap("a3", "Who is responsible for the report", "responsible"),
    Gap("a4", "Who carried out the validation", "validated_by"),
    Gap("a6", "A description of the site", "site_description"),
    Gap("a6", "The site's accessories, with their part numbers", "accessories"),
    Gap("a6", "Photos of the site", "photos"),
)
_NEEDED_UNLESS_FAILED = (
    Gap("b1", "The assessment of validity", "validity_assessment"),
    Gap("b3", "The conditions that limit the validity", "conditions"),
)
_ANTENNAS = (
    ("type", Gap("c1", "The antennas' type", "antenna_type")),
    ("tx_part_number", Gap("c1", "The transmit antenna's part number", "tx_part_number")),
    ("rx_part_number", Gap("c1", "The receive antenna's part number", "rx_part_number")),
)
_NEEDED_IF_TYPED = (
    Gap("a7", "The day on which the measurements were completed", "measured_on"),
    Gap("d2", "Who confirms the checklist of 4.4.2 for the typed readings", "checklist_confirmed_by"),
)
# Added with format 2 of the details file.
_ASKED = (
    Gap("a2", "The owner's address and telephone", "owner_contact"),
    Gap("a3", "The laboratory's name", "laboratory"),
    Gap("a3", "The laboratory's address", "laboratory_address"),
    Gap("a3", "Address and telephone of who is responsible for the report", "responsible_contact"),
    Gap("a4", "Address and telephone of who carried out the validation", "validated_by_contact"),
    Gap("a7", "The weather during the measurements", "weather"),
    Gap("a7", "The state of the ground plane", "plane_state"),
)
_ASKED_IF_TYPED = (
    Gap("d2", "Whether each Vr1 was 60 dB above the noise", "noise_margin_met"),
    Gap("d2", "Whether the level stayed unchanged through each point's three steps", "level_unchanged"),
)


def missing(subject: Subject) -> list[Gap]:
    """Any of these keeps the report a draft."""
    gaps = [*_blank(subject, _NEEDED), *_of_dates(subject), *_of_equipment(subject), *_of_results(subject)]
    if subject.results.verdict != "fail":
        gaps += [*_blank(subject, _NEEDED_UNLESS_FAILED), *_of_period(subject)]
    if subject.typed:
        gaps += _blank(subject, _NEEDED_IF_TYPED)
    stored = stored_photos(subject.record)
    gaps += [
        Gap("a6", printable(f"The photo {photo.file}, which was not found or could not be read"), "photos")
        for photo in subject.details.photos
        if photo.file not in stored
    ]
    gaps += [gap for since, gap in _later(subject) if since <= details_format(subject.record)]
    return sorted(gaps, key=lambda gap: gap.item)


def advice(subject: Subject) -> list[Gap]:
    """What assessors ask for, but the format of this run's details had no keys for."""
    gaps = [gap for since, gap in _later(subject) if since > details_format(subject.record)]
    return sorted(gaps, key=lambda gap: gap.item)


def _later(subject: Subject) -> Iterator[tuple[int, Gap]]:
    """Each with the format that first asks for it."""
    yield from ((2, gap) for gap in _asked(subject))
    if (baluns := declarations(subject).get("baluns")) and not baluns.is_answered:
        yield (
            3,
            Gap(
                "c2",
                "Whether the baluns are within Table 2: yes or no, or figures in [tolerances]",
                baluns.key,
            ),
        )


def _asked(subject: Subject) -> Iterator[Gap]:
    yield from _blank(subject, _ASKED)
    if subject.typed:
        yield from _blank(subject, _ASKED_IF_TYPED)
    if not subject.record.of(SurveyCited):
        yield from _blank(subject, (Gap("b3", "The latest survey, or that none was made", "latest_survey"),))
    yield from (Gap("d1", printable(each.text), each.key) for each in traceability_gaps(subject.instruments))


def _blank(subject: Subject, gaps: tuple[Gap, ...]) -> Iterator[Gap]:
    for gap in gaps:
        value = getattr(subject.details, gap.key)
        if value is None or value == () or (isinstance(value, str) and not value.strip()):
            yield gap


def _of_dates(subject: Subject) -> Iterator[Gap]:
    details = subject.details
    if details.measured_on and details.measured_on - subject.recorded > TIME_ZONE_SLACK:
        text = f"A possible day of measurement: {details.measured_on} is after the readings were typed in"
        yield Gap("a7", text, "measured_on")
    elif subject.completed and subject.completed - subject.issued > TIME_ZONE_SLACK:
        yield Gap("a7", f"A possible date of issue: {subject.issued} is before the measurements", "issued")
    if details.measured_from and details.measured_on and details.measured_from > details.measured_on:
        yield Gap("a7", f"A possible first day: {details.measured_from} is after the last", "measured_from")
    if subject.preview:
        yield Gap("a7", "The decision to issue it: this is a preview", "")


def _of_period(subject: Subject) -> Iterator[Gap]:
    details = subject.details
    if not (details.valid_months or details.valid_until):
        yield Gap("b2", "The period of validity, which the owner declares", "valid_months")
    elif details.valid_until and details.valid_until < (subject.completed or subject.recorded):
        yield Gap("b2", f"A possible period: {details.valid_until} is before the measurements", "valid_until")


def _of_equipment(subject: Subject) -> Iterator[Gap]:
    bench = subject.bench
    yield from _blank(
        subject, tuple(gap for key, gap in _ANTENNAS if not getattr(bench.antennas, key).strip())
    )
    if names := [SIDE_NAMES[side] for side in SIDES if not bench.baluns.of(side).files]:
        which = f"the {' and '.join(names)} balun{'s' if len(names) > 1 else ''}"
        yield from _blank(subject, (Gap("c2", f"Evidence that Table 2 is met by {which}", "balun_evidence"),))
    for side in SIDES:
        if bench.baluns.of(side).files and not three_port(bench, side):
            yield Gap("c2", f"Usable S-parameters of the {SIDE_NAMES[side]} balun", "")
    yield from (Gap("d1", printable(each.text), each.key) for each in instrument_gaps(subject.instruments))
    confirmed = any(step.name == "checklist" and not step.redo for step in subject.record.of(Confirmed))
    if not (subject.typed or confirmed):
        yield Gap("d2", "The checklist of 4.4.2: the run ended before it was confirmed", "")


def _of_results(subject: Subject) -> Iterator[Gap]:
    results = subject.results
    for point in results.points:
        if point.moved and not point.moved_reason.strip():
            yield Gap("e1", f"The reason for moving {mhz(point.nominal_mhz)} MHz", "")
    if lacking := [mhz(point.frequency_mhz) for point in results.points if point.status in UNJUDGED]:
        yield Gap("e2", f"A valid site attenuation at {', '.join(lacking)} MHz", "")
    for kind, scans in results.scans_by_kind.items():
        if lacking := [mhz(scan.tuned_mhz) for scan in scans if scan.status in UNJUDGED]:
            yield Gap("e3", f"A valid {kind} scan at {', '.join(lacking)} MHz", "")
