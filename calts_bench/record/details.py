"""A run's details: the bench file's, and those supplied later, which the journal holds too."""

import re
import unicodedata
from calendar import monthrange
from collections.abc import Mapping
from datetime import date
from typing import Any

from pydantic import ValidationError

from calts_bench.errors import InputError
from calts_bench.record.events.documents import DetailsSupplied, DocumentIssued
from calts_bench.record.events.run import BenchChanged, Connected
from calts_bench.record.replay import Record
from calts_bench.settings.bench import Bench
from calts_bench.settings.details import LONGEST_LABEL, Details, Instrument, keys_of

EXAMPLE_SITE_OPTION = "example_site"  # In a run's header: its report describes the example site.
_PERIOD_KEYS = ("valid_months", "valid_until")
_SERVICE_KINDS = ("antennas", "nsa")
_LASTING_KEYS = set(keys_of("lab", "site")) - {"photos"}  # Only a validation report shows those.
_CALTS_KEYS = set(keys_of("site", "validation")) - {*keys_of("service"), "site_name"}


def filled_in(details: Details) -> dict[str, Any]:
    """The keys that are not blank, as JSON values."""
    stored = details.model_dump(mode="json", exclude_defaults=True, exclude={"format"})
    return {key: value for key, value in stored.items() if not isinstance(value, str) or value.strip()}


def supplied_later(record: Record) -> dict[str, Any]:
    supplied = record.of(DetailsSupplied)
    return supplied[-1].details if supplied else {}


def details_format(record: Record) -> int:
    """That of the newest details file, or of the bench file's details if that is later."""
    return max([_of_bench(record).get("format", 1), *(one.format for one in record.of(DetailsSupplied)[-1:])])


def is_service(record: Record) -> bool:
    """A calibration or an NSA measurement: a job that uses the CALTS, and does not validate it."""
    return record.header.kind in _SERVICE_KINDS


def is_site_file(details: Mapping[str, Any]) -> bool:
    """It describes the CALTS or a validation, so its dates, weather and number are that validation's."""
    return not _CALTS_KEYS.isdisjoint(details)


def site_key(name: str) -> str:
    """A site's name, however it was typed: "CALTS-1" is "Calts 1"."""
    plain = unicodedata.normalize("NFKC", name).casefold()
    return " ".join(re.findall(r"\d+|[^\s\d_.,:/#()–-]+", plain))


def same_site(name: str, other: str) -> bool:
    return site_key(name) == site_key(other)


def plain_serial(serial: str) -> str:
    """Rohde & Schwarz instruments report "part number/serial number"."""
    return serial.rpartition("/")[2].strip().casefold()


def is_entry_for(entry: Instrument, role: str, serial_number: str) -> bool:
    """Another unit's calibration must not be lent to this one. A blank serial number fits any."""
    return (
        entry.role == role
        and len({plain_serial(entry.serial_number), plain_serial(serial_number)} - {""}) <= 1
    )


def stated_due(bench: Bench, role: str, serial_number: str, model: str = "") -> tuple[date | None, str]:
    """When a bench file says that a unit's calibration is due, and under which key.

    The list of instruments comes first. Of entries that only might be this unit's, the earliest holds.
    """
    listed = [
        (bool(serial_number.strip() and one.serial_number.strip()), one.calibration_due)
        for one in bench.details.instruments
        if one.calibration_due
        and is_entry_for(one, role, serial_number)
        and (role != "other" or one.model == model)
    ]
    if listed:
        sure = [due for is_sure, due in listed if is_sure]
        return sure[-1] if sure else min(due for _, due in listed), "details.instruments"
    table = bench.table_of(role)
    return table.calibration_due if table else None, f"{role}.calibration_due"


def is_driven(record: Record) -> bool:
    """Simulated files are marked by a connection without instruments."""
    return any(connected.instruments for connected in record.of(Connected))


def details_of(record: Record) -> Details:
    """The bench's details, overlaid key by key with those of the newest details file."""
    stored, later = _of_bench(record), supplied_later(record)
    if is_service(record):
        stored, later = _of_service(record, stored)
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


def _of_bench(record: Record) -> dict[str, Any]:
    changes = record.of(BenchChanged)
    return dict((changes[-1].bench if changes else record.header.bench).get("details", {}))


def _of_service(record: Record, of_bench: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """What lasts of the bench file and the site's file, and all of the file that was given for this job."""
    files = record.of(DetailsSupplied)
    if any(not one.software for one in record.of(DocumentIssued) if not files or one.seq > files[-1].seq):
        # Issued before 0.3.0: it keeps the details that it was issued with.
        own = supplied_later(record)
        return of_bench, own | {"test_site": own.get("site_name", "")[:LONGEST_LABEL]}
    of_site = next((one.details for one in reversed(files) if is_site_file(one.details)), {})
    lasting = {key: value for key, value in (of_bench | of_site).items() if key in _LASTING_KEYS}
    own_file = next((one for one in reversed(files) if not is_site_file(one.details)), DetailsSupplied({}))
    name = own_file.details.get("site_name", "")
    # Before format 3, the site under test had no key of its own.
    if own_file.format < 3 and not same_site(name, lasting.get("site_name", "")):
        lasting["test_site"] = name[:LONGEST_LABEL]
    return lasting, own_file.details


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
