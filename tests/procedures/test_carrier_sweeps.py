"""Stepped sweeps and the balun's rejection, on separate frequency references."""

import json
from dataclasses import replace
from pathlib import Path

import pytest
import tomli_w

from tests.support.rig import simulation

MONITOR = {"tuned": "400 MHz", "start": "380 MHz", "stop": "420 MHz", "step": "2 %", "rx_height": "1.1 m"}


@pytest.fixture
def site(cli):
    with simulation(site={"tx_balun": "good", "rx_balun": "good"}, settings={"monitor": MONITOR}) as served:
        Path("bench.toml").write_text(tomli_w.dumps(served.tables), "utf-8")
        yield served.simulators.site


@pytest.fixture
def run(cli, site):
    def with_offset(offset_ppm, command, *options):
        site.conditions = replace(site.conditions, reference_offset_ppm=offset_ppm)
        return cli(command, "bench.toml", *options, "--json")

    return with_offset


def test_a_change_of_the_offset_is_no_change_of_the_site(run):
    assert run(5, "baseline", "--auto", "--out", "first").code == 0
    done = run(-3, "monitor")
    assert (done.code, done.json["worst_deviation_db"]) == (0, pytest.approx(0, abs=0.1))
    assert ["10 MHz reference" in note for note in done.json["notes"]] == [True]


@pytest.fixture
def record_as_released(run, monkeypatch):
    def record(offset_ppm):
        with monkeypatch.context() as patch:
            patch.setattr("calts_bench.procedures.sweep.centre_receiver", lambda *_: None)
            assert run(offset_ppm, "baseline", "--auto", "--out", "first").code == 0
        assert "centred" not in json.loads(Path("baseline.json").read_text("utf-8"))

    return record


@pytest.mark.parametrize("offset_then_ppm", [0, 0.8])
def test_a_baseline_from_before_the_centring_passes_the_site_and_fails_a_change(
    run, site, record_as_released, offset_then_ppm
):
    record_as_released(offset_then_ppm)
    done = run(0.8, "monitor", "--out", "same")
    assert (done.code, done.json["worst_deviation_db"]) == (0, pytest.approx(0, abs=0.2))
    assert any("off the carrier" in note for note in done.json["notes"]) == bool(offset_then_ppm)
    received = site.received_dbm
    site.received_dbm = lambda *reading: received(*reading) - 0.9  # Near the filter's loss, 1.2 dB.
    assert run(0.8, "monitor", "--out", "weaker").code == 1


def test_a_baseline_from_far_down_the_skirt_passes_nothing(run, record_as_released):
    record_as_released(2.5)
    done = run(2.5, "monitor")
    assert (done.code, "--replace" in done.json["notes"][-1]) == (3, True)


def test_the_rejection_is_the_same_with_an_offset(run):
    shared, separate = (run(ppm, "measure-bur", "--auto", "--out", f"at-{ppm}").json for ppm in (0, 5))
    assert (separate["verdict"], "10 MHz reference" in separate["notes"][-1]) == ("pass", True)
    assert [one["bur_db"] for one in separate["points"]] == pytest.approx(
        [one["bur_db"] for one in shared["points"]], abs=0.2
    )
