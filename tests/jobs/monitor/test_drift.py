"""When a monitoring sweep raises the alarm, and when it must not."""

from dataclasses import replace

import numpy as np
import pytest

from calts_bench.jobs.monitor.outcome import conclude
from calts_bench.simulators.site import Ambient, Obstacle, Site, SiteOptions
from tests.support.staging import baseline_of, bench_of, monitor_record, monitor_trace, shifted


@pytest.fixture(scope="module")
def trace():
    return monitor_trace()


@pytest.fixture(scope="module")
def baseline(trace):
    return baseline_of(trace)


def outcome_on(baseline, seed=1, stepped=False, bench=None, **options):
    trace = monitor_trace(Site(seed=seed, options=SiteOptions(**options)), bench, stepped)
    return conclude(monitor_record(trace, baseline, bench))


@pytest.mark.parametrize("stepped", [False, True])
def test_an_unchanged_site_passes_whatever_the_ambients(stepped):
    random = np.random.default_rng(5)

    def ambients():
        return tuple(
            Ambient(random.uniform(100, 300), random.uniform(-100, -30), random.uniform(10, 2000))
            for _ in range(5)
        )

    baseline = baseline_of(monitor_trace(Site(options=SiteOptions(ambients=ambients())), stepped=stepped))
    verdicts = {outcome_on(baseline, seed, stepped, ambients=ambients()).verdict for seed in range(1, 7)}
    assert verdicts == {"pass"}


@pytest.mark.parametrize(
    ("by_db", "verdict"), [(0.49, "pass"), (0.501, "fail"), (-0.49, "pass"), (-0.501, "fail")]
)
def test_the_limit_holds_in_both_directions(trace, baseline, by_db, verdict):
    assert conclude(monitor_record(shifted(trace, by_db), baseline)).verdict == verdict


def test_a_new_obstacle_fails_at_its_frequency(baseline):
    outcome = outcome_on(baseline, obstacle=Obstacle(210, 1.0, 2.5))
    (excursion,) = outcome.excursions
    assert (outcome.verdict, 208 < excursion.start_mhz <= excursion.stop_mhz < 212) == ("fail", True)


def test_a_signal_that_is_gone_fails(trace, baseline):
    gone = replace(trace, first_db=np.roll(trace.background_db, 1), second_db=np.roll(trace.background_db, 2))
    assert conclude(monitor_record(gone, baseline)).verdict == "fail"


@pytest.mark.parametrize(
    "options",
    [{"noise_dbm_per_hz": -100}, {"noise_dbm_per_hz": -60}, {"ambients": (Ambient(200, -45, 40_000),)}],
)
def test_too_little_usable_data_is_incomplete(baseline, options):
    assert {outcome_on(baseline, seed, **options).verdict for seed in range(1, 5)} == {"incomplete"}


def test_an_ambient_in_one_pass_only_is_no_alarm(trace, baseline):
    burst_db = 12.0 * (abs(trace.frequency_mhz - 200) < 2)
    outcome = conclude(monitor_record(replace(trace, first_db=trace.first_db + burst_db), baseline))
    assert (outcome.verdict, "readings do not repeat" in {gap.reason for gap in outcome.unusable}) == (
        "pass",
        True,
    )


def test_three_millimetres_of_sway_in_a_null_is_no_alarm():
    settings = {"tuned": "400 MHz", "start": "300 MHz", "stop": "600 MHz", "min_usable": "60 %"}
    bench = bench_of(monitor=settings)
    baseline = baseline_of(monitor_trace(bench=bench), bench)
    outcome = outcome_on(baseline, bench=bench, height_offset_m=0.003)
    assert outcome.verdict == "pass"
    assert max(abs(point.deviation_db) for point in outcome.points) > bench.monitor.limit_db
    assert any(gap.start_mhz < 431 < gap.stop_mhz and "null" in gap.reason for gap in outcome.unusable)


def test_other_frequencies_than_the_baselines_are_not_compared(trace, baseline):
    outcome = conclude(monitor_record(replace(trace, frequency_mhz=trace.frequency_mhz + 0.1), baseline))
    assert (outcome.verdict, outcome.points) == ("incomplete", ())
