"""How often the survey finds a resonance, and how often it reports one on a clean site.

Run: python benchmarks/survey_detection.py [SEEDS]. Exits 1 when a target is missed.
The sweeps come straight from the simulated site, at the bench file's default settings.
"""

import os
import sys
from dataclasses import replace
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

import numpy as np

from calts_bench.basics.standard import SURVEY_BANDS
from calts_bench.procedures.sweep import mount_step
from calts_bench.simulators.site import Obstacle, Site, SiteOptions
from calts_bench.simulators.site.layout import Rod
from calts_bench.simulators.site.obstacle import Resonance
from tests.support.direct import BENCH, examined, match

MIN_FOUND_SHARE = 0.95
MAX_FALSE_SHARE = 0.02
LEAST_DEPTH_DB = 0.5
PLAIN_QUALITY = 7


def band_of(frequency_mhz):
    return next(band for band in SURVEY_BANDS if frequency_mhz <= band.stop_mhz)


def tuned(seed, depth_db=None):
    site = Site("obstacle", seed, SiteOptions(obstacle=Obstacle(depth_db=depth_db)))
    return site, site.obstacle


def with_rod(seed, rod, frequency_mhz, width_mhz):
    """The depth is what the field solution gives, from the lowest point to the highest."""
    sites, band = (
        [Site("ideal", seed, SiteOptions(rods=rods)) for rods in ((rod,), ())],
        band_of(frequency_mhz),
    )
    for site in sites:
        site.apply({**mount_step(BENCH, band).action, "rx_height_m": band.rx_height_m})
    across_mhz = frequency_mhz + width_mhz * np.linspace(-2, 2, 33)
    depth_db = np.ptp(sites[0].true_loss_db(across_mhz) - sites[1].true_loss_db(across_mhz))
    return sites[0], Resonance(frequency_mhz, depth_db, width_mhz)


def moved(seed):
    """The tuned wire, up to a quarter of a wavelength further off, so that its wave has any phase."""
    site, truth = tuned(seed)
    further_m = np.random.default_rng(seed).uniform(0, 75 / truth.frequency_mhz)
    return with_rod(
        seed, replace(site.rods[0], x_m=site.rods[0].x_m - further_m), truth.frequency_mhz, truth.width_mhz
    )


def plain(seed):
    """A half-wave rod in the tuned wire's place."""
    site, truth = tuned(seed)
    rod, wavelength_m = site.rods[0], 300 / truth.frequency_mhz
    half_wave = Rod(rod.x_m, rod.y_m, rod.height_m, 0.47 * wavelength_m, rod.radius_m)
    return with_rod(seed, half_wave, truth.frequency_mhz, truth.frequency_mhz / PLAIN_QUALITY)


def finds(name, obstacles, stepped=False):
    """Only the obstacle's own band is swept."""
    errors, sought, strays = [], 0, 0
    for site, truth in obstacles:
        if truth.depth_db < LEAST_DEPTH_DB:
            continue
        sought += 1
        (result,) = examined(site, [band_of(truth.frequency_mhz)], stepped)
        if found := match([result], truth):
            errors.append((found.frequency_mhz / truth.frequency_mhz - 1, found.depth_db - truth.depth_db))
        strays += any(
            abs(one.frequency_mhz - truth.frequency_mhz) > truth.width_mhz for one in result.anomalies
        )
    frequency_rel, depth_db = np.percentile(np.abs(errors or [(np.nan, np.nan)]), 95, axis=0)
    print(
        f"{name}: found in {len(errors)} of {sought}; {strays} also listed elsewhere in the band; "
        f"95 % within {100 * frequency_rel:.2f} % and {depth_db:.2f} dB",
        flush=True,
    )
    return len(errors) >= MIN_FOUND_SHARE * sought


def stays_quiet(name, scenario, seeds, stepped=False):
    surveys = [examined(Site(scenario, seed), stepped=stepped) for seed in seeds]
    alarms = sum(len(result.anomalies) for results in surveys for result in results)
    whole = sum(not any(result.unexamined for result in results) for results in surveys)
    print(
        f"{name}: {alarms} false alarms in {len(seeds)} surveys; {whole} examined without a gap", flush=True
    )
    return alarms <= MAX_FALSE_SHARE * len(seeds)


def main():
    seeds = range(int(sys.argv[1]) if len(sys.argv) > 1 else 100)
    half, few = seeds[: len(seeds) // 2], seeds[: len(seeds) // 5]
    met = [
        finds("Tuned wire, 0.5 to 2 dB", map(tuned, seeds)),
        finds("Tuned wire, exactly 0.5 dB", (tuned(seed, LEAST_DEPTH_DB) for seed in seeds)),
        finds("Tuned wire, any phase", map(moved, half)),
        finds("Exactly 0.5 dB, stepped", (tuned(seed, LEAST_DEPTH_DB) for seed in few), stepped=True),
        stays_quiet("Clean", "ideal", half),
        stays_quiet("Clean, with ambients, stepped", "ambient", few, stepped=True),
    ]
    finds("Plain half-wave rod (no target)", map(plain, half))
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
