"""An issued document is never overwritten: a change makes a numbered revision.

STEM.html and STEM.pdf are always the newest, draft or not. Each issued one is also kept as STEM-revN.
"""

import html
import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import partial
from hashlib import sha256
from pathlib import Path
from typing import Any

from calts_bench.errors import InputError
from calts_bench.output.documents.model import Document, Gap, Text
from calts_bench.record.events.documents import DetailsSupplied, DocumentIssued, PhotoStored, SiteLogSeen
from calts_bench.record.events.repeats import Dismissed
from calts_bench.record.events.run import Connected
from calts_bench.record.folder import write_file
from calts_bench.record.journal import Journal
from calts_bench.record.replay import Record, journal_sha256
from calts_bench.record.revisions import issues_of, run_identifier
from calts_bench.version import VERSION

_SUFFIXES = ("pdf", "html")  # The PDF first: it is the one that a viewer may be holding open.


@dataclass(frozen=True)
class Edition:
    identifier: str
    issued: date
    revision: int = 1
    draft: bool = False
    supersedes: DocumentIssued | None = None
    reason: str = ""
    own_suffix: str = ""

    def number(self, own_number: str = "") -> str:
        return f"{document_number(self.identifier, own_number, self.own_suffix)}, revision {self.revision}"


def document_number(identifier: str, own_number: str, own_suffix: str) -> str:
    """The laboratory's own, if it gave one. The suffix tells the documents of one run apart."""
    return own_number.strip() + own_suffix if own_number.strip() else identifier


@dataclass(frozen=True)
class Published:
    html: Path
    pdf: Path
    warning: str | None = None


@dataclass(frozen=True)
class Request:
    """The options of `report`."""

    details: Path | None = None
    encoding: str = ""
    survey: Path | None = None
    draft: bool = False
    because: str = ""
    site_runs: Path | None = None
    held_back: bool = False  # It is a draft only because someone will read it first, and is no preview.


@dataclass(frozen=True)
class Summary:
    """What a document says, for the terminal, JSON and JUnit."""

    lines: Sequence[str] = ()  # The verdict, then what goes with it.
    keys: Mapping[str, Any] = field(default_factory=dict)
    status: str = "pass"


@dataclass(frozen=True)
class Substance:
    """What a document states, free of its wording. Only a change in this, or in the journal, revises it."""

    printed: Sequence[str]  # The cover's verdict and the results, each just as its cell has it.
    findings: Sequence[str] = ()  # A code for each, never a sentence.

    @property
    def sha256(self) -> str:
        return sha256("\n".join((*self.printed, *self.findings)).encode()).hexdigest()


@dataclass(frozen=True)
class Paper:
    """A document before it has a number."""

    stem: str
    noun: str  # Such as "Certificate".
    missing: Sequence[Gap]  # Any of these keeps it a draft.
    substance: Substance
    compose: Callable[[Edition, str], Document]  # It is given the journal's checksum.
    summary: Callable[[Edition], Summary] = lambda edition: Summary()
    advice: Sequence[Gap] = ()
    number_suffix: str = ""  # After the run's identifier.
    own_suffix: str = ""  # After the laboratory's own number, where one run has several.
    not_before: date = date.min  # West of Greenwich, today can be earlier than the last reading's day.
    uses_because: bool = False  # It states the request's `because`, even in a first revision.


def next_edition(
    journal: Journal, paper: Paper, *, today: date, declared: date | None = None, because: str = ""
) -> Edition:
    """Unless it is a draft or nothing has changed, this records a new issue in the journal.

    `declared` is the laboratory's own date of issue; one that was used already gives way to `today`.
    """
    record, draft = journal.record, bool(paper.missing)
    numbered = partial(Edition, run_identifier(record) + paper.number_suffix, own_suffix=paper.own_suffix)
    earlier = issues_of(record, paper.stem)
    last = earlier[-1] if earlier else None
    if (
        last
        and not draft
        and _states(journal.folder, last, paper.substance)
        and not _has_grown_since(record, last)
    ):
        before = earlier[-2] if len(earlier) > 1 else None
        return numbered(date.fromisoformat(last.issued), last.revision, False, before, last.reason)
    day, reason = declared or today, ""
    if last:
        day = day if str(day) > last.issued else today
        reason = " ".join(filter(None, (_as_sentence(because), *_changes_since(record, last))))
    edition = numbered(day, len(earlier) + 1, draft, last, reason)
    if not draft:
        check_unissued(journal.folder, paper.stem, edition.revision)
        journal.write(
            DocumentIssued(paper.stem, edition.revision, str(day), paper.substance.sha256, reason, VERSION)
        )
    return edition


def _states(folder: Path, issue: DocumentIssued, substance: Substance) -> bool:
    """Before 0.3.0 the digest covered the wording too, so such an issue's page is read instead."""
    if issue.software or not issue.content_sha256:
        return issue.content_sha256 == substance.sha256
    try:
        page = kept_path(folder, issue.stem, issue.revision, "html").read_text(encoding="utf-8")
    except (OSError, ValueError):
        return False
    cells = {
        html.unescape(text).strip().removeprefix("Verdict: ") for text in re.findall(r">([^<>]+)<", page)
    }
    return cells.issuperset(substance.printed)


def is_issued(record: Record, stem: str, *, unchanged: bool = False) -> bool:
    """With `unchanged`, only if nothing has been added to the journal since."""
    issues = issues_of(record, stem)
    return bool(issues) and not (unchanged and _has_grown_since(record, issues[-1]))


def outdated_documents(record: Record) -> list[str]:
    """The stems of those in the run's folder that were written before something was added to its journal."""
    stems = []
    with suppress(OSError, InputError):
        for path in sorted(record.folder.glob("*.html")) if record.folder else ():
            if re.fullmatch(r"report|certificate-\d+", path.stem):
                is_as_issued = is_issued(record, path.stem, unchanged=True)
                if not is_as_issued and journal_sha256(path.parent).encode() not in path.read_bytes():
                    stems.append(path.stem)
    return stems


def keep_unnumbered_report(journal: Journal) -> None:
    """A final report from before revisions were recorded may have been signed. It becomes revision 1."""
    folder, stem = journal.folder, "report"
    paths = [path for suffix in ("html", "pdf") if (path := folder / f"{stem}.{suffix}").is_file()]
    if not paths or issues_of(journal.record, stem):
        return
    page = paths[0].read_bytes() if paths[0].suffix == ".html" else b""
    if re.search(rb"<title>(SIMULATED )?DRAFT: ", page):
        return
    check_unissued(folder, stem, 1)
    for path in paths:
        write_file(kept_path(folder, stem, 1, path.suffix[1:]), path.read_bytes())
    footer = re.search(rb"issued (\d{4}-\d\d-\d\d)</footer>", page)
    written = datetime.fromtimestamp(paths[0].stat().st_mtime).astimezone().date()
    journal.write(DocumentIssued(stem, 1, footer[1].decode() if footer else str(written), ""))


def edition_rows(edition: Edition, own_number: str = "", noun: str = "Report") -> list[tuple[Text, Text]]:
    """For a cover. A laboratory's own number may stand in a bench file, and so on several runs."""
    rows: list[tuple[Text, Text]] = [(f"{noun} number", edition.number(own_number))]
    if own_number.strip():
        rows.append(("Unique identifier", edition.identifier))
    if earlier := edition.supersedes:
        rows += [
            (
                "Once issued, supersedes" if edition.draft else "Supersedes",
                f"Revision {earlier.revision}, issued {earlier.issued}",
            ),
            ("Reason for the revision", edition.reason),
        ]
    return rows


def publish(folder: Path, paper: Paper, edition: Edition, checksum: str) -> Published:
    """An issued revision is drawn once. If one of its files is lost, only that one is drawn again."""
    stem = paper.stem
    kept = {suffix: kept_path(folder, stem, edition.revision, suffix) for suffix in _SUFFIXES}
    contents = (
        {} if edition.draft else {key: path.read_bytes() for key, path in kept.items() if path.exists()}
    )
    warning = None
    if lacking := [suffix for suffix in _SUFFIXES if suffix not in contents]:
        from calts_bench.output.documents.rendering import html_page, pdf_file

        document = paper.compose(edition, checksum)
        pdf, warning = pdf_file(document)
        contents = {"pdf": pdf, "html": html_page(document).encode(), **contents}
    if not edition.draft:
        for suffix in lacking:
            write_file(kept[suffix], contents[suffix])
    for suffix in _SUFFIXES:
        write_file(folder / f"{stem}.{suffix}", contents[suffix])
    return Published(folder / f"{stem}.html", folder / f"{stem}.pdf", warning)


def check_unissued(folder: Path, stem: str, revision: int) -> None:
    """A journal restored from an older backup knows nothing of the revisions issued since."""
    for suffix in _SUFFIXES:
        if (path := kept_path(folder, stem, revision, suffix)).exists():
            raise InputError(
                f"{path}: the journal does not record this revision, and it is never overwritten. Restore "
                "the newest journal, or move that revision's files out of the folder."
            )


def kept_path(folder: Path, stem: str, revision: int, suffix: str) -> Path:
    return folder / f"{stem}-rev{revision}.{suffix}"


def _has_grown_since(record: Record, issue: DocumentIssued) -> bool:
    return any(
        entry["type"] not in (DocumentIssued.TYPE, Dismissed.TYPE) for entry in record.entries[issue.seq :]
    )


def _changes_since(record: Record, issue: DocumentIssued) -> list[str]:
    changes = []
    if any(event.seq > issue.seq for event in record.of(Connected)):
        changes.append("The run was resumed.")
    supplied = record.of(DetailsSupplied)
    then = next((event.details for event in reversed(supplied) if event.seq < issue.seq), {})
    now = supplied[-1].details if supplied else {}
    if keys := [key for key in {**then, **now} if then.get(key) != now.get(key)]:
        changes.append(f"Details changed: {', '.join(keys).replace('_', ' ')}.")
    if any(event.seq > issue.seq for event in record.of(PhotoStored)):
        changes.append("A photo changed.")
    if not changes and any(event.seq > issue.seq for event in record.of(SiteLogSeen)):
        changes.append("The site's other runs have changed what it can state.")
    if not changes and _has_grown_since(record, issue):
        changes.append("The run's record was added to.")
    return changes or [f"Evaluated anew with calts-bench {VERSION}."]


def _as_sentence(text: str) -> str:
    words = " ".join(text.split())
    return words if not words or words.endswith((".", "!", "?")) else f"{words}."
