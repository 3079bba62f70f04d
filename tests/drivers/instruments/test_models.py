"""The models that differ from their family's usual one, and units that lack an option."""

import pytest

from calts_bench.drivers.roles import ReceiverRange
from calts_bench.errors import InstrumentError
from calts_bench.simulators.instruments import MODELS, family_of
from calts_bench.simulators.links.scpi_syntax import ScpiError
from tests.drivers.instruments import test_contracts as contracts
from tests.drivers.instruments import test_faults as faults
from tests.support.instrument_rig import RANGE, recall_calibrated_sweep, state_of

EVERY_MODEL = [(role, model) for role, models in MODELS.items() for model in models]
MEASURING = [*(("receiver", model) for model in MODELS["receiver"]), ("vna", "znl")]
OPTIONS = [
    ("generator", "keysight", ":OUTP:MOD", "modulation"),
    ("generator", "rs", ":SOUR:MOD:", "modulation"),
    ("receiver", "keysight-x", ":GAIN:STAT", "preamplifier"),
    ("receiver", "agilent-psa", ":GAIN:STAT", "preamplifier"),
    ("receiver", "rs-fsv", ":GAIN:STAT", "preamplifier"),
    ("receiver", "rs-esr", ":GAIN:", "preamplifier"),
    ("receiver", "rigol", ":GAIN:STAT", "preamplifier"),
]


def prepare(role, instrument):
    return instrument.prepare(*([RANGE] if role == "receiver" else []))


def refuse(device, part, error, *, queries_too=True):
    def admit(header, admit=device.admit):
        if part in header and (queries_too or "?" not in header):
            raise ScpiError(*error)
        admit(header)

    device.admit = admit


@pytest.mark.parametrize(("role", "model"), EVERY_MODEL)
def test_it_is_recognised_and_answers_all_that_is_asked(rig, role, model):
    instrument = rig.open(role, model)
    assert (instrument.identity.family, instrument.identity.simulated) == (family_of(role, model), True)
    if role != "vna":
        prepare(role, instrument)
    instrument.rehearse()
    assert (instrument.cautions, instrument.pending_errors()) == ([], [])
    assert not [note for note in rig.lines("!") if "failed" in note]


@pytest.mark.parametrize(("role", "model"), MEASURING)
def test_a_used_receiver_keeps_the_contract(rig, role, model):
    rig.left_over_seed = 0
    contracts.test_receiver(rig, role, model)


@pytest.mark.parametrize(("role", "model"), MEASURING)
def test_an_overload_is_never_a_reading(rig, role, model):
    _, receiver = rig.pair(role, model)
    rig.devices[role].faults.inject("overload", times=None)
    with pytest.raises(InstrumentError, match="overloaded"):
        receiver.read_dbm()


@pytest.mark.parametrize(
    ("model", "nearest_hz"), [("8648", 123456790), ("sml", 123456789), ("smt", 123456789), ("smr", 123457000)]
)
def test_a_used_generator_gives_its_nearest_step_and_never_a_higher_level(rig, model, nearest_hz):
    rig.left_over_seed = 0
    source = rig.open("generator", model)
    assert source.is_rf_on()
    source.prepare()
    assert source.set_frequency_mhz(123.456789) == nearest_hz / 1e6
    assert [source.set_level_dbm(dbm) for dbm in (0.3, 0.39, -10.7, -12.31)] == [0.3, 0.3, -10.7, -12.4]
    assert not rig.site.rf_on
    source.rf_on()
    assert source.check_output()
    assert (rig.site.source_hz, rig.site.source_dbm, rig.site.rf_on) == (nearest_hz, -12.4, True)
    source.close()
    assert not rig.site.rf_on


@pytest.mark.parametrize("model", MODELS["generator"])
def test_an_older_generator_that_is_unlevelled(rig, model):
    faults.test_an_unlevelled_source(rig, "generator", model)


@pytest.mark.parametrize("model", ["8648", "sml"])
def test_an_older_generator_has_settled_when_a_setting_returns(rig, model):
    source = rig.open("generator", model, speed=1.0)
    for step in (lambda: source.set_frequency_mhz(300), lambda: source.set_level_dbm(-20), source.rf_on):
        step()
        assert not rig.devices["generator"].busy


@pytest.mark.parametrize(
    ("role", "model", "words"),
    [
        ("generator", "8648", "UNIT:POW"),
        ("generator", "sml", "SOUR:POW:MODE CW"),
        ("receiver", "fsp", "SWE:POIN 101"),
        ("receiver", "fsu", "SWE:POIN 101"),
    ],
)
def test_the_commands_of_the_newer_model_are_rejected(rig, role, model, words):
    address = rig.serve(role, model)
    rig.devices[role].idn = "Example,Unknown,0,1"
    with pytest.raises(InstrumentError, match=words):
        prepare(role, rig.connect(role, address, family=family_of(role, model)))


def test_a_filter_that_an_esa_lacks_is_named(rig):
    with pytest.raises(InstrumentError, match=r"out of range.* after BAND:RES 100"):
        rig.open("receiver", "esa").prepare(ReceiverRange(100.0))


@pytest.mark.parametrize(
    "contract", [contracts.test_vna_sweeps_and_returns_to_cw, contracts.test_vna_is_left_as_it_was_found]
)
def test_a_used_znl_keeps_the_contract(rig, contract):
    rig.left_over_seed = 0
    contract(rig, "znl")


def test_a_zvl_measures_a_network_but_no_site(rig):
    rig.left_over_seed = 0
    vna = rig.open("vna", "zvl")
    device = rig.devices["vna"]
    recall_calibrated_sweep(device)
    vna.source.prepare()
    before = state_of(device)
    with pytest.raises(InstrumentError, match="measures S-parameters only"):
        vna.receiver.prepare(RANGE)
    vna.source.set_level_dbm(-10)
    vna.source.rf_on()
    assert abs(vna.measure_ports([1, 2]).values[:, 1, 0]) == pytest.approx(1, abs=0.01)
    vna.close()
    assert state_of(device) == before


@pytest.mark.parametrize("model", MODELS["vna"])
def test_a_vna_in_spectrum_mode_is_refused_before_anything_is_set(rig, model):
    vna = rig.open("vna", model)
    rig.devices["vna"].handle("INST SAN")
    before = state_of(rig.devices["vna"])
    for first_use in (vna.port_count, lambda: vna.source.set_level_dbm(-10), vna.source.rf_on):
        with pytest.raises(InstrumentError, match="spectrum analyser mode"):
            first_use()
    assert state_of(rig.devices["vna"]) == before


@pytest.mark.parametrize(("role", "family", "part", "switch"), OPTIONS)
def test_no_missing_option_stops_a_run_but_one_that_stays_on_does(rig, role, family, part, switch):
    conflict = (-221, "Settings conflict; requires option B24")
    for error in ((-113, "Undefined header"), (-241, "Hardware missing"), conflict):
        instrument = rig.open(role, family)
        refuse(rig.devices[role], part, error)
        prepare(role, instrument)
        instrument.rehearse()
        assert instrument.pending_errors() == []
    instrument = rig.open(role, family)
    rig.devices[role].switches[switch] = True
    refuse(rig.devices[role], part, conflict, queries_too=False)
    with pytest.raises(InstrumentError, match="Settings conflict"):
        prepare(role, instrument)


def test_modulation_that_is_ignored_without_an_error_is_found(rig):
    source = rig.open("generator", "keysight")
    device = rig.devices["generator"]
    device.changed = lambda _: device.switches.update(modulation=True)
    with pytest.raises(InstrumentError, match="OUTP:MOD stays ON"):
        source.prepare()


def test_a_command_damaged_on_the_line_is_not_taken_for_a_missing_option(rig):
    source = rig.open("generator", "keysight")
    device, damaged = rig.devices["generator"], {"OUTP:MOD OFF": "OUTP:MXD OFF"}
    device.handle = lambda line, handle=device.handle: handle(damaged.pop(line, line))
    source.prepare()
    assert (damaged, device.switches["modulation"]) == ({}, False)
