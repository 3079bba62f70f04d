"""The memory and time of an NSA report, for short and long tables of readings.

Each runs in a process of its own. Linux and macOS only.
Run: python benchmarks/nsa_report_size.py. Exits 1 when the target is missed.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.support.nsa_tables import GEOMETRY, HEADINGS, site_rows, write_factors
from tests.support.scanning import write_table

MOST_MB = 400
ROWS = (24, 1_000, 10_000)


def measured(folder, count):
    """Every second row fails, which makes the longest lists and the fullest plot."""
    frequencies_mhz = np.linspace(30, 1000, count).round(4).tolist()
    rows = site_rows(dict.fromkeys(frequencies_mhz[::2], 5), frequencies_mhz=frequencies_mhz)
    table, factors = write_table(folder / "site.csv", HEADINGS, rows), write_factors(folder / "af.csv")
    options = [table, "--tx-af", factors, "--rx-af", factors, *GEOMETRY, "--out", folder / "run"]
    began = time.monotonic()
    child = subprocess.Popen(
        [sys.executable, "-m", "calts_bench", "nsa", *map(str, options)], stdout=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(child.pid, 0)
    assert os.waitstatus_to_exitcode(status) == 1
    peak_mb = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return peak_mb, time.monotonic() - began, (folder / "run" / "report.pdf").stat().st_size / 1e6


def main():
    results = []
    for count in ROWS:
        with tempfile.TemporaryDirectory() as name:
            results.append(measured(Path(name), count))
        peak_mb, taken_s, pdf_mb = results[-1]
        print(
            f"{count:6} rows: {peak_mb:4.0f} MB ({peak_mb / results[0][0]:.2f} of the shortest), "
            f"{taken_s:.1f} s ({taken_s / results[0][1]:.1f}), PDF of {pdf_mb:.2f} MB"
        )
    print(f"Target: under {MOST_MB} MB")
    return int(max(peak_mb for peak_mb, _, _ in results) >= MOST_MB)


if __name__ == "__main__":
    sys.exit(main())
