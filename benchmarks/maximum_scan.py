"""How far the height scan misses the true maximum, and how many readings stepped instruments take for it.

The truth is the simulated site's field solution; it shares nothing with the theory that chooses the heights.
Its antennas do not couple to the ground, so --wire-models scans NEC-2 antennas instead (nec2c, some minutes).
Run: python benchmarks/maximum_scan.py [--wire-models]. Exits 1 when a target is missed.
"""

import sys
from itertools import product
from pathlib import Path

import numpy as np
from scipy.interpolate import CubicSpline

from calts_bench.analysis.scan_tops import COARSE_STEP_RAD, FINE_STEP_RAD, Readings
from calts_bench.basics.frequency_lists import SWEPT, parse_frequencies_mhz
from calts_bench.procedures.height_scan.search import MaximumSearch
from calts_bench.simulators.site import Site, SiteOptions
from calts_bench.theory.nsa import ScanGeometry
from calts_bench.theory.scan_heights import BROADBAND_RIPPLE_TO_MHZ, lobe_angles_rad, scan_stops

sys.path.insert(0, str(Path(__file__).parents[1]))
from benchmarks import antenna_uncertainty as wires

MAX_MISS_DB = 0.05
STEPS_RAD = (COARSE_STEP_RAD, FINE_STEP_RAD)
MAX_HEIGHTS = 151 // 2  # On the way up: half of a 2 cm grid from 1 to 4 m.
MOST_READINGS = {10.0: 3800, 3.0: 9250}
OTHER_READINGS = 7  # Of each frequency: two direct readings with their noise, and three looks for ambients.
STANCES = (("horizontal", 1.0), ("horizontal", 2.0), ("vertical", 1.0), ("vertical", 1.5))
# True minus declared: distance, transmit height, receive height. The ends of Table 2's tolerances.
NO_SLIP_M = (0.0, 0.0, 0.0)
SITES = (
    ("ideal", NO_SLIP_M),
    ("ideal", (0.04, -0.01, 0.01)),
    ("ideal", (-0.04, 0.01, -0.01)),
    ("poor-ground", NO_SLIP_M),
    ("poor-compliance", NO_SLIP_M),
)
WIRE_MODELS = (
    (wires.MODELS[2], (55, 100, 150, 190, 240, 290)),
    (wires.MODELS[6], (85, 130, 170, 215, 265, 300)),
    (wires.MODELS[8], (75, 140, 220, 290, 330, 400)),
    (wires.MODELS[10], (210, 280, 320, 400)),
)
WIRE_STANCES = (
    ("horizontal", 3.0, 2.0),
    ("horizontal", 10.0, 1.0),
    ("horizontal", 10.0, 2.0),
    ("vertical", 10.0, 1.0),
)


def true_levels_db(scenario, geometry, frequencies_mhz, slip_m=NO_SLIP_M):
    """A function of height. Power varies smoothly enough for a spline through every 2 cm."""
    site = Site(scenario, 1, SiteOptions(noise=False, height_offset_m=slip_m[2]))
    site.apply(
        {
            "connection": "broadband",
            "tx_antenna": "hybrid-1",
            "rx_antenna": "hybrid-2",
            "polarisation": geometry.polarisation,
            "distance_m": geometry.distance_m + slip_m[0],
            "tx_height_m": geometry.tx_height_m + slip_m[1],
        }
    )
    heights_m = geometry.heights_m(0.02)
    return between(heights_m, [site.true_loss_db(frequencies_mhz, height_m) for height_m in heights_m])


def between(heights_m, losses_db):
    power = CubicSpline(heights_m, 10 ** (-np.asarray(losses_db) / 10))
    return lambda height_m: 10 * np.log10(np.maximum(power(height_m), 1e-30))


def true_least_loss_db(scenario, geometry, frequencies_mhz):
    return -true_levels_db(scenario, geometry, frequencies_mhz)(geometry.heights_m(0.002)).max(axis=0)


def searched(levels_db, geometry, frequencies_mhz, step_rad):
    """The largest error of the maxima found, and the number of readings."""
    search, readings = MaximumSearch(geometry, frequencies_mhz), [[] for _ in frequencies_mhz]

    def read(height_m, places):
        at_db = levels_db(height_m).tolist()
        for place in places:
            search.add(place, [at_db[place]], height_m)
            readings[place].append((height_m, at_db[place]))

    for stop in scan_stops(geometry, frequencies_mhz, step_rad):
        read(*stop)
    while stop := search.next_stop():
        read(*stop)
    found_db = []
    for frequency_mhz, rows in zip(frequencies_mhz, readings, strict=True):
        heights_m, read_db = zip(*rows, strict=True)
        top, _ = Readings.of(lobe_angles_rad(geometry, frequency_mhz, heights_m), read_db).maximum()
        found_db.append(top.level_db)
    errors_db = found_db - levels_db(geometry.heights_m(0.002)).max(axis=0)
    return float(np.abs(errors_db).max()), sum(map(len, readings))


def wire_models():
    """Pairs of models that had no part in choosing the steps."""
    errors_db = []
    for model, frequencies_mhz in WIRE_MODELS:
        for stance, mhz in product(WIRE_STANCES, frequencies_mhz):
            geometry = ScanGeometry(*stance, ripple_to_mhz=BROADBAND_RIPPLE_TO_MHZ)
            heights_m = geometry.heights_m(min(0.08, 18 / mhz))
            losses_db = np.array(
                [wires.losses_db(model, mhz, *stance[:2], (stance[2], m)) for m in heights_m]
            )
            for balun in range(len(model.baluns_ohm)):
                levels_db = between(heights_m, losses_db[:, [balun]])
                errors_db.append([searched(levels_db, geometry, [mhz], step)[0] for step in STEPS_RAD])
    stepped_db, cranked_db = np.max(errors_db, axis=0)
    print(f"{len(errors_db)} scans. Largest error: stepped {stepped_db:.3f}, by hand {cranked_db:.3f} dB")
    print(f"Over the target of {MAX_MISS_DB} dB: {(np.max(errors_db, axis=1) >= MAX_MISS_DB).sum()}")
    return int(max(stepped_db, cranked_db) >= MAX_MISS_DB)


def main():
    frequencies_mhz, missed = parse_frequencies_mhz(SWEPT), False
    print("distance  polarisation  tx height  readings  largest error: stepped, cranked by hand")
    for distance_m in (3.0, 10.0, 30.0):
        for polarisation, tx_height_m in STANCES:
            geometry = ScanGeometry(
                polarisation, distance_m, tx_height_m, ripple_to_mhz=BROADBAND_RIPPLE_TO_MHZ
            )
            sites = [true_levels_db(name, geometry, frequencies_mhz, slip_m) for name, slip_m in SITES]
            stepped, cranked = (
                np.max([searched(site, geometry, frequencies_mhz, step_rad) for site in sites], axis=0)
                for step_rad in STEPS_RAD
            )
            readings = stepped[1] + OTHER_READINGS * len(frequencies_mhz)
            print(
                f"{distance_m:6g} m  {polarisation:>12}  {tx_height_m:7g} m  {readings:8.0f}  "
                f"{stepped[0]:.3f} dB, {cranked[0]:.3f} dB"
            )
            too_many = readings > MOST_READINGS.get(distance_m, np.inf)
            missed = missed or too_many or max(stepped[0], cranked[0]) >= MAX_MISS_DB
    print(f"Targets: an error under {MAX_MISS_DB} dB; readings by distance: {MOST_READINGS}")
    return int(missed)


if __name__ == "__main__":
    sys.exit(wire_models() if "--wire-models" in sys.argv else main())
