"""Sweeps taken straight from the simulated site, without instruments: for trials over many seeds."""

import numpy as np

from calts_bench.analysis.traces import Trace
from calts_bench.basics.standard import SURVEY_BANDS
from calts_bench.jobs.survey.examination import examine
from calts_bench.procedures.sweep import mount_step, overlapping, segments_mhz
from calts_bench.settings.bench import Bench

BENCH = Bench()
LEVEL_DBM = -10.0


def swept(site, band, step_rel=BENCH.survey.step_rel, stepped=False):
    """With the bench file's default level, bandwidths and measuring time."""
    site.apply({**mount_step(BENCH, band).action, "rx_height_m": band.rx_height_m})
    frequency_mhz = np.concatenate(segments_mhz(band, step_rel))

    def one_pass(rf_on):
        if not stepped:
            return 20 * np.log10(abs(site.s_parameter(frequency_mhz * 1e6, 2, 1, LEVEL_DBM, 100.0, rf_on)))
        levels_dbm, centring = [], 1 + 1e-6 * site.reference_offset_ppm
        for frequency_hz in frequency_mhz * 1e6:
            site.set_source(frequency_hz, LEVEL_DBM, rf_on)
            levels_dbm.append(site.received_dbm(frequency_hz * centring, 1000.0, 0.02))
        site.set_source(1e8, LEVEL_DBM, False)
        return np.array(levels_dbm) - LEVEL_DBM

    return Trace(band.tuned_mhz, band.rx_height_m, frequency_mhz, *map(one_pass, (True, False, True)))


def examined(site, bands=SURVEY_BANDS, stepped=False, bench=BENCH):
    return [examine(band, swept(site, overlapping(band), stepped=stepped), bench) for band in bands]


def match(results, obstacle):
    """The anomaly that is listed within half a width of the obstacle, if any."""
    listed = [anomaly for result in results for anomaly in result.anomalies]
    near = [
        one for one in listed if abs(one.frequency_mhz - obstacle.frequency_mhz) <= obstacle.width_mhz / 2
    ]
    return near[0] if near else None
