from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import pytest

from calts_bench.jobs.antennas import certificate
from calts_bench.jobs.status.standing import check_site
from tests.support import staging
from tests.support.calibrating import TODAY
from tests.support.scanning import ideal_nsa_db

GEOMETRY = ("--distance", 10, "--tx-height", 2, "--polarisation", "horizontal")
DETAILS = """
[details]
laboratory = "Example laboratory"
responsible = "The laboratory's head"
validated_by = "The technician"
instruments = [{role = "vna", model = "VNA", serial_number = "1", calibration_due = 2099-01-01}]
"""


@pytest.fixture
def valid_site(cli, monkeypatch):
    """Valid for the last 100 days, at every frequency but 35 MHz. It gives a function that calibrates."""

    def but_35_mhz(*arguments):
        site = check_site(*arguments)
        return replace(site, frequencies_mhz=[mhz for mhz in ideal_nsa_db() if mhz != 35])

    def calibrate(table, out, *options, day=TODAY, antennas="ABC"):
        named = [word for serial in antennas for word in ("--antenna", f"Bilog 6112:{serial}")]
        named += ["--date", day] if day else []
        return cli(
            "calibrate", table, *named, *GEOMETRY, *options, "--bench", "bench.toml", "--out", out, "--json"
        ).json

    monkeypatch.setattr(certificate, "check_site", but_35_mhz)
    details = {"report_number": "V-17", "site_name": "Field"}
    staging.validation(Path("runs/v"), TODAY - timedelta(days=99), details=details)
    Path("bench.toml").write_text(DETAILS, encoding="utf-8")
    return calibrate
