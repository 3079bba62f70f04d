from importlib.resources import files
from pathlib import Path

import pytest

from calts_bench.errors import InputError, InstrumentError
from tests.support.instrument_rig import RANGE
from tests.support.transcript import transcript

GENERATOR = files("calts_bench.config").joinpath("profile-generator.toml").read_text(encoding="utf-8")
ANALYSER = files("calts_bench.config").joinpath("profile-analyser.toml").read_text(encoding="utf-8")


@pytest.mark.parametrize("released", [False, True])
def test_the_examples_measure(rig, released):
    generator, analyser = GENERATOR, ANALYSER
    if released:
        samples = Path(__file__).parents[2] / "samples" / "format-1"
        generator, analyser = (
            (samples / f"profile-{name}.toml").read_text(encoding="utf-8")
            for name in ("generator", "analyser")
        )
    source = rig.connect("generator", rig.serve("generator", "rs"), profile_text="\ufeff" + generator)
    rig.left_over_seed = None if released else 0
    receiver = rig.connect("receiver", rig.serve("receiver", "rs-fsv"), profile_text=analyser)
    source.prepare()
    assert receiver.prepare(RANGE) == RANGE
    assert source.set_frequency_mhz(300) == receiver.tune_mhz(300) == 300
    source.set_level_dbm(-20)
    source.rehearse()
    source.rf_on()
    source.check_output()
    device = rig.devices["receiver"]
    device.faults.inject("overload")
    assert -25 < receiver.read_dbm() == pytest.approx(device.readings[-1].value_dbm, abs=1e-6)
    assert [reading.valid for reading in device.readings] == [False, True]


def test_the_profile_in_the_manual(rig):
    manual = (Path(__file__).parents[3] / "docs" / "reference" / "instruments.md").read_text(encoding="utf-8")
    text = manual.split("```toml")[1].split("```")[0]
    source = rig.connect("generator", rig.serve("generator", "keysight"), profile_text=text)
    source.prepare()
    source.set_frequency_mhz(35)
    source.rf_on()
    assert (rig.site.source_hz, rig.site.rf_on) == (35e6, True)


def test_a_set_up_that_switches_rf_on_is_undone(rig):
    text = GENERATOR.replace("SOUR:AM:STAT OFF", "OUTP ON")
    rig.connect("generator", rig.serve("generator", "rs"), profile_text=text).prepare()
    assert "OUTP ON" in rig.lines(">")
    assert not rig.site.rf_on


def test_a_rehearsal_finds_a_setting_that_switches_rf_on(rig):
    text = GENERATOR.replace("SOUR:POW {value}", "SOUR:POW {value};:OUTP ON")
    source = rig.connect("generator", rig.serve("generator", "rs"), profile_text=text)
    source.set_level_dbm(-20)
    with pytest.raises(InstrumentError, match="a setting switched its RF on"):
        source.rehearse()
    assert not rig.site.rf_on


def test_unlevelled_bits(rig):
    text = GENERATOR + '[unlevelled]\nquery = "STAT:QUES:POW:COND?"\nbits = [1]'
    source = rig.connect(
        "generator", rig.serve("generator", "keysight"), profile_text=text.replace("P1:", "P:")
    )
    source.rf_on()
    rig.devices["generator"].faults.inject("unlevelled", times=None)
    with pytest.raises(InstrumentError, match="unlevelled"):
        source.check_output()


def test_units_in_commands_and_replies_without_an_error_queue():
    text = GENERATOR.replace('unit = "Hz"', 'unit = "MHz"').replace('= "SYST:ERR?"', '= ""')
    script = """
        SOUR:FREQ 123.456789
        SOUR:FREQ? -> 123.456789
        SOUR:FREQ 1000
        SOUR:FREQ? -> 1GHz
        SOUR:POW? -> -3.50 dBm
    """
    with transcript("generator", "Example,G1,0,1", script, profile_text=text) as source:
        assert source.set_frequency_mhz(123.456789) == pytest.approx(123.456789, abs=1e-9)
        assert source.set_frequency_mhz(1000) == 1000
        assert (source.level_dbm(), source.pending_errors()) == (-3.5, [])


def test_the_wrong_instrument_is_refused(rig):
    text = GENERATOR.replace("# identity_contains", "identity_contains")
    with pytest.raises(InstrumentError, match="does not contain 'SML'"):
        rig.connect("generator", rig.serve("generator", "rs"), profile_text=text)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("version = 1", "version = 2", "version: .*update calts-bench"),
        ("version = 1", "", "version: .*`version = 1`"),
        ("version = 1", "version = ", "this is not valid TOML.*line 8"),
        ('role = "generator"', 'role = "receiver"', "role: .*'generator'"),
        ("[level]", "[levle]", "levle: there is no such key"),
        ('off = "OUTP1:STAT OFF"', "", "output.off: this key is missing"),
        ("POW {value}", "POW", "level.set: must hold {value} once"),
        ("POW {value}", "POW {value.__class__}", "level.set: must hold {value} once"),
        ("POW {value}", "POW {value} {0:>99999999}", "level.set: must hold {value} once, and no other"),
        ("POW {value}", r"POW {value}\nOUTP ON", "level.set: must be one line"),
        ("POW {value}", "POW {value};*OPC?", "level.set: must not be a query"),
        ("SOUR:POW?", "SOUR:POW", 'level.query: must hold exactly one "."'),
        ('= "SYST:ERR?"', '= "SYST:ERR"', 'error_query: must hold exactly one "."'),
        ("SOUR:FM:STAT OFF", "µ", r"setup\.1: must be one line"),
        ('unit = "Hz"', 'unit = "dBm"', "frequency.unit: .*'MHz'"),
        ("baud = 9600", 'baud = "fast"', "link.baud: .*integer"),
        pytest.param("[link]", "#" * 70000, "a profile may have 65536 characters", id="too long"),
    ],
)
def test_a_wrong_profile_is_refused_before_connecting(rig, old, new, message):
    with pytest.raises(InputError, match=f"^my.toml: {message}"):
        rig.connect("generator", "", profile_name="my.toml", profile_text=GENERATOR.replace(old, new))


def test_a_vna_takes_no_profile(rig):
    with pytest.raises(InputError, match="cannot have a command profile"):
        rig.connect("vna", "", profile_text=ANALYSER)
