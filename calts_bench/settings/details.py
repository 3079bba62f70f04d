"""What a report needs besides measurements (Annex F, a to d)."""

from datetime import date
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from calts_bench.settings.fields import Count, Flag, Table, Text

MAX_PHOTOS = 20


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


Label = Annotated[str, BeforeValidator(_as_label), Field(max_length=300)]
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


class Details(Table):
    laboratory: Label = ""
    laboratory_address: Label = ""
    report_number: Label = ""
    site_name: Text = ""
    site_address: Text = ""
    owner: Text = ""
    owner_contact: Label = ""
    owner_signatory: Label = ""
    responsible: Label = ""
    responsible_contact: Label = ""
    validated_by: Label = ""
    validated_by_contact: Label = ""
    site_description: Text = ""
    accessories: tuple[Accessory, ...] = Field(default=(), max_length=100)
    photos: tuple[Photo, ...] = Field(default=(), max_length=MAX_PHOTOS)
    issued: Day | None = None
    weather: Text = ""
    plane_state: Text = ""
    validity_assessment: Text = ""
    valid_months: Annotated[Count, BeforeValidator(_as_count)] | None = Field(default=None, ge=1, le=120)
    valid_until: Day | None = None
    conditions: Text = ""
    quick_checks: Text = ""
    latest_survey: Text = ""
    antenna_type: Label = ""
    tx_part_number: Label = ""
    rx_part_number: Label = ""
    balun_evidence: Text = ""
    dipole_evidence: Text = ""
    geometry_evidence: Text = ""
    instruments: tuple[Instrument, ...] = Field(default=(), max_length=50)
    # A journal of typed readings knows none of these.
    measured_from: Day | None = None
    measured_on: Day | None = None
    checklist_confirmed_by: Label = ""
    noise_margin_met: Flag | None = None
    level_unchanged: Flag | None = None
