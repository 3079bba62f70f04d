"""What each role promises, on every family, each as its last user left it."""

import numpy as np
import pytest

from calts_bench.drivers.connect import FAMILIES
from calts_bench.drivers.roles import ReceiverRange
from calts_bench.errors import InputError, InstrumentError
from calts_bench.simulators import instruments
from tests.support.instrument_rig import (
    EVERY_INSTRUMENT,
    MEASURING,
    RADIATING,
    RANGE,
    recall_calibrated_sweep,
    state_of,
)

every_vna = pytest.mark.parametrize("family", FAMILIES["vna"])


@pytest.fixture
def rig(rig):
    rig.left_over_seed = 0
    return rig


def test_every_driver_has_a_simulator():
    assert FAMILIES == instruments.FAMILIES


@pytest.mark.parametrize(("role", "family"), EVERY_INSTRUMENT)
def test_opening_identifies_and_changes_nothing(rig, role, family):
    address = rig.serve(role, family, "visa")
    device = rig.devices[role]
    before = state_of(device)
    instrument = rig.connect(role, address)
    assert (instrument.identity.family, instrument.identity.simulated) == (family, True)
    assert "CALTS-SIM" in instrument.identity.serial
    has_queue = family != "siglent"
    assert instrument.pending_errors() == (['-410,"Query INTERRUPTED"'] if has_queue else [])
    assert instrument.pending_errors() == []
    instrument.close()
    assert state_of(device) == before
    assert set(rig.lines(">")) == ({"*IDN?", "SYST:ERR?"} if has_queue else {"*IDN?"})


@pytest.mark.parametrize(("role", "family"), RADIATING)
def test_source(rig, role, family):
    instrument = rig.open(role, family, "visa")
    source = instrument.source if role == "vna" else instrument
    assert source.is_rf_on()
    source.prepare()
    assert source.set_frequency_mhz(123.456789) == 123.456789
    assert source.set_level_dbm(-12.34) == source.level_dbm() == -12.34
    assert not rig.site.rf_on
    with pytest.raises(InstrumentError, match="RF output is off"):
        source.check_output()
    source.rf_on()
    source.check_output()
    assert (rig.site.source_hz, rig.site.source_dbm, rig.site.rf_on) == (123456789, -12.34, True)
    with pytest.raises(InstrumentError, match="out of range"):
        source.set_level_dbm(50)
    with pytest.raises(InputError, match="finite"):
        source.set_frequency_mhz(float("nan"))
    source.rf_off()
    assert not rig.site.rf_on
    source.rf_on()
    source.close()
    assert not rig.site.rf_on


@pytest.mark.parametrize(("role", "family"), RADIATING)
def test_rf_off_needs_no_preparing_and_ignores_old_errors(rig, role, family):
    instrument = rig.open(role, family)
    assert rig.site.rf_on
    (instrument.source if role == "vna" else instrument).rf_off()
    assert not rig.site.rf_on
    assert len(instrument.pending_errors()) == 1


@pytest.mark.parametrize(("role", "family"), MEASURING)
def test_receiver(rig, role, family):
    source, receiver = rig.pair(role, family, "visa")
    settings = receiver.range()
    assert (settings.bandwidth_hz, settings.measuring_time_s) == (1000, 0.02)
    assert settings.attenuation_db == (None if role == "vna" else 10)
    readings = [receiver.read_dbm()]
    source.set_level_dbm(-30)
    readings.append(receiver.read_dbm())
    source.rf_off()
    readings.append(receiver.read_dbm())
    assert -15 < readings[0] < -9.9
    assert readings[0] - readings[1] == pytest.approx(20, abs=0.1)
    assert readings[2] < -90
    if role == "receiver":
        assert rig.devices[role].level_error_db() == 0
        assert not rig.devices[role].switches["preamplifier"]
    given = rig.devices[role].readings
    assert readings == pytest.approx([reading.value_dbm for reading in given], abs=1e-6)
    assert [(reading.frequency_hz, reading.rf_on) for reading in given] == [
        (1e8, True),
        (1e8, True),
        (1e8, False),
    ]
    assert receiver.range() == settings
    assert receiver.pending_errors() == []
    assert not [note for note in rig.lines("!") if "failed" in note]


@pytest.mark.parametrize(("role", "family"), MEASURING)
def test_a_reading_waits_for_its_own_sweep(rig, role, family):
    source, receiver = rig.pair(role, family, speed=1.0)
    first_dbm = receiver.read_dbm()
    source.set_level_dbm(-40)
    assert first_dbm - receiver.read_dbm() == pytest.approx(30, abs=0.2)


@pytest.mark.parametrize("family", FAMILIES["receiver"])
def test_prepare_tells_what_the_instrument_made_of_it(rig, family):
    receiver = rig.open("receiver", family)
    numbers = rig.devices["receiver"].numbers
    rig.devices["receiver"].choices["trace mode"] = "WRIT" if family == "rs-esr" else "MAXH"
    found = receiver.prepare(ReceiverRange(1040.0))
    assert found.bandwidth_hz == numbers["bandwidth"] == 1000
    assert (found.measuring_time_s, found.attenuation_db) == (numbers["time"], numbers["attenuation"])
    assert rig.devices["receiver"].choices["trace mode"] == "WRIT"


def test_attenuator(rig):
    attenuator = rig.open("attenuator", "rs-rsc")
    assert attenuator.set_db(23.4) == rig.site.attenuator_db == 23.4
    with pytest.raises(InstrumentError, match=r"set to 23\.44 dB but reads back as 23\.4 dB"):
        attenuator.set_db(23.44)


@every_vna
def test_vna_sweeps_and_returns_to_cw(rig, family):
    vna = rig.open("vna", family, "visa")
    vna.source.prepare()
    vna.receiver.prepare(RANGE)
    vna.source.set_level_dbm(-10)
    vna.receiver.tune_mhz(300)
    with pytest.raises(InstrumentError, match="RF output is off"):
        vna.sweep_s21(200, 400, 21)
    vna.source.rf_on()
    sweep = vna.sweep_s21(200, 400, 21)
    assert sweep.frequency_mhz == pytest.approx(np.linspace(200, 400, 21))
    assert sweep.values == pytest.approx(
        rig.site.s_parameter(sweep.frequency_mhz * 1e6, 2, 1, -10, 1e3), abs=0.01
    )
    assert vna.receiver.read_dbm() == pytest.approx(-10 + 20 * np.log10(abs(sweep.values[10])), abs=0.1)
    background = vna.sweep_background(200, 400, 201)
    truth = rig.site.s_parameter(background.frequency_mhz * 1e6, 2, 1, -10, 1e3, rf_on=False)
    assert not rig.site.rf_on
    assert np.mean(abs(background.values) ** 2) / np.mean(abs(truth) ** 2) == pytest.approx(1, abs=0.4)
    with pytest.raises(InputError, match="rising range"):
        vna.sweep_s21(400, 200, 21)


@every_vna
def test_vna_measures_ports_on_the_users_sweep(rig, family):
    vna = rig.open("vna", family, ports=4)
    recall_calibrated_sweep(rig.devices["vna"])
    vna.source.prepare()
    rig.site.apply({"connection": "balun", "balun": "tx", "ports": [1, 2, 3]})
    vna.receiver.tune_mhz(2000)  # Outside the calibration, which switches correction off.
    vna.source.rf_on()
    assert vna.port_count() == 4
    sweep = vna.measure_ports([3, 1, 2])
    assert sweep.frequency_mhz == pytest.approx(np.linspace(20, 1100, 217))
    truth = rig.site.balun_s("tx", sweep.frequency_mhz * 1e6)[:, [2, 0, 1]][:, :, [2, 0, 1]]
    assert sweep.values == pytest.approx(truth, abs=0.01)
    with pytest.raises(InputError, match="choose from 1 to 4"):
        vna.measure_ports([1, 5])


@every_vna
def test_vna_refuses_ports_without_correction(rig, family):
    vna = rig.open("vna", family)
    recall_calibrated_sweep(rig.devices["vna"])
    rig.devices["vna"].handle("SENS1:CORR:STAT OFF")
    vna.source.rf_on()
    with pytest.raises(InstrumentError, match=r"correction is off.*Calibrate"):
        vna.measure_ports([1, 2])


@every_vna
def test_vna_is_left_as_it_was_found(rig, family):
    vna = rig.open("vna", family)
    device = rig.devices["vna"]
    recall_calibrated_sweep(device)
    device.handle("SENS1:SWE:TYPE LOG;:OUTP OFF")
    before = state_of(device)
    vna.receiver.prepare(RANGE)
    vna.source.set_level_dbm(-20)
    vna.source.rf_on()
    vna.measure_ports([1, 2])
    vna.sweep_s21(1200, 1500, 11)
    vna.receiver.tune_mhz(10)
    vna.receiver.read_dbm()
    assert not device.switches["correction"]
    vna.close()
    assert state_of(device) == before
    assert (device.resets, device.errors) == (0, [])


@pytest.mark.parametrize("family", ["keysight-pna", "rs-znb"])
def test_vna_clears_away_the_trace_of_a_killed_run(rig, family):
    address = rig.serve("vna", family)
    device = rig.devices["vna"]
    device.traces["CALTS"], device.selected = "S22", "CALTS"
    vna = rig.connect("vna", address)
    vna.source.prepare()
    vna.receiver.tune_mhz(100)
    assert vna.receiver.read_dbm() < -90
    vna.close()
    assert len(device.traces) == 1
