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
NEC_SAMPLE = 40
ROUNDS = 5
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


def nec_seconds_each(nec2c, decks):
    with tempfile.TemporaryDirectory() as folder:
        for index, deck in enumerate(decks):
            Path(folder, f"{index}.nec").write_text(deck, encoding="ascii")
        start = time.perf_counter()
        for index in range(len(decks)):
            subprocess.run([nec2c, "-i", f"{index}.nec", "-o", "out"], cwd=folder, check=True)
        return (time.perf_counter() - start) / len(decks)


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
    decks = [nec_deck(setup) for setup in random.Random(0).sample(setups, NEC_SAMPLE)]
    rounds = [
        (
            timeit.timeit(all_tables, number=10) / 10,
            len(setups) * nec_seconds_each(nec2c, decks),
            grid_seconds(10**5),
            grid_seconds(10**6),
        )
        for _ in range(ROUNDS)
    ]
    ours_s, nec_s, small_s, large_s = map(min, zip(*rounds, strict=True))
    print(f"All tables with budgets, {len(setups)} geometries: {1e3 * ours_s:.1f} ms; nec2c {nec_s:.2f} s")
    print(f"  {nec_s / ours_s:.0f} times faster (target: at least {MIN_SPEED_UP})")
    print(f"Grid of 10^5 points: {small_s:.3f} s; of 10^6: {large_s:.3f} s")
    print(f"  {large_s / small_s:.1f} times as long (target: at most {MAX_GRID_RATIO})")
    return int(nec_s / ours_s < MIN_SPEED_UP or large_s / small_s > MAX_GRID_RATIO)


if __name__ == "__main__":
    sys.exit(main())
