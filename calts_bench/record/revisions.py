"""The documents that were issued from a run."""

import json
from dataclasses import dataclass
from hashlib import sha256

from calts_bench.record.events import Event
from calts_bench.record.replay import Record


@dataclass(frozen=True)
class DocumentIssued(Event):
    """Written before the document, whose checksum of the journal then covers it."""

    TYPE = "document_issued"
    stem: str  # Of its files: "report" for report.pdf.
    revision: int  # From 1.
    issued: str  # The day that it bears.
    content_sha256: str
    reason: str = ""  # Why it supersedes the revision before it.


def issues_of(record: Record, stem: str) -> list[DocumentIssued]:
    return [event for event in record.of(DocumentIssued) if event.stem == stem]


def run_identifier(record: Record) -> str:
    """The day on which the run began, and a digest of its header, which holds the millisecond."""
    digest = sha256(json.dumps(record.entries[0], sort_keys=True).encode()).hexdigest()
    return f"{record.started:%Y%m%d}-{digest[:8]}"
