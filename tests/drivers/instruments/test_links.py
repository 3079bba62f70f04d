"""Faults of the link itself, over every kind of link."""

import threading

import pytest

from calts_bench.drivers.links.link import Framing, open_link
from calts_bench.drivers.masts.connect import open_mast
from calts_bench.drivers.roles import Endpoint
from calts_bench.errors import InputError, InstrumentError, Interrupted
from calts_bench.record.locks import device_keys
from calts_bench.simulators.instruments import make_instrument
from calts_bench.simulators.links.faults import Faults
from calts_bench.simulators.links.server import Wire, serve_tcp
from tests.support.instrument_rig import SERVERS, SHORT_S, assert_reads_truly
from tests.support.waiting import wait_until

LAN = ["tcp", "vxi11", "hislip", "vendor visa"]
GPIB = ["prologix", "card"]
LINKS = [*LAN, *GPIB, "serial", "vendor visa serial"]
every_link = pytest.mark.parametrize("via", LINKS)


@every_link
def test_a_late_reply_never_answers_the_next_query(rig, via):
    source, receiver = rig.pair("receiver", "keysight-x", via, SHORT_S)
    faults = rig.devices["receiver"].faults
    first_dbm = receiver.read_dbm()
    faults.inject("late_reply", times=2, delay_s=1.3 * SHORT_S)
    assert assert_reads_truly(rig, "receiver", receiver) == pytest.approx(first_dbm, abs=0.1)
    source.set_level_dbm(-40)
    assert assert_reads_truly(rig, "receiver", receiver) == pytest.approx(first_dbm - 30, abs=0.1)
    assert faults.fired["late_reply"] == 2


@pytest.mark.parametrize("via", [*LINKS, "visa", "visa serial"])
def test_a_split_reply_is_put_together(rig, via):
    _, receiver = rig.pair("receiver", "rs-esr", via)
    rig.devices["receiver"].faults.inject("split_reply", times=None, delay_s=0.07)
    for _ in range(2):
        assert_reads_truly(rig, "receiver", receiver)
    assert not rig.lines("!")


@pytest.mark.parametrize("via", [*LINKS, "socket"])
def test_a_spoilt_exchange_costs_only_a_retry(rig, via):
    source = rig.open("generator", "rs", via, SHORT_S)
    faults = rig.devices["generator"].faults
    for level_dbm, name in enumerate(("dropped_connection", "garbled_reply", "blank_reply")):
        faults.inject(name)
        assert source.set_level_dbm(level_dbm) == rig.site.source_dbm == level_dbm
        assert faults.fired[name] == 1


@pytest.mark.parametrize("via", [*LINKS, "ar488", "gateway"])
def test_blocks_of_every_shape(rig, via):
    vna = rig.open("vna", "keysight-pna", via, timeout_s=0.6)
    vna.source.rf_on()
    clean = vna.sweep_s21(100, 200, 51).values
    faults = rig.devices["vna"].faults
    faults.inject("lf_in_block", times=None)
    for name in ("block_without_lf", "lf_counted", "short_block"):
        rig.traffic.clear()
        faults.inject(name, matching="SDAT")
        values = vna.sweep_s21(100, 200, 51).values
        assert values == pytest.approx(clean, abs=0.01)
        assert values.tobytes()[::8] == b"\n" * 102
        assert faults.fired[name] == 1
        assert any("SDATA" in note for note in rig.lines("!")) == (name == "short_block")


@pytest.mark.parametrize("via", ["tcp", "vxi11", "hislip", "serial"])
@pytest.mark.parametrize("fault", ["short_block", "blank_reply"])
def test_a_reply_that_is_never_whole_ends_and_rf_goes_off(rig, via, fault):
    vna = rig.open("vna", "keysight-pna", via, SHORT_S)
    vna.source.rf_on()
    rig.devices["vna"].faults.inject(fault, times=None, matching=r"CALC1:X\?")
    with pytest.raises(InstrumentError, match=r"no complete reply to CALC1:PAR:SEL 'CALTS';:CALC1:X\?"):
        vna.sweep_s21(100, 200, 11)
    vna.source.rf_off()
    assert not rig.site.rf_on


@pytest.mark.parametrize("via", ["tcp", "vxi11", "hislip", *GPIB])
def test_a_lasting_silence_ends_and_rf_still_goes_off(rig, via):
    source, _ = rig.pair("generator", "keysight", via, SHORT_S)
    rig.devices["generator"].faults.inject("late_reply", times=None, delay_s=60)
    with pytest.raises(InstrumentError, match=r"RF off could not be confirmed: no complete reply.*by hand"):
        source.rf_off()
    assert not rig.site.rf_on


@pytest.mark.parametrize("via", [*LAN, "visa"])
def test_a_refused_port(rig, via):
    address = rig.serve("generator", "rs", via)
    faults = rig.devices["generator"].faults
    if via != "vxi11":  # There PyVISA-py would spin for seconds in a thread of its own.
        faults.inject("refused_port", times=2)
    assert rig.connect("generator", address).identity.family == "rs"
    rig.server.close()
    with pytest.raises(InstrumentError, match=r"^generator at .*connection failed.*switched on"):
        rig.connect("generator", address)


@every_link
def test_rf_off_after_ctrl_c_in_mid_query(rig, via):
    class Traffic(list):
        def append(self, entry):
            if entry[1:] == (">", "OUTP?") and self.armed:
                self.armed = False
                raise KeyboardInterrupt

    source = rig.open("generator", "keysight", via)
    rig.traffic = Traffic()
    rig.traffic.armed = True
    rig.devices["generator"].faults.inject("late_reply", matching=r"OUTP\?", delay_s=0.05)
    with pytest.raises(KeyboardInterrupt):
        source.rf_on()
    source.rf_off()
    assert not rig.site.rf_on
    assert source.level_dbm() == -110


@pytest.mark.parametrize("via", [*LAN, *GPIB, "gateway"])
def test_rf_off_from_another_thread_cuts_in_and_rf_on_is_not_retried(rig, via):
    source = rig.open("generator", "keysight", via, timeout_s=600)
    faults = rig.devices["generator"].faults
    faults.inject("late_reply", matching=r"OUTP\?", delay_s=600)

    def stop():
        wait_until(lambda: faults.fired["late_reply"])
        source.rf_off()

    stopper = threading.Thread(target=stop, daemon=True)
    stopper.start()
    with pytest.raises(Interrupted):
        source.rf_on()
    stopper.join()
    assert not rig.site.rf_on
    assert rig.lines(">").count("OUTP ON") == 1
    assert rig.lines("<")[-1] == "0"


def test_vxi11_gets_a_device_clear_after_a_late_reply(rig):
    source = rig.open("generator", "keysight", "vxi11", SHORT_S)
    rig.devices["generator"].faults.inject("late_reply", delay_s=600)
    assert source.level_dbm() == -110
    assert rig.server.clears >= 1


def test_hislip_prints_nothing(rig, capsys):
    rig.open("generator", "keysight", "hislip")
    assert capsys.readouterr() == ("", "")


@pytest.mark.parametrize("via", ["vxi11", "hislip"])
def test_a_bus_may_end_a_reply_without_a_line_feed(rig, via):
    server = rig.enter_context(SERVERS[via](make_instrument("generator", "rs", rig.site), Wire(reply_end="")))
    assert rig.connect("generator", server.address).set_level_dbm(-5) == -5


@pytest.mark.parametrize("via", ["tcp", "vxi11", "hislip", "serial"])
def test_a_query_that_alone_goes_unanswered_is_named_and_the_cable_is_not_blamed(rig, via):
    link = open_link(Endpoint("generator", rig.serve("generator", "rs", via), timeout_s=SHORT_S))
    rig.callback(link.close)
    link.identify()
    with pytest.raises(InstrumentError, match=r"reply to NONSENSE\?.*It does answer \*IDN\?") as caught:
        link.retrying(lambda: link.ask("NONSENSE?"), attempts=2)
    assert "cable" not in str(caught.value)


class Echo:
    def __init__(self):
        self.faults = Faults()

    def handle(self, line):
        return "x" * 9_000_000 if line == "flood" else line


@pytest.mark.parametrize(("ours", "theirs"), [("\r", "\n"), ("\r\n", "\r\n"), ("\n", "\0"), ("\n", "\n\0")])
def test_terminators(ours, theirs):
    with serve_tcp(Echo(), Wire(command_ends=ours[0], reply_end=theirs)) as server:
        link = open_link(Endpoint("mast", server.visa_address), None, Framing(ours, "\n\0"))
        assert [link.ask("1"), link.ask("2")] == ["1", "2"]
        with pytest.raises(ValueError, match="one line"):
            link.send("1\n2")
        link.close()
        with pytest.raises(InstrumentError, match="closed"):
            link.ask("3")


@pytest.mark.parametrize("prompt", ["", "SCPI> "])
@pytest.mark.parametrize("family", ["auto", "rs"])
def test_a_port_that_echoes_is_named(rig, family, prompt):
    device = make_instrument("generator", "rs", rig.site)
    device.handle = lambda line, handle=device.handle: f"{prompt}{line}\r\n".encode() + (handle(line) or b"")
    with pytest.raises(InstrumentError, match=r"the port echoes.*\*IDN\? came back.*Switch echo off"):
        rig.connect("generator", rig.enter_context(SERVERS["serial"](device)).address, family=family)


@pytest.mark.parametrize("family", ["auto", "emcenter"])
def test_a_masts_port_that_echoes_is_named(family):
    with pytest.raises(InstrumentError, match="the port echoes"):
        open_mast(Endpoint("mast", "loop://", family))


@pytest.mark.parametrize("via", ["tcp", "serial"])
def test_a_reply_with_the_wrong_line_ending_is_named(rig, via):
    server = rig.enter_context(
        SERVERS[via](make_instrument("generator", "rs", rig.site), Wire(reply_end="\r"))
    )
    link = open_link(Endpoint("generator", server.address, timeout_s=SHORT_S))
    rig.callback(link.close)
    with pytest.raises(InstrumentError, match=r"line ending is wrong.*Rohde.*ends in CR, but LF.*terminator"):
        link.retrying(lambda: link.ask("*IDN?"), attempts=1)


def test_a_serial_port_that_waits_for_another_line_ending_gets_a_hint(rig):
    device = make_instrument("generator", "rs", rig.site)
    server = rig.enter_context(SERVERS["serial"](device, Wire(command_ends="\r")))
    with pytest.raises(InstrumentError, match=r"no complete reply.*baud rate, or a wrong line ending"):
        rig.connect("generator", server.address, timeout_s=0.05)


def test_a_plain_host_and_port_is_a_socket_and_shares_its_lock(rig):
    address = rig.serve("generator", "rs")
    plain = address.removeprefix("tcp://")
    assert rig.connect("generator", f" {plain} ").identity.family == "rs"
    assert device_keys(plain) == device_keys(address)
    for slip in ("COM3:9600", "GPIB0:19", "127.0.0.1:70000"):
        with pytest.raises(InputError, match="cannot be used"):
            rig.connect("generator", slip)


@pytest.mark.parametrize("via", ["tcp", "hislip"])
def test_an_endless_reply_is_refused(via):
    with SERVERS[via](Echo()) as server:
        link = open_link(Endpoint("receiver", server.address))
        with pytest.raises(InstrumentError, match="longer than 8000000 bytes"):
            link.retrying(lambda: link.ask("flood"), attempts=1)
        link.close()
