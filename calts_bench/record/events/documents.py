"""What a journal holds of its documents: details, photos, and each issue."""

from dataclasses import dataclass
from typing import Any

from calts_bench.record.events.run import Event


@dataclass(frozen=True)
class DocumentIssued(Event):
    """Written before the document, whose checksum of the journal then covers it."""

    TYPE = "document_issued"
    stem: str  # Of its files: "report" for report.pdf.
    revision: int  # From 1.
    issued: str  # The day that it bears.
    content_sha256: str
    reason: str = ""  # Why it supersedes the revision before it.
    software: str = ""  # Blank before 0.3.0.


@dataclass(frozen=True)
class DetailsSupplied(Event):
    """What a details file filled in. It replaces any earlier file."""

    TYPE = "details_supplied"
    details: dict[str, Any]
    details_file: str = ""
    format: int = 1


@dataclass(frozen=True)
class SurveyCited(Event):
    TYPE = "survey_cited"
    started: str
    summary: str


@dataclass(frozen=True)
class PhotoStored(Event):
    """A photo as the report shows it. `origin` is "bench" or "details": the kind of file that named it."""

    TYPE = "photo_stored"
    origin: str
    name: str
    original_sha256: str
    jpeg_base64: str


@dataclass(frozen=True)
class SiteLogSeen(Event):
    """What the site's other runs meant for this validation, when its report was written."""

    TYPE = "site_log_seen"
    folders: list[str]  # Those that were searched to any depth.
    seen: list[str]  # For each run: its folder's name, its kind, its start and its journal's last checksum.
    findings: list[dict[str, Any]]
    codes: list[str]  # Of the findings that bear on the verdict.
    open: list[dict[str, Any]]  # The observations that stood against it, each with its run's start.
