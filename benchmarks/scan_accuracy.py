"""Readings, error and coverage of the scans over many seeds.

The real procedures and evaluation run on the simulated site. Only the wire is left out, for speed.
"""

import argparse
import os
import sys
from dataclasses import dataclass
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

import numpy as np

from benchmarks.wireless import scan_once, true_null
from calts_bench.basics.standard import SCAN_FREQUENCIES_MHZ
from calts_bench.simulators.site import SiteOptions

# Kind, Vr above the noise in dB, displacement of the null in m, target error (mm, or % of the frequency).
CASES = [
    *(("height", margin, shift, target) for margin, target in ((80, 2), (60, 6)) for shift in (0, 0.1, -0.1)),
    *(("cranked", 80, shift, 8) for shift in (0, 0.1, -0.1)),
    ("cranked", 60, 0, None),
    ("frequency", 80, 0, 0.1),
    ("frequency", 80, 0.1, 0.1),
    ("frequency", 60, 0, None),
]
# One of them has RF off. With a cranked mast, each of the others is a prompt.
MAX_READINGS = {"height": 30, "cranked": 13, "frequency": 40}
MIN_COVERAGE = 0.93


@dataclass(frozen=True)
class Tally:
    readings: int
    error_95: float  # mm, or % of the frequency
    coverage: float  # By the stated uncertainty.
    fit_coverage: float  # By the fit's share of it alone.


def tally(kind, tuned_mhz, margin_db, shift_m, seeds):
    options = SiteOptions(height_offset_m=shift_m).with_noise_margin(margin_db, tuned_mhz)
    scans = [scan_once(kind, tuned_mhz, options, seed) for seed in range(seeds)]
    truth = true_null(kind, tuned_mhz, shift_m)
    scale = 100 / truth if kind == "frequency" else 1e3
    # A scan that finds nothing counts as a gross error, and as not covered.
    errors = np.array([abs((scan.measured or 0) - truth) for scan in scans])
    return Tally(
        max(scan.readings for scan in scans),
        scale * float(np.percentile(errors, 95)),
        float(np.mean(errors <= [scan.null_uncertainty or 0 for scan in scans])),
        float(np.mean(errors <= [scan.fit_uncertainty or 0 for scan in scans])),
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=200)
    parser.add_argument("--only", choices=MAX_READINGS)
    arguments = parser.parse_args()
    seeds, cases = arguments.seeds, [case for case in CASES if arguments.only in (None, case[0])]
    print("scan       margin  shift   MHz  readings  error (95 %)  target  covered  by the fit alone")
    all_met = True
    for kind, margin_db, shift_m, target in cases:
        for tuned_mhz in SCAN_FREQUENCIES_MHZ:
            got = tally(kind, tuned_mhz, margin_db, shift_m, seeds)
            met = got.readings <= MAX_READINGS[kind] and got.coverage >= MIN_COVERAGE
            met &= target is None or got.error_95 <= target
            all_met &= met
            print(
                f"{kind:10} {margin_db} dB  {shift_m:+.1f} m  {tuned_mhz:g}  {got.readings:8}  "
                f"{got.error_95:9.3f} {'% ' if kind == 'frequency' else 'mm'}  {target or '-':>6}  "
                f"{got.coverage:7.1%}  {got.fit_coverage:7.1%}  {'' if met else 'MISSED'}"
            )
    return 0 if all_met else 1


if __name__ == "__main__":
    sys.exit(main())
