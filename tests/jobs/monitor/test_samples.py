"""Files in the stored formats must open in every later version. Never write these samples anew."""

from pathlib import Path

import numpy as np
import pytest

from calts_bench import evaluate
from calts_bench.jobs.monitor.baseline import read_baseline, setup_of
from calts_bench.procedures.sweep import segments_mhz

SAMPLES = Path(__file__).parents[2] / "samples" / "format-1"


def test_a_stored_baseline_still_fits_the_bench_that_recorded_it():
    baseline, run = read_baseline(SAMPLES / "baseline" / "baseline.json"), evaluate(SAMPLES / "baseline")
    assert (baseline.id, run.verdict) == ("409e395b2fe04b6c", "pass")
    assert baseline.levels_db == run.outcome.baseline.levels_db
    assert baseline.setup == setup_of(run.record.bench)
    assert baseline.frequencies_mhz == pytest.approx(
        np.concatenate(segments_mhz(run.record.bench.monitor.band, 0.05)), rel=1e-4
    )


def test_a_monitoring_run():
    results = evaluate(SAMPLES / "monitor").results
    assert (results["verdict"], results["failed_mhz"]) == ("fail", [193.318, 202.819, 212.32])


def test_a_survey():
    (anomaly,) = evaluate(SAMPLES / "survey").results["anomalies"]
    assert anomaly["frequency_mhz"] == pytest.approx(750, abs=1)
    assert anomaly["depth_db"] == pytest.approx(1, abs=0.1)
