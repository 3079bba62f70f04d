import shutil

import pytest

import calts_bench
from calts_bench import InputError
from calts_bench.jobs.validation.job import validation_job
from calts_bench.record.events.run import BenchChanged
from calts_bench.record.events.validation import Reading
from calts_bench.record.locks import instrument_key
from calts_bench.record.replay import read_record
from calts_bench.runner.engine import start_run
from tests.support.rig import Scripted, leaving_at, point, process, simulation, slipping
from tests.support.waiting import wait_until


@pytest.fixture
def begun(tmp_path):
    """A run from a bench file, left after 30 MHz was finished and 35 MHz had its Vs."""
    with simulation(settings={"mast": {"timeout": "1 s"}}) as served:
        bench_file = tmp_path / "bench.toml"
        bench_file.write_text(served.bench_text)
        job = validation_job(calts_bench.load_bench(bench_file), bench_file=bench_file)
        yield served, bench_file, start_run(job, leaving_at("reference", 3), tmp_path / "run")


def test_finished_points_stay_and_an_unfinished_one_starts_from_vr1(begun):
    _, _, first = begun
    with (first.folder / "journal.jsonl").open("ab") as file:
        file.write(b'{"seq":99,"time":"20')
    journal = (first.folder / "journal.jsonl").read_bytes()
    run = calts_bench.resume(first.folder, leaving_at("mount", 2))
    assert point(run, 30) == point(first, 30)
    assert [attempt["outcome"] for attempt in point(run, 35)["attempts"]] == ["unfinished", "valid"]
    assert (first.folder / "journal.jsonl").read_bytes().startswith(journal)
    assert calts_bench.evaluate(first.folder).results == run.results


def test_a_killed_demo_is_resumed_to_its_verdict(cli, tmp_path):
    journal = tmp_path / "run" / "journal.jsonl"
    child = process("demo", "--out", journal.parent, "--group", 4)
    wait_until(lambda: journal.exists() and journal.read_bytes().count(b'"vr2"') >= 12)
    child.kill()
    child.communicate()
    before = read_record(journal.parent).of(Reading)
    assert cli("evaluate", "run").code == 3
    assert cli("resume", "run", "--json").json["verdict"] == "pass"
    assert read_record(journal.parent).of(Reading)[: len(before)] == before
    finished = journal.read_bytes()
    assert (cli("resume", "run").code, journal.read_bytes()) == (0, finished)


def test_resume_makes_the_bench_safe_even_when_it_refuses(begun):
    served, bench_file, first = begun
    bench_file.write_text(served.bench_text + '[geometry]\ndistance = "10.02 m"\n')
    served.simulators.devices["generator"].handle("OUTP ON")
    assert served.simulators.site.rf_on
    run = calts_bench.resume(first.folder, Scripted())
    assert (run.exit_code, served.simulators.site.rf_on) == (2, False)
    assert "geometry.distance_m from 10.0 to 10.02" in str(run.error)


def test_rf_goes_off_even_if_the_mast_cannot_be_reached(begun):
    served, _, first = begun
    served.simulators.devices["generator"].handle("OUTP ON")
    served.simulators.inject("mast", "garbled_reply", None)
    assert calts_bench.resume(first.folder, Scripted()).exit_code == 4
    assert not served.simulators.site.rf_on


def test_a_harmless_change_is_recorded_and_used(begun):
    served, bench_file, first = begun
    bench_file.write_text(served.bench_text.replace("[generator]", '[generator]\nlevel = "-5 dBm"'))
    run = calts_bench.resume(first.folder, leaving_at("mount", 2))
    assert [each.changes for each in run.record.of(BenchChanged)] == [
        ["generator.level_dbm from -10.0 to -5.0"]
    ]
    assert run.record.of(Reading)[-1].settings["level_dbm"] == -5
    assert point(run, 35)["status"] == "pass"


def test_another_instrument_needs_consent_and_is_stated(begun):
    served, _, first = begun
    served.simulators.devices["receiver"].idn += ".1"
    assert "--accept-changes" in str(calts_bench.resume(first.folder, Scripted()).error)
    run = calts_bench.resume(first.folder, leaving_at("mount", 1), accept_changes=True)
    assert any("instrument changed" in note for note in run.results["notes"])


def test_a_redo_withdraws_a_pass_at_once(begun):
    _, _, first = begun
    assert (
        point(calts_bench.resume(first.folder, leaving_at("mount", 1), redo_mhz=[30]), 30)["status"]
        == "missing"
    )
    redone = point(calts_bench.resume(first.folder, leaving_at("mount", 2)), 30)
    assert [(each["outcome"], each["used"]) for each in redone["attempts"]] == [
        ("valid", True),
        ("unfinished", False),
        ("valid", True),
    ]


def test_a_fail_stands_until_its_redo_is_finished(tmp_path):
    with simulation() as served:
        wrong = [True]
        slipping(
            served,
            lambda action: action | {"rx_length_m": 4.0} if wrong and "rx_length_m" in action else action,
        )
        assert calts_bench.validate(served.bench, Scripted(), tmp_path, only_mhz=[30]).verdict == "fail"
        wrong.clear()
        begun = calts_bench.resume(tmp_path, leaving_at("mount", 1), redo_mhz=[30], because="Wrong rods")
        assert begun.verdict == "fail"
        redone = point(calts_bench.resume(tmp_path, leaving_at("mount", 2)), 30)
    assert (redone["status"], "An earlier attempt failed" in redone["notes"][0]) == ("pass", True)


def test_redo_of_an_unplanned_frequency_is_refused(begun, cli):
    done = cli("resume", begun[2].folder, "--redo", "90,95", "--auto")
    assert (done.code, "95 MHz is not a frequency" in done.err) == (2, True)


def test_a_run_and_a_bench_take_one_process_at_a_time(tmp_path):
    with simulation() as served:
        (tmp_path / "bench.toml").write_text(served.bench_text)
        child = process("run", tmp_path / "bench.toml", "--out", tmp_path / "run")
        journal = tmp_path / "run" / "journal.jsonl"
        wait_until(lambda: journal.exists() and b"warmed_up" in journal.read_bytes())
        with pytest.raises(InputError, match=r"The run .* is in use"):
            calts_bench.resume(tmp_path / "run", Scripted())
        with pytest.raises(InputError, match=r"The generator .* is in use"):
            calts_bench.validate(served.bench, Scripted(), tmp_path / "other")
        assert not (tmp_path / "other").exists()
        child.communicate("q\n")
    assert child.returncode == 3


def test_spellings_of_one_address_share_a_lock():
    assert instrument_key("TCPIP0::localhost::5025::SOCKET") == instrument_key("tcp://127.0.0.1:5025")
    assert instrument_key("tcp://127.0.0.1:5025") != instrument_key("tcp://127.0.0.1:5026")
    assert instrument_key("ASRL3::INSTR") == instrument_key("COM3")


def test_a_run_that_turns_real_is_never_resumed_without_prompts(begun):
    served, bench_file, first = begun
    bench_file.write_text(
        served.bench_text.replace(f'hands = "{served.bench.simulation.hands}"', "").replace(
            "[simulation]", ""
        )
    )
    served.simulators.devices["generator"].handle("OUTP ON")
    operator = leaving_at("mount", 1)
    run = calts_bench.resume(first.folder, operator)
    assert (run.exit_code, operator.steps, served.simulators.site.rf_on) == (2, [], False)
    assert "a person must confirm" in str(run.error)


def test_a_killed_survey_is_not_resumed_but_its_bench_is_made_safe(cli, tmp_path):
    with simulation() as served:
        (tmp_path / "bench.toml").write_text(served.bench_text)
        child = process("survey", tmp_path / "bench.toml", "--auto", "--out", tmp_path / "run")
        journal = tmp_path / "run" / "journal.jsonl"
        wait_until(lambda: journal.exists() and b"sweep_reading" in journal.read_bytes())
        child.kill()
        child.communicate()
        served.simulators.devices["generator"].handle("OUTP ON")  # In case the kill fell between two passes.
        done = cli("resume", "run")
        assert (done.code, served.simulators.site.rf_on) == (2, False)
    assert "only a measured validation can be resumed" in done.err


def test_a_run_in_a_copied_folder_says_whose_bench_it_goes_on_with(tmp_path):
    original, copy = tmp_path / "original", tmp_path / "copy"
    original.mkdir()
    with simulation() as served:
        (original / "bench.toml").write_text(served.bench_text)
        calts_bench.run(original / "bench.toml", leaving_at("checklist"), original / "runs" / "a")
        shutil.copytree(original, copy)
        for folder, is_told in ((original, False), (copy, True)):
            calts_bench.resume(folder / "runs" / "a", operator := leaving_at("checklist"))
            assert any(str(copy / "bench.toml") in text for text in operator.told) == is_told
