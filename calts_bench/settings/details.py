"""What a report needs besides measurements (Annex F, a and b)."""

from datetime import date

from pydantic import Field

from calts_bench.settings.fields import Count, Table, Text


class Details(Table):
    site_name: Text = ""
    site_address: Text = ""
    owner: Text = ""
    valid_months: Count | None = Field(default=None, ge=1, le=120)
    valid_until: date | None = None
