"""Annex F, a and b: the site, the people, and how long the validation holds."""

import base64
from collections.abc import Iterator
from datetime import timedelta

from calts_bench.jobs.validation.report.subject import Subject, utc_text
from calts_bench.output.document import (
    NO_VALUE,
    Block,
    Chapter,
    Facts,
    Heading,
    Missing,
    Paragraph,
    Picture,
    table,
)
from calts_bench.output.photos import stored_photos

_TIME_ZONE_SLACK = timedelta(days=1)  # Declared days are local; the journal's are UTC.


def given(text: str, what: str, key: str) -> Block:
    return Paragraph(text) if text.strip() else Missing(what, key)


def general(subject: Subject) -> Chapter:
    details = subject.details
    blocks = [
        Heading("a1", "Site and its address"),
        *([Paragraph(details.site_name)] if details.site_name.strip() else []),
        given(details.site_address, "The site's address", "site_address"),
        Heading("a2", "Owner of the site"),
        given(details.owner, "The site's owner", "owner"),
        Heading("a3", "Responsible for this report"),
        given(details.responsible, "Who answers for the report", "responsible"),
        Heading("a4", "Validation carried out by"),
        given(details.validated_by, "Who carried out the validation", "validated_by"),
        Heading("a5", "Signatures"),
        Paragraph("The persons named in a3 and a4 sign on the cover."),
        Heading("a6", "The site and its accessories"),
        *_description(subject),
        Heading("a7", "Dates of completion and issue"),
        *_dates(subject),
    ]
    return Chapter("a", "General information", blocks, new_page=True)


def _description(subject: Subject) -> Iterator[Block]:
    details = subject.details
    yield given(details.site_description, "A description of the site", "site_description")
    if details.accessories:
        rows = [(entry.name, entry.part_number or NO_VALUE) for entry in details.accessories]
        yield table("Accessories", "ww", ("Accessory", "Part number"), rows)
    else:
        yield Missing("The site's accessories, with their part numbers", "accessories")
    stored = stored_photos(subject.record)
    for photo in details.photos:
        if photo.file in stored:
            jpeg = base64.b64decode(stored[photo.file].jpeg_base64)
            yield Picture(photo.caption or "Photo of the site", "jpeg", jpeg)
        else:
            yield Missing(f"The photo {photo.file}, which was not found or could not be read", "photos")
    if not details.photos:
        yield Missing("Photos of the site", "photos")


def _dates(subject: Subject) -> Iterator[Block]:
    details, results = subject.details, subject.results
    if subject.typed:
        rows = [("Measurements completed", f"{subject.completed}, as declared")] if subject.completed else []
        rows.append(("Readings typed in", f"{utc_text(results.started)} UTC"))
    else:
        rows = [("Run started", f"{utc_text(results.started)} UTC")]
        if results.effort.readings:
            rows.append(("Last reading", f"{utc_text(results.completed)} UTC"))
    yield Facts([*rows, ("Report issued", str(subject.issued))])
    if not subject.completed:
        yield Missing("The day on which the measurements were completed", "measured_on")
    elif details.measured_on and details.measured_on - subject.recorded > _TIME_ZONE_SLACK:
        yield Missing(
            f"A possible day of measurement: {details.measured_on} is after the readings were typed in",
            "measured_on",
        )
    elif subject.completed - subject.issued > _TIME_ZONE_SLACK:
        yield Missing(f"A possible date of issue: {subject.issued} is before the measurements", "issued")


def validity(subject: Subject) -> Chapter:
    details = subject.details

    def declared(text: str, what: str, key: str) -> Block:
        if subject.results.verdict == "fail" and not text.strip():
            return Paragraph("Not applicable: the validation failed.")
        return given(text, what, key)

    blocks = [
        Heading("b1", "Assessment of validity"),
        declared(details.validity_assessment, "The assessment of validity", "validity_assessment"),
        Heading("b2", "Period of validity"),
        *_period(subject),
        Heading("b3", "Limiting conditions"),
        declared(details.conditions, "The conditions that limit the validity", "conditions"),
    ]
    if details.quick_checks.strip():
        blocks.append(Facts([("Checks during the period", details.quick_checks)]))
    return Chapter("b", "Validity", blocks)


def _period(subject: Subject) -> Iterator[Block]:
    details = subject.details
    if subject.results.verdict == "fail":
        yield Paragraph("None: the validation failed.")
        return
    terms = []
    if months := details.valid_months:
        terms.append(f"{months} month{'s' if months > 1 else ''} from completion")
    if details.valid_until:
        terms.append(f"until {details.valid_until}")
    if not terms:
        yield Missing("The period of validity, which the owner declares", "valid_months")
        return
    rows = [("Declared by the owner", ", and at most ".join(terms))]
    if not subject.may_comply:
        rows.append(("Valid until", "No period applies, because this run does not validate a site."))
    elif subject.valid_until:
        rows.append(("Valid until", f"{subject.valid_until}, inclusive"))
    yield Facts(rows)
    if details.valid_until and details.valid_until < (subject.completed or subject.recorded):
        yield Missing(f"A possible period: {details.valid_until} is before the measurements", "valid_until")
