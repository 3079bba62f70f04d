"""The real procedures on the simulated site, without the wire and its drivers: for trials of many seeds."""

from functools import cache

import numpy as np

from calts_bench.basics.standard import FREQUENCY_SCAN_RX_HEIGHT_M
from calts_bench.drivers.roles import ReceiverRange, Sweep
from calts_bench.jobs.validation.results.scan_nulls import located
from calts_bench.procedures import instructions
from calts_bench.procedures.operator import Answer, Controls
from calts_bench.procedures.safety.safe_state import Instruments
from calts_bench.procedures.station import Station
from calts_bench.procedures.validation.scans import FrequencyScan, HeightScan
from calts_bench.procedures.validation.sequence import FirstLook, Validation
from calts_bench.procedures.visits import Visit
from calts_bench.record.events.run import RunStarted
from calts_bench.record.events.validation import ScanStarted
from calts_bench.record.journal import Journal
from calts_bench.runner.simulated_operator import AutomaticOperator
from calts_bench.settings.bench import Bench
from calts_bench.settings.toml_file import validated
from calts_bench.simulators.site import Site, SiteOptions

LEVEL_DBM = -10.0
VNA_BANDWIDTH_HZ = 100.0
SETTING_ERROR_M = 0.005  # A person cranks to within this of the height asked for,
READING_ERROR_M = 0.003  # and reads the scale to within this.


class Source:
    def __init__(self, site):
        self.site = site

    def set_frequency_mhz(self, frequency_mhz):
        self.site.set_source(frequency_mhz * 1e6, LEVEL_DBM, self.site.rf_on)
        return frequency_mhz

    def level_dbm(self):
        return LEVEL_DBM

    def rf_on(self):
        self.site.rf_on = True

    def rf_off(self):
        self.site.rf_on = False

    def check_output(self):
        return self.site.rf_on


class Receiver:
    def __init__(self, site, table):
        self.site, self.table, self.frequency_hz = site, table, 0.0

    def tune_mhz(self, frequency_mhz):
        self.frequency_hz = round(frequency_mhz * 1e6)

    def range(self):
        return ReceiverRange(self.table.bandwidth_hz, self.table.measuring_time_s)

    def read_dbm(self):
        table = self.table
        return round(self.site.received_dbm(self.frequency_hz, table.bandwidth_hz, table.measuring_time_s), 2)


class Vna:
    """For sweeps only."""

    def __init__(self, site):
        self.site, self.source = site, Source(site)

    def sweep_s21(self, start_mhz, stop_mhz, points):
        mhz = np.linspace(start_mhz, stop_mhz, points)
        s21 = self.site.s_parameter(mhz * 1e6, 2, 1, LEVEL_DBM, VNA_BANDWIDTH_HZ, self.site.rf_on)
        return Sweep(mhz, s21)

    sweep_background = sweep_s21


class Mast:
    def __init__(self, site):
        self.site, self.indicated_m = site, 1.0

    def limits_m(self):
        return None

    def polarisation(self):
        return "horizontal"

    def height_m(self):
        return self.indicated_m

    def move_to(self, height_m, cancelled):
        self.indicated_m = round(height_m, 3)
        self.site.drive_mast(self.indicated_m)
        return self.indicated_m


class Technician(AutomaticOperator):
    """Does each step on the site, and cranks as exactly as a person can."""

    def __init__(self, site):
        super().__init__()
        self.site, self.steps, self.random = site, 0, np.random.default_rng(site.seed)

    def ask(self, step):
        self.steps += 1
        if step.name != "crank":
            self.site.apply(step.action)
            return Answer()
        true_m = step.action["rx_height_m"] + self.random.uniform(-SETTING_ERROR_M, SETTING_ERROR_M)
        self.site.apply({"rx_height_m": true_m})
        return Answer(number=round(true_m + self.random.uniform(-READING_ERROR_M, READING_ERROR_M), 3))


class NoReview:
    def first_look(self, attempt):
        return FirstLook()

    def refresh(self):
        pass


def bench_with(**tables):
    return validated(Bench, {"generator": {}, "receiver": {}, "mast": {}, **tables}, "benchmark")


def station_on(site, bench, *, swept=False):
    """With its technician."""
    journal, technician = Journal(), Technician(site)
    journal.write(RunStarted("validation", "", bench.to_stored()))
    mast = None if bench.mast.manual else Mast(site)
    if swept:
        instruments = Instruments(vna=Vna(site), mast=mast)
    else:
        instruments = Instruments(generator=Source(site), receiver=Receiver(site, bench.receiver), mast=mast)
    return Station(bench, instruments, journal, technician, Controls()), technician


def validated_on(site, bench, visits):
    """The record, and the number of operator steps."""
    station, technician = station_on(site, bench)
    with station.watched():
        station.ask(instructions.checklist(bench), touches_antennas=False)
        Validation(station, visits, NoReview()).run()
    return station.journal.record, technician.steps


@cache
def _scan_bench(kind):
    return bench_with(vna={}, mast={"family": "manual"} if kind == "cranked" else {})


def _scan_visit(tuned_mhz):
    return Visit(tuned_mhz, tuned_mhz, tuned_mhz, 1.0, point=False, scan=True)


def scan_once(kind, tuned_mhz, options, seed):
    """The null of one scan: "height", "cranked", "frequency" (stepped) or "swept" (a VNA's)."""
    site, visit = Site("ideal", seed, options), _scan_visit(tuned_mhz)
    station, _ = station_on(site, _scan_bench(kind), swept=kind == "swept")
    station.receiver_offset_rel = 1e-6 * site.reference_offset_ppm  # As the reference connection leaves it.
    with station.watched():
        station.ask(instructions.mount(station.bench, visit))
        (HeightScan if kind in ("height", "cranked") else FrequencyScan)(station, visit).run()
    return located(station.journal.record, station.journal.record.of(ScanStarted)[0])


@cache
def true_null(kind, tuned_mhz, shift_m=0.0):
    site = Site("ideal", 0, SiteOptions(height_offset_m=shift_m))
    site.apply(instructions.mount(_scan_bench(kind), _scan_visit(tuned_mhz)).action)
    if kind in ("height", "cranked"):
        return site.true_null_height_m(tuned_mhz)
    return site.true_null_frequency_mhz(tuned_mhz, FREQUENCY_SCAN_RX_HEIGHT_M[tuned_mhz])
