"""How long the operator waits for one swept height scan on a VNA, with the mast at its real speed.

Real drivers and simulators, in real time: about six minutes, mostly asleep. The time runs from the first
step to the last, so it holds both direct readings. The truth is the simulated site's own field solution.
Run: python benchmarks/scan_speed.py [--latency SECONDS]. Exits 1 when a target is missed.
"""

import argparse
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import calts_bench
from calts_bench.basics.frequency_lists import SWEPT
from calts_bench.jobs.common.height_scan.attempts import recorded_attempts
from calts_bench.record.events.run import MastMoved
from calts_bench.simulators.site import SiteOptions
from calts_bench.simulators.site.state import MAST_SPEED_M_S

sys.path.insert(0, str(Path(__file__).parents[1]))
from benchmarks.maximum_scan import MAX_MISS_DB, true_least_loss_db
from tests.support.scanning import nsa_measured

MOST_S = {10.0: 60.0, 3.0: 80.0}
CASES = (("ideal", 10.0), ("ideal", 3.0), ("poor-compliance", 10.0), ("poor-compliance", 3.0))
TX_HEIGHT_M = 2.0


def slowed(vna, latency_s):
    """A real VNA also takes time to set a sweep up and to hand its data over."""
    occupy = vna.occupy
    vna.occupy = lambda seconds: occupy(seconds + latency_s)


def timed_scan(scenario, distance_m, latency_s):
    """The seconds, the mast's moves, and the errors at frequencies far from the noise and near it."""
    with (
        calts_bench.simulated_bench(
            scenario, 1, vna="rs-znb", speed=1, site=SiteOptions(drift_db=0)
        ) as served,
        tempfile.TemporaryDirectory() as folder,
    ):
        slowed(served.simulators.devices["vna"], latency_s)
        began = time.monotonic()
        run = nsa_measured(
            served,
            Path(folder),
            frequencies=SWEPT,
            distance_m=distance_m,
            polarisations=["horizontal"],
            horizontal_heights_m=[TX_HEIGHT_M],
        )
        taken_s = time.monotonic() - began
    attempts = recorded_attempts(run.record, distance_m)
    assert [one.outcome for one in attempts] == ["valid"] * 201
    true_db = true_least_loss_db(scenario, attempts[0].geometry, [one.frequency_mhz for one in attempts])
    errors_db = np.abs([one.loss_db for one in attempts] - true_db)
    is_quiet = np.array([one.background_error_db < MAX_MISS_DB for one in attempts])
    return taken_s, len(run.record.of(MastMoved)), errors_db[is_quiet], errors_db[~is_quiet]


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("--latency", type=float, default=0.0, help="added to each sweep, in seconds")
    parser.add_argument("--cases", type=int, default=len(CASES))
    options, missed = parser.parse_args(), False
    travel_s = 2 * 3 / MAST_SPEED_M_S
    print(f"The mast's way up and down takes {travel_s:g} s.")
    for scenario, distance_m in CASES[: options.cases]:
        taken_s, moves, quiet_db, noisy_db = timed_scan(scenario, distance_m, options.latency)
        print(
            f"{scenario:>15} {distance_m:4g} m: {taken_s:5.1f} s ({taken_s / travel_s:.2f} of the way; "
            f"target {MOST_S[distance_m]:g} s), {moves} moves, maximum within {quiet_db.max():.3f} dB; "
            f"{len(noisy_db)} frequencies near the noise within {noisy_db.max(initial=0):.3f} dB"
        )
        missed = missed or taken_s > MOST_S[distance_m] or quiet_db.max() >= MAX_MISS_DB
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
