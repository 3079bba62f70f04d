"""What a certificate and an NSA report share: the cover's frame, the instruments and the record."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import partial

from calts_bench.basics.options import today
from calts_bench.jobs.common.height_scan.counting import is_typed
from calts_bench.output.accounts import account_blocks
from calts_bench.output.documents.instrument_list import (
    calibration_notes,
    instrument_gaps,
    instrument_table,
    instruments_of,
)
from calts_bench.output.documents.issuing import Edition, Paper, Request, Substance, Summary, edition_rows
from calts_bench.output.documents.model import (
    Block,
    Bullets,
    Chapter,
    Cover,
    Document,
    Facts,
    Gap,
    Missing,
    Paragraph,
    Statement,
    Text,
    Toned,
    gaps_in,
    short,
)
from calts_bench.record.accounts import accounts_of
from calts_bench.record.details import details_of
from calts_bench.record.events.run import Remark
from calts_bench.record.replay import Record
from calts_bench.version import VERSION

NO_CONFORMITY = "No conformity with CISPR 16-1-4, CISPR 16-1-6, ANSI C63 or ISO/IEC 17025 is claimed."
NOT_SUPPLIED = Toned("not supplied", "doubt")


@dataclass(frozen=True)
class Contents:
    """What a job puts into the frame. `front` is told whether it is a draft."""

    stem: str
    noun: str  # Such as "Certificate".
    title: str
    subtitle: str
    subject: str
    simulated: bool
    days: tuple[date, date] | None
    front: Callable[[bool], tuple[str, Statement]]  # The word on the cover, and the statement under it.
    facts: Sequence[tuple[Text, Text]]
    chapters: Sequence[Chapter]
    figures: Sequence[str]  # The results, as its tables print them.
    number_suffix: str = ""  # Where one run has several.
    summary: Sequence[str] = ()  # For the terminal.


def framed(record: Record, contents: Contents, request: Request) -> Paper:
    people = list(_people_blocks(record, contents))
    if request.draft:
        people.append(Missing("The decision to issue it: this is a preview"))
    chapters = [
        *contents.chapters,
        _equipment(record, contents),
        Chapter("", "Laboratory and conditions", people),
    ]
    return Paper(
        contents.stem,
        contents.noun,
        list(gaps_in(chapters)),
        Substance([contents.front(False)[0], *contents.figures]),
        partial(_compose, record, contents, chapters),
        lambda edition: Summary(contents.summary),
        number_suffix=contents.number_suffix,
    )


def days_text(days: tuple[date, date] | None) -> Text:
    return " to ".join(dict.fromkeys(map(str, days))) if days else NOT_SUPPLIED


def _compose(
    record: Record, contents: Contents, chapters: Sequence[Chapter], edition: Edition, checksum: str
) -> Document:
    details = details_of(record)
    word, statement = contents.front(edition.draft)
    dates: list[tuple[Text, Text]] = [("Measured", days_text(contents.days)), ("Issued", str(edition.issued))]
    cover = Cover(
        details.laboratory,
        contents.title,
        contents.subtitle,
        contents.subject,
        f"{word} (SIMULATED)" if contents.simulated else word,
        statement,
        Facts([*edition_rows(edition, details.report_number, contents.noun), *contents.facts, *dates]),
        [("Measured by", details.validated_by), ("Responsible", details.responsible)],
        verdict_label="",
        laboratory_address=details.laboratory_address,
        small_print=f"The results relate only to the items named, as they were measured. {NO_CONFORMITY}",
    )
    lacking: list[Block] = [Paragraph("It lacks:"), Bullets([_gap_text(gap) for gap in gaps_in(chapters)])]
    opening = [Chapter("", "Why this is a draft", lacking)] if edition.draft else []
    first, *others = (*opening, *chapters, _provenance(record, checksum))
    marks = [
        mark for mark, applies in (("SIMULATED", contents.simulated), ("DRAFT", edition.draft)) if applies
    ]
    return Document(
        cover,
        [replace(first, new_page=True), *others],
        mark=" ".join(marks),
        running_head=f"{contents.title} · {edition.number(short(details.report_number))}",
        running_foot=f"calts-bench {VERSION} · journal {checksum[:16]} · issued {edition.issued}",
        end_mark=f"End of {contents.noun.lower()}",
    )


def _gap_text(gap: Gap) -> str:
    return f"{gap.text} [{gap.key}]" if gap.key else gap.text


def _equipment(record: Record, contents: Contents) -> Chapter:
    listed = instruments_of(record, contents.days)
    blocks: list[Block] = [instrument_table(listed)] if listed else []
    blocks += instrument_gaps(listed)
    blocks += [
        Missing(f"A calibration that covers the measurement. {note}", "instruments")
        for note in calibration_notes(listed)
    ]
    return Chapter("", "Instruments", blocks)


def _people_blocks(record: Record, contents: Contents) -> Iterator[Block]:
    details = details_of(record)
    rows = (
        ("Laboratory", details.laboratory, "laboratory"),
        ("Measured by", details.validated_by, "validated_by"),
        ("Responsible", details.responsible, "responsible"),
    )
    given: list[tuple[Text, Text]] = [(name, text) for name, text, _ in rows if text.strip()]
    if details.weather.strip():
        given.append(("Weather", details.weather))
    if given:
        yield Facts(given)
    yield from (Missing(name, key) for name, text, key in rows if not text.strip())
    if contents.days is None and is_typed(record):
        yield Missing("The day of the measurement", "measured_on")
    if contents.days and contents.days[-1] > today():
        yield Missing(f"A believable date: the run is dated {contents.days[-1]}, in the future")
    if contents.days and details.issued and details.issued < contents.days[-1]:
        yield Missing(f"A possible date of issue: {details.issued} is before the measurements", "issued")


def _provenance(record: Record, checksum: str) -> Chapter:
    lines = [remark.text for remark in record.of(Remark)]
    blocks: list[Block] = [
        Paragraph(f"Calculated by calts-bench {VERSION} from the run's journal, which holds every reading."),
        Facts([("Journal SHA-256", Toned(checksum, "code"))]),
        *account_blocks(accounts_of(record)),
    ]
    return Chapter("", "Record", [*blocks, Bullets(lines)] if lines else blocks)
