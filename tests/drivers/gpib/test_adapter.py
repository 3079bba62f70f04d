"""The Prologix and the AR488."""

import socket

import pytest

from calts_bench.drivers.links import gpib_adapter
from calts_bench.drivers.links.link import open_link
from calts_bench.drivers.roles import Endpoint
from calts_bench.errors import InputError, InstrumentError
from calts_bench.simulators.links.faults import Faults
from calts_bench.simulators.links.server import Wire, serve_tcp
from tests.support.instrument_rig import SHORT_S


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(gpib_adapter, "_START_S", 0.0)
    monkeypatch.setattr(gpib_adapter, "_ASK_AGAIN_S", 0.1)


class Literal:
    """It knows only what it is given, so the simulated adapter is not trusted."""

    def __init__(self, replies):
        self.faults, self.replies, self.lines = Faults(), replies, []

    def handle(self, line):
        self.lines.append(line)
        return self.replies.get(line)


def test_what_a_prologix_is_sent():
    version = "Prologix GPIB-USB Controller version 6.107\r\n"
    adapter = Literal({"++ver": version, "++spoll": "80\r\n", "++read eoi": "+1\n\x04"})
    with serve_tcp(adapter, Wire(reply_end="")) as server:
        link = open_link(Endpoint("generator", "gpib::7::2", gpib_adapter=server.address))
        assert link.ask("POW +1;POW?") == "+1"
        link.close()
    assert adapter.lines == [
        *("++ver", "++savecfg 0", "++mode 1", "++auto 0", "++eoi 1", "++eos 3"),
        *("++eot_enable 1", "++eot_char 4", "++read_tmo_ms 200", "++ver"),
        *("++addr 7 98", "POW \x1b+1;POW?\x1b"),
        *("++addr 7 98", "++spoll", "++addr 7 98", "++read eoi"),
    ]


@pytest.mark.parametrize("via", ["prologix", "ar488"])
def test_its_eeprom_is_spared(rig, via):
    rig.gpib = via
    rig.pair("receiver", "keysight-x")
    assert rig.adapter.adapter.eeprom_writes == 0


def test_an_ar488_is_given_time_to_restart(rig, monkeypatch):
    monkeypatch.setattr(gpib_adapter, "_ASK_AGAIN_S", 0.05)
    address = rig.serve("generator", "rs", "ar488")
    rig.adapter.adapter.lines_to_miss = 2
    assert rig.connect("generator", address).identity.family == "rs"
    assert not rig.lines("!")


def test_a_block_may_hold_any_byte(rig):
    content = bytes(range(256)) + b"\x04"
    address = rig.attach(3, Literal({"DATA?": b"#3257" + content}), "prologix")
    link = open_link(Endpoint("vna", address, timeout_s=SHORT_S, gpib_adapter=rig.adapter.address))
    rig.callback(link.close)
    for _ in range(6):
        rig.adapter.adapter.faults.inject("split_reply", matching="read", delay_s=0.001)
        assert link.ask_block("DATA?") == content
    assert not gpib_adapter._has_ended(bytearray(b"#3257" + content))


def test_a_reply_held_up_on_the_network_goes_to_no_other_instrument(rig):
    rig.gpib = "prologix"
    source, receiver = rig.pair("receiver", "keysight-x")
    rig.adapter.adapter.faults.inject("late_reply", matching="read", delay_s=0.4)
    assert (source.level_dbm(), receiver.range().bandwidth_hz) == (-10, 1000)
    assert not rig.lines("!")


def test_an_adapter_that_was_unplugged_is_set_up_again(rig):
    rig.gpib = "prologix"
    source, receiver = rig.pair("receiver", "keysight-x")
    adapter = rig.adapter.adapter
    adapter.settings |= {"auto": 1, "addr": 5, "eot_enable": 0}
    adapter.faults.inject("dropped_connection")
    source.rf_off()
    assert (rig.site.rf_on, adapter.settings["auto"]) == (False, 0)
    assert receiver.read_dbm() < -90


@pytest.mark.parametrize(
    ("replies", "problem"),
    [
        ({}, "does not answer"),
        ({"++ver": "ERROR 1"}, "no Prologix or AR488.*'ERROR 1'"),
        ({"++ver": "++ver\r\nAR488 GPIB controller"}, "echoes.*verbose"),
    ],
)
def test_a_port_that_is_no_adapter_gets_no_commands(rig, impatient, monkeypatch, replies, problem):
    monkeypatch.setattr(gpib_adapter, "_START_S", 1e-9)
    other = Literal(replies)
    server = rig.enter_context(serve_tcp(other))
    with pytest.raises(InstrumentError, match=rf"GPIB adapter at tcp.*{problem}.*`gpib_adapter`"):
        rig.connect("generator", "GPIB0::19::INSTR", gpib_adapter=server.address)
    assert set(other.lines) == {"++ver"}


def test_an_adapter_that_another_program_holds_is_named(rig, impatient):
    address = rig.serve("generator", "rs", "prologix")
    with socket.create_connection(("127.0.0.1", rig.adapter.port)) as other:
        other.sendall(b"++ver\n")
        other.recv(99)
        with pytest.raises(InstrumentError, match="no other program is using it"):
            rig.connect("generator", address)


def test_closing_the_last_instrument_frees_the_adapter(rig):
    rig.open("generator", "rs", "prologix").close()
    with socket.create_connection(("127.0.0.1", rig.adapter.port), 60) as other:
        other.sendall(b"++ver\n")
        assert other.recv(99).startswith(b"Prologix")


@pytest.mark.parametrize(
    ("address", "adapter", "message"),
    [
        ("PRLGX-TCPIP0::127.0.0.1::1234::INTFC", "", 'Put gpib_adapter = "COM3".*GPIB0::19::INSTR'),
        ("prlgx-asrl::3::INTFC", "", "gpib_adapter"),
        ("GPIB0::19::INSTR", "PRLGX-ASRL::3::INTFC", "^gpib_adapter: .* is no port"),
        ("GPIB0::19::INSTR", "127.0.0.1", "^gpib_adapter: .*HOST:1234"),
        ("GPIB0::19::INSTR", "GPIB0", "^gpib_adapter: "),
        ("GPIB0::19::INSTR", "COM3\n++rst", "^gpib_adapter: "),
        ("GPIB0::31::INSTR", "loop://", "0 to 30"),
        ("GPIB0::INTFC", "loop://", "names no instrument"),
    ],
)
def test_a_wrong_address_is_bad_input(address, adapter, message):
    with pytest.raises(InputError, match=message):
        open_link(Endpoint("generator", address, gpib_adapter=adapter))
