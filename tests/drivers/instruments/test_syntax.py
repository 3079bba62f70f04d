"""How simulators read commands, and how drivers read replies."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from calts_bench.drivers.links import scpi_replies as replies
from calts_bench.drivers.links.link import PassingFault
from calts_bench.simulators.instruments import make_instrument
from calts_bench.simulators.site import Site
from tests.support.instrument_rig import EVERY_INSTRUMENT


def simulator(role="generator", family="rs"):
    return make_instrument(role, family, Site())


@pytest.mark.parametrize(
    "line",
    [
        "FREQ 1e8",
        ":source1:frequency:cw 100 MHz",
        "SOUR:FREQ:FIX\t.1GHZ",
        "SOUR:POW -3dBm;FREQ 100000000",
        "SOUR:FREQ:MODE CW;*WAI;CW 1E+8",
        "OUTP:STAT OFF;:FREQ 100000 kHz;",
    ],
)
def test_spellings_of_one_command(line):
    device = simulator()
    assert device.handle(line) is None
    assert device.handle("FREQ?;:SYST:ERR:NEXT?") == b'100000000;0,"No error"'


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("FREQU 1e8", -113),
        ("SOUR2:FREQ 1e8", -113),
        ("OUTP:STAT OFF;FREQ 1e8", -113),
        ("NONSENSE?;:FREQ 1e8", -113),
        ("FREQ", -109),
        ("FREQ high", -104),
        ("FREQ 1e8 DBM", -131),
        ("FREQ 1e999", -222),
        ("OUTP MAYBE", -224),
    ],
)
def test_a_wrong_command_only_queues_an_error(line, code):
    device = simulator()
    assert device.handle(line) is None
    assert ([number for number, _ in device.errors], device.numbers["frequency"]) == ([code], 1e9)


def test_the_error_queue_overflows():
    device = simulator()
    for _ in range(50):
        device.handle("NONSENSE")
    assert (len(device.errors), device.errors[-1]) == (30, (-350, "Queue overflow"))


def test_x_series_quirks():
    device = simulator("receiver", "keysight-x")
    assert float(device.handle("CALC:MARK1:Y?")) == 9.91e37
    assert float(device.handle("CALC:MARK1:MODE POS;Y?")) < -50
    assert float(device.handle("POW:ATT 0;:DISP:WIND:TRAC:Y:RLEV?")) == -10
    assert device.handle("FORM REAL,32;:TRAC? TRACE1")[:6] == b"#44004"


def test_one_unknown_query_stops_a_rigols_raw_socket():
    device = simulator("receiver", "rigol")
    assert device.handle("BAND:RES 2900;RES?") == b"1000"
    assert [device.handle("SWE:POIN?"), device.handle("*IDN?")] == [None, None]


def test_a_znb_in_cw_does_not_tell_its_span():
    device = simulator("vna", "rs-znb")
    assert device.handle("SENS1:SWE:TYPE POIN;:SENS1:FREQ:STAR?") is None


def test_a_reset_costs_a_vna_its_calibration():
    device = simulator("vna", "rs-znb")
    assert device.handle("SENS:CORR?;*RST;:SENS:CORR ON;CORR?") == b"1;0"


@pytest.mark.parametrize(("role", "family"), EVERY_INSTRUMENT)
def test_no_line_crashes_a_simulator(role, family):
    device = simulator(role, family)
    device.on_raw_socket = False  # There a Rigol would hang.
    words = ["FREQ", "CALC1", "PAR", "PAR0", "SEL", "DEF", "DATA", "TRAC", "POW", "MAX", *":?;, '\"1-ÿ\x85"]

    @given(st.lists(st.sampled_from(words), max_size=8).map("".join))
    def check(line):
        device.handle(line)
        assert device.handle("*IDN?").startswith(device.idn.encode())

    check()


@pytest.mark.parametrize("text", ["", "4_2", "-4 2", "1e", "nan", "inf", "0x10", "4,2", "--4", "4.2.1", "٤"])
def test_only_plain_numbers_are_numbers(text):
    with pytest.raises(ValueError, match=f"^{text}$"):
        replies.number(text)


@pytest.mark.parametrize("text", ["9.91E+37", "-9.9e37", "1e999"])
def test_stand_ins_for_nan_and_infinity(text):
    with pytest.raises(PassingFault, match="in place of a valid value"):
        replies.number(text)


@given(st.floats(-1e12, 1e12), st.sampled_from(["{:+.11E}", "{:.6f}", "{!r}"]), st.data())
def test_a_number_with_noise_in_it_is_refused(value, form, data):
    text = form.format(value)
    assert replies.number(text) == float(text)
    place = data.draw(st.integers(0, len(text) - 1))
    with pytest.raises(ValueError, match=r"."):
        replies.number(text[:place] + data.draw(st.sampled_from("_~#\0x")) + text[place + 1 :])
