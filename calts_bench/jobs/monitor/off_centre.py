"""A baseline from before receivers were centred on the carrier may lie on the skirt of the filter."""

from dataclasses import replace

import numpy as np

from calts_bench.analysis.traces import Trace
from calts_bench.jobs.monitor.baseline import RECORD_HINT, Baseline
from calts_bench.procedures.carrier import filter_loss_db, is_notable
from calts_bench.record.events.carrier import CarrierSought
from calts_bench.record.replay import Record

OFF_CENTRE_NOTE = (
    "The baseline was recorded with the receiver off the carrier. It is corrected for today's offset, which "
    f"adds to its doubt. Once the site is known to be good, record a new one with: {RECORD_HINT} --replace"
)
_WANDER_PPM = 0.04  # Between that day's offset and today's.
_SAME_LEVEL_DB = 0.1
_SAME_PERCENTILE = 75  # The other points may lie in a null or under an ambient.


def as_if_centred(baseline: Baseline, record: Record, trace: Trace) -> Baseline:
    """The same two instruments had about today's offset then, unless the levels are plainly unchanged.

    Merely taking the better fit would let the filter's loss hide a loss of the site.
    """
    notable = [sought for sought in record.of(CarrierSought) if is_notable(sought)]
    if baseline.centred or not notable or _is_unchanged(baseline, trace):
        return baseline
    offset_ppm, bandwidth_hz = abs(notable[-1].offset_ppm or 0.0), notable[-1].bandwidth_hz
    loss_db, worse_db = (
        np.array([filter_loss_db(ppm * mhz, bandwidth_hz) for mhz in baseline.frequencies_mhz])
        for ppm in (offset_ppm, offset_ppm + _WANDER_PPM)
    )
    return replace(
        baseline,
        levels_db=(baseline.levels_db + loss_db).tolist(),
        doubts_db=np.hypot(baseline.doubts_db, worse_db - loss_db).tolist(),
    )


def _is_unchanged(baseline: Baseline, trace: Trace) -> bool:
    return bool(np.percentile(np.abs(trace.level_db - baseline.levels_db), _SAME_PERCENTILE) < _SAME_LEVEL_DB)
