"""The documents that were issued from a run."""

import json
from hashlib import sha256

from calts_bench.record.events.documents import DocumentIssued
from calts_bench.record.replay import Record


def issues_of(record: Record, stem: str) -> list[DocumentIssued]:
    return [event for event in record.of(DocumentIssued) if event.stem == stem]


def run_identifier(record: Record) -> str:
    """The day on which the run began, and a digest of its header, which holds the millisecond."""
    digest = sha256(json.dumps(record.entries[0], sort_keys=True).encode()).hexdigest()
    return f"{record.started:%Y%m%d}-{digest[:8]}"
