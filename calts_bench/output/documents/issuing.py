"""An issued document is never overwritten: a change makes a numbered revision.

STEM.html and STEM.pdf are always the newest, draft or not. Each issued one is also kept as STEM-revN.
"""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from hashlib import sha256
from pathlib import Path

from calts_bench.errors import InputError
from calts_bench.output.documents.model import Document, Text
from calts_bench.record.events.documents import DetailsSupplied, DocumentIssued, PhotoStored
from calts_bench.record.events.run import Connected
from calts_bench.record.folder import write_file
from calts_bench.record.journal import Journal
from calts_bench.record.replay import Record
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

    def number(self, own_number: str = "") -> str:
        return f"{own_number.strip() or self.identifier}, revision {self.revision}"


@dataclass(frozen=True)
class Published:
    html: Path
    pdf: Path
    warning: str | None = None


def next_edition(
    journal: Journal,
    stem: str,
    *,
    content: str,
    draft: bool,
    today: date,
    declared: date | None = None,
    because: str = "",
) -> Edition:
    """Unless it is a draft or nothing has changed, this records a new issue in the journal.

    `content` sums up what the document states, so that a change is seen even where the journal has none.
    `declared` is the laboratory's own date of issue; one that was used already gives way to `today`.
    """
    record, digest = journal.record, sha256(content.encode()).hexdigest()
    earlier = issues_of(record, stem)
    last = earlier[-1] if earlier else None
    if last and not draft and last.content_sha256 == digest and not _has_grown_since(record, last):
        before = earlier[-2] if len(earlier) > 1 else None
        day = date.fromisoformat(last.issued)
        return Edition(run_identifier(record), day, last.revision, False, before, last.reason)
    day, reason = declared or today, ""
    if last:
        day = day if str(day) > last.issued else today
        reason = " ".join(filter(None, (_as_sentence(because), *_changes_since(record, last))))
    edition = Edition(run_identifier(record), day, len(earlier) + 1, draft, last, reason)
    if not draft:
        check_unissued(journal.folder, stem, edition.revision)
        journal.write(DocumentIssued(stem, edition.revision, str(day), digest, reason))
    return edition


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


def publish(folder: Path, stem: str, edition: Edition, compose: Callable[[], Document]) -> Published:
    """An issued revision is drawn once. If one of its files is lost, only that one is drawn again."""
    kept = {suffix: kept_path(folder, stem, edition.revision, suffix) for suffix in _SUFFIXES}
    contents = (
        {} if edition.draft else {key: path.read_bytes() for key, path in kept.items() if path.exists()}
    )
    warning = None
    if lacking := [suffix for suffix in _SUFFIXES if suffix not in contents]:
        from calts_bench.output.documents.rendering import html_page, pdf_file

        document = compose()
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
    return any(entry["type"] != DocumentIssued.TYPE for entry in record.entries[issue.seq :])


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
    if not changes and _has_grown_since(record, issue):
        changes.append("The run's record was added to.")
    return changes or [f"Evaluated anew with calts-bench {VERSION}."]


def _as_sentence(text: str) -> str:
    words = " ".join(text.split())
    return words if not words or words.endswith((".", "!", "?")) else f"{words}."
