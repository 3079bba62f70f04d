"""Annex F, a and b: the site, the people, and how long the validation holds."""

import base64
from collections.abc import Iterator

from calts_bench.jobs.validation.report.findings import Account
from calts_bench.jobs.validation.report.subject import Subject, utc_text
from calts_bench.output.columns import Column
from calts_bench.output.documents.model import (
    Block,
    Chapter,
    Facts,
    Heading,
    Paragraph,
    Picture,
    table_of,
)
from calts_bench.output.documents.photos import stored_photos
from calts_bench.record.events.documents import SurveyCited

_NOT_STATED = "Not stated"


def general(subject: Subject) -> Chapter:
    details = subject.details
    blocks = [
        Heading("a1", "Site and its address"),
        *_given(details.site_name, details.site_address),
        Heading("a2", "Owner of the site"),
        *_given(details.owner, details.owner_contact),
        Heading("a3", "Responsible for this report"),
        *_given(details.responsible, details.responsible_contact),
        Heading("a4", "Validation carried out by"),
        *_given(details.validated_by, details.validated_by_contact),
        Heading("a5", "Signatures"),
        Paragraph("The three named in a2, a3 and a4 sign on the cover."),
        Heading("a6", "The site and its accessories"),
        *_description(subject),
        Heading("a7", "Dates, and conditions during the measurements"),
        Facts(
            [
                *_dates(subject),
                ("Report issued", str(subject.issued)),
                ("Weather", details.weather.strip() or _NOT_STATED),
                ("State of the ground plane", details.plane_state.strip() or _NOT_STATED),
            ]
        ),
    ]
    return Chapter("a", "General information", blocks, new_page=True)


def _given(*texts: str) -> list[Block]:
    lines = [text.strip() for text in texts if text.strip()]
    return [Paragraph("\n".join(lines))] if lines else []


def _description(subject: Subject) -> Iterator[Block]:
    details = subject.details
    yield from _given(details.site_description)
    if details.accessories:
        yield table_of(
            "Accessories",
            details.accessories,
            Column("Accessory", "name", align="w"),
            Column("Part number", "part_number", align="w"),
        )
    stored = stored_photos(subject.record)
    for photo in details.photos:
        if photo.file in stored:
            jpeg = base64.b64decode(stored[photo.file].jpeg_base64)
            yield Picture(photo.caption or "Photo of the site", "jpeg", jpeg)


def _dates(subject: Subject) -> Iterator[tuple[str, str]]:
    results = subject.results
    if subject.typed:
        if subject.began != subject.completed:
            yield "Measurements begun", f"{subject.began}, as declared"
        if subject.completed:
            yield "Measurements completed", f"{subject.completed}, as declared"
        yield "Readings typed in", f"{utc_text(results.started)} UTC"
        return
    yield "Run started", f"{utc_text(results.started)} UTC"
    if results.effort.readings:
        yield "Oldest reading that counts", f"{utc_text(results.oldest_reading)} UTC"
        yield "Last reading", f"{utc_text(results.completed)} UTC"


def validity(account: Account) -> Chapter:
    subject = account.subject
    details = subject.details

    def declared(text: str) -> list[Block]:
        failed = subject.results.verdict == "fail"
        return _given(text) or _given("Not applicable: the validation failed." if failed else "")

    rows = [("Latest survey (A.2.2)", _latest_survey(subject))]
    if details.quick_checks.strip():
        rows.append(("Checks during the period", details.quick_checks))
    blocks = [
        Heading("b1", "Assessment of validity"),
        *declared(details.validity_assessment),
        Paragraph("The site's validity must be shown before any antenna is calibrated on it (4.6.2 b)."),
        Heading("b2", "Period of validity"),
        *_period(account),
        Heading("b3", "Limiting conditions"),
        *declared(details.conditions),
        Facts(rows),
    ]
    return Chapter("b", "Validity", blocks)


def _latest_survey(subject: Subject) -> str:
    cited = [event.summary for event in subject.record.of(SurveyCited)[-1:]]
    return "\n".join(filter(None, (*cited, subject.details.latest_survey.strip()))) or "None is on record"


def _period(account: Account) -> Iterator[Block]:
    details = account.subject.details
    if account.texts("fails"):
        yield Paragraph("None: the validation failed.")
        return
    terms = []
    if months := details.valid_months:
        terms.append(f"{months} month{'s' if months > 1 else ''} from the oldest reading that counts")
    if details.valid_until:
        terms.append(f"until {details.valid_until}")
    if not terms:
        return
    rows = [("Declared by the owner", ", and at most ".join(terms))]
    if not account.supports_compliance:
        rows.append(("Valid until", "No period applies, because this run does not validate a site."))
    elif account.valid_until:
        rows.append(("Valid until", f"{account.valid_until}, inclusive"))
    yield Facts(rows)
