"""A baseline from before receivers were centred on the carrier may lie on the skirt of the filter."""

from dataclasses import replace

import numpy as np

from calts_bench.analysis.traces import Trace
from calts_bench.jobs.monitor.baseline import RECORD_HINT, Baseline
from calts_bench.procedures.carrier import filter_loss_db, is_notable
from calts_bench.procedures.carrier_events import CarrierSought
from calts_bench.record.replay import Record

OFF_CENTRE_NOTE = (
    "The baseline was recorded with the receiver off the carrier, and is corrected for today's offset. "
    f"After the next validation, record a new one with: {RECORD_HINT} --replace"
)


def as_if_centred(baseline: Baseline, record: Record, trace: Trace) -> Baseline:
    """The two instruments then had about the same offset, or shared a reference: whichever fits better."""
    notable = [sought for sought in record.of(CarrierSought) if is_notable(sought)]
    if baseline.centred or not notable:
        return baseline
    offset_ppm, bandwidth_hz = notable[-1].offset_ppm or 0.0, notable[-1].bandwidth_hz
    raised_db = [
        level_db + filter_loss_db(offset_ppm * frequency_mhz, bandwidth_hz)
        for frequency_mhz, level_db in zip(baseline.frequencies_mhz, baseline.levels_db, strict=True)
    ]
    return min(
        (baseline, replace(baseline, levels_db=raised_db)),
        key=lambda case: float(np.median(np.abs(trace.level_db - case.levels_db))),
    )
