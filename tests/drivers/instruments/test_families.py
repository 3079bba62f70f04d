"""What only one family does."""

import pytest

from calts_bench.drivers.roles import ReceiverRange
from calts_bench.errors import InstrumentError
from calts_bench.simulators.instruments import make_instrument
from calts_bench.simulators.links.server import serve_tcp
from tests.support.instrument_rig import RANGE, SHORT_S, assert_reads_truly, state_of


def test_a_rigol_may_be_silent_for_longer_than_the_timeout(rig):
    _, receiver = rig.pair("receiver", "rigol", timeout_s=SHORT_S, speed=1.0)
    receiver.prepare(ReceiverRange(1000.0, 2 * SHORT_S))
    assert_reads_truly(rig, "receiver", receiver)


@pytest.mark.parametrize("via", ["tcp", "vxi11"])
def test_a_rigols_trace_in_every_shape(rig, via):
    _, receiver = rig.pair("receiver", "rigol", via)
    faults = rig.devices["receiver"].faults
    for name in ("bare_trace", "block_without_lf", "lf_counted"):
        faults.inject(name)
        assert_reads_truly(rig, "receiver", receiver)
        assert faults.fired[name] == 1
    assert not rig.lines("!")


def test_a_rigol_on_port_5555_draws_advice(rig, monkeypatch):
    device = make_instrument("receiver", "rigol", rig.site)
    server = rig.enter_context(serve_tcp(device))
    monkeypatch.setattr(
        "calts_bench.drivers.links.addresses._host_and_port", lambda _: ("127.0.0.1", server.port)
    )
    address = "TCPIP::127.0.0.1::5555::SOCKET"
    assert "use VXI-11" in rig.connect("receiver", address).cautions[0]
    device.handle("SWE:POIN?")
    with pytest.raises(InstrumentError, match=r"no complete reply to \*IDN.*switched off and on again"):
        rig.connect("receiver", address, timeout_s=0.05)


def test_a_setting_that_a_siglent_ignores_is_found_by_reading_back(rig):
    rig.left_over_seed = 0
    receiver = rig.open("receiver", "siglent")
    rig.devices["receiver"].lacking.append("SWE:COUN$")
    with pytest.raises(InstrumentError, match="SWE:COUN stays 1000, not 1"):
        receiver.prepare(RANGE)


def test_an_ena_that_trips_is_not_switched_on_again_nor_read_as_noise(rig):
    _, receiver = rig.pair("vna", "keysight-ena")
    rig.devices["vna"].faults.inject("overload")
    with pytest.raises(InstrumentError, match=r"overloaded, and it has switched RF off\. Lower"):
        receiver.read_dbm()
    with pytest.raises(InstrumentError, match="RF output is off"):
        receiver.read_dbm()
    assert rig.lines(">").count("OUTP ON") == 1


def test_a_pna_reports_an_overload_whatever_its_preference_was(rig):
    rig.left_over_seed = 0
    _, receiver = rig.pair("vna", "keysight-pna")
    rig.devices["vna"].faults.inject("overload", times=None)
    with pytest.raises(InstrumentError, match="overloaded"):
        receiver.read_dbm()


@pytest.mark.parametrize("model", ["E5062A", "E5063A"])
def test_a_small_ena_measures_a_network_but_no_site(rig, model):
    vna = rig.open("vna", "keysight-ena", model=model)
    device = rig.devices["vna"]
    device.handle("CALC1:PAR:COUN 4;:CALC1:PAR4:DEF S22")
    before = state_of(device)
    with pytest.raises(InstrumentError, match=f"The {model} measures S-parameters only"):
        vna.receiver.prepare(RANGE)
    vna.source.rf_on()
    assert abs(vna.measure_ports([1, 2]).values[:, 1, 0]) == pytest.approx(1, abs=0.01)
    vna.close()
    assert state_of(device) == before
