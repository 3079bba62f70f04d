import csv
import io
from pathlib import Path
from xml.etree import ElementTree

import pytest

from calts_bench.record.events.sweeps import SweepReading
from calts_bench.record.replay import read_record
from calts_bench.runner.simulation import simulated_bench
from calts_bench.simulators.site import Obstacle, SiteOptions

COARSE = {"survey": {"step": "0.25 %"}}


def survey(cli, simulation, *more):
    Path("bench.toml").write_text(simulation.bench_text, encoding="utf-8")
    return cli("survey", "bench.toml", "--out", "run", "--json", *more)


def test_a_vna_surveys_four_bands_and_lists_an_obstacle_on_a_join_once(cli, pictures):
    site = SiteOptions(obstacle=Obstacle(300, 1.0, 4))
    with simulated_bench(vna="keysight-pna", site=site, settings=COARSE) as simulation:
        done = survey(cli, simulation, "--auto", "--junit", "junit.xml")
        assert (simulation.simulators.site.safety_violations, simulation.simulators.site.rf_on) == ([], False)
    (anomaly,) = done.json["anomalies"]
    assert (done.code, done.json["simulated"]) == (1, True)
    assert (anomaly["frequency_mhz"], anomaly["depth_db"]) == pytest.approx((300, 1.0), rel=1e-3, abs=0.15)
    table = [
        (band["tuned_mhz"], band["start_mhz"], band["stop_mhz"], band["rx_height_m"])
        for band in done.json["bands"]
    ]
    assert table == [(60, 30, 100, 4), (180, 100, 300, 1.8), (400, 300, 600, 1.2), (700, 600, 1000, 1.4)]
    assert "dB dip at " in ElementTree.parse("junit.xml").find(".//failure").get("message")
    assert pictures(Path("run/survey.png"))
    with Path("run/results.csv").open(encoding="utf-8-sig") as file:
        assert [row["shape"] for row in csv.DictReader(file)] == ["dip"]
    assert cli("evaluate", "run", "--json").json["anomalies"] == [anomaly]


@pytest.mark.parametrize(
    ("reflection", "status", "advice"),
    [(0.015, "pass", "It was taken out"), (0.08, "incomplete", "Fit a pad")],
)
def test_cable_ripple_is_named_and_the_result_says_what_was_sought(cli, reflection, status, advice):
    with simulated_bench(vna="keysight-pna", site=SiteOptions(cable_reflection=reflection)) as simulation:
        results = survey(cli, simulation, "--auto", "--only", "700").json
    top, notes = results["bands"][-1], " ".join(results["notes"])
    assert (top["status"], results["anomalies"], advice in notes) == (status, [], True)
    assert top["ripple_db"] == pytest.approx(12 * reflection, rel=0.35)
    assert (top["narrow_widest_rel"], results["sought"]["broad_widest_rel"]) == (0.01, 0.2)
    assert "errors of 1.5 dB or more, up to 20 % wide" in notes


def test_stepped_readings_of_one_band_leave_the_others_unexamined(cli):
    with simulated_bench(settings=COARSE) as simulation:
        done = survey(cli, simulation, "--auto", "--only", "700")
    assert done.code == 3
    assert [band["status"] for band in done.json["bands"]] == ["incomplete"] * 3 + ["pass"]
    assert "Not examined: 30 to 100 MHz (not measured)" in done.err


def test_an_instrument_fault_keeps_the_readings_and_switches_rf_off(cli):
    with simulated_bench(settings=COARSE) as simulation:
        simulation.simulators.inject("receiver", "overload", times=None, after=900)
        done = survey(cli, simulation, "--auto", "--only", "700")
        assert not simulation.simulators.site.rf_on
        given = simulation.simulators.devices["receiver"].readings
    assert (done.code, done.json["verdict"]) == (4, "incomplete")
    kept = [one.values_dbm[0] for one in read_record("run").of(SweepReading)]
    assert len(kept) > 10
    # The search for the carrier comes first.
    assert kept == pytest.approx([one.value_dbm for one in given if one.valid][-len(kept) :], abs=0.001)


def test_nothing_radiates_or_moves_until_the_operator_confirms(cli, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO(""))
    with simulated_bench(vna="keysight-pna") as simulation:
        assert survey(cli, simulation).code == 3
    assert {entry["type"] for entry in read_record("run").entries} == {"run_started", "connected", "ended"}


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("", ("--only", "100"), "Choose from 60, 180, 400, 700"),
        ('max_height = "3 m"', (), "needs a height of 4 m"),
        ('[survey]\nstep = "2 %"', (), "use at most 0.25 %"),
        ("", ("--auto",), "a person must confirm"),
    ],
)
def test_bad_input_is_refused_before_any_instrument_is_opened(cli, text, options, words):
    Path("bench.toml").write_text(
        f'[vna]\naddress = "tcp://127.0.0.1:9"\n[mast]\nfamily = "manual"\n{text}', "utf-8"
    )
    done = cli("survey", "bench.toml", *options)
    assert (done.code, words in done.err, Path("runs").exists()) == (2, True, False)
