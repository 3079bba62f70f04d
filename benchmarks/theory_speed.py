"""The analytic theory against nec2c on the same geometries, and how a grid's time grows with its size.

Run: python benchmarks/theory_speed.py. Exits 1 when a target is missed, and 2 without nec2c.
"""

import random
import shutil
import subprocess
import sys
import tempfile
import time
import timeit
from dataclasses import replace
from pathlib import Path
from unittest import mock

import numpy as np

from calts_bench.basics import standard
from calts_bench.theory import analytic, budget, convergence, listing, models, sweep, validity
from calts_bench.theory.nec import nec_deck

MIN_SPEED_UP = 100
MAX_GRID_RATIO = 12
PAIRS = 60
# About the same time on each side of a pair.
PASSES_PER_PAIR = 4
DECKS_PER_PAIR = 12
GRID_PAIRS = 5
MEMORIES = [
    function
    for module in (analytic, budget, convergence, validity)
    for function in vars(module).values()
    if hasattr(function, "cache_clear")
]


def all_tables():
    """Tables C.1 to C.4 with every budget, nothing remembered from an earlier pass."""
    for memory in MEMORIES:
        memory.cache_clear()
    points = [models.tuned_setup(*point) for point in standard.TABLE_1_RX_HEIGHT_M.items()]
    scans = [models.tuned_setup(*scan) for scan in standard.FREQUENCY_SCAN_RX_HEIGHT_M.items()]
    listing.calculate(points, scans, "analytic", standard.TABLE_2)


def geometries():
    """The distinct ones that the tables need. Changes of balun impedance are not charged to nec2c."""
    with mock.patch.object(sweep, "impedances", wraps=sweep.impedances) as spy:
        all_tables()
    setups = []
    for setup, _, varied in (call.args for call in spy.call_args_list):
        rows = zip(*(values.tolist() for values in varied.values()), strict=True) if varied else [()]
        setups += [replace(setup, **dict(zip(varied, row, strict=True))) for row in rows]
    return list(dict.fromkeys(setups))


def nec_seconds_each(nec2c, folder, names):
    start = time.perf_counter()
    for name in names:
        subprocess.run([nec2c, "-i", name, "-o", "out"], cwd=folder, check=True)
    return (time.perf_counter() - start) / len(names)


def interleaved_seconds(nec2c, setups):
    """Pairs of (ours, nec2c) for all the tables. Each pair is timed back to back, under the same load."""
    with tempfile.TemporaryDirectory() as folder:
        pairs = []
        for turn in range(PAIRS):
            names = []
            for index, setup in enumerate(random.Random(turn).sample(setups, DECKS_PER_PAIR)):
                names.append(f"{index}.nec")
                Path(folder, names[-1]).write_text(nec_deck(setup), encoding="ascii")
            ours_s = timeit.timeit(all_tables, number=PASSES_PER_PAIR) / PASSES_PER_PAIR
            pairs.append((ours_s, len(setups) * nec_seconds_each(nec2c, folder, names)))
        return pairs


def grid_seconds(count):
    frequencies_mhz = np.linspace(30, 1000, count // 1000)[:, None]
    heights_m = np.linspace(1, 4, 1000)
    repeats = 10**6 // count  # The same work on both sides, so that other load weighs on both alike.
    return (
        timeit.timeit(lambda: models.site_attenuation_grid_db(frequencies_mhz, heights_m), number=repeats)
        / repeats
    )


def main():
    nec2c = shutil.which("nec2c")
    if not nec2c:
        print("nec2c is not installed.", file=sys.stderr)
        return 2
    setups = geometries()
    ours_s, nec_s = np.transpose(interleaved_seconds(nec2c, setups))
    low, speed_up, high = np.percentile(nec_s / ours_s, (10, 50, 90))
    growths = [grid_seconds(10**6) / grid_seconds(10**5) for _ in range(GRID_PAIRS)]
    growth = np.median(growths)
    print(
        f"All tables with budgets, {len(setups)} geometries: {1e3 * np.median(ours_s):.1f} ms; "
        f"nec2c {np.median(nec_s):.2f} s"
    )
    print(f"  {speed_up:.0f} times faster (target: at least {MIN_SPEED_UP})")
    print(f"  The median of {PAIRS} interleaved pairs; 80 % of them lie between {low:.0f} and {high:.0f}")
    print(f"10^6 points take {growth:.1f} times as long as 10^5 (target: at most {MAX_GRID_RATIO})")
    print(f"  The median of {GRID_PAIRS} pairs, from {min(growths):.1f} to {max(growths):.1f}")
    return int(speed_up < MIN_SPEED_UP or growth > MAX_GRID_RATIO)


if __name__ == "__main__":
    sys.exit(main())
