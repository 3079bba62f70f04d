"""The exact words of each generator, receiver and attenuator driver."""

import pytest

from calts_bench.drivers.roles import ReceiverRange
from calts_bench.errors import InstrumentError
from tests.support.instrument_rig import RANGE
from tests.support.transcript import transcript

# The mean power of equal numbers of points at -40 and -50 dBm, and one more at that mean.
MEAN_DBM = -42.596373


def two_level_trace(points, separator=","):
    return separator.join(["-4.0e+01", "-5.0e+01"] * (points // 2) + [str(MEAN_DBM)])


def drive_source(source):
    source.prepare()
    assert source.set_frequency_mhz(123.456789) == 123.456789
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
    script = """
        OUTP OFF | OUTP? -> 0 | SYST:ERR? -> -410,"Query INTERRUPTED" | ok
        UNIT:POW DBM | ok | FREQ:MODE CW | ok | POW:MODE FIX | ok | POW:OFFS 0 | ok
        FREQ:OFFS 0 | ok | FREQ:MULT 1 | ok | OUTP OFF | OUTP? -> 0
        POW:ATT:AUTO ON | SYST:ERR? -> -241,"Hardware missing" | ok | CORR OFF | ok
        OUTP:MOD OFF | ok | OUTP:MOD? -> 0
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
        SOUR:MOD:ALL:STAT OFF | ok | SOUR:MOD:ALL:STAT? -> 0
        SOUR:FREQ 123456789 | ok | SOUR:FREQ? -> 123456789
        SOUR:POW -10 | ok | SOUR:POW? -> -10
        OUTP:STAT ON | ok | OUTP:STAT? -> 1
        OUTP:STAT?;:{standing};:SYST:ERR? -> 1;110,"Output unleveled; lower it";0,"No error"
        OUTP:STAT?;:{standing};:SYST:ERR? -> 1;0,"No error";0,"No error"
        OUTP:STAT OFF | OUTP:STAT? -> 0
    """
    with transcript("generator", f"Rohde&Schwarz,{model},1406.6000k02/0,3.1", script) as source:
        drive_source(source)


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
        FREQ:SPAN 0 | ok | SWE:POIN 1 | ok | FORM ASC | ok | POW:GAIN:STAT OFF | ok | TRIG:SOUR IMM | ok
        CORR:NOIS:FLO OFF | ok | CORR:CSET:ALL OFF | ok | CORR:SA:GAIN 0 | ok | FREQ:OFFS 0 | ok
        DISP:WIND:TRAC:Y:RLEV:OFFS 0 | ok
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


def rs_sweep(data):
    return f"STAT:QUES:POW:EVEN?;:INIT;*OPC?;:{data};:STAT:QUES:POW:EVEN?;:STAT:QUES:POW:COND?;:SYST:ERR?"


def test_rs_fsv():
    script = f"""
        ok | INST SAN | ok | FREQ:SPAN 0 | ok | SWE:POIN 101 | ok | DISP:TRAC:MODE WRIT | ok
        FORM ASC | ok | INP:GAIN:STAT OFF | ok | FREQ:OFFS 0 | ok | SWE:COUN 1 | ok | TRIG:SOUR IMM | ok
        DISP:WIND:TRAC:Y:RLEV:OFFS 0 | ok | BAND:VID:AUTO ON | ok | INIT:CONT OFF | ok | INIT:CONT? -> 0
        CALC:UNIT:POW DBM | ok | CALC:UNIT:POW? -> DBM | DET RMS | ok | DET? -> RMS
        BAND:RES 1000 | ok | BAND:RES? -> 1000 | SWE:TIME 0.02 | ok | SWE:TIME? -> 0.02
        INP:ATT 10 | ok | INP:ATT? -> 10 | DISP:WIND:TRAC:Y:RLEV 0 | ok | DISP:WIND:TRAC:Y:RLEV? -> 0
        BAND:RES? -> 1000 | SWE:TIME? -> 0.02 | INP:ATT? -> 10 | DISP:WIND:TRAC:Y:RLEV? -> 0
        FREQ:CENT 1000000000 | ok | FREQ:CENT? -> 1000000000
        {rs_sweep("TRAC? TRACE1")} -> 0;1;{two_level_trace(101)};0;4;0,"No error"
        {rs_sweep("TRAC? TRACE1")} -> 0;1;{two_level_trace(101)};2;2;0,"No error"
    """
    with transcript("receiver", "Rohde&Schwarz,FSV-7,1307.9002K07/0,2.30 SP1", script) as receiver:
        assert drive_receiver(receiver) == pytest.approx(MEAN_DBM)


def test_rs_esr():
    script = f"""
        ok | INST:SEL REC | ok | BAND:AUTO OFF | ok | INP:ATT:AUTO OFF | ok | FORM ASC | ok
        INP:GAIN:STAT OFF | ok | TRIG:SOUR IMM | ok | INP:GAIN:AUTO OFF | ok
        INIT:CONT OFF | ok | INIT:CONT? -> 0
        CALC:UNIT:POW DBUV | ok | CALC:UNIT:POW? -> DBUV | DET:REC RMS | ok | DET:REC? -> RMS
        BAND 1000 | ok | BAND? -> 1000 | SWE:TIME 0.02 | ok | SWE:TIME? -> 0.02
        INP:ATT 10 | ok | INP:ATT? -> 10 | BAND? -> 1000 | SWE:TIME? -> 0.02 | INP:ATT? -> 10
        FREQ:CENT 1000000000 | ok | FREQ:CENT? -> 1000000000
        {rs_sweep("TRAC? SINGLE")} -> 0;1;60;0;0;0,"No error"
    """
    with transcript("receiver", "Rohde&Schwarz,ESU-26,0,4.73", script) as receiver:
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
