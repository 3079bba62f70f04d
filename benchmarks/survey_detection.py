"""How often the survey finds a narrow resonance or a broad error, and how often it fails a clean site.

Run: python benchmarks/survey_detection.py [SEEDS [FIRST]]. Exits 1 when a target is missed.
Two rows need nec2c. The bench file has its default settings. The method was tuned on seeds below 2000.
"""

import os
import shutil
import sys
from dataclasses import replace
from functools import cache
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

import numpy as np

from calts_bench.basics.standard import SURVEY_BANDS
from calts_bench.jobs.survey.examination import examine
from calts_bench.procedures.sweep import mount_step
from calts_bench.simulators.site import Obstacle, Site, SiteOptions
from calts_bench.simulators.site.layout import Rod
from calts_bench.simulators.site.obstacle import Resonance
from tests.support import band_trials
from tests.support.band_trials import band_of, error_of, in_nec2c, in_simulator, is_listed, measured, solved
from tests.support.direct import BENCH, examined, match

MIN_FOUND_SHARE = 0.95
MAX_FALSE_SHARE = 0.02
LEAST_DEPTH_DB = 0.5
BROAD_DB, BROAD_REL, MIN_BROAD_SHARE = 1.5, 0.2, 0.9
RIPPLE_DB, MIN_QUIET_SHARE = 0.3, 0.95
SET_UPS = 10  # Of dipoles and heights. Every trial has its own baluns, cables and noise.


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


@cache
def clean(band, set_up, solver):
    return solved(band, set_up, (), solver)


def set_up_of(seed):
    return seed // 1000 * 1000 + seed % SET_UPS


def with_metal(seed, band, rod, solver):
    return seed, solved(band, set_up_of(seed), (rod,), solver), clean(band, set_up_of(seed), solver)


def plain(seed):
    """A half-wave rod in the tuned wire's place."""
    site, truth = tuned(seed)
    rod, wavelength_m = site.rods[0], 300 / truth.frequency_mhz
    half_wave = Rod(rod.x_m, rod.y_m, rod.height_m, 0.47 * wavelength_m, rod.radius_m)
    return with_metal(seed, band_of(truth.frequency_mhz), half_wave, in_simulator)


def anywhere(seed, solver):
    return with_metal(seed, *band_trials.drawn_metal(seed), solver)


def calculated(seed):
    field = clean(SURVEY_BANDS[seed // SET_UPS % len(SURVEY_BANDS)], set_up_of(seed), in_simulator)
    return seed, band_trials.with_resonance(field, seed), field


def finds_broad(name, trials):
    """With 0 to 0.3 dB of ripple. Errors that are smaller or wider than those sought have no target."""
    sought, wider = [], []
    for seed, field, without in trials:
        if (error := error_of(field, without)).size_db >= BROAD_DB:
            result = examine(field.band, measured(field, seed, RIPPLE_DB * (seed % 4) / 3), BENCH)
            outcome = is_listed(error, result.anomalies), result.status == "pass"
            (sought if error.width_rel <= BROAD_REL else wider).append(outcome)
    (listed, passed), (wider_listed, wider_passed) = (
        np.reshape(outcomes, (-1, 2)).sum(axis=0, dtype=int) for outcomes in (sought, wider)
    )
    print(
        f"{name}: {listed} of {len(sought)} listed rightly, and {passed} passed. "
        f"Of {len(wider)} wider ones, {wider_listed} and {wider_passed}",
        flush=True,
    )
    return listed >= MIN_BROAD_SHARE * len(sought)


def bears_ripple(name, seeds, solver):
    quiet = passed = 0
    for seed in seeds:
        fields = [clean(band, set_up_of(seed), solver) for band in SURVEY_BANDS]
        results = [examine(field.band, measured(field, seed, RIPPLE_DB), BENCH) for field in fields]
        quiet += not any(result.anomalies for result in results)
        passed += all(result.status == "pass" for result in results)
    print(f"{name}: no anomaly in {quiet} of {len(seeds)} surveys; {passed} passed", flush=True)
    return quiet >= MIN_QUIET_SHARE * len(seeds)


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
    count, first = (*map(int, sys.argv[1:]), *(100, 2000)[len(sys.argv) - 1 :])
    seeds = range(first, first + count)
    half, few = seeds[: len(seeds) // 2], seeds[: len(seeds) // 5]
    met = [
        finds("Tuned wire, 0.5 to 2 dB", map(tuned, seeds)),
        finds("Tuned wire, exactly 0.5 dB", (tuned(seed, LEAST_DEPTH_DB) for seed in seeds)),
        finds("Tuned wire, any phase", map(moved, half)),
        finds("Exactly 0.5 dB, stepped", (tuned(seed, LEAST_DEPTH_DB) for seed in few), stepped=True),
        stays_quiet("Clean", "ideal", few),
        stays_quiet("Clean, with ambients, stepped", "ambient", few, stepped=True),
        bears_ripple("Clean, within Table 2, 0.3 dB of ripple", half, in_simulator),
        finds_broad("Plain rod behind the transmit antenna", map(plain, half)),
        finds_broad("Rod or pipe anywhere", (anywhere(seed, in_simulator) for seed in seeds)),
        finds_broad("Calculated resonance, 2 to 20 % wide", map(calculated, seeds)),
    ]
    if shutil.which("nec2c"):
        others = range(first + count, first + 2 * count)
        met += [
            bears_ripple("nec2c: clean, 0.3 dB of ripple", others[: len(half)], in_nec2c),
            finds_broad("nec2c: rod or pipe anywhere", (anywhere(seed, in_nec2c) for seed in others)),
        ]
    else:
        print("nec2c is not on the PATH, so its rows are left out.")
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
