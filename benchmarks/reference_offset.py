"""How far SA moves when generator and receiver have separate frequency references.

Each seed is measured twice on one site: with a shared reference, and with an offset of up to 5 ppm that
wanders by 0.02 ppm. The receiver's noise is lowered, so that the difference is the references' alone.
"""

import argparse
import os
import sys
from dataclasses import replace
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

import numpy as np

from benchmarks.wireless import bench_with, validated_on
from calts_bench.jobs.validation.results.attempts import recorded_attempts
from calts_bench.procedures.visits import all_visits
from calts_bench.simulators.site import Site, SiteOptions

MAX_ERROR_DB = 0.05
MAX_OFFSET_PPM = 5.0
WANDER_PPM = 0.02
FREQUENCIES_MHZ = (30, 100, 300, 600, 900, 1000)
CASES = [("1 kHz", 1), ("1 kHz", 6), ("100 Hz", 1)]  # Bandwidth and group.


def measured(bench, seed, offset_ppm, wander_ppm):
    options = SiteOptions(
        noise_dbm_per_hz=-160, reference_offset_ppm=offset_ppm, reference_wander_ppm=wander_ppm
    )
    visits = [replace(one, scan=False) for one in all_visits(bench) if one.nominal_mhz in FREQUENCIES_MHZ]
    record, steps = validated_on(Site("ideal", seed, options), bench, visits)
    attempts = recorded_attempts(record)
    return np.array([attempts[mhz][-1].measured_db or np.inf for mhz in FREQUENCIES_MHZ]), steps


def harm(bandwidth, group, seeds):
    """The largest change of an SA, and the most steps added."""
    bench = bench_with(receiver={"bandwidth": bandwidth}, procedure={"group": group})
    errors_db, added = [], []
    for seed, offset_ppm in enumerate(np.linspace(-MAX_OFFSET_PPM, MAX_OFFSET_PPM, seeds)):
        shared_db, shared_steps = measured(bench, seed, 0.0, 0.0)
        separate_db, steps = measured(bench, seed, float(offset_ppm), WANDER_PPM)
        errors_db.append(np.abs(separate_db - shared_db).max())
        added.append(steps - shared_steps)
    return max(errors_db), max(added)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=50)
    seeds = parser.parse_args().seeds
    print("bandwidth  group  largest change of SA  steps added")
    all_met = True
    for bandwidth, group in CASES:
        error_db, added = harm(bandwidth, group, seeds)
        met = error_db <= MAX_ERROR_DB and added == 0
        all_met &= met
        print(f"{bandwidth:9}  {group:5}  {error_db:17.3f} dB  {added:11}  {'' if met else 'MISSED'}")
    return 0 if all_met else 1


if __name__ == "__main__":
    sys.exit(main())
