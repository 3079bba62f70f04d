"""How often measure-echoes locates a 20 cm rod, and how often a clean site shows an echo.

Run: python benchmarks/locate_accuracy.py [SEEDS [FIRST]]. Exits 1 when a target is missed.
The placements are those that the command asks for, up to eight. The method was tuned on seeds below 3000.
Sweeps have fewer points than those of measure-echoes, but the same noise in the time domain.
"""

import os
import shutil
import sys
from dataclasses import asdict
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

import numpy as np

from calts_bench.simulators.site import Site, SiteOptions
from tests.support import scenes

WITHIN_M, ABOVE_DB = 2.0, -60.0
MIN_LOCATED_SHARE, MAX_WRONG_SHARE, MIN_QUIET_SHARE = 0.9, 0.05, 0.95
POINTS = 161


def echo_db(rod, placement):
    """The truth: the rod's share of the wave, as a root mean square over the band."""
    waves = []
    for rods in ((), (rod,)):
        site = Site(options=SiteOptions(noise=False, rods=rods))
        site.apply({**scenes.DIPOLES, **asdict(placement)})
        waves.append(site.s_parameter(np.linspace(600e6, 1000e6, 17), 2, 1, 0, 1))
    return 20 * np.log10(np.linalg.norm(waves[1] - waves[0]) / np.linalg.norm(waves[0]))


def simulated(rod, seed):
    return scenes.on_site(Site("ideal", seed, SiteOptions(rods=(rod,))), POINTS)


def from_nec(rod, seed):
    return scenes.in_nec([rod], seed, POINTS)


def locates(name, seeds, solver):
    """The target counts the rods that are strong enough at the first placement, which is the site's own."""
    located, strong, spots, incomplete, missed = [], [], [], 0, 0
    for seed in seeds:
        rod = scenes.drawn_rod(seed)
        _, crossings = scenes.searched(scenes.events_as_led(scenes.by_tape(solver(rod, seed), seed)))
        misses_m = scenes.misses_m(crossings, [rod])
        located.append(bool(misses_m) and max(misses_m) <= WITHIN_M)
        strong.append(echo_db(rod, scenes.FIRST) > ABOVE_DB)
        incomplete += bool(crossings.unplaced and not crossings.spots)
        missed += not (crossings.unplaced or crossings.spots)
        spots += [
            (miss_m, spot.uncertainty_m) for miss_m, spot in zip(misses_m, crossings.spots, strict=True)
        ]
    located, (misses_m, uncertainties_m) = np.array(located), np.reshape(spots, (-1, 2)).T
    wrong = np.sum(misses_m > WITHIN_M)
    print(
        f"{name}: located {located[strong].sum()} of {sum(strong)} above {ABOVE_DB:g} dB at first, "
        f"and {located.sum()} of all {len(seeds)}; {incomplete} incomplete, {missed} without an echo. "
        f"Of {len(spots)} spots, {wrong} are over {WITHIN_M:g} m off and "
        f"{np.sum(misses_m > uncertainties_m)} outside their uncertainty; median {np.median(misses_m):.2f} m",
        flush=True,
    )
    return located[strong].sum() >= MIN_LOCATED_SHARE * sum(strong) and wrong < MAX_WRONG_SHARE * len(spots)


def stays_quiet(name, seeds, sweep_of):
    """Without an echo the command always asks for the same placements, so they are chosen once."""
    led = scenes.events_as_led(scenes.on_site(Site(), POINTS))
    placements = [view.placement for view in scenes.searched(led)[0]]
    quiet = 0
    for seed in seeds:
        _, crossings = scenes.searched(scenes.events_at(placements, scenes.by_tape(sweep_of(seed), seed)))
        quiet += not (crossings.spots or crossings.unplaced)
    print(f"{name}: nothing found in {quiet} of {len(seeds)}", flush=True)
    return quiet >= MIN_QUIET_SHARE * len(seeds)


def outdoors(seed):
    return scenes.on_site(Site("television", seed, SiteOptions(sway_m=0.005)), POINTS)


def main():
    count, first = (*map(int, sys.argv[1:]), *(120, 3000)[len(sys.argv) - 1 :])
    seeds = range(first, first + count)
    met = [
        locates("Simulated", seeds, simulated),
        stays_quiet("Clean", seeds[: count // 3], lambda seed: scenes.on_site(Site("ideal", seed), POINTS)),
        stays_quiet("Clean, with television and 5 mm of sway", seeds[: count // 6], outdoors),
    ]
    if shutil.which("nec2c"):
        met.append(locates("nec2c", range(seeds.stop, seeds.stop + count // 4), from_nec))
    else:
        print("nec2c is not on the PATH, so its row is left out.")
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
