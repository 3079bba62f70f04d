"""What a certificate and an NSA report share: cover, doubts, instruments, details and record."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import partial

from calts_bench.basics.options import today
from calts_bench.jobs.common.factors.doubts import REMEDY, Doubt, doubt_lines, unanswered
from calts_bench.jobs.common.factors.origins import current_accounts, draft_factors
from calts_bench.jobs.common.height_scan.counting import is_typed
from calts_bench.output.accounts import account_blocks
from calts_bench.output.documents.instrument_list import (
    calibration_notes,
    instrument_gaps,
    instrument_table,
    instruments_of,
    traceability_gaps,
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
from calts_bench.record.details import details_format, details_of, filled_in
from calts_bench.record.events.run import Remark, WarmedUp
from calts_bench.record.replay import Record
from calts_bench.version import VERSION

# In a typed run's header: what nobody stated of its geometry, as {"--distance": "10 m"}.
ASSUMED_OPTION = "assumed"
NOT_SUPPLIED = Toned("not supplied", "doubt")

_DETAIL_NAMES = {
    "customer": "Customer",
    "received": "Date of receipt",
    "item_condition": "Condition on receipt",
    "reference_point": "Antenna's reference point",
    "weather": "Weather",
    "laboratory": "Laboratory",
    "laboratory_address": "Laboratory's address",
    "validated_by": "Measured by",
    "responsible": "Responsible",
}
_ALWAYS_NEEDED = ("laboratory", "validated_by", "responsible")
_TRACEABLE = "Levels and lengths are traceable through the calibration certificates of these instruments."
_PART_TRACEABLE = "Traceability is shown only for the instruments that are listed with a certificate."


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
    figures: Sequence[str]  # The results, in the form that they had before 0.3.0. A change makes a revision.
    number_suffix: str = ""  # Both as in `Paper`.
    own_suffix: str = ""
    summary: Sequence[str] = ()  # For the terminal.
    doubts: Sequence[Doubt] = ()  # All of the run's, after `record_doubts`.
    # Keys of the details. Format 3 needs them; with an older one they are advice.
    asks_for: Sequence[str] = ("customer", "reference_point")


def framed(record: Record, contents: Contents, request: Request) -> Paper:
    asked = list(_asked_for(record, contents))
    needs_all = details_format(record) >= 3
    held = [*_held_back(record, contents), *(asked if needs_all else ())]
    if request.draft:
        held.append(Missing("The decision to issue it: this is a preview"))
    doubts = doubt_lines(contents.doubts)
    chapters = [
        *([Chapter("", "Doubts about the results", [Bullets(doubts)])] if doubts else []),
        *contents.chapters,
        _equipment(record, contents),
        Chapter("", "Customer, conditions and laboratory", list(_detail_blocks(record, contents))),
    ]
    gaps = [*gaps_in([Chapter("", "", held), *chapters])]
    keys = {"doubts": [doubt.to_json() for doubt in contents.doubts]}
    return Paper(
        contents.stem,
        contents.noun,
        gaps,
        Substance([contents.front(False)[0], *contents.figures]),
        partial(_compose, record, contents, chapters, gaps),
        lambda edition: Summary([*contents.summary, *doubts], keys),
        advice=() if needs_all else list(gaps_in([Chapter("", "", asked)])),
        number_suffix=contents.number_suffix,
        own_suffix=contents.own_suffix,
        uses_because=any(doubt.accepted == request.because for doubt in contents.doubts),
    )


def days_text(days: tuple[date, date] | None) -> Text:
    return " to ".join(dict.fromkeys(map(str, days))) if days else NOT_SUPPLIED


def _compose(
    record: Record,
    contents: Contents,
    chapters: Sequence[Chapter],
    gaps: Sequence[Gap],
    edition: Edition,
    checksum: str,
) -> Document:
    details = details_of(record)
    word, statement = contents.front(edition.draft)
    if any(doubt.accepted for doubt in contents.doubts):
        line = 'The laboratory accepted results that were in doubt. See "Doubts about the results".'
        tone = "doubt" if statement.tone == "pass" else statement.tone
        statement = Statement(statement.text, tone, [*statement.lines, line])
    numbers = edition_rows(edition, details.report_number, contents.noun)
    customer = [("Customer", details.customer)] if details.customer.strip() else []
    dates: list[tuple[Text, Text]] = [("Measured", days_text(contents.days)), ("Issued", str(edition.issued))]
    cover = Cover(
        details.laboratory,
        contents.title,
        contents.subtitle,
        contents.subject,
        f"{word} (SIMULATED)" if contents.simulated else word,
        statement,
        Facts([*numbers, *customer, *contents.facts, *dates]),
        [("Measured by", details.validated_by), ("Responsible", details.responsible)],
        verdict_label="",
        laboratory_address="\n".join(filter(None, (details.laboratory_address, details.accreditation))),
        small_print="The results relate only to the items named, as they were measured. "
        f'Method followed: {contents.subtitle[0].lower()}{contents.subtitle[1:]}, as set out under "Method".',
    )
    lacking: list[Block] = [Paragraph("It lacks:"), Bullets([_gap_text(gap) for gap in gaps])]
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
        lists_contents=False,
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
    shown = _PART_TRACEABLE if any(traceability_gaps(listed)) else _TRACEABLE
    statement = Paragraph(details_of(record).traceability.strip() or shown)
    return Chapter("", "Instruments and traceability", [statement, *blocks])


def _held_back(record: Record, contents: Contents) -> Iterator[Missing]:
    if unanswered(contents.doubts):
        yield Missing(f"An answer to the doubts about the results. {REMEDY}")
    for option, value in record.header.options.get(ASSUMED_OPTION, {}).items():
        yield Missing(
            f"The geometry: {option} was not stated, and {value} assumed. Repeat the command with it, "
            "and a new --out"
        )
    for account in draft_factors(record):
        yield Missing(
            f"Factors from an issued certificate: {account.name} is a draft's. Issue that certificate, "
            "see that this file is the renewed one, and run report again"
        )


def _asked_for(record: Record, contents: Contents) -> Iterator[Missing]:
    given = filled_in(details_of(record))
    for key in (*contents.asks_for, "laboratory_address"):
        if key not in given:
            yield Missing(_DETAIL_NAMES[key], key)
    yield from traceability_gaps(instruments_of(record, contents.days))


def _detail_blocks(record: Record, contents: Contents) -> Iterator[Block]:
    details = details_of(record)
    given = filled_in(details)
    if rows := [(name, str(given[key])) for key, name in _DETAIL_NAMES.items() if key in given]:
        yield Facts(rows)
    yield from (Missing(_DETAIL_NAMES[key], key) for key in _ALWAYS_NEEDED if key not in given)
    if contents.days and details.received and details.received > contents.days[0]:
        yield Missing(f"A possible date of receipt: {details.received} is after the measurements", "received")
    if contents.days is None and is_typed(record):
        yield Missing("The day of the measurement", "measured_on")
    if contents.days and contents.days[-1] > today():
        yield Missing(f"A believable date: the run is dated {contents.days[-1]}, in the future")
    if contents.days and details.issued and details.issued < contents.days[-1]:
        yield Missing(f"A possible date of issue: {details.issued} is before the measurements", "issued")


def _provenance(record: Record, checksum: str) -> Chapter:
    lines = [remark.text for remark in record.of(Remark)]
    lines += [
        f"The operator cut the warm-up short, after {wait.waited_s / 60:.3g} min."
        for wait in record.of(WarmedUp)
        if wait.skipped_s
    ]
    blocks: list[Block] = [
        Paragraph(f"Calculated by calts-bench {VERSION} from the run's journal, which holds every reading."),
        Facts([("Journal SHA-256", Toned(checksum, "code"))]),
        *account_blocks(current_accounts(record)),
    ]
    return Chapter("", "Record", [*blocks, Bullets(lines)] if lines else blocks)
