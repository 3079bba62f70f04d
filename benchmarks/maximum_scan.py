"""How far the height scan of the maximum misses the true one, and with how many heights.

The truth is the simulated site's field solution on a 2 mm grid; it shares nothing with the theory that
chooses the heights. Run: python benchmarks/maximum_scan.py. Exits 1 when a target is missed.
"""

import sys

import numpy as np

from calts_bench.simulators.site import Site, SiteOptions
from calts_bench.theory.nsa import ScanGeometry
from calts_bench.theory.scan_heights import scan_heights_m

MAX_MISS_DB = 0.05
MAX_HEIGHTS = 151 // 2  # Half of a 2 cm grid from 1 to 4 m.
DISTANCES_M = (3.0, 10.0, 30.0)
STANCES = (("horizontal", 1.0), ("horizontal", 2.0), ("vertical", 1.0), ("vertical", 1.5))
# True less declared: distance, transmit height, receive height. The ends of Table 2's tolerances.
SLIPS_M = ((0.0, 0.0, 0.0), (0.04, -0.01, 0.01), (-0.04, 0.01, -0.01))


def largest_miss_db(geometry, frequencies_mhz, slip_m=SLIPS_M[0], grid_m=0.002):
    site = Site(options=SiteOptions(noise=False, height_offset_m=slip_m[2]))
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

    def least_loss_db(heights_m):
        return np.min([site.true_loss_db(frequencies_mhz, height_m) for height_m in heights_m], axis=0)

    found_db = least_loss_db(scan_heights_m(geometry, max(frequencies_mhz)))
    return float(np.max(found_db - least_loss_db(geometry.heights_m(grid_m))))


def main():
    frequencies_mhz = np.linspace(30, 1000, 195)
    missed = False
    print("distance  polarisation  tx height  heights  largest miss: as declared, with Table 2's slips")
    for distance_m in DISTANCES_M:
        for polarisation, tx_height_m in STANCES:
            geometry = ScanGeometry(polarisation, distance_m, tx_height_m)
            count = len(scan_heights_m(geometry, 1000.0))
            exact_db, *slipped_db = (largest_miss_db(geometry, frequencies_mhz, slip) for slip in SLIPS_M)
            print(
                f"{distance_m:6g} m  {polarisation:>12}  {tx_height_m:7g} m  {count:7}  "
                f"{exact_db:.3f} dB, {max(slipped_db):.3f} dB"
            )
            missed = missed or count > MAX_HEIGHTS or max(exact_db, *slipped_db) >= MAX_MISS_DB
    print(f"Targets: at most {MAX_HEIGHTS} heights, and a miss under {MAX_MISS_DB} dB")
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
