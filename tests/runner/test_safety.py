import os
import signal
import threading
from dataclasses import replace
from types import SimpleNamespace

import pytest

import calts_bench
from benchmarks import endurance
from calts_bench import Controls, InputError, InstrumentError, Interrupted, StorageError
from calts_bench.procedures.safety.safe_state import Instruments, make_safe
from calts_bench.record.events.run import WarmedUp
from calts_bench.record.events.validation import Reading
from calts_bench.record.journal import Journal
from tests.support.rig import Scripted, point, process, simulation
from tests.support.waiting import wait_until


def is_safe(served):
    return not served.simulators.site.rf_on and not served.simulators.mast_moving


def radiating_and_moving(served):
    return served.simulators.site.rf_on and served.simulators.mast_moving


def test_nothing_moves_or_radiates_before_the_first_confirmation(tmp_path):
    def leave(step, count):
        raise Interrupted("Rain.")

    with simulation(settings={"mast": {"service_height": "1.5 m"}}) as served:
        run = calts_bench.validate(served.bench, Scripted(leave), tmp_path)
        assert served.simulators.site.rx_height_m == 1.0
        assert served.simulators.devices["receiver"].readings == []
    assert run.exit_code == 3
    assert "OUTP ON" not in (tmp_path / "traffic.log").read_text()


def test_the_bench_is_safe_at_every_prompt(tmp_path):
    with simulation(settings={"mast": {"service_height": "1.25 m"}}) as served:
        states = []
        site = served.simulators.site
        operator = Scripted(lambda *_: states.append((is_safe(served), round(site.rx_height_m, 2))))
        calts_bench.validate(served.bench, operator, tmp_path, only_mhz=[250, 600])
    assert states == [(True, 1.0)] + [(True, 1.25)] * 5


@pytest.mark.parametrize(
    ("role", "fault"),
    [("receiver", "overload"), ("receiver", "refused_port"), ("generator", "unlevelled"), ("mast", "stall")],
)
def test_a_lasting_fault_ends_safely_with_exit_4_and_keeps_the_points(tmp_path, role, fault):
    with simulation(settings={"receiver": {"timeout": "1 s"}}) as served:
        operator = Scripted(
            lambda step, count: (
                (step.name, count) == ("mount", 2) and served.simulators.inject(role, fault, None)
            )
        )
        run = calts_bench.validate(served.bench, operator, tmp_path, only_mhz=[200, 250])
        assert is_safe(served)
    assert (run.exit_code, type(run.error)) == (4, InstrumentError)
    assert str(run.error).startswith(role)
    assert point(run, 200)["status"] == "pass"


def test_a_generator_that_cannot_be_switched_off_is_named_loudly(tmp_path):
    with simulation(settings={"generator": {"timeout": "0.2 s"}}) as served:
        served.simulators.inject("generator", "refused_port", None, after=40)
        run = calts_bench.validate(served.bench, Scripted(), tmp_path, only_mhz=[200, 250])
    assert (run.exit_code, "RF MAY STILL BE ON" in str(run.error)) == (4, True)


def test_a_level_above_the_maximum_never_radiates(tmp_path):
    with simulation() as served:
        generator = served.simulators.devices["generator"]
        run = calts_bench.validate(
            served.bench, Scripted(lambda *_: generator.numbers.update(level=5)), tmp_path
        )
        assert not any(reading.rf_on for reading in served.simulators.devices["receiver"].readings)
    assert (run.exit_code, "max_level" in str(run.error)) == (4, True)


def test_a_programming_error_in_mid_scan_still_ends_safely(tmp_path, monkeypatch):
    monkeypatch.setattr("calts_bench.procedures.validation.null_search.first_dip", lambda trace: 1 / 0)
    with simulation() as served:
        with pytest.raises(ZeroDivisionError):
            calts_bench.validate(served.bench, Scripted(), tmp_path, only_mhz=[600])
        assert is_safe(served)


def test_a_full_disk_ends_safely_and_the_run_resumes(tmp_path, monkeypatch):
    append = Journal._append

    def full_from_vr2(journal, data):
        if b'"vr2"' in data or b'"ended"' in data:
            append(journal, data[:30])
            raise OSError(28, "No space left on device")
        append(journal, data)

    with simulation() as served:
        with monkeypatch.context() as patch:
            patch.setattr(Journal, "_append", full_from_vr2)
            run = calts_bench.validate(served.bench, Scripted(), tmp_path, only_mhz=[30])
        assert (run.exit_code, type(run.error), is_safe(served)) == (4, StorageError, True)
        leave = Scripted(
            lambda step, count: (step.name, count) == ("mount", 2) and signal.raise_signal(signal.SIGINT)
        )
        resumed = calts_bench.resume(tmp_path, leave)
    assert [attempt["outcome"] for attempt in point(resumed, 30)["attempts"]] == ["unfinished", "valid"]


@pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP"])
def test_a_signal_in_mid_move_turns_rf_off_and_stops_the_mast(tmp_path, name):
    with simulation(speed=10) as served:
        (tmp_path / "bench.toml").write_text(served.bench_text)
        reset = {"preexec_fn": lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL)}
        child = process(
            "run", tmp_path / "bench.toml", "--auto", "--only", 300, "--out", tmp_path / "run", **reset
        )
        wait_until(lambda: radiating_and_moving(served))
        child.send_signal(getattr(signal, name))
        child.send_signal(getattr(signal, name))  # An impatient second one must not break the clean-up.
        _, err = child.communicate()
        assert (child.returncode, is_safe(served)) == (3, True)
    assert "calts-bench resume" in err
    assert "Traceback" not in err


def test_pause_holds_with_rf_off_and_loses_nothing(tmp_path):
    controls, held = Controls(), []
    with simulation(speed=100) as served:

        def pause():
            wait_until(lambda: radiating_and_moving(served))
            controls.paused.set()
            held.append(wait_until(lambda: is_safe(served)))
            controls.paused.clear()

        threading.Thread(target=pause, daemon=True).start()
        run = calts_bench.validate(served.bench, Scripted(), tmp_path, only_mhz=[600], controls=controls)
    assert (held, run.results["height_scans"][1]["status"]) == ([True], "pass")


def test_a_reading_overtaken_by_stop_is_not_recorded(tmp_path):
    controls = Controls()
    with simulation() as served:
        site = served.simulators.site
        received = site.received_dbm

        def stop_during_vr1(*reading):
            if site.rf_on:
                controls.stop()
            return received(*reading)

        site.received_dbm = stop_during_vr1
        run = calts_bench.validate(served.bench, Scripted(), tmp_path, controls=controls)
    assert ({each.stage for each in run.record.of(Reading)}, run.exit_code) == ({"noise"}, 3)


def test_the_warm_up_comes_before_the_checklist_and_is_recorded(tmp_path):
    operator = Scripted()
    with simulation(settings={"procedure": {"warm_up": "50 ms"}}) as served:
        record = calts_bench.validate(served.bench, operator, tmp_path, only_mhz=[200]).record
    assert [(each.seq, each.waited_s) for each in record.of(WarmedUp)] == [(2, 0.05)]
    assert operator.told[0].startswith("Warming up")


def test_a_real_bench_never_runs_without_prompts(tmp_path):
    with simulation() as served, pytest.raises(InputError, match="a person must confirm"):
        calts_bench.validate(served.bench.model_copy(update={"simulation": None}), Scripted(), tmp_path)


def test_a_simulation_table_cannot_drive_a_real_instrument(tmp_path):
    operator = Scripted()
    with simulation() as served:
        served.simulators.devices["generator"].idn = "Agilent Technologies, N5181A, MY1, A.01.80"
        run = calts_bench.validate(served.bench, operator, tmp_path)
    assert (run.exit_code, operator.steps) == (2, [])


def test_a_mast_that_does_not_answer_does_not_hold_up_rf_off():
    rf_is_off = threading.Event()

    def stop():
        raise InstrumentError("mast", f"silent; RF off meanwhile: {rf_is_off.wait(30)}", "")

    instruments = Instruments(
        generator=SimpleNamespace(rf_off=rf_is_off.set), mast=SimpleNamespace(stop=stop)
    )
    with pytest.raises(InstrumentError, match=r"RF off meanwhile: True.*MAST MAY BE MOVING"):
        make_safe(instruments)


def test_the_endurance_check_notices_a_sweep_that_was_not_given(tmp_path):
    with simulation(vna="rs-znb", settings={"procedure": {"scan": "frequency"}}) as served:
        record = calts_bench.validate(served.bench, Scripted(), tmp_path, only_mhz=[600]).record
        given = served.simulators.devices["vna"].sweeps
    story = endurance.Story(0)
    endurance.check_sweeps(record, given, story)
    assert (story.breaches, story.counts["sweeps"]) == ([], len(given))
    endurance.check_sweeps(record, [*given[:-1], replace(given[-1], values=1.001 * given[-1].values)], story)
    assert len(story.breaches) == 1
