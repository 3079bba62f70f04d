"""Antenna factors and NSA through the real drivers, against the simulated site's truth and NEC-2.

Run: python benchmarks/site_uses.py. Exits 1 when a target is missed.
"""

import csv
import sys
import tempfile
from pathlib import Path

from calts_bench.jobs.antennas.job import calibration_brief
from calts_bench.jobs.common.height_scan.job import changed, scan_job
from calts_bench.jobs.nsa.job import nsa_brief
from calts_bench.runner.engine import start_run
from calts_bench.runner.simulated_operator import AutomaticOperator
from calts_bench.runner.simulation import simulated_bench

FACTOR_DB, DIPOLE_DB, NSA_DB = 0.2, 0.15, 0.3
FROM_100_MHZ = "100:1000:20"
NEC2_FACTORS = Path(__file__).parents[1] / "tests" / "theory" / "nec2_dipole_af.csv"


def measured(served, brief):
    with tempfile.TemporaryDirectory() as folder:
        run = start_run(scan_job(brief, served.bench), AutomaticOperator(), Path(folder))
    if run.verdict != "pass":
        sys.exit(f"A run ended as {run.verdict}: {run.error or run.results['missing']}")
    return run.results


def factor_error_db(true_db, **settings):
    """`true_db(site, antenna number, MHz)`"""
    with simulated_bench(vna="rs-znb") as served:
        results = measured(
            served, calibration_brief(served.bench, changed(served.bench.calibration, **settings))
        )
        return max(
            abs(
                point["af_db_per_m"]
                - true_db(served.simulators.site, antenna["number"], point["frequency_mhz"])
            )
            for antenna in results["antennas"]
            for point in antenna["points"]
        )


def nsa_error_db():
    with simulated_bench(vna="rs-znb") as served:
        heights = {"horizontal_heights_m": [1, 2], "vertical_heights_m": [1, 1.5]}
        results = measured(
            served, nsa_brief(served.bench, changed(served.bench.nsa, frequencies=FROM_100_MHZ, **heights))
        )
    return max(abs(point["deviation_db"]) for point in results["points"])


def main():
    rows = csv.DictReader(NEC2_FACTORS.read_text(encoding="utf-8").splitlines())
    nec2_db = {float(row["frequency_mhz"]): float(row["free_space_af_db_per_m"]) for row in rows}

    def hybrid_db(site, number, mhz):
        return site.true_af_db_per_m(f"hybrid-{number}", mhz)

    table_1_from_100 = ",".join(f"{mhz:g}" for mhz in nec2_db if mhz >= 100)
    figures = (
        ("Three antennas, from 100 MHz", factor_error_db(hybrid_db, frequencies=FROM_100_MHZ), FACTOR_DB),
        (
            "Against the calculable dipole, from 100 MHz",
            factor_error_db(
                hybrid_db, method="substitution", standard="dipole", frequencies=table_1_from_100
            ),
            FACTOR_DB,
        ),
        (
            "Resonant dipoles against NEC-2, from 30 MHz",
            factor_error_db(lambda site, number, mhz: nec2_db[mhz], method="identical", dipoles=True),
            DIPOLE_DB,
        ),
        ("NSA of an ideal site at 10 m, from 100 MHz", nsa_error_db(), NSA_DB),
    )
    for name, error_db, target_db in figures:
        print(f"{name}: within {error_db:.3f} dB (target: {target_db} dB)")
    return int(any(error_db > target_db for _, error_db, target_db in figures))


if __name__ == "__main__":
    sys.exit(main())
