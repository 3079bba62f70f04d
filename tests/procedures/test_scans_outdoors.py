"""Scans among transmitters, in wind, and with a hand-cranked mast."""

import pytest

import calts_bench
from benchmarks import scan_accuracy, scans_outdoors, wireless
from calts_bench.record.events.validation import ScanReading
from calts_bench.simulators.site import Ambient, Site, SiteOptions
from calts_bench.simulators.site.ground import Ground
from tests.support.rig import Scripted, point, simulation


def channel(centre_mhz, level_dbm=-20, width_mhz=8):
    return Ambient(centre_mhz, level_dbm, 1e3 * width_mhz, noise_like=True)


def assert_found(scan, kind, tuned_mhz):
    assert scan.measured == pytest.approx(wireless.true_null(kind, tuned_mhz), abs=scan.null_uncertainty)


@pytest.mark.parametrize("vna", [None, "rs-znb"])
def test_a_frequency_scan_passes_between_two_channels_in_the_wind(tmp_path, vna):
    null_mhz = wireless.true_null("frequency", 900.0)
    site = {"ambients": (channel(null_mhz - 10), channel(null_mhz + 10), channel(850)), "sway_m": 0.03}
    operator = Scripted()
    with simulation(site=site, vna=vna, settings={"procedure": {"scan": "frequency"}}) as served:
        run = calts_bench.validate(served.bench, operator, tmp_path, only_mhz=[900])
        assert served.simulators.site.safety_violations == []
    assert (point(run, 900)["status"], run.outcome.results.scans[2].status) == ("pass", "pass")
    assert "stand_clear" not in operator.names


@pytest.mark.parametrize("kind", scans_outdoors.KINDS)
def test_scans_finish_and_cover_the_truth(kind):
    tally = scans_outdoors.tally(kind, 900.0, seeds=6)
    assert (tally.finished, tally.covered) == (1, 1)


@pytest.mark.parametrize("kind", ["frequency", "swept"])
def test_a_null_under_a_channel_is_located_from_its_flanks(kind):
    options = SiteOptions(ambients=(channel(wireless.true_null(kind, 600.0) + 2),))
    assert_found(wireless.scan_once(kind, 600.0, options, 1), kind, 600.0)


def lifting(monkeypatch, number, by_db):
    """A burst of interference lifts one reading with RF on."""
    received, taken = Site.received_dbm, []

    def lifted(site, *reading):
        taken.append(site.rf_on)
        return received(site, *reading) + (by_db if site.rf_on and sum(taken) == number else 0)

    monkeypatch.setattr(Site, "received_dbm", lifted)


@pytest.mark.parametrize("kind", ["frequency", "height"])
@pytest.mark.parametrize("number", range(1, 13))
def test_a_burst_during_the_climb_makes_a_false_dip_but_no_false_null(monkeypatch, kind, number):
    lifting(monkeypatch, number, 12)
    assert_found(wireless.scan_once(kind, 900.0, SiteOptions(), 1), kind, 900.0)


@pytest.mark.parametrize(
    ("options", "cause", "remedy"),
    [
        (SiteOptions(ambients=(channel(620, 0, 130),)), "Other transmitters", "--scan height"),
        (SiteOptions(noise_dbm_per_hz=-85), "above the reading with RF off", "raise the level"),
        (SiteOptions(tx_height_m=1.68), "still falling at 700 MHz", "both heights"),
        (SiteOptions(ground=Ground(loss=0.6)), "No dip was 10 dB deep", "reflects too little"),
    ],
)
def test_a_scan_that_cannot_be_had_says_why_and_what_to_do(options, cause, remedy):
    scan = wireless.scan_once("frequency", 600.0, options, 1)
    assert (scan.measured, cause in scan.notes[1], remedy in scan.notes[1]) == (None, True, True)


@pytest.mark.parametrize("mhz", [300, 600, 900])
def test_a_cranked_scan_takes_twelve_heights_that_a_person_can_set(tmp_path, mhz):
    operator = Scripted()
    with simulation(mast="manual") as served:
        run = calts_bench.validate(served.bench, operator, tmp_path, only_mhz=[mhz])
    heights_cm = [100 * one.positions[0] for one in run.record.of(ScanReading) if one.phase != "background"]
    assert operator.names.count("crank") == 1 + len(heights_cm) <= 1 + 12
    assert "stand_clear" not in operator.names
    assert heights_cm == pytest.approx([round(height_cm) for height_cm in heights_cm])
    (scan,) = (scan for scan in run.outcome.results.scans if scan.nominal_mhz == mhz)
    assert scan.status == "pass"
    assert scan.measured == pytest.approx(wireless.true_null("cranked", mhz), abs=0.003)


@pytest.mark.parametrize("shift_m", [0.1, -0.1])
def test_a_cranked_scan_follows_a_displaced_null(shift_m):
    tally = scan_accuracy.tally("cranked", 600.0, 80, shift_m, seeds=5)
    assert (tally.error_95 <= 8, tally.coverage) == (True, 1)
