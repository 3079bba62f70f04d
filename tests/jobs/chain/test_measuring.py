"""measure-chain on the real drivers and the simulators."""

from dataclasses import replace
from pathlib import Path

import pytest

from calts_bench.errors import InputError, Interrupted
from calts_bench.jobs.chain.job import chain_job, load_bench_for_chain
from calts_bench.procedures import chain
from calts_bench.record.events.chain import ChainReading
from calts_bench.runner.engine import start_run
from calts_bench.simulators.site import SiteOptions
from tests.support.rig import Scripted, simulation, slipping

CHECKS = ["linearity", "leakage", "noise_margin", "frequency_offset", "drift"]


pytestmark = pytest.mark.usefixtures("empty_folder")


@pytest.fixture(autouse=True)
def _few_readings(request, monkeypatch):
    """For speed, where the noise plays no part."""
    if "noise" not in request.node.name:
        monkeypatch.setattr(chain, "_READINGS_OF_NOISE", 3)


def measured(site=None, *, slip=None, operator=None, attenuator="rs-rsc", **options):
    with simulation("ideal", site, attenuator=attenuator, **options) as served:
        if slip:
            slipping(served, slip)
        run = start_run(chain_job(served.bench), operator or Scripted(), Path("chain"))
        assert not served.simulators.site.rf_on
        assert served.simulators.site.safety_violations == []
    return run


def checks(run):
    return {each["check"]: each for each in run.results["checks"]}


def not_passed(run):
    return {name: each["status"] for name, each in checks(run).items() if each["status"] != "pass"}


def test_the_command_passes_a_good_chain_even_if_the_run_it_cites_is_yet_to_be_made(cli, derived_files):
    with simulation(attenuator="rs-rsc") as served:
        Path("bench.toml").write_text(served.bench_text + '[chain]\nrun = "chain"\n', encoding="utf-8")
        done = cli("measure-chain", "bench.toml", "--auto", "--out", "chain", "--json", "--junit", "j.xml")
    assert (done.code, done.json["kind"], done.json["simulated"]) == (0, "chain", True)
    assert [each["check"] for each in done.json["checks"]] == CHECKS
    assert 0.08 <= done.json["receiver_uncertainty_db"] < 0.13  # The attenuator's own is 0.08 dB.
    assert max(sample["attenuation_db"] for sample in done.json["checks"][0]["samples"]) >= 50
    assert Path("chain/chain.png").read_bytes().startswith(b"\x89PNG")
    assert 'tests="5" failures="0" errors="0"' in Path("j.xml").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("site", "check", "value"),
    [
        ({"linearity_db_per_db": -0.01}, "linearity", pytest.approx(0.51, abs=0.06)),
        ({"compression_dbm": -5}, "linearity", pytest.approx(0.26, abs=0.06)),
        ({"reference_offset_ppm": -3.0}, "frequency_offset", pytest.approx(-3.0, abs=0.1)),
    ],
)
def test_each_fault_fails_its_own_check_with_its_size(site, check, value):
    run = measured(site)
    assert (run.exit_code, not_passed(run)) == (1, {check: "fail"})
    assert checks(run)[check]["value"] == value
    assert checks(run)[check]["remedy"]


def test_leakage_and_drift_are_measured_on_a_vna():
    run = measured({"leakage_db": -75, "drift_db_per_h": 2.5}, vna="rs-znb")
    found = checks(run)
    assert (found["leakage"]["status"], found["leakage"]["value"]) == ("fail", pytest.approx(-75, abs=0.7))
    # So weak a leak matters only where SA is high.
    assert [found["leakage"]["samples"][place]["status"] for place in (0, -1)] == ["pass", "fail"]
    assert found["drift"]["status"] == "fail"
    assert (found["frequency_offset"]["status"], found["frequency_offset"]["value"]) == ("pass", None)


def test_noise_fails_its_margin_but_is_taken_for_neither_leakage_nor_non_linearity():
    run = measured({"noise_dbm_per_hz": SiteOptions().with_noise_margin(57, 1000).noise_dbm_per_hz})
    found = checks(run)
    assert (found["noise_margin"]["status"], found["leakage"]["status"]) == ("fail", "unstable")
    assert found["noise_margin"]["value"] == pytest.approx(57, abs=1)
    assert found["linearity"]["status"] != "fail"


def once(matches, instead):
    slips = [instead]
    return lambda action: slips.pop() if slips and matches(action) else action


def test_slips_with_a_hand_set_attenuator_are_caught_and_stay_on_record():
    forgotten = once(lambda action: action.get("attenuator_db") == 30, {"attenuator_db": 20})
    left_joined = once(lambda action: action.get("connection") == "terminated", {"connection": "cables"})
    operator = Scripted()
    run = measured(slip=lambda action: left_joined(forgotten(action)), operator=operator, attenuator="manual")
    assert run.verdict == "pass"
    assert operator.names.count("check_connection") == 2
    assert "stand_clear" not in operator.names
    assert all(step.rf for step in operator.steps)
    assert (
        sum(each.setting_db == 30 and each.frequency_mhz == 30 for each in run.record.of(ChainReading)) == 2
    )


def test_a_receiver_that_was_never_tried_at_the_level_of_vr_does_not_pass():
    def padded(action):
        return (
            action | {"attenuator_db": action["attenuator_db"] + 6} if "attenuator_db" in action else action
        )

    run = measured(slip=padded, attenuator="manual")
    assert not_passed(run) == {"linearity": "unstable"}
    assert "level of Vr" in checks(run)["linearity"]["remedy"]


def test_a_check_that_is_left_half_way_is_incomplete_and_keeps_its_readings():
    def leave(step, count):
        if step.name == "terminate":
            raise Interrupted("Left.")

    run = measured(operator=Scripted(leave))
    assert (run.verdict, not_passed(run)) == ("incomplete", {"leakage": "missing", "drift": "missing"})


def test_a_level_changed_by_hand_spoils_every_check():
    with simulation(attenuator="rs-rsc") as served:
        job = chain_job(served.bench)

        def procedure(station):
            def turn_down(step, count):
                if step.name == "terminate":
                    station.source.set_level_dbm(-40)

            operator.on_step = turn_down
            job.procedure(station)

        operator = Scripted()
        run = start_run(replace(job, procedure=procedure), operator, Path("chain"))
    assert not_passed(run) == dict.fromkeys(CHECKS, "unstable")


def test_on_a_real_bench_the_drift_is_watched_for_its_whole_time(monkeypatch):
    clock_s = [0.0]
    monkeypatch.setattr(chain, "time", type("Clock", (), {"monotonic": lambda: clock_s[0]}))
    monkeypatch.setattr(chain.Station, "wait", lambda self, wait_s: clock_s.append(clock_s.pop() + wait_s))
    with simulation(vna="rs-znb", attenuator="rs-rsc") as served:
        person = type("Person", (), {"tell": print, "show": print})()
        person.ask = lambda step: served.simulators.site.apply(step.action) or Scripted().ask(step)
        run = start_run(
            chain_job(served.bench.model_copy(update={"simulation": None})), person, Path("chain")
        )
    assert clock_s == [chain.DRIFT_WATCH_S]
    assert max(reading.repeat for reading in run.record.of(ChainReading)) > 10


@pytest.mark.parametrize(
    ("settings_db", "frequencies_mhz", "uncertainty", "words"),
    [
        (None, (), "", "calibrated step attenuator"),
        ((0, 20, 40), (30, 1000), "0.05", "asks for 50 dB"),
        ((0, 50), (30, 1000), "0.05", "no setting between 0 and 50 dB"),
        ((0, 20, 40, 60), (100, 1000), "0.05", "never extrapolated"),
        ((0, 20, 40, 60), (30, 1000), "", "attenuator.uncertainty"),
    ],
)
def test_an_attenuator_that_cannot_show_linearity_is_refused_at_once(
    settings_db, frequencies_mhz, uncertainty, words
):
    text = '[vna]\naddress = "TCPIP::127.0.0.1::1::SOCKET"\n'
    if settings_db:
        rows = [f"{mhz},{setting},{setting + 0.4}" for mhz in frequencies_mhz for setting in settings_db]
        Path("a.csv").write_text("\n".join(["frequency_mhz,setting_db,attenuation_db", *rows]), "utf-8")
        text += '[attenuator]\nfamily = "manual"\ncalibration = "a.csv"\n'
        text += f'uncertainty = "{uncertainty} dB"\n' if uncertainty else ""
    Path("bench.toml").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=words):
        chain_job(load_bench_for_chain(Path("bench.toml")))
