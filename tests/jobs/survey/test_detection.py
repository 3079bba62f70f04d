"""The quick part of benchmarks/survey_detection.py, and what must not be taken for a resonance."""

import shutil
from dataclasses import replace

import numpy as np
import pytest

from calts_bench.analysis.broad_errors import combined
from calts_bench.analysis.resonances import Resonance
from calts_bench.basics.standard import SURVEY_BANDS
from calts_bench.jobs.survey.examination import examine
from calts_bench.procedures.sweep import overlapping, segments_mhz
from calts_bench.runner.simulation import simulated_bench
from calts_bench.settings.bench import Bench, Geometry
from calts_bench.simulators.site import Ambient, Obstacle, Site, SiteOptions
from calts_bench.simulators.site.layout import Rod
from tests.support.band_trials import (
    error_of,
    in_nec2c,
    in_simulator,
    is_listed,
    measured,
    solved,
    with_resonance,
)
from tests.support.direct import BENCH, examined, match, swept

LOW, MIDDLE, HIGH, TOP = SURVEY_BANDS


def judged(trace, band=MIDDLE):
    return examine(band, trace, BENCH)


@pytest.fixture(scope="module")
def clean():
    return swept(Site(), overlapping(MIDDLE))


def times(trace, factor):
    gain_db = 20 * np.log10(np.abs(factor))
    return replace(trace, first_db=trace.first_db + gain_db, second_db=trace.second_db + gain_db)


def scatterer(trace, frequency_mhz, amplitude):
    return 1 + amplitude / (1 + 200j * (trace.frequency_mhz / frequency_mhz - 1))


@pytest.mark.parametrize("seed", range(8))
def test_a_resonance_of_exactly_half_a_decibel_is_found(seed):
    site = Site("obstacle", seed, SiteOptions(obstacle=Obstacle(depth_db=0.5)))
    bands = [band for band in SURVEY_BANDS if band.start_mhz <= site.obstacle.frequency_mhz <= band.stop_mhz]
    (result,) = examined(site, bands)
    assert result.anomalies == (match([result], site.obstacle),)
    # A real wire's dip has shoulders, which count towards the depth.
    assert result.anomalies[0].depth_db == pytest.approx(0.55, abs=0.1)


def test_a_site_without_an_obstacle_is_clean_and_wholly_examined():
    assert [result.status for result in examined(Site("poor-ground", 1))] == ["pass"] * 4


@pytest.mark.parametrize(("amplitude", "shape"), [(-0.1, "dip"), (0.1, "peak"), (0.1j, "dip and peak")])
def test_a_scatterer_is_found_in_any_phase(clean, amplitude, shape):
    factor = scatterer(clean, 220, amplitude)
    (found,) = judged(times(clean, factor)).anomalies
    assert (found.shape, found.frequency_mhz) == (shape, pytest.approx(220, abs=0.3))
    assert found.depth_db == pytest.approx(np.ptp(20 * np.log10(abs(factor))), abs=0.08)


def test_half_of_a_narrow_dip_and_peak_is_no_broad_error():
    narrow, half = Resonance(833.7, 7.4, 1.4, "dip and peak"), Resonance(828.7, 16.7, 0.7, "dip")
    assert combined([narrow], [half], 1.0, 0.016) == [narrow]


def test_a_deep_resonance_does_not_hide_a_shallow_one(clean):
    found = judged(times(clean, scatterer(clean, 200, -0.8) * scatterer(clean, 210, -0.07))).anomalies
    assert [round(one.frequency_mhz) for one in found] == [200, 210]


def test_an_ambient_is_no_anomaly_and_leaves_a_gap():
    site = Site(options=SiteOptions(ambients=(Ambient(150, -55, 1500),)))
    (result,) = examined(site, [MIDDLE])
    (gap,) = result.unexamined
    assert (result.status, gap.reason) == ("incomplete", "ambient")
    assert 146 < gap.start_mhz < 149 < 151 < gap.stop_mhz < 154


def test_an_ambient_in_one_pass_only_is_no_anomaly(clean):
    burst_db = 2.0 * (abs(clean.frequency_mhz - 200) < 1)
    result = judged(replace(clean, second_db=clean.second_db + burst_db))
    assert (result.anomalies, [gap.reason for gap in result.unexamined]) == ((), ["readings do not repeat"])


def test_a_null_is_no_anomaly_even_where_the_stated_height_does_not_put_it():
    site = Site(options=SiteOptions(height_offset_m=0.2))
    (result,) = examined(site, [HIGH])
    assert result.anomalies == ()
    assert result.nulls_mhz == (pytest.approx(551, abs=2),)
    assert any(gap.start_mhz < 551 < gap.stop_mhz and "null" in gap.reason for gap in result.unexamined)


def test_a_resonance_between_two_nulls_is_found():
    site = Site(options=SiteOptions(distance_m=3, obstacle=Obstacle(700, 0.6, 7)))
    (result,) = examined(site, [TOP], bench=Bench(geometry=Geometry(distance="3 m")))
    assert (len(result.nulls_mhz), [round(one.frequency_mhz) for one in result.anomalies]) == (2, [700])


@pytest.mark.parametrize("noise_dbm_per_hz", [-105, -40])
def test_noise_is_never_called_clean_or_an_anomaly(noise_dbm_per_hz):
    (result,) = examined(Site(options=SiteOptions(noise_dbm_per_hz=noise_dbm_per_hz)), [MIDDLE])
    assert (result.status, result.examined_share < 0.7) == ("incomplete", True)


def test_large_ripple_never_passes(clean):
    def with_ripple(share):
        return judged(times(clean, 1 + share * np.exp(1j * clean.frequency_mhz)))

    limiting, spoiling = with_ripple(0.08), with_ripple(0.25)
    assert (limiting.status, {gap.reason for gap in limiting.unexamined}) == ("incomplete", {"ripple"})
    assert (spoiling.status, spoiling.ripple_db) == ("fail", pytest.approx(-20 * np.log10(0.75), abs=0.3))


def test_small_ripple_is_taken_out_and_hides_no_resonance(clean):
    ripple = 1 + 0.034 * np.exp(1j * clean.frequency_mhz)
    result = judged(times(clean, ripple))
    assert (result.status, result.ripple_db) == ("pass", pytest.approx(0.3, abs=0.04))
    assert result.shape.ripple.period_mhz == pytest.approx(2 * np.pi, rel=0.02)
    (found,) = judged(times(clean, ripple * scatterer(clean, 220, -0.06))).anomalies
    assert (found.frequency_mhz, found.depth_db) == pytest.approx((220, 0.54), rel=2e-3, abs=0.08)


@pytest.mark.parametrize(("seed", "band"), list(enumerate(SURVEY_BANDS)))
def test_a_set_up_within_table_2_passes_with_ripple_and_shows_a_broad_error(seed, band):
    field = solved(band, seed)
    result = judged(measured(field, seed, 0.3), band)
    assert (result.status, result.shape.is_loose) == ("pass", False)
    disturbed = with_resonance(field, seed)
    assert is_listed(error_of(disturbed, field), judged(measured(disturbed, seed, 0.2), band).anomalies)


@pytest.mark.parametrize("radius_m", [0.02, 0.004])
def test_a_pipe_under_the_path_is_listed_where_it_costs_most(radius_m):
    solver = in_nec2c if radius_m > 0.01 and shutil.which("nec2c") else in_simulator
    field = solved(LOW, 0, [Rod(5, 0, 2, 2.4, radius_m)], solver)
    error, result = error_of(field, solved(LOW, 0)), judged(measured(field, 0), LOW)
    worst = max(result.anomalies, key=lambda one: one.depth_db)
    assert (worst.shape, worst.frequency_mhz) == ("dip", pytest.approx(error.frequency_mhz, rel=0.03))
    assert (worst.depth_db, error.size_db > 4) == (pytest.approx(error.size_db, rel=0.3), True)
    assert min(one.depth_db for one in result.anomalies) >= 1


def test_a_deep_broad_dip_is_not_taken_for_a_geometric_null():
    trace = swept(Site(), overlapping(HIGH))
    result = judged(times(trace, 1 - 0.85 / (1 + 24j * (trace.frequency_mhz / 530 - 1))), HIGH)
    worst = max(result.anomalies, key=lambda one: one.depth_db)
    assert (result.nulls_mhz, worst.frequency_mhz, worst.depth_db > 12) == (
        (),
        pytest.approx(530, abs=3),
        True,
    )


def test_baluns_outside_table_2_are_taken_from_their_files():
    with simulated_bench("lossy-baluns") as simulation:
        (result,) = examined(simulation.simulators.site, [HIGH], bench=simulation.bench)
    assert (result.anomalies, result.shape.is_loose) == ((), False)


def test_a_wrong_height_is_no_anomaly_and_is_pointed_out():
    (result,) = examined(Site(options=SiteOptions(height_offset_m=0.05)), [TOP])
    assert (result.anomalies, result.shape.is_loose) == ((), True)


@pytest.mark.parametrize("step_rel", [0.0005, 0.002, 0.05])
def test_the_frequencies_rise_in_steps_near_the_one_asked_for(step_rel):
    frequency_mhz = np.concatenate(segments_mhz(LOW, step_rel))
    steps = np.diff(np.log(frequency_mhz)) / step_rel
    assert (frequency_mhz[0], frequency_mhz[-1]) == (30, 100)
    assert 0.7 < steps.min() < steps.max() < 1.2
