"""Short calibrations and NSA measurements on the simulators, and typed tables for both."""

import csv
from pathlib import Path

from calts_bench.jobs.antennas.job import calibration_brief
from calts_bench.jobs.common.height_scan.job import changed, scan_job
from calts_bench.jobs.nsa.job import nsa_brief
from calts_bench.runner.engine import start_run
from tests.support.rig import Scripted

THEORY = Path(__file__).parents[1] / "theory"
VNA = {"vna": "rs-znb"}
FEW_STOPS = "400:500:50"  # Where the frequencies play no part: 300 MHz takes twice as many heights.


def reference_rows(name, **wanted):
    rows = csv.DictReader((THEORY / name).read_text(encoding="utf-8").splitlines())
    return [row for row in rows if all(row[key] == value for key, value in wanted.items())]


def ideal_nsa_db(polarisation="horizontal", distance="10", tx_height="2"):
    rows = reference_rows("nsa.csv", polarisation=polarisation, distance_m=distance, tx_height_m=tx_height)
    return {float(row["frequency_mhz"]): float(row["nsa_db"]) for row in rows}


def write_table(name, headings, rows):
    Path(name).write_text("\n".join([headings, *(",".join(map(str, row)) for row in rows)]), encoding="utf-8")
    return name


def calibrated(served, folder, operator=None, **settings):
    brief = calibration_brief(served.bench, changed(served.bench.calibration, **settings))
    return start_run(scan_job(brief, served.bench), operator or Scripted(), folder)


def nsa_measured(served, folder, operator=None, controls=None, **settings):
    brief = nsa_brief(served.bench, changed(served.bench.nsa, **settings))
    return start_run(scan_job(brief, served.bench), operator or Scripted(), folder, controls)


def assert_safe(served, operator):
    site = served.simulators.site
    assert (site.safety_violations, site.ground_strikes, site.rf_on) == ([], [], False)
    assert "stand_clear" not in operator.names
