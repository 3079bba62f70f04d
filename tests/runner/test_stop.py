"""Making a bench safe without its journal, and keeping two processes off one device."""

import os
import threading
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pytest

import calts_bench
from calts_bench import Controls, InputError, Interrupted
from calts_bench.drivers.roles import Identity
from calts_bench.record.locks import device_keys
from calts_bench.runner.awake import kept_awake
from calts_bench.runner.wiring import reserved, reserved_by_serial
from tests.support.rig import Scripted, simulation
from tests.support.waiting import wait_until


def leave(step, count):
    raise Interrupted("Rain.")


def set_going(served):
    """As a killed process leaves it."""
    served.simulators.devices["generator"].handle("OUTP ON")
    served.simulators.devices["mast"].drive.go(4.0)
    assert hazards(served) == (True, True)


def hazards(served):
    return served.simulators.site.rf_on, served.simulators.mast_moving


@contextmanager
def slow_bench(**settings):
    quick = {"poll_interval": "2 ms"}
    with simulation(speed=0.01, settings={"mast": quick, **settings}) as served:
        Path("bench.toml").write_text(served.bench_text, encoding="utf-8")
        yield served


def test_stop_needs_nothing_but_the_addresses(cli):
    with slow_bench() as served:
        mistakes = '[baluns.tx]\nfile = "gone.s3p"\n[geometry]\ndistance = 10\n'
        Path("bench.toml").write_text(served.bench_text + mistakes, encoding="utf-8")
        served.simulators.devices["mast"].boresight = True
        set_going(served)
        done = cli("stop", "bench.toml", "--json")
        assert (done.code, hazards(served), done.json["safe"]) == (0, (False, False), True)
    assert "generator: RF is off." in done.err


@pytest.mark.parametrize("command", ["stop", "run"])
def test_a_silent_generator_does_not_delay_the_masts_stop(cli, command):
    with slow_bench() as served:
        set_going(served)
        generator, stopped_meanwhile = served.simulators.devices["generator"], []

        def silent_until_the_mast_stands(line):
            stopped_meanwhile.append(wait_until(lambda: not served.simulators.mast_moving))
            served.simulators.inject("generator", "refused_port", None)

        generator.handle = silent_until_the_mast_stands
        text = served.bench_text.replace("[generator]", '[generator]\ntimeout = "0.2 s"')
        Path("bench.toml").write_text(text, encoding="utf-8")
        serial_log = served.simulators.devices["mast"].commands
        done = cli(command, "bench.toml")
        assert (done.code, hazards(served), "1A:ST" in serial_log) == (4, (True, False), True)
    assert stopped_meanwhile
    assert "RF MAY STILL BE ON" in done.out


def test_stop_ends_a_run_that_holds_the_bench(cli, tmp_path):
    with simulation(speed=10) as served:
        Path("bench.toml").write_text(served.bench_text, encoding="utf-8")
        runs = []

        def work():
            runs.append(calts_bench.validate(served.bench, Scripted(), tmp_path / "run", only_mhz=[300]))

        threading.Thread(target=work, daemon=True).start()
        wait_until(lambda: hazards(served) == (True, True))
        cli("stop", "bench.toml")
        assert (wait_until(lambda: runs)[0].exit_code, hazards(served)) == (3, (False, False))


def test_stop_does_not_call_a_bench_safe_that_a_frozen_process_holds(cli, monkeypatch):
    monkeypatch.setattr("calts_bench.runner.stopping._ANSWER_S", 0.0)
    with slow_bench() as served, reserved(served.bench, ["generator", "mast"]):
        set_going(served)
        done = cli("stop", "bench.toml")
        assert (done.code, hazards(served)) == (4, (False, False))
    assert "does not respond" in done.out


@pytest.mark.parametrize(("line", "is_made_safe"), [(2, True), (0, False)])
def test_resume_on_a_damaged_journal_makes_the_bench_safe_or_warns(cli, line, is_made_safe):
    with slow_bench() as served:
        journal = calts_bench.validate(served.bench, Scripted(leave), "run").folder / "journal.jsonl"
        lines = journal.read_bytes().splitlines(keepends=True)
        lines[line] = lines[line].replace(b'"seq"', b'"sek"')
        journal.write_bytes(b"".join(lines))
        set_going(served)
        done = cli("resume", "run", "--auto")
        assert (done.code, "Restore the journal" in done.err) == (2, True)
        assert hazards(served) == (not is_made_safe, not is_made_safe)
        assert ("RF is off and the mast is stopped" if is_made_safe else "calts-bench stop") in done.err
        set_going(served)
        cli("resume", "run", "--auto", "--bench", "bench.toml")
        assert hazards(served) == (False, False)


def test_the_first_missed_reply_of_a_moving_mast_raises_the_alarm_and_ends_the_clearance(tmp_path):
    controls, alarms = Controls(), []
    with simulation(speed=100, settings={"mast": {"timeout": "0.5 s"}}) as served:
        mast = served.simulators.devices["mast"]

        def losing_one_reply(line, handle=mast.handle):
            reply = handle(line)
            if line == "1A:CP?" and mast.drive.targets_m and not alarms:
                alarms.append("")
                return None
            alarms.extend(controls.live.now.alarms.values())
            return reply

        mast.handle, operator = losing_one_reply, Scripted()
        run = calts_bench.validate(served.bench, operator, tmp_path, only_mhz=[200], controls=controls)
    assert "emergency stop" in alarms[1]
    assert (operator.names[2:4], run.error, controls.live.now.alarms) == (["mount", "stand_clear"], None, {})


@pytest.mark.skipif(os.name != "posix", reason="needs a symbolic link to a device file")
def test_a_link_to_a_serial_port_shares_its_lock(tmp_path):
    with simulation() as served, reserved(served.bench, ["mast"]):
        (tmp_path / "Mast").symlink_to(served.bench.mast.address)
        for address in (f"{tmp_path}/Mast", f"ASRL{tmp_path}/Mast::INSTR"):
            mast = served.bench.mast.model_copy(update={"address": address})
            with pytest.raises(InputError, match="in use"):
                calts_bench.validate(
                    served.bench.model_copy(update={"mast": mast}), Scripted(), tmp_path / "run"
                )


def test_names_and_spellings_of_one_device_share_a_lock(monkeypatch):
    monkeypatch.setattr("socket.getaddrinfo", lambda *_, **__: [(2, 1, 6, "", ("192.0.2.7", 0))])
    for one, other in (
        ("TCPIP0::Generator.example::inst0::INSTR", "tcp://192.0.2.7:5025"),
        ("GPIB::19", "gpib0::19::INSTR"),
        (r"\\.\COM12", "ASRL12::INSTR"),
    ):
        assert device_keys(one) & device_keys(other)
    assert not device_keys("GPIB0::19::INSTR") & device_keys("GPIB0::20::INSTR")


def test_one_serial_number_is_locked_whatever_its_address(tmp_path):
    identity = Identity(
        "keysight", "Agilent Technologies, N5181A, MY1, A.01.80", "", "N5181A", f"T{os.getpid()}"
    )
    with simulation() as served, reserved_by_serial("generator", identity):
        generator = served.simulators.devices["generator"]
        generator.idn = identity.idn.replace("MY1", identity.serial)
        generator.handle("OUTP ON")
        run = calts_bench.validate(served.bench, Scripted(), tmp_path)
        assert ("is in use" in str(run.error), served.simulators.site.rf_on) == (True, True)
        with reserved_by_serial("generator", replace(identity, serial="other")):
            pass


@pytest.mark.parametrize("works", [True, False])
def test_the_pc_is_kept_awake_or_the_operator_is_told(monkeypatch, works):
    events = []

    @contextmanager
    def running(on_fail):
        events.append("awake")
        yield SimpleNamespace(active=works)
        events.append("may sleep")

    monkeypatch.setattr("wakepy.keep.running", running)
    told = []
    with kept_awake(told.append):
        events.append("work")
    assert (events, bool(told)) == (["awake", "work", "may sleep"], not works)
