"""Guards that must hold when a link hangs or drops, a panel is used, or a setting is written another way."""

import pytest

import calts_bench
from calts_bench import Controls
from calts_bench.drivers.connect import open_source
from calts_bench.drivers.links.faults import PassingFault
from calts_bench.procedures.safety.mast_position import left_vertical_length_m
from calts_bench.record.mast_memory import MastMemory
from calts_bench.record.replay import Record
from calts_bench.runner.wiring import endpoint_of
from tests.support.rig import Scripted, simulation
from tests.support.waiting import wait_until


def with_mast(bench, **changes):
    return bench.model_copy(update={"mast": bench.mast.model_copy(update=changes)})


def test_rf_off_outlasts_a_link_that_drops_out(monkeypatch):
    with simulation() as served:
        source = open_source(endpoint_of(served.bench, "generator"))
        source.rf_on()
        connection, refusals = (
            source._session.link._connection,
            iter(range(6)),
        )  # More than one round of retries.
        write = connection.write

        def flaky(command):
            if next(refusals, None) is not None:
                raise PassingFault("the connection failed")
            write(command)

        monkeypatch.setattr(connection, "write", flaky)
        source.rf_off()
        assert not served.simulators.site.rf_on
        source.close()


def test_rf_off_reaches_an_instrument_whose_replies_all_hang():
    with simulation(settings={"generator": {"timeout": "0.1 s"}}) as served:
        source = open_source(endpoint_of(served.bench, "generator"))
        source.rf_on()
        served.simulators.inject("generator", "late_reply", times=None, delay_s=500)
        with pytest.raises(calts_bench.InstrumentError):
            source.is_rf_on()
        with pytest.raises(calts_bench.InstrumentError, match="could not be confirmed"):
            source.rf_off()
        wait_until(lambda: not served.simulators.site.rf_on)
        source.close()


def test_rf_switched_on_at_the_panel_during_a_step_is_shown_and_then_switched_off(tmp_path, monkeypatch):
    monkeypatch.setattr("calts_bench.procedures.safety.interlock._WATCH_RF_EVERY_S", 0.02)
    controls = Controls()
    with simulation() as served:

        def at_the_panel(step, count):
            if step.name == "mount":
                served.simulators.devices["generator"].handle("OUTP:STAT ON")
                wait_until(lambda: controls.live.now.rf == "on")

        run = calts_bench.validate(
            served.bench, Scripted(at_the_panel), tmp_path, only_mhz=[100], controls=controls
        )
    assert [one["frequency_mhz"] for one in run.results["points"] if one["status"] == "pass"] == [100]


@pytest.mark.parametrize(("first", "second"), [("", "1A"), ("1a:", "")])
def test_a_vertical_antenna_is_remembered_however_its_axis_is_written_and_at_its_corrected_length(
    first, second
):
    with simulation() as served:
        memories = [
            MastMemory.of(with_mast(served.bench, axis=axis), simulated=True) for axis in (first, second)
        ]
        memories[0].remember_vertical(1.4)
        longer = with_mast(served.bench, antenna_length_m=2.4)
        assert left_vertical_length_m(longer, Record(), memories[0]) == 2.4
        assert memories[1].vertical_length_m() == 2.4
        for memory in memories:
            memory.forget()
