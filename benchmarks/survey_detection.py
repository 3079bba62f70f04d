"""How often the survey finds a resonance, and how often it reports one on a clean site.

Run: python benchmarks/survey_detection.py [SEEDS]. Exits 1 when a target is missed.
The sweeps come straight from the simulated site, at the bench file's default settings.
"""

import os
import sys
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

import numpy as np

from calts_bench.simulators.site import Obstacle, Site, SiteOptions
from tests.jobs.direct import examined, match

MIN_FOUND_SHARE = 0.95
MAX_FALSE_SHARE = 0.02
OBSTACLES = {"0.5 to 2 dB": Obstacle(), "exactly 0.5 dB": Obstacle(depth_db=0.5)}
CLEAN_SCENARIOS = ("ideal", "ambient")


def finds(name, seeds, stepped):
    errors, strays = [], 0
    for seed in seeds:
        site = Site("obstacle", seed, SiteOptions(obstacle=OBSTACLES[name]))
        results, truth = examined(site, stepped=stepped), site.obstacle
        if found := match(results, truth):
            errors.append((found.frequency_mhz / truth.frequency_mhz - 1, found.depth_db - truth.depth_db))
        strays += sum(
            abs(one.frequency_mhz - truth.frequency_mhz) > truth.width_mhz
            for result in results
            for one in result.anomalies
        )
    frequency_rel, depth_db = np.percentile(np.abs(errors), 95, axis=0)
    print(
        f"  {name}: found in {len(errors)} of {len(seeds)}, {strays} listed elsewhere; "
        f"95 % within {100 * frequency_rel:.2f} % and {depth_db:.2f} dB"
    )
    return len(errors) >= MIN_FOUND_SHARE * len(seeds)


def stays_quiet(scenario, seeds, stepped):
    surveys = [examined(Site(scenario, seed), stepped=stepped) for seed in seeds]
    alarms = sum(len(result.anomalies) for results in surveys for result in results)
    whole = sum(not any(result.unexamined for result in results) for results in surveys)
    print(f"  {scenario}: {alarms} false alarms in {len(seeds)} surveys; {whole} examined without a gap")
    return alarms <= MAX_FALSE_SHARE * len(seeds)


def main():
    seeds = range(int(sys.argv[1]) if len(sys.argv) > 1 else 100)
    met = []
    for stepped in (False, True):
        print("Generator and receiver" if stepped else "VNA", flush=True)
        met += [finds(name, seeds, stepped) for name in OBSTACLES]
        met += [stays_quiet(scenario, seeds, stepped) for scenario in CLEAN_SCENARIOS]
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
