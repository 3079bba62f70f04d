"""How often five placements locate a 20 cm rod, and how often a clean site shows an echo.

Run: python benchmarks/locate_accuracy.py [SEEDS]. Exits 1 when a target is missed. One row needs nec2c.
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
MIN_LOCATED_SHARE, MIN_QUIET_SHARE = 0.9, 0.95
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


def as_led(sweep):
    return scenes.events_as_led(sweep, most=5)


def as_led_to_the_end(sweep):
    return scenes.events_as_led(sweep, most=8)


def at_fixed_places(sweep):
    return scenes.events_at(scenes.SHIFTED, sweep)


def locates(name, seeds, solver, placing):
    """The target counts the rods that are heard from the first placement, which is the site's own."""
    located, heard_first, heard_at_all, spots = [], [], [], []
    for seed in seeds:
        rod = scenes.drawn_rod(seed)
        views, crossings = scenes.searched(placing(scenes.by_tape(solver(rod, seed), seed)))
        misses_m = scenes.misses_m(crossings, [rod])
        levels_db = [echo_db(rod, view.placement) for view in views]
        located.append(bool(misses_m) and max(misses_m) <= WITHIN_M)
        heard_first.append(levels_db[0] > ABOVE_DB)
        heard_at_all.append(max(levels_db) > ABOVE_DB)
        spots += [
            (miss_m, spot.uncertainty_m) for miss_m, spot in zip(misses_m, crossings.spots, strict=True)
        ]
    located, (misses_m, uncertainties_m) = np.array(located), np.reshape(spots, (-1, 2)).T
    print(
        f"{name}: located {located[heard_first].sum()} of {sum(heard_first)} heard from the first placement, "
        f"{located[heard_at_all].sum()} of {sum(heard_at_all)} heard from any. Of {len(spots)} spots, "
        f"{np.sum(misses_m > WITHIN_M)} are over {WITHIN_M:g} m off and {np.sum(misses_m > uncertainties_m)} "
        f"outside their uncertainty; median {np.median(misses_m):.2f} m",
        flush=True,
    )
    return located[heard_first].sum() >= MIN_LOCATED_SHARE * sum(heard_first)


def stays_quiet(name, seeds, sweep_of):
    placements = [view.placement for view in scenes.searched(as_led(scenes.on_site(Site(), POINTS)))[0]]
    quiet = 0
    for seed in seeds:
        _, crossings = scenes.searched(scenes.events_at(placements, scenes.by_tape(sweep_of(seed), seed)))
        quiet += not (crossings.spots or crossings.unplaced)
    print(f"{name}: nothing found in {quiet} of {len(seeds)}", flush=True)
    return quiet >= MIN_QUIET_SHARE * len(seeds)


def outdoors(seed):
    return scenes.on_site(Site("television", seed, SiteOptions(sway_m=0.005)), POINTS)


def main():
    seeds = range(int(sys.argv[1]) if len(sys.argv) > 1 else 100)
    few = seeds[: len(seeds) // 5]
    met = [
        locates("Placements as proposed", seeds, simulated, as_led),
        stays_quiet("Clean", seeds, lambda seed: scenes.on_site(Site("ideal", seed), POINTS)),
        stays_quiet("Clean, with television and 5 mm of sway", few, outdoors),
    ]
    locates("Up to eight placements (no target)", seeds, simulated, as_led_to_the_end)
    locates("Five fixed placements (no target)", seeds[: len(seeds) // 2], simulated, at_fixed_places)
    if shutil.which("nec2c"):
        met.append(locates("nec2c, placements as proposed", few, from_nec, as_led))
    else:
        print("nec2c is not on the PATH, so its row is left out.")
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
