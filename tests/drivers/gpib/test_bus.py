"""Several instruments on one bus: none may hold up another, and none may get another's reply."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest

from calts_bench.drivers.links import gpib
from calts_bench.drivers.links.link import Framing, open_link
from calts_bench.drivers.links.visa import open_visa
from calts_bench.drivers.roles import Endpoint, ReceiverRange
from calts_bench.errors import InstrumentError, Interrupted
from calts_bench.simulators.bench import GPIB_ADDRESSES
from calts_bench.simulators.masts.families import make_mast
from tests.support import gpib_card
from tests.support.gpib_rig import ADAPTER_AND_CARD, INTERFACES
from tests.support.instrument_rig import RANGE, SHORT_S, STAND_IN_FOR_A_VENDORS_VISA, assert_reads_truly
from tests.support.waiting import wait_until

on_both = pytest.mark.parametrize("via", ADAPTER_AND_CARD)
on_all = pytest.mark.parametrize("via", INTERFACES)
FOR_EVER = 1e-6  # As a speed: a sweep then takes hours.


def pair(rig, via, *arguments, **options):
    rig.gpib = via
    return rig.pair(*arguments, **options)


def on_bus(rig, role):
    return rig.bus.instruments[GPIB_ADDRESSES[role]]


def in_background(rig, work):
    """Until the rig closes the instrument."""

    def carry_on():
        with suppress(Interrupted, InstrumentError):
            work()

    threading.Thread(target=carry_on, daemon=True).start()


@on_all
def test_one_lost_reply_costs_a_retry_and_closes_nothing(rig, via):
    source, receiver = pair(rig, via, "receiver", "rs-fsv", timeout_s=0.31)  # A card would make it 1 s.
    rig.devices["receiver"].faults.inject("dropped_connection", executed=1)
    assert_reads_truly(rig, "receiver", receiver)
    assert [note.split(":")[0] for note in rig.lines("!")] == [
        "attempt 1 of 4 failed",
        "getting back in step",
    ]
    assert source.check_output()
    assert on_bus(rig, "receiver").query_errors == []


@on_all
@pytest.mark.parametrize("trouble", ["sweep", "silence", "hang"])
def test_rf_off_does_not_wait_for_the_analyser(rig, via, trouble):
    source, receiver = pair(rig, via, "receiver", "keysight-x", timeout_s=600)
    analyser = on_bus(rig, "receiver")
    if trouble == "sweep":
        analyser.device.speed = FOR_EVER
    else:
        analyser.device.faults.inject("late_reply", delay_s=600)
    in_background(rig, receiver.read_dbm)
    wait_until(lambda: "INIT;" in analyser.received[-1])
    analyser.is_hung = trouble == "hang"
    source.rf_off()
    assert not rig.site.rf_on
    assert not rig.lines("!")


@on_both
def test_a_vna_takes_rf_off_in_mid_sweep(rig, via):
    source, receiver = pair(rig, via, "vna", "keysight-pna", timeout_s=600)
    vna = on_bus(rig, "vna")
    vna.device.speed = FOR_EVER
    in_background(rig, receiver.read_dbm)
    wait_until(lambda: vna.device.busy)
    source.rf_off()
    assert (rig.site.rf_on, vna.clears, vna.query_errors) == (False, 1, [])


@on_all
def test_a_reply_that_begins_before_a_long_sweep_is_read_whole(rig, via):
    _, receiver = pair(rig, via, "receiver", "keysight-x")
    receiver.prepare(ReceiverRange(1000.0, 0.4))
    rig.devices["receiver"].speed = 1
    assert_reads_truly(rig, "receiver", receiver)
    assert not rig.lines("!")


@on_both
@pytest.mark.parametrize("manner", ["stalls", "sends no EOI"])
def test_an_awkward_talker_is_read_truly(rig, via, manner):
    source = rig.open("generator", "keysight", via)
    generator = on_bus(rig, "generator")
    generator.sends_eoi = manner == "stalls"
    if manner == "stalls":
        generator.device.faults.inject("split_reply", times=2, delay_s=0.35)
    assert source.level_dbm() == -110
    # A card loses the bytes of a read that times out, so from then on it fetches them singly.
    assert sum("failed" in note for note in rig.lines("!")) <= (via == "card")


@on_both
def test_a_slow_mast_that_flags_no_reply_is_read_truly(rig, via):
    mast = make_mast("ets-2090", rig.site)
    address = rig.attach(8, mast, via)
    link = open_link(Endpoint("mast", address, gpib_adapter=rig.adapter.address if rig.adapter else ""))
    rig.callback(link.close)
    assert link.identify().startswith("EMCO,2090")
    rig.bus.transfers.clear()
    mast.faults.inject("late_reply", delay_s=0.3)
    assert link.ask("CP?") == "100"
    assert {kind for kind, _ in rig.bus.transfers} == {"write", "read"}


@on_both
def test_threads_never_get_each_others_replies(rig, via):
    source, receiver = pair(rig, via, "receiver", "rs-esr")
    attenuator = rig.open("attenuator", "rs-rsc")
    works = (source.set_frequency_mhz, receiver.tune_mhz, attenuator.set_db)
    wanted = [[start + step for step in range(15)] for start in (100, 200, 1)]
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(lambda work, values: list(map(work, values)), works, wanted)) == wanted
    assert not rig.lines("!")


@on_both
def test_an_instrument_that_is_switched_off_is_named_and_the_others_work(rig, via, monkeypatch):
    source = rig.open("generator", "keysight", via)
    monkeypatch.setattr("calts_bench.drivers.links.link.Link.retrying.__defaults__", (1,))
    with pytest.raises(InstrumentError, match=r"^receiver at GPIB\d+::20::INSTR: .*switched on"):
        rig.connect("receiver", rig.address_form.format(20), timeout_s=0.05)
    assert source.set_level_dbm(-7) == -7


def test_a_missing_driver_names_the_keys_that_choose_an_interface(rig, monkeypatch):
    def unavailable(*_, **__):
        raise ValueError("Please install linux-gpib (Linux) or gpib-ctypes (Windows, Linux)")

    monkeypatch.setattr("pyvisa.ResourceManager.open_resource", unavailable)
    with pytest.raises(InstrumentError, match=r"no driver for a GPIB card.*gpib_adapter.*visa_library"):
        rig.connect("generator", "GPIB0::19::INSTR")


def test_a_vendors_alias_for_a_gpib_address_shares_the_bus(rig, monkeypatch):
    address = rig.serve("generator", "rs", "card")
    monkeypatch.setattr("calts_bench.drivers.links.addresses.resolved_alias", lambda _: address)
    assert rig.connect("generator", "Source", visa_library=STAND_IN_FOR_A_VENDORS_VISA).level_dbm() < 0
    assert ("poll", 19) in rig.bus.transfers


def test_a_close_waits_for_the_call_in_progress(rig):
    receiver = rig.open("receiver", "keysight-x", "card")
    receiver.prepare(RANGE)
    rig.bus.transfers.clear()
    on_bus(rig, "receiver").is_hung = True
    in_background(rig, receiver.read_dbm)
    wait_until(lambda: rig.bus.transfers)
    receiver.close()
    assert gpib_card.closed_during_a_call == []


def test_nor_is_any_other_visa_session_closed_during_a_read(rig, monkeypatch):
    """The card stands in for USB, whose reads cannot be cut off either."""
    address, closed = rig.serve("generator", "rs", "card"), []
    transport = open_visa(address, Endpoint("generator", address), Framing())
    monkeypatch.setattr(gpib_card.Gpib, "close", lambda device: closed.append(device._calls))
    assert transport.read(600, None) == b""
    wait_until(lambda: rig.bus.transfers)
    transport.close()
    on_bus(rig, "generator").listen(b"*IDN?\n")
    assert not any(wait_until(lambda: closed))


class Jammed:
    """A bus whose thread is held inside one transfer."""

    def __init__(self, rig):
        self.bus, self.done, self.freed = gpib.Bus(None), [], threading.Event()
        self.pool = rig.enter_context(ThreadPoolExecutor(5))
        rig.callback(self.freed.set)
        self.first = self.pool.submit(self.bus.transfer, "first", self.freed.wait, 0.0, lambda: 2)
        wait_until(lambda: self.bus._hung_at)

    def queue(self, user, name, rank):
        before = self.bus._waiting.get(user)
        future = self.pool.submit(self.bus.transfer, user, lambda: self.done.append(name), 60.0, lambda: rank)
        wait_until(lambda: self.bus._waiting.get(user) is not before)
        return future


def test_safety_commands_go_first_and_the_rest_in_turn(rig):
    jam = Jammed(rig)
    futures = [jam.queue(name, name, rank) for name, rank in (("a", 2), ("b", 2), ("check", 1), ("off", 0))]
    jam.freed.set()
    assert [future.exception() for future in futures] == [None] * 4
    assert jam.done == ["off", "check", "a", "b"]


def test_a_hung_library_is_reported_and_a_command_given_up_never_goes_out_later(rig, monkeypatch):
    monkeypatch.setattr(gpib, "_OVERRUN_S", 0.0)
    jam = Jammed(rig)
    assert "does not respond" in str(jam.queue("generator", "RF on", 2).exception())
    jam.queue("generator", "RF off", 0).exception()
    jam.freed.set()
    jam.bus._thread.shutdown()
    assert jam.done == ["RF off"]


def test_the_simulated_instrument_has_the_manners_of_a_real_one(rig):
    rig.serve("generator", "keysight", "card")
    bus, device = rig.bus, rig.devices["generator"]
    assert (bus.serial_poll(19, 1), bus.read(19, 99, 0.001)) == (0, (b"", False))
    bus.write(19, b"*IDN?\n", 1)
    wait_until(lambda: bus.serial_poll(19, 1) == 16 + 4)
    bus.write(19, b"OUTP?\n", 1)
    assert bus.read(19, 99, 60) == (b"0\n", True)
    assert [code for code, _ in device.errors] == [-420, -410]
    assert (bus.write(5, b"*IDN?\n", 1), bus.serial_poll(5, SHORT_S / 100)) == (False, None)
