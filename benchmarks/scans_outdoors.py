"""Scans with television on the air and a swaying mast: how many finish, and how many of those are right.

Each seed has one to three 8 MHz channels, centred 10 to 100 MHz from the null, and 3 cm of sway.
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
from calts_bench.simulators.site import Ambient, SiteOptions

MIN_FINISHED = 0.95
MIN_COVERED = 0.93
SWAY_M = 0.03
KINDS = ("frequency", "swept", "height", "cranked")
_CHANNEL_DBM = (-45.0, -15.0)  # The whole channel. At the top, it is as strong in 1 kHz as the signal's peak.


@dataclass(frozen=True)
class Tally:
    finished: float
    covered: float  # Of those, by the stated uncertainty.
    error_95: float  # MHz or m.
    readings: float  # The mean.


def channels(null_mhz, seed):
    """Nearer ones are drawn more often, because they do the harm."""
    random = np.random.default_rng([seed, round(null_mhz)])
    return tuple(
        Ambient(
            null_mhz + random.choice([-1, 1]) * 10 ** random.uniform(1, 2),
            random.uniform(*_CHANNEL_DBM),
            8000,
            noise_like=True,
        )
        for _ in range(1 + seed % 3)
    )


def tally(kind, tuned_mhz, seeds):
    truth, null_mhz = true_null(kind, tuned_mhz), true_null("frequency", tuned_mhz)
    scans = [
        scan_once(kind, tuned_mhz, SiteOptions(sway_m=SWAY_M, ambients=channels(null_mhz, seed)), seed)
        for seed in range(seeds)
    ]
    found = [scan for scan in scans if scan.measured]
    errors = np.array([abs(scan.measured - truth) for scan in found])
    return Tally(
        len(found) / seeds,
        float(np.mean(errors <= [scan.null_uncertainty for scan in found])),
        float(np.percentile(errors, 95)),
        float(np.mean([scan.readings for scan in scans])),
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=200)
    parser.add_argument("--only", choices=KINDS)
    arguments = parser.parse_args()
    print("scan       MHz  finished  covered  error (95 %)  mean readings")
    all_met = True
    for kind in [arguments.only] if arguments.only else KINDS:
        for tuned_mhz in SCAN_FREQUENCIES_MHZ:
            got = tally(kind, tuned_mhz, arguments.seeds)
            met = got.finished >= MIN_FINISHED and got.covered >= MIN_COVERED
            all_met &= met
            error = f"{1e3 * got.error_95:.1f} mm" if kind in KINDS[2:] else f"{got.error_95:.2f} MHz"
            print(
                f"{kind:10} {tuned_mhz:g}  {got.finished:8.1%}  {got.covered:7.1%}  {error:>12}  "
                f"{got.readings:13.1f}  {'' if met else 'MISSED'}"
            )
    return 0 if all_met else 1


if __name__ == "__main__":
    sys.exit(main())
