"""Readings, error and coverage of the scans over many seeds.

The real procedures and evaluation run on the simulated site. Only the wire is left out, for speed.
"""

import argparse
import sys
from dataclasses import dataclass
from functools import cache

import numpy as np

from calts_bench.basics.standard import FREQUENCY_SCAN_RX_HEIGHT_M, SCAN_FREQUENCIES_MHZ
from calts_bench.jobs.validation.results.scans import recorded_scans
from calts_bench.procedures import instructions
from calts_bench.procedures.operator import Controls
from calts_bench.procedures.safety import Instruments
from calts_bench.procedures.scans import FrequencyScan, HeightScan
from calts_bench.procedures.station import Station
from calts_bench.procedures.visits import Visit
from calts_bench.record.events import RunStarted
from calts_bench.record.journal import Journal
from calts_bench.runner.hands import AutomaticOperator
from calts_bench.settings.bench import Bench
from calts_bench.settings.toml_file import validated
from calts_bench.simulators.site import Site, SiteOptions

# Kind, Vr above the noise in dB, displacement of the null in m, target error (mm, or % of the frequency).
CASES = [
    *(("height", margin, shift, target) for margin, target in ((80, 2), (60, 6)) for shift in (0, 0.1, -0.1)),
    ("frequency", 80, 0, 0.1),
    ("frequency", 80, 0.1, 0.1),
    ("frequency", 60, 0, None),
]
MAX_READINGS = {"height": 30, "frequency": 40}
MIN_COVERAGE = 0.93


class DirectBench:
    """Generator, receiver and mast in one, acting straight on the site."""

    def __init__(self, site):
        self.site, self.frequency_hz, self.indicated_m = site, 0.0, 1.0

    def set_frequency_mhz(self, frequency_mhz):
        self.frequency_hz = frequency_mhz * 1e6
        self.site.set_source(self.frequency_hz, self.level_dbm(), self.site.rf_on)
        return frequency_mhz

    tune_mhz = set_frequency_mhz

    def level_dbm(self):
        return -10.0

    def rf_on(self):
        self.site.rf_on = True

    def rf_off(self):
        self.site.rf_on = False

    def check_output(self):
        return self.site.rf_on

    def limits_m(self):
        return None

    def read_dbm(self):
        return round(self.site.received_dbm(self.frequency_hz, 1e3, 0.02), 2)

    def height_m(self):
        return self.indicated_m

    def move_to(self, height_m, cancelled):
        self.indicated_m = round(height_m, 3)
        self.site.drive_mast(self.indicated_m)
        return self.indicated_m


@cache
def _bench(kind):
    tables = {"generator": {}, "receiver": {}, "mast": {}, "procedure": {"scan": kind}}
    return validated(Bench, tables, "benchmark")


def scan_once(kind, tuned_mhz, options, seed):
    """The evaluated scan, and the site that it was made on."""
    bench, site, journal = _bench(kind), Site("ideal", seed, options), Journal()
    direct = DirectBench(site)
    journal.write(RunStarted("validation", "", bench.to_stored()))
    instruments = Instruments(generator=direct, receiver=direct, mast=direct)
    station = Station(bench, instruments, journal, AutomaticOperator(), Controls())
    visit = Visit(tuned_mhz, tuned_mhz, tuned_mhz, 1.0, point=False, scan=True)
    step = instructions.mount(bench, visit)
    station.ask(step)
    site.apply(step.action)
    (HeightScan if kind == "height" else FrequencyScan)(station, visit).run()
    return next(scan for scan in recorded_scans(journal.record) if scan.nominal_mhz == tuned_mhz), site


@dataclass(frozen=True)
class Tally:
    readings: int
    error_95: float  # mm, or % of the frequency
    coverage: float  # By the stated uncertainty.
    fit_coverage: float  # By the fit's share of it alone.


def tally(kind, tuned_mhz, margin_db, shift_m, seeds):
    options = SiteOptions(height_offset_m=shift_m).with_noise_margin(margin_db, tuned_mhz)
    runs = [scan_once(kind, tuned_mhz, options, seed) for seed in range(seeds)]
    scans, site = [scan for scan, _ in runs], runs[0][1]
    if kind == "height":
        truth, scale = site.true_null_height_m(tuned_mhz), 1e3
    else:
        truth = site.true_null_frequency_mhz(tuned_mhz, FREQUENCY_SCAN_RX_HEIGHT_M[tuned_mhz])
        scale = 100 / truth
    # A scan that finds nothing counts as a gross error, and as not covered.
    errors = np.array([abs((scan.measured or 0) - truth) for scan in scans])
    return Tally(
        max(scan.readings for scan in scans),
        scale * float(np.percentile(errors, 95)),
        float(np.mean(errors <= [scan.null_uncertainty or 0 for scan in scans])),
        float(np.mean(errors <= [scan.fit_uncertainty or 0 for scan in scans])),
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=200)
    seeds = parser.parse_args().seeds
    print("scan       margin  shift   MHz  readings  error (95 %)  target  covered  by the fit alone")
    all_met = True
    for kind, margin_db, shift_m, target in CASES:
        for tuned_mhz in SCAN_FREQUENCIES_MHZ:
            got = tally(kind, tuned_mhz, margin_db, shift_m, seeds)
            met = got.readings <= MAX_READINGS[kind] and got.coverage >= MIN_COVERAGE
            met &= target is None or got.error_95 <= target
            all_met &= met
            print(
                f"{kind:10} {margin_db} dB  {shift_m:+.1f} m  {tuned_mhz:g}  {got.readings:8}  "
                f"{got.error_95:9.3f} {'mm' if kind == 'height' else '% '}  {target or '-':>6}  "
                f"{got.coverage:7.1%}  {got.fit_coverage:7.1%}  {'' if met else 'MISSED'}"
            )
    return 0 if all_met else 1


if __name__ == "__main__":
    sys.exit(main())
