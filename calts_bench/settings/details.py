"""What a document needs besides measurements, and whether each belongs to the lab, the site or one job."""

from datetime import date
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from calts_bench.settings.fields import Count, Flag, Table, Text

MAX_PHOTOS = 20
LONGEST_LABEL = 300
DETAILS_FORMAT = 3  # Every format may use every key, but an older one needs fewer of them.

# "validation" and "service" are one job's: a validation of the CALTS, or a calibration or NSA measurement.
Owner = Literal["lab", "site", "validation", "service"]


def _as_label(value: object) -> object:
    """Serial and part numbers are often typed without quotes."""
    return str(value) if type(value) is int else value


def _as_count(value: object) -> object:
    return int(value) if isinstance(value, str) and value.strip().isdecimal() else value


def _as_day(value: object) -> object:
    if isinstance(value, date):
        return value
    try:
        return date.fromisoformat(value.strip() if isinstance(value, str) else "")
    except ValueError:
        raise ValueError(f"{value!r:.40} is not a date; write it like 2031-05-24") from None


Label = Annotated[str, BeforeValidator(_as_label), Field(max_length=LONGEST_LABEL)]
Day = Annotated[date, BeforeValidator(_as_day)]


class Accessory(Table):
    name: Label
    part_number: Label = ""


class Photo(Table):
    file: Text
    caption: Label = ""


class Instrument(Table):
    """An entry with one of the bench's roles adds to what that instrument said of itself."""

    role: Literal["generator", "receiver", "vna", "mast", "attenuator", "tape", "other"]
    model: Label = ""
    serial_number: Label = ""
    calibrated: Day | None = None
    calibration_due: Day | None = None
    certificate: Label = ""
    calibrated_by: Label = ""


class LabDetails(Table):
    laboratory: Label = ""
    laboratory_address: Label = ""
    responsible: Label = ""
    responsible_contact: Label = ""
    validated_by: Label = ""
    validated_by_contact: Label = ""
    traceability: Text = ""
    accreditation: Label = ""
    instruments: tuple[Instrument, ...] = Field(default=(), max_length=50)


class SiteDetails(Table):
    """Of the CALTS."""

    site_name: Text = ""
    site_address: Text = ""
    owner: Text = ""
    owner_contact: Label = ""
    owner_signatory: Label = ""
    site_description: Text = ""
    accessories: tuple[Accessory, ...] = Field(default=(), max_length=100)
    photos: tuple[Photo, ...] = Field(default=(), max_length=MAX_PHOTOS)
    validity_assessment: Text = ""
    valid_months: Annotated[Count, BeforeValidator(_as_count)] | None = Field(default=None, ge=1, le=120)
    conditions: Text = ""
    quick_checks: Text = ""
    antenna_type: Label = ""
    tx_part_number: Label = ""
    rx_part_number: Label = ""
    balun_evidence: Text = ""
    baluns_within_table_2: Flag | None = None
    dipole_evidence: Text = ""
    dipoles_within_table_2: Flag | None = None
    geometry_evidence: Text = ""
    geometry_within_table_2: Flag | None = None


class JobDetails(Table):
    report_number: Label = ""
    issued: Day | None = None
    weather: Text = ""
    measured_on: Day | None = None  # Of typed readings.


class ValidationDetails(JobDetails):
    plane_state: Text = ""
    valid_until: Day | None = None
    latest_survey: Text = ""
    # A journal of typed readings knows none of these.
    measured_from: Day | None = None
    checklist_confirmed_by: Label = ""
    noise_margin_met: Flag | None = None
    level_unchanged: Flag | None = None


class ServiceDetails(JobDetails):
    customer: Label = ""
    received: Day | None = None
    item_condition: Text = ""
    reference_point: Text = ""
    test_site: Label = ""  # Whose NSA is measured.


class Details(ServiceDetails, ValidationDetails, SiteDetails, LabDetails):
    format: Count = Field(default=1, ge=1, le=DETAILS_FORMAT)  # For the table in a bench file.


_TABLES: dict[Owner, type[Table]] = {
    "lab": LabDetails,
    "site": SiteDetails,
    "validation": ValidationDetails,
    "service": ServiceDetails,
}


def keys_of(*owners: Owner) -> tuple[str, ...]:
    """The lab's and the site's are typed once. A job's never hold for another."""
    return tuple(dict.fromkeys(key for owner in owners for key in _TABLES[owner].model_fields))
