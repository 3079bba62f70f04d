"""The exact words of each generator, receiver and attenuator driver."""

import pytest

from calts_bench.drivers.roles import ReceiverRange
from calts_bench.errors import InstrumentError
from tests.support.instrument_rig import RANGE
from tests.support.transcript import transcript

# The mean power of equal numbers of points at -40 and -50 dBm, and one more at that mean.
MEAN_DBM = -42.596373
OLDER_RECEIVER_SETUP = "INP:ATT:AUTO OFF | ok | FORM ASC | ok | FREQ:MODE CW | ok | BAND:AUTO OFF"


def two_level_trace(points, separator=","):
    return separator.join(["-4.0e+01", "-5.0e+01"] * (points // 2) + [str(MEAN_DBM)])


def off(*headers):
    return " | ".join(f"{header} OFF | ok | *STB?;:{header}? -> 0;0" for header in headers)


def lacks(*headers, error='-113,"Undefined header"'):
    refused = f"SYST:ERR? -> {error} | ok"
    return " | ".join(f"{header} OFF | {refused} | *STB?;:{header}? -> 4 | {refused}" for header in headers)


def drive_source(source, nearest_mhz=123.456789):
    source.prepare()
    assert source.set_frequency_mhz(123.456789) == nearest_mhz
    assert source.set_level_dbm(-10) == -10
    source.rf_on()
    source.check_output()
    source.rf_off()


def drive_receiver(receiver, settings=RANGE):
    assert receiver.prepare(RANGE) == settings
    assert receiver.tune_mhz(1000) == 1000
    return receiver.read_dbm()


def test_an_unused_pair_fails_a_transcript():
    with pytest.raises(AssertionError), transcript("attenuator", "Rohde&Schwarz,RSC,0,1", "ATT1:ATT 1"):
        pass


def test_keysight_generator():
    script = f"""
        OUTP OFF | OUTP? -> 0 | SYST:ERR? -> -410,"Query INTERRUPTED" | ok
        UNIT:POW DBM | ok | FREQ:MODE CW | ok | POW:MODE FIX | ok | POW:OFFS 0 | ok
        FREQ:OFFS 0 | ok | FREQ:MULT 1 | ok | OUTP OFF | OUTP? -> 0
        POW:ATT:AUTO ON | SYST:ERR? -> -241,"Hardware missing" | ok | CORR OFF | ok
        {off("OUTP:MOD")}
        FREQ:REF:STAT OFF | ok | FREQ:REF:STAT? -> 0 | POW:REF:STAT OFF | ok | POW:REF:STAT? -> 0
        FREQ 123456789 | ok | FREQ? -> +1.2345678900000E+08
        POW -10 DBM | ok | POW? -> -1.00000000E+001
        OUTP ON | ok | OUTP? -> 1
        OUTP?;:STAT:QUES:POW:COND?;:SYST:ERR? -> 1;+2;+0,"No error"
        OUTP?;:STAT:QUES:POW:COND?;:SYST:ERR? -> 1;+0;+0,"No error"
        OUTP OFF | OUTP? -> 0
    """
    with transcript("generator", "Agilent Technologies, N5181A, MY0, A.01.80", script) as source:
        assert (source.identity.model, source.identity.simulated) == ("N5181A", False)
        drive_source(source)
        assert [caution[:33] for caution in source.cautions] == ["It does not know POW:ATT:AUTO ON."]


@pytest.mark.parametrize(("model", "standing"), [("SMB100A", "SYST:SERR?"), ("SMA100B", "SYST:ERR:STAT?")])
def test_rs_generator(model, standing):
    script = f"""
        OUTP:STAT OFF | OUTP:STAT? -> 0 | SYST:ERR? -> 0,"No error"
        UNIT:POW DBM | ok | SOUR:FREQ:MODE CW | ok | SOUR:POW:MODE CW | ok | SOUR:POW:OFFS 0 | ok
        SOUR:FREQ:OFFS 0 | ok | OUTP:STAT OFF | OUTP:STAT? -> 0
        SOUR:FREQ:MULT 1 | ok | OUTP:AMOD AUTO | ok | SOUR:CORR OFF | ok
        {off("SOUR:MOD:ALL:STAT")}
        SOUR:FREQ 123456789 | ok | SOUR:FREQ? -> 123456789
        SOUR:POW -10 | ok | SOUR:POW? -> -10
        OUTP:STAT ON | ok | OUTP:STAT? -> 1
        OUTP:STAT?;:{standing};:SYST:ERR? -> 1;110,"Output unleveled; lower it";0,"No error"
        OUTP:STAT?;:{standing};:SYST:ERR? -> 1;0,"No error";0,"No error"
        OUTP:STAT OFF | OUTP:STAT? -> 0
    """
    with transcript("generator", f"Rohde&Schwarz,{model},1406.6000k02/0,3.1", script) as source:
        drive_source(source)


def test_hp_8648():
    script = f"""
        OUTP OFF | OUTP? -> 0 | SYST:ERR? -> +0,"No error; " | POW:ATT:AUTO ON | ok
        {off("AM:STAT", "FM:STAT", "PM:STAT")}
        {lacks("PULM:STAT", error='-241,"Hardware missing; "')} | {lacks("DM:STAT")}
        FREQ:REF:STAT OFF | ok | FREQ:REF:STAT? -> 0 | POW:REF:STAT OFF | ok | POW:REF:STAT? -> 0
        FREQ:CW 123.45679 MHZ;*WAI | ok | FREQ:CW? -> +1.23456790000000E+008
        POW:AMPL -10 DBM;*WAI | ok | POW:AMPL? -> -1.00000000000000E+001
        OUTP ON;*WAI | ok | OUTP? -> 1
        OUTP?;:STAT:QUES:POW:COND?;:SYST:ERR? -> 1;+0;+0,"No error; "
        OUTP OFF | OUTP? -> 0
    """
    with transcript("generator", "Hewlett-Packard, 8648C, 0, B.04.08", script) as source:
        drive_source(source, 123.45679)
        assert source.cautions == []


@pytest.mark.parametrize(
    ("model", "multiplier", "frequency_hz"),
    [("SML01", "", 123456789), ("SMT02", "", 123456789), ("SMR20", "SOUR:FREQ:MULT 1 | ok", 123457000)],
)
def test_older_rs_generator(model, multiplier, frequency_hz):
    status = 'OUTP:STAT?;:STAT:QUES:COND?;:SYST:ERR? -> 1;{};0,"No error"'.format
    script = f"""
        OUTP:STAT OFF | OUTP:STAT? -> 0 | ok
        SOUR:FREQ:MODE CW | ok | SOUR:POW:MODE FIX | ok | SOUR:POW:OFFS 0 | ok | SOUR:FREQ:OFFS 0 | ok
        OUTP:STAT OFF | OUTP:STAT? -> 0
        UNIT:POW DBM | ok | OUTP:AMOD AUTO | ok | SOUR:CORR OFF | ok | {multiplier}
        {off("SOUR:AM:STAT", "SOUR:FM:STAT")} | {lacks("SOUR:FM2:STAT")} | {off("SOUR:PM:STAT")}
        {lacks("SOUR:PM2:STAT", "SOUR:PULM:STAT", "SOUR:STER:STAT")}
        SOUR:FREQ {frequency_hz};*WAI | ok | SOUR:FREQ? -> {frequency_hz}
        SOUR:POW -10 DBM;*WAI | ok | SOUR:POW? -> -1.000000E+01
        OUTP:STAT ON;*WAI | ok | OUTP:STAT? -> 1
        {status(1)} | {status(0)} | *STB?;:SYST:SERR? -> 0;110,"Output unleveled"
        {status(0)} | *STB?;:SYST:SERR? -> 4 | SYST:ERR? -> -113,"Undefined header" | ok
        OUTP:STAT OFF | OUTP:STAT? -> 0
    """
    with transcript("generator", f"ROHDE&SCHWARZ,{model},0/020,1.44", script) as source:
        drive_source(source, frequency_hz / 1e6)


def test_an_output_that_stays_on_is_reported():
    script = "OUTP OFF | OUTP? -> 1 |" * 4
    with (
        transcript("generator", "Agilent Technologies, N5181A, MY0, A.01.80", script) as source,
        pytest.raises(InstrumentError, match=r"stays on\. Switch its RF off by hand"),
    ):
        source.rf_off()


def test_keysight_x():
    sweep = (
        "STAT:QUES:INT:EVEN?;:INIT;*OPC?;:TRAC? TRACE1;:STAT:QUES:INT:EVEN?;:STAT:QUES:INT:COND?;:SYST:ERR?"
    )
    script = f"""
        ok | INST:SEL SA | ok | CONF:SAN | ok
        FREQ:SPAN 0 | ok | SWE:POIN 1 | ok | FORM ASC | ok | TRIG:SOUR IMM | ok
        CORR:NOIS:FLO OFF | ok | CORR:CSET:ALL OFF | ok | CORR:SA:GAIN 0 | ok | FREQ:OFFS 0 | ok
        DISP:WIND:TRAC:Y:RLEV:OFFS 0 | ok | {off("POW:GAIN:STAT")}
        INIT:CONT OFF | ok | INIT:CONT? -> 0 | UNIT:POW DBM | ok | UNIT:POW? -> DBM
        DET:TRAC AVER | ok | DET:TRAC? -> AVER | AVER:TYPE RMS | ok | AVER:TYPE? -> RMS
        BAND:RES 1000 | ok | BAND:RES? -> 1.000000000E+03 | SWE:TIME 0.02 | ok | SWE:TIME? -> 2.000000000E-02
        POW:ATT 10 | ok | POW:ATT? -> 10 | DISP:WIND:TRAC:Y:RLEV 0 | ok | DISP:WIND:TRAC:Y:RLEV? -> 0.000E+00
        BAND:RES? -> 1.0E+03 | SWE:TIME? -> 2.0E-02 | POW:ATT? -> 10 | DISP:WIND:TRAC:Y:RLEV? -> 0.000E+00
        FREQ:CENT 1000000000 | ok | FREQ:CENT? -> 1.000000000E+09
        {sweep} -> +0;1;-4.50000E+01;+16;+0;+0,"No error"
        {sweep} -> +0;1;9.91E+37;+0;+0;+0,"No error"
        {sweep} -> +16;1;-4.25000E+01;+4096;+0;+0,"No error"
    """
    with transcript("receiver", "Agilent Technologies,N9020A,MY0,A.13.50_R0010", script) as receiver:
        assert drive_receiver(receiver) == -42.5


def test_agilent_psa():
    sweep = (
        "STAT:QUES:INT:EVEN?;:INIT;*OPC?;:TRAC? TRACE1;:STAT:QUES:INT:EVEN?;:STAT:QUES:INT:COND?;:SYST:ERR?"
    )
    script = f"""
        ok | FORM ASC | ok | INST:SEL SA | ok | CONF:SAN | ok | SWE:POIN 401 | ok
        CORR:CSET:ALL OFF | ok | CORR:OFFS:MAGN 0 | ok | FREQ:OFFS 0 | ok | DISP:WIND:TRAC:Y:RLEV:OFFS 0 | ok
        BAND:VID:AUTO ON | ok | BAND:VID:RAT 10 | ok | {lacks("POW:GAIN:STAT")}
        FREQ:SPAN 0 | ok | FREQ:SPAN? -> +0.0000000000000000E+000
        TRAC1:MODE WRIT | ok | TRAC1:MODE? -> WRIT | AVER OFF | ok | AVER? -> 0
        TRIG:SOUR IMM | ok | TRIG:SOUR? -> IMM | INIT:CONT OFF | ok | INIT:CONT? -> 0
        DISP:WIND:TRAC:Y:SPAC LOG | ok | DISP:WIND:TRAC:Y:SPAC? -> LOG
        UNIT:POW DBM | ok | UNIT:POW? -> DBM | DET:FUNC SAMP | ok | DET:FUNC? -> SAMP
        BAND:RES 1000 | ok | BAND:RES? -> +1.00000000E+003 | SWE:TIME 0.02 | ok | SWE:TIME? -> +2.0E-002
        POW:ATT 10 | ok | POW:ATT? -> +10 | DISP:WIND:TRAC:Y:RLEV 0 | ok | DISP:WIND:TRAC:Y:RLEV? -> +0.0E+00
        BAND:RES? -> 1.0E+03 | SWE:TIME? -> 2.0E-02 | POW:ATT? -> 10 | DISP:WIND:TRAC:Y:RLEV? -> 0.000E+00
        FREQ:CENT 1000000000 | ok | FREQ:CENT? -> +1.0000000000000000E+009
        {sweep} -> +0;1;{two_level_trace(401)};+16;+0;+0,"No error"
        {sweep} -> +0;1;{",".join(["2.5"] * 401)};+0;+0;+0,"No error"
        {sweep} -> +0;1;{two_level_trace(401)};+0;+0;+0,"No error"
    """
    with transcript("receiver", "Hewlett-Packard, E4407B, SG0, A.14.01", script) as receiver:
        assert drive_receiver(receiver) == pytest.approx(MEAN_DBM)


def rs_sweep(data):
    return f"STAT:QUES:POW:EVEN?;:INIT;*OPC?;:{data};:STAT:QUES:POW:EVEN?;:STAT:QUES:POW:COND?;:SYST:ERR?"


@pytest.mark.parametrize(
    ("model", "points", "screen"),
    [
        ("FSV-7", 101, ""),
        ("R&S FSV-7", 101, ""),
        ("FSL-18", 101, ""),
        ("FSP-7", 125, "DISP:WIND1:SEL | ok"),
        ("FSU-26", 155, "DISP:WIND1:SEL | ok"),
        ("R&S FSQ-26", 155, "DISP:WIND1:SEL | ok"),
    ],
)
def test_rs_fsv(model, points, screen):
    script = f"""
        ok | INST SAN | ok | FREQ:SPAN 0 | ok | SWE:POIN {points} | ok | DISP:TRAC:MODE WRIT | ok
        FORM ASC | ok | FREQ:OFFS 0 | ok | SWE:COUN 1 | ok | TRIG:SOUR IMM | ok | {screen}
        DISP:WIND:TRAC:Y:RLEV:OFFS 0 | ok | BAND:VID:AUTO ON | ok | {off("INP:GAIN:STAT", "CORR:TRAN")}
        INIT:CONT OFF | ok | INIT:CONT? -> 0
        CALC:UNIT:POW DBM | ok | CALC:UNIT:POW? -> DBM | DET RMS | ok | DET? -> RMS
        BAND:RES 1000 | ok | BAND:RES? -> 1000 | SWE:TIME 0.02 | ok | SWE:TIME? -> 0.02
        INP:ATT 10 | ok | INP:ATT? -> 10 | DISP:WIND:TRAC:Y:RLEV 0 | ok | DISP:WIND:TRAC:Y:RLEV? -> 0
        BAND:RES? -> 1000 | SWE:TIME? -> 0.02 | INP:ATT? -> 10 | DISP:WIND:TRAC:Y:RLEV? -> 0
        FREQ:CENT 1000000000 | ok | FREQ:CENT? -> 1000000000
        {rs_sweep("TRAC? TRACE1")} -> 0;1;{two_level_trace(points)};0;4;0,"No error"
        {rs_sweep("TRAC? TRACE1")} -> 0;1;{two_level_trace(points)};2;2;0,"No error"
    """
    with transcript("receiver", f"Rohde&Schwarz,{model},1307.9002K07/0,2.30 SP1", script) as receiver:
        assert drive_receiver(receiver) == pytest.approx(MEAN_DBM)


@pytest.mark.parametrize(
    ("model", "setup", "tuning"),
    [
        ("ESU-26", "BAND:AUTO OFF | ok | INP:ATT:AUTO OFF | ok | FORM ASC", "FREQ:CENT"),
        ("ESCI-3", OLDER_RECEIVER_SETUP, "FREQ:CENT"),
        ("ESPI-7", OLDER_RECEIVER_SETUP, "FREQ:CENT"),
        ("ESI 26", OLDER_RECEIVER_SETUP, "FREQ:FIX"),
    ],
)
def test_rs_esr(model, setup, tuning):
    script = f"""
        ok | INST:SEL REC | ok | {setup} | ok | TRIG:SOUR IMM | ok
        {off("INP:GAIN:AUTO", "INP:GAIN:STAT", "CORR:TSET", "CORR:TRAN")}
        INIT:CONT OFF | ok | INIT:CONT? -> 0
        CALC:UNIT:POW DBUV | ok | CALC:UNIT:POW? -> DBUV | DET:REC RMS | ok | DET:REC? -> RMS
        BAND 1000 | ok | BAND? -> 1000 | SWE:TIME 0.02 | ok | SWE:TIME? -> 0.02
        INP:ATT 10 | ok | INP:ATT? -> 10 | BAND? -> 1000 | SWE:TIME? -> 0.02 | INP:ATT? -> 10
        {tuning} 1000000000 | ok | {tuning}? -> 1000000000
        {rs_sweep("TRAC? SINGLE")} -> 0;1;60;0;0;0,"No error"
    """
    with transcript("receiver", f"Rohde&Schwarz,{model},0,4.73", script) as receiver:
        assert drive_receiver(receiver, ReceiverRange(1000, 0.02, 10)) == pytest.approx(-46.9897, abs=1e-4)


def test_siglent():
    idn = "Siglent Technologies,SSA3021X,0,1.3.9.10"
    script = f"""
        INST SA | *IDN? -> {idn} | FORM ASC
        FREQ:OFFS 0 | DISP:WIND:TRAC:Y:SCAL:RLEV:OFFS 0 | BWID:VID:AUTO ON | AVER:TYPE POW
        FREQ:SPAN 0 | FREQ:SPAN? -> 0.000000000E+00 | TRAC1:MODE WRIT | TRAC1:MODE? -> WRITe
        POW:GAIN OFF | POW:GAIN? -> 0 | SWE:COUN 1 | SWE:COUN? -> 100 | SWE:COUN 1 | SWE:COUN? -> 1
        TRIG:SOUR IMM | TRIG:SOUR? -> IMM
        INIT:CONT OFF | INIT:CONT? -> 0\0 | UNIT:POW DBM | UNIT:POW? -> DBM
        DET:TRAC1 AVER | DET:TRAC1? -> AVERage
        BWID 1000 | BWID? -> 1.000000000E+03 | SWE:TIME 0.02 | SWE:TIME? -> 2.000000000E-02
        POW:ATT 10 | POW:ATT? -> 10 | DISP:WIND:TRAC:Y:RLEV 0 | DISP:WIND:TRAC:Y:RLEV? -> 0
        BWID? -> 1000 | SWE:TIME? -> 0.02 | POW:ATT? -> 10 | DISP:WIND:TRAC:Y:RLEV? -> 0
        FREQ:CENT 1000000000 | FREQ:CENT? -> 1.000000000E+09
        INIT | *OPC? -> 1 | TRAC? 1 -> {two_level_trace(751)},\0
    """
    with transcript("receiver", idn, script) as receiver:
        assert drive_receiver(receiver) == pytest.approx(MEAN_DBM)


def test_rigol():
    script = """
        ok | FREQ:SPAN 0 | ok | TRAC1:MODE WRIT | ok | FORM:TRAC:DATA ASC | ok | POW:RF:GAIN:STAT 0 | ok
        TRIG:SEQ:SOUR IMM | ok | SWE:COUN 1 | ok | FREQ:OFFS 0 | ok
        DISP:WIN:TRAC:Y:SCAL:RLEV:OFFS 0 | ok | BAND:VID:AUTO ON | ok
        INIT:CONT OFF | ok | INIT:CONT? -> 0 | UNIT:POW DBM | ok | UNIT:POW? -> DBM
        DET:FUNC RMS | ok | DET:FUNC? -> RMS
        BAND:RES 1000 | ok | BAND:RES? -> 1000 | SWE:TIME 0.02 | ok | SWE:TIME? -> 2.000000E-02
        POW:RF:ATT 10 | ok | POW:RF:ATT? -> 10
        DISP:WIN:TRAC:Y:SCAL:RLEV 0 | ok | DISP:WIN:TRAC:Y:SCAL:RLEV? -> 0.000000E+00
        BAND:RES? -> 1000 | SWE:TIME? -> 0.02 | POW:RF:ATT? -> 10 | DISP:WIN:TRAC:Y:SCAL:RLEV? -> 0
        FREQ:CENT 1000000000 | ok | FREQ:CENT? -> 1000000000
        INIT:IMM;*OPC? -> 1 | TRAC:DATA? TRACE1 -> trace | ok
    """
    blocks = {"trace": "#9000006011 " + two_level_trace(601, ", ")}
    with transcript("receiver", "Rigol Technologies,DSA815,0,00.01.18.00.02", script, blocks) as receiver:
        assert drive_receiver(receiver) == pytest.approx(MEAN_DBM)


def test_rs_rsc():
    script = "ATT1:ATT 23.5 | ok | ATT1:ATT? -> 23.5 | *OPC? -> 1"
    with transcript("attenuator", "Rohde&Schwarz,RSC,0,1.20", script) as attenuator:
        assert attenuator.set_db(23.5) == 23.5
