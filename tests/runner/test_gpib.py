"""A whole bench on one GPIB bus: runs, every way out of them, and `stop`."""

import threading
from pathlib import Path

import pytest

import calts_bench
from calts_bench import Controls, InputError
from calts_bench.runner.wiring import reserved
from tests.runner import test_permission_property as permission
from tests.support.gpib_rig import ADAPTER_AND_CARD, gpib_simulation
from tests.support.rig import Scripted, point, simulation
from tests.support.waiting import wait_until

on_both = pytest.mark.parametrize("via", ADAPTER_AND_CARD)


def hazards(served):
    return served.simulators.site.rf_on, served.simulators.mast_moving


def start(served, folder, controls=None):
    runs = []

    def work():
        runs.append(calts_bench.validate(served.bench, Scripted(), folder, only_mhz=[300], controls=controls))

    threading.Thread(target=work, daemon=True).start()
    return runs


@on_both
def test_a_point_is_measured_as_over_the_lan_and_leaves_no_query_error(via, tmp_path):
    with simulation(mast="ets-2090", left_over=True) as served:
        over_lan = calts_bench.validate(served.bench, Scripted(), tmp_path / "lan", only_mhz=[200])
    with gpib_simulation(via, mast="ets-2090", left_over=True) as served:
        run = calts_bench.validate(served.bench, Scripted(), tmp_path / "gpib", only_mhz=[200])
        assert [each.query_errors for each in served.simulators.bus.instruments.values()] == [[]] * 3
    assert run.error is None
    assert point(run, 200)["measured_db"] == pytest.approx(point(over_lan, 200)["measured_db"], abs=0.02)


@on_both
@pytest.mark.parametrize("button", ["stop", "pause"])
def test_stop_and_pause_do_not_wait_for_a_sweep(via, button, tmp_path):
    controls, sweeping, sweep_ends = Controls(), threading.Event(), threading.Event()
    with gpib_simulation(via, mast="innco", settings={"receiver": {"timeout": "600 s"}}) as served:
        site, analyser = served.simulators.site, served.simulators.devices["receiver"]

        def slow_with_rf_on(line, handle=analyser.handle):
            if site.rf_on and "INIT;" in line:
                sweeping.set()
                sweep_ends.wait()
            return handle(line)

        analyser.handle = slow_with_rf_on
        runs = start(served, tmp_path, controls)
        wait_until(sweeping.is_set)
        controls.stop() if button == "stop" else controls.paused.set()
        wait_until(lambda: hazards(served) == (False, False))
        controls.stop()
        sweep_ends.set()
        assert wait_until(lambda: runs)[0].exit_code == 3


@on_both
@pytest.mark.parametrize("silent", ["mast", "generator"])
def test_stop_writes_to_all_before_it_reads_though_one_is_silent_and_the_file_is_broken(cli, via, silent):
    settings = {"mast": {"poll_interval": "2 ms"}}
    settings[silent] = {**settings.get(silent, {}), "timeout": "50 ms"}
    with gpib_simulation(via, mast="ets-2090", speed=0.01, settings=settings) as served:
        Path("bench.toml").write_text(served.bench_text + "[geometry]\ndistance = 10\n", encoding="utf-8")
        devices, bus = served.simulators.devices, served.simulators.bus
        devices["generator"].handle("OUTP ON")
        devices["mast"].drive.go(4.0)
        served.simulators.inject(silent, "late_reply", None, delay_s=600)
        done = cli("stop", "bench.toml", "--json")
        assert (done.code, hazards(served)) == (4, (False, False))
    assert {row["role"] for row in done.json["instruments"] if not row["safe"]} == {silent}
    assert sorted(address for kind, address in list(bus.transfers)[:3] if kind == "write") == [8, 19]
    assert [bus.instruments[address].received[0] for address in (8, 19)] == ["ST", "OUTP:STAT OFF"]


def test_stop_ends_a_run_that_holds_the_adapter_and_then_confirms(cli, tmp_path):
    with gpib_simulation("prologix", speed=10) as served:
        Path("bench.toml").write_text(served.bench_text, encoding="utf-8")
        runs = start(served, tmp_path / "run")
        wait_until(lambda: hazards(served) == (True, True))
        done = cli("stop", "bench.toml")
        assert (wait_until(lambda: runs)[0].exit_code, done.code, hazards(served)) == (3, 0, (False, False))


def test_an_adapter_belongs_to_one_run_and_two_adapters_are_apart():
    with gpib_simulation("prologix") as one, gpib_simulation("prologix") as other:
        with (
            reserved(one.bench, ["receiver"]),
            reserved(other.bench, ["receiver"]),
            pytest.raises(InputError, match=r"GPIB adapter at tcp.* is in use"),
            reserved(one.bench, ["mast"]),
        ):
            pass
        assert other.rewired(one.bench).gpib_adapter == other.simulators.adapter_address


@on_both
@pytest.mark.parametrize("day", ["points", "survey"])
def test_every_move_and_rf_on_lies_within_the_words_last_confirmed(via, day, tmp_path, monkeypatch):
    monkeypatch.setattr(permission, "simulation", lambda **options: gpib_simulation(via, **options))
    seen = permission.field_day(day, 1, tmp_path, monkeypatch)
    assert seen["move"]
    assert seen["rf"]
