"""Operator steps of a whole validation with `--group auto`, against `--group 1`, as the cables drift."""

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

SLOW_DB_PER_H, FAST_DB_PER_H = 0.1, 1.0
MAX_STEPS_WHEN_SLOW = 31


def steps(group, drift_db_per_h, seed):
    """Infinite unless every point ends with two references that agree.

    The scans are left out: they add no step, and a few seconds to the clock.
    """
    bench = bench_with(procedure={"group": group})
    site = Site("ideal", seed, SiteOptions(drift_db_per_h=drift_db_per_h * (-1) ** seed))
    record, count = validated_on(site, bench, [replace(visit, scan=False) for visit in all_visits(bench)])
    attempts = recorded_attempts(record)
    return count if all(attempts[mhz][-1].outcome == "valid" for mhz in bench.points) else np.inf


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=100)
    seeds = range(parser.parse_args().seeds)
    print("drift, dB/h  group  mean steps  most")
    cases = [(SLOW_DB_PER_H, "auto"), (0.3, "auto"), (FAST_DB_PER_H, "auto"), (FAST_DB_PER_H, 1)]
    counts = {}
    for drift_db_per_h, group in cases:
        got = counts[drift_db_per_h, group] = [steps(group, drift_db_per_h, seed) for seed in seeds]
        print(f"{drift_db_per_h:11}  {group:>5}  {np.mean(got):10.1f}  {max(got):4}")
    slow_met = max(counts[SLOW_DB_PER_H, "auto"]) <= MAX_STEPS_WHEN_SLOW
    fast_met = np.mean(counts[FAST_DB_PER_H, "auto"]) <= np.mean(counts[FAST_DB_PER_H, 1]) < np.inf
    print("Both targets are met." if slow_met and fast_met else "MISSED")
    return 0 if slow_met and fast_met else 1


if __name__ == "__main__":
    sys.exit(main())
