"""The quick part of benchmarks/survey_detection.py, and what must not be taken for a resonance."""

from dataclasses import replace

import numpy as np
import pytest

from calts_bench.basics.standard import SURVEY_BANDS
from calts_bench.jobs.survey.examination import examine
from calts_bench.procedures.sweep import overlapping, segments_mhz
from calts_bench.settings.bench import Geometry
from calts_bench.simulators.site import Ambient, Obstacle, Site, SiteOptions
from tests.support.direct import BENCH, examined, match, swept

LOW, MIDDLE, HIGH, TOP = SURVEY_BANDS


def judged(trace, band=MIDDLE):
    return examine(band, trace, BENCH.geometry, 0.5)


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
    (result,) = examined(site, [TOP], geometry=Geometry(distance="3 m"))
    assert (len(result.nulls_mhz), [round(one.frequency_mhz) for one in result.anomalies]) == (2, [700])


@pytest.mark.parametrize("noise_dbm_per_hz", [-105, -40])
def test_noise_is_never_called_clean_or_an_anomaly(noise_dbm_per_hz):
    (result,) = examined(Site(options=SiteOptions(noise_dbm_per_hz=noise_dbm_per_hz)), [MIDDLE])
    assert (result.status, result.examined_share < 0.7) == ("incomplete", True)


def test_cable_ripple_never_passes(clean):
    assert judged(times(clean, 1 + 0.08 * np.exp(1j * clean.frequency_mhz))).status == "fail"


@pytest.mark.parametrize("step_rel", [0.0005, 0.002, 0.05])
def test_the_frequencies_rise_in_steps_near_the_one_asked_for(step_rel):
    frequency_mhz = np.concatenate(segments_mhz(LOW, step_rel))
    steps = np.diff(np.log(frequency_mhz)) / step_rel
    assert (frequency_mhz[0], frequency_mhz[-1]) == (30, 100)
    assert 0.7 < steps.min() < steps.max() < 1.2
