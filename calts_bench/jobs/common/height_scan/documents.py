"""What a certificate and an NSA report share: the cover's frame, the instruments and the record."""

import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from functools import partial

from calts_bench.jobs.common.height_scan.counting import is_typed
from calts_bench.output.accounts import account_blocks
from calts_bench.output.documents.instrument_list import (
    calibration_notes,
    instrument_gaps,
    instrument_table,
    instruments_of,
)
from calts_bench.output.documents.issuing import Edition, Published, edition_rows, next_edition, publish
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
)
from calts_bench.record.accounts import accounts_of
from calts_bench.record.details import details_of
from calts_bench.record.events.run import Remark
from calts_bench.record.journal import Journal
from calts_bench.record.replay import Record, journal_sha256
from calts_bench.version import VERSION

NO_CONFORMITY = "No conformity with CISPR 16-1-4, CISPR 16-1-6, ANSI C63 or ISO/IEC 17025 is claimed."
NOT_SUPPLIED = Toned("not supplied", "doubt")


@dataclass(frozen=True)
class Paper:
    """A document before it has a number. `front` is told whether it is a draft."""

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
    content: object  # JSON that changes whenever what it states does.
    number_suffix: str = ""  # Where one run has several.


@dataclass(frozen=True)
class Written:
    published: Published
    missing: tuple[Gap, ...]
    revision: int

    @property
    def draft(self) -> bool:
        return bool(self.missing)

    def to_json(self) -> dict[str, object]:
        return {
            "html": str(self.published.html),
            "pdf": str(self.published.pdf),
            "draft": self.draft,
            "revision": self.revision,
            "missing": [gap.text for gap in self.missing],
        }


def write_papers(journal: Journal, papers: Sequence[Paper], because: str = "") -> list[Written]:
    """All are numbered before any is drawn, so that each one's checksum covers the whole journal."""
    record, today = journal.record, datetime.now().astimezone().date()
    numbered = []
    for paper in papers:
        chapters = [*paper.chapters, _equipment(record, paper), _people(record, paper, today)]
        missing = tuple(gaps_in(chapters))
        content = json.dumps(paper.content, sort_keys=True)
        edition = next_edition(
            journal, paper.stem, content=content, draft=bool(missing), today=today, because=because
        )
        edition = replace(edition, identifier=edition.identifier + paper.number_suffix)
        numbered.append((paper, chapters, missing, edition))
    checksum = journal_sha256(journal.folder)
    return [
        Written(
            publish(
                journal.folder,
                paper.stem,
                edition,
                partial(_compose, record, paper, chapters, edition, checksum),
            ),
            missing,
            edition.revision,
        )
        for paper, chapters, missing, edition in numbered
    ]


def days_text(days: tuple[date, date] | None) -> Text:
    return " to ".join(dict.fromkeys(map(str, days))) if days else NOT_SUPPLIED


def _compose(
    record: Record, paper: Paper, chapters: Sequence[Chapter], edition: Edition, checksum: str
) -> Document:
    details = details_of(record)
    word, statement = paper.front(edition.draft)
    dates: list[tuple[Text, Text]] = [("Measured", days_text(paper.days)), ("Issued", str(edition.issued))]
    cover = Cover(
        details.laboratory,
        paper.title,
        paper.subtitle,
        paper.subject,
        f"{word} (SIMULATED)" if paper.simulated else word,
        statement,
        Facts([*edition_rows(edition, noun=paper.noun), *paper.facts, *dates]),
        [("Measured by", details.validated_by), ("Responsible", details.responsible)],
        verdict_label="",
        laboratory_address=details.laboratory_address,
        small_print=f"The results relate only to the items named, as they were measured. {NO_CONFORMITY}",
    )
    lacking: list[Block] = [Paragraph("It lacks:"), Bullets([_gap_text(gap) for gap in gaps_in(chapters)])]
    opening = [Chapter("", "Why this is a draft", lacking)] if edition.draft else []
    first, *others = (*opening, *chapters, _provenance(record, checksum))
    marks = [mark for mark, applies in (("SIMULATED", paper.simulated), ("DRAFT", edition.draft)) if applies]
    return Document(
        cover,
        [replace(first, new_page=True), *others],
        mark=" ".join(marks),
        running_head=f"{paper.title} · {edition.number()}",
        running_foot=f"calts-bench {VERSION} · journal {checksum[:16]} · issued {edition.issued}",
        end_mark=f"End of {paper.noun.lower()}",
    )


def _gap_text(gap: Gap) -> str:
    return f"{gap.text} [{gap.key}]" if gap.key else gap.text


def _equipment(record: Record, paper: Paper) -> Chapter:
    listed = instruments_of(record, paper.days)
    blocks: list[Block] = [instrument_table(listed)] if listed else []
    blocks += instrument_gaps(listed)
    blocks += [
        Missing(f"A calibration that covers the measurement. {note}", "instruments")
        for note in calibration_notes(listed)
    ]
    return Chapter("", "Instruments", blocks)


def _people(record: Record, paper: Paper, today: date) -> Chapter:
    return Chapter("", "Laboratory and conditions", list(_people_blocks(record, paper, today)))


def _people_blocks(record: Record, paper: Paper, today: date) -> Iterator[Block]:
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
    if paper.days is None and is_typed(record):
        yield Missing("The day of the measurement", "measured_on")
    if paper.days and paper.days[-1] > today:
        yield Missing(f"A believable date: the run is dated {paper.days[-1]}, in the future")


def _provenance(record: Record, checksum: str) -> Chapter:
    lines = [remark.text for remark in record.of(Remark)]
    blocks: list[Block] = [
        Paragraph(f"Calculated by calts-bench {VERSION} from the run's journal, which holds every reading."),
        Facts([("Journal SHA-256", Toned(checksum, "code"))]),
        *account_blocks(accounts_of(record)),
    ]
    return Chapter("", "Record", [*blocks, Bullets(lines)] if lines else blocks)
