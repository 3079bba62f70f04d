"""A run's details: the bench file's, and those supplied later, which the journal holds too."""

import unicodedata
from calendar import monthrange
from datetime import date
from typing import Any

from pydantic import ValidationError

from calts_bench.errors import InputError
from calts_bench.record.events.documents import DetailsSupplied
from calts_bench.record.events.run import BenchChanged, Connected
from calts_bench.record.replay import Record
from calts_bench.settings.details import Details

EXAMPLE_SITE_OPTION = "example_site"  # In a run's header: its report describes the example site.
_PERIOD_KEYS = ("valid_months", "valid_until")


def filled_in(details: Details) -> dict[str, Any]:
    """The keys that are not blank, as JSON values."""
    stored = details.model_dump(mode="json", exclude_defaults=True)
    return {key: value for key, value in stored.items() if not isinstance(value, str) or value.strip()}


def supplied_later(record: Record) -> dict[str, Any]:
    supplied = record.of(DetailsSupplied)
    return supplied[-1].details if supplied else {}


def details_format(record: Record) -> int:
    """That of the newest details file. A bench file's details are of format 1."""
    supplied = record.of(DetailsSupplied)
    return supplied[-1].format if supplied else 1


def site_key(name: str) -> str:
    """A site's name, however it was typed."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def same_site(name: str, other: str) -> bool:
    return site_key(name) == site_key(other)


def is_driven(record: Record) -> bool:
    """Simulated files are marked by a connection without instruments."""
    return any(connected.instruments for connected in record.of(Connected))


def details_of(record: Record) -> Details:
    """The bench's details, overlaid key by key with those of the newest details file."""
    changes = record.of(BenchChanged)
    stored = dict((changes[-1].bench if changes else record.header.bench).get("details", {}))
    later = supplied_later(record)
    if any(key in later for key in _PERIOD_KEYS):
        stored |= dict.fromkeys(_PERIOD_KEYS)
    stored |= later
    if is_driven(record):  # It knows when it measured.
        stored |= dict.fromkeys(("measured_from", "measured_on"))
    try:
        return Details.model_validate(stored)
    except ValidationError:
        raise InputError(
            f"{record.folder}: the run's details come from a newer calts-bench. Install that to open it."
        ) from None


def completed_on(details: Details, completed: date) -> date:
    """Readings may be typed in long after they were taken. A declared day can only make them older."""
    return min(details.measured_on or completed, completed)


def valid_until(details: Details, began: date) -> date | None:
    """The last day of the declared period (Annex F, b2). Of two declarations, the shorter holds."""
    ends = [details.valid_until] if details.valid_until else []
    if details.valid_months:
        start = completed_on(details, began)
        year, month = divmod(12 * start.year + start.month - 1 + details.valid_months, 12)
        ends.append(date(year, month + 1, min(start.day, monthrange(year, month + 1)[1])))
    return min(ends, default=None)
