"""Each fault, passing and lasting, through the real drivers."""

import random

import pytest

from calts_bench.drivers.connect import FAMILIES
from calts_bench.drivers.links.link import ATTEMPTS
from calts_bench.errors import InstrumentError
from tests.support.instrument_rig import (
    EVERY_INSTRUMENT,
    MEASURING,
    RADIATING,
    assert_reads_truly,
    passing_faults,
)


@pytest.mark.parametrize(("role", "family"), MEASURING)
def test_passing_faults_cost_only_a_retry(rig, role, family):
    _, receiver = rig.pair(role, family)
    faults = rig.devices[role].faults
    true_dbm = receiver.read_dbm()
    tried = ("dropped_connection", "refused_port", "garbled_reply", "invalid_reading", "overload", "unlocked")
    for name in (name for name in passing_faults(rig.devices[role]) if name in tried):
        rig.traffic.clear()
        faults.inject(name, times=2)
        assert assert_reads_truly(rig, role, receiver) == pytest.approx(true_dbm, abs=0.1)
        assert faults.fired[name] == 2
        assert any("attempt 1 of 4 failed" in note for note in rig.lines("!"))


@pytest.mark.parametrize(("role", "family"), MEASURING)
def test_lasting_faults_name_instrument_and_remedy(rig, role, family):
    _, receiver = rig.pair(role, family)
    faults = rig.devices[role].faults
    for name, words in (
        ("invalid_reading", r"9\.91e\+37.*Look for a message"),
        ("dropped_connection", "connection failed.*Check that it is switched on"),
        ("overload", "overloaded.*Lower the source level"),
        ("if_overload", "overloaded.*Lower the source level"),
        ("unlocked", "not locked.*reference"),
    ):
        if name not in passing_faults(rig.devices[role]):
            continue
        faults.inject(name, times=None)
        with pytest.raises(InstrumentError, match=f"^{role} at tcp://127.0.0.1.*{words}"):
            receiver.read_dbm()
        assert faults.fired[name] == ATTEMPTS
        faults.clear()
        assert_reads_truly(rig, role, receiver)


@pytest.mark.parametrize(("role", "family"), EVERY_INSTRUMENT)
def test_garbled_replies_leave_the_identity_true(rig, role, family):
    address = rig.serve(role, family)
    device = rig.devices[role]
    device.faults.inject("garbled_reply", times=2)
    instrument = rig.connect(role, address)
    assert instrument.identity.idn == device.idn
    assert instrument.pending_errors() == []


def test_lasting_garbling_never_gives_a_number(rig):
    source = rig.open("generator", "keysight")
    rig.devices["generator"].faults.inject("garbled_reply", times=None, matching=r"POW\?")
    for _ in range(10):
        with pytest.raises(InstrumentError, match=r"makes no sense.*Check the cable"):
            source.level_dbm()


@pytest.mark.parametrize(("role", "family"), RADIATING)
def test_an_unlevelled_source(rig, role, family):
    source, receiver = rig.pair(role, family)
    faults = rig.devices[role].faults
    true_dbm = receiver.read_dbm()

    def checked_reading_dbm():
        source.check_output()
        return receiver.read_dbm()

    faults.inject("unlevelled", times=2)
    assert checked_reading_dbm() == pytest.approx(true_dbm, abs=0.1)
    assert faults.fired["unlevelled"] == 2
    faults.inject("unlevelled", times=None)
    with pytest.raises(InstrumentError, match=r"unlevelled\. Lower the level"):
        checked_reading_dbm()


@pytest.mark.parametrize(("role", "family"), EVERY_INSTRUMENT)
def test_a_silently_clamped_setting(rig, role, family):
    instrument = rig.open(role, family)
    name = {"generator": "set_frequency_mhz", "attenuator": "set_db"}.get(role, "tune_mhz")
    setter = getattr(instrument.receiver if role == "vna" else instrument, name)
    faults = rig.devices[role].faults
    faults.inject("clamped_setting", times=2)
    assert (setter(100), faults.fired["clamped_setting"]) == (100, 2)
    faults.inject("clamped_setting", times=None)
    with pytest.raises(InstrumentError, match=r"was set to 120.* but reads back as .*Choose a"):
        setter(120)


@pytest.mark.parametrize("via", ["tcp", "hislip"])
@pytest.mark.parametrize("family", FAMILIES["vna"])
def test_blocks_survive_line_feeds_and_faults(rig, family, via):
    vna = rig.open("vna", family, via)
    vna.source.rf_on()
    clean = vna.sweep_s21(100, 200, 51).values
    faults = rig.devices["vna"].faults
    faults.inject("lf_in_block", times=None)
    assert vna.sweep_s21(100, 200, 51).values.tobytes()[::8] == b"\n" * 102
    in_the_sweep = {"overload", "if_overload", "unlocked"}.intersection(passing_faults(rig.devices["vna"]))
    for name in ("split_reply", "garbled_reply", "invalid_reading", *sorted(in_the_sweep)):
        faults.inject(name, matching="" if name in in_the_sweep else "SDAT")
        assert vna.sweep_s21(100, 200, 51).values == pytest.approx(clean, abs=0.01)
        assert faults.fired[name] == 1


def test_a_clamped_stop_frequency_does_not_leave_a_span(rig):
    vna = rig.open("vna", "keysight-ena")
    device = rig.devices["vna"]
    device.faults.inject("clamped_setting", matching="STOP")
    assert vna.receiver.tune_mhz(400) == 400
    assert (device.numbers["start"], device.numbers["stop"]) == (4e8, 4e8)


def test_a_fault_can_wait_for_some_commands(rig):
    source = rig.open("generator", "keysight")
    faults = rig.devices["generator"].faults
    faults.inject("garbled_reply", after=2)
    fired = []
    for _ in range(4):
        source.level_dbm()
        fired.append(faults.fired["garbled_reply"])
    assert fired == [0, 0, 1, 1]
    with pytest.raises(ValueError, match="choose from late_reply"):
        faults.inject("overload")


def test_rf_off_outlives_a_failing_traffic_log(rig):
    source, _ = rig.pair("generator", "keysight")
    rig.traffic = None
    with pytest.raises(AttributeError):
        source.level_dbm()
    source.rf_off()
    assert not rig.site.rf_on


@pytest.mark.parametrize(("role", "family"), MEASURING)
def test_random_faults_never_change_a_reading(rig, role, family):
    source, receiver = rig.pair(role, family)
    faults = rig.devices[role].faults
    chance = random.Random(family)
    costing_a_timeout = ("late_reply", "blank_reply", "short_block")
    names = passing_faults(rig.devices[role], *costing_a_timeout)
    for _ in range(25):
        faults.clear()
        faults.inject(chance.choice(names), chance.randint(1, 2), chance.randint(0, 8), delay_s=0.001)
        frequency_mhz, level_dbm = chance.randint(30, 1000), chance.randint(-50, -5)
        assert source.set_frequency_mhz(frequency_mhz) == receiver.tune_mhz(frequency_mhz) == frequency_mhz
        assert source.set_level_dbm(level_dbm) == level_dbm
        assert level_dbm - 8 < assert_reads_truly(rig, role, receiver) < level_dbm + 1
        assert rig.devices[role].readings[-1].frequency_hz == 1e6 * frequency_mhz
    assert faults.fired.total() > 8
