"""A quick part of the benchmarks whose results are not timings."""

from dataclasses import replace

import pytest

import calts_bench
from benchmarks import endurance, scan_accuracy
from tests.support.rig import Scripted, simulation


@pytest.mark.parametrize("seed", [1, 3])
def test_a_campaign_with_faults_and_kills_loses_nothing(seed):
    story = endurance.campaign(seed)
    assert story.breaches == []
    assert story.counts["processes"] > 1
    assert story.counts["readings"] > 250


def test_the_endurance_check_notices_a_reading_that_was_not_given(tmp_path):
    with simulation() as served:
        record = calts_bench.validate(served.bench, Scripted(), tmp_path, only_mhz=[200]).record
        given = served.simulators.devices["receiver"].readings
    story = endurance.Story(0)
    endurance.check_readings(record, given, story)
    assert story.breaches == []
    endurance.check_readings(
        record, [*given[:-1], replace(given[-1], value_dbm=given[-1].value_dbm + 0.01)], story
    )
    assert len(story.breaches) == 1


@pytest.mark.parametrize("tuned_mhz", [300.0, 600.0, 900.0])
@pytest.mark.parametrize(
    ("kind", "margin_db", "shift_m", "target"),
    [("height", 80, 0, 2), ("height", 60, 0.1, 6), ("frequency", 80, 0, 0.1)],
)
def test_scans_meet_their_targets(kind, margin_db, shift_m, target, tuned_mhz):
    tally = scan_accuracy.tally(kind, tuned_mhz, margin_db, shift_m, seeds=10)
    assert tally.readings <= scan_accuracy.MAX_READINGS[kind]
    assert tally.error_95 <= target
    assert tally.fit_coverage >= 0.8
    assert tally.coverage >= scan_accuracy.MIN_COVERAGE
