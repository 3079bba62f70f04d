"""The exact words of each VNA driver: a noise reading, a sweep, and putting the channel back."""

import struct

import pytest

from tests.drivers.instruments.transcript import transcript

BLOCKS = {
    "axis": b"#216" + struct.pack("<2d", 1e8, 2e8),
    "data": b"#232" + struct.pack("<4d", 0.5, -0.25, 3.25, 0.0),  # 3.25 holds the byte LF.
}
NOTE_SWEEP = "SENS1:FREQ:STAR? -> 3.0E+07 | SENS1:FREQ:STOP? -> 1.0E+09 | SENS1:SWE:POIN? -> +201"
SET_SWEEP = """
    SENS1:SWE:TYPE LIN | ok | SENS1:SWE:TYPE? -> LIN
    SENS1:FREQ:STAR 100000000 | ok | SENS1:FREQ:STAR? -> 1.0E+08
    SENS1:FREQ:STOP 200000000 | ok | SENS1:FREQ:STOP? -> 2.0E+08 | SENS1:FREQ:STAR? -> 1.0E+08
    SENS1:SWE:POIN 2 | ok | SENS1:SWE:POIN? -> +2
"""
PUT_SWEEP_BACK = """
    SENS1:SWE:TYPE LIN | ok | SENS1:SWE:TYPE? -> LIN
    SENS1:FREQ:STAR 30000000 | ok | SENS1:FREQ:STAR? -> 3.0E+07
    SENS1:FREQ:STOP 1000000000 | ok | SENS1:FREQ:STOP? -> 1.0E+09 | SENS1:FREQ:STAR? -> 3.0E+07
    SENS1:SWE:POIN 201 | ok | SENS1:SWE:POIN? -> +201
"""
NOTE_TYPE = "SENS1:SWE:TYPE? -> LOG | SENS1:CORR:STAT? -> 1"
PUT_TYPE_BACK = (
    "SENS1:SWE:TYPE LOG | ok | SENS1:SWE:TYPE? -> LOG | SENS1:CORR:STAT ON | ok | SENS1:CORR:STAT? -> 1"
)
SET_CW = (
    "SENS1:SWE:POIN 2 | ok | SENS1:SWE:POIN? -> 2 | SENS1:FREQ:CW 50000000 | ok | SENS1:FREQ:CW? -> 5.0E+07"
)
PUT_CW_BACK = "SENS1:FREQ:CW 1000000000 | ok | SENS1:FREQ:CW? -> 1.0E+09"
NO_AVERAGING = "SENS1:AVER OFF | ok | SENS1:AVER? -> 0 | FORM:BORD SWAP | ok | FORM:BORD? -> SWAP"
RF_ON = "OUTP ON | ok | OUTP? -> 1"
RF_OFF = "OUTP OFF | OUTP? -> 0"
HARDWARE = "STAT:QUES:INT:HARD:COND?"


def drive(vna):
    assert vna.port_count() == 4
    assert vna.receiver.tune_mhz(50) == 50
    assert vna.receiver.read_dbm() == pytest.approx(-102.596373)
    vna.source.rf_on()
    sweep = vna.sweep_s21(100, 200, 2)
    assert (sweep.frequency_mhz.tolist(), sweep.values.tolist()) == ([100, 200], [0.5 - 0.25j, 3.25])


def test_keysight_pna():
    without = 'CALC1:PAR:CAT:EXT? DEF -> "CH1_S11_1,S11"'
    with_ours = 'CALC1:PAR:CAT:EXT? DEF -> "CH1_S11_1,S11,CALTS,S21"'
    reading = f"FORM ASC,0;:SENS1:SWE:MODE SING;*OPC?;:CALC1:DATA? FDATA;:OUTP?;:{HARDWARE};:SYST:ERR?"
    script = f"""
        SYST:CAP:HARD:PORT:COUN? -> +4
        {NOTE_SWEEP} | SENS1:BWID? -> 100 | SENS1:FREQ:CW? -> 1.0E+09 | {NOTE_TYPE}
        SENS1:SWE:TYPE CW | ok | SENS1:SWE:TYPE? -> CW | {SET_CW}
        OUTP? -> 0 | SOUR1:POW? -> -5 | SENS1:BWID? -> 100
        FORM? -> ASC,+0 | FORM:BORD? -> NORM | SENS1:AVER? -> 1 | SENS1:SWE:MODE? -> CONT | TRIG:SOUR? -> EXT
        CALC1:PAR:SEL? -> "CH1_S11_1" | {without}
        SENS1:SWE:MODE HOLD | ok | SENS1:SWE:MODE? -> HOLD | TRIG:SOUR IMM | ok | TRIG:SOUR? -> IMM
        {NO_AVERAGING} | {without} | CALC1:PAR:EXT 'CALTS','S21' | ok | {with_ours}
        CALC1:PAR:SEL 'CALTS' | ok | CALC1:PAR:MOD:EXT 'B,1' | ok | CALC1:FORM MLOG | ok
        {reading} -> +1;-1.0E+002,-1.1E+002;0;+0;+0,"No error"
        {RF_ON} | {SET_SWEEP}
        CALC1:PAR:SEL 'CALTS' | ok | CALC1:PAR:MOD:EXT 'S21' | ok | CALC1:FORM MLOG | ok
        FORM REAL,64 | CALC1:X? -> axis | OUTP? -> 1 | SENS1:SWE:TIME? -> 0.02
        SENS1:SWE:MODE SING;*OPC?;:SYST:ERR? -> +1;+0,"No error"
        FORM REAL,64 | CALC1:DATA? SDATA -> data | OUTP?;:{HARDWARE};:SYST:ERR? -> 1;+0;+0,"No error"
        {RF_OFF} | {with_ours} | CALC1:PAR:DEL 'CALTS' | ok | {without} | CALC1:PAR:SEL 'CH1_S11_1' | ok
        {PUT_SWEEP_BACK} | SENS1:BWID 100 | ok | SENS1:BWID? -> 100 | {PUT_CW_BACK} | {PUT_TYPE_BACK}
        FORM ASC,+0 | ok | FORM:BORD NORM | ok | SENS1:AVER 1 | ok
        SENS1:SWE:MODE CONT | ok | TRIG:SOUR EXT | ok
    """
    with transcript("vna", "Keysight Technologies,N5222B,MY0,A.13", script, BLOCKS) as vna:
        drive(vna)


def test_rs_znb():
    without = "CALC1:PAR:CAT? -> 'TRC1,S21'"
    with_ours = "CALC1:PAR:CAT? -> 'TRC1,S21,CALTS,S21'"
    reading = f"FORM ASC;:INIT1:IMM;*OPC?;:CALC1:DATA? FDATA;:OUTP?;:{HARDWARE};:SYST:ERR?"
    script = f"""
        INST:PORT:COUN? -> 4
        {NOTE_SWEEP} | SENS1:BAND? -> 100 | SENS1:FREQ:CW? -> 1.0E+09 | {NOTE_TYPE}
        SENS1:SWE:TYPE POIN | ok | SENS1:SWE:TYPE? -> POIN | {SET_CW}
        OUTP? -> 0 | SOUR1:POW? -> -5 | SENS1:BAND? -> 100
        FORM? -> REAL,32 | FORM:BORD? -> SWAP | SENS1:AVER? -> 0 | INIT1:CONT? -> 1
        CALC1:PAR:SEL? -> 'Trc1' | {without}
        INIT1:CONT OFF | ok | INIT1:CONT? -> 0
        {NO_AVERAGING} | {without} | CALC1:PAR:SDEF 'CALTS','S21' | ok | {with_ours}
        CALC1:PAR:SEL 'CALTS' | ok | CALC1:PAR:MEAS 'CALTS','B2D1' | ok | CALC1:FORM MLOG | ok
        {reading} -> 1;-100,-110;0;0;0,"No error"
        {RF_ON} | {SET_SWEEP}
        CALC1:PAR:SEL 'CALTS' | ok | CALC1:PAR:MEAS 'CALTS','S21' | ok | CALC1:FORM MLOG | ok
        FORM REAL,64 | CALC1:DATA:STIM? -> axis | OUTP? -> 1 | SENS1:SWE:TIME? -> 0.02
        INIT1:IMM;*OPC?;:SYST:ERR? -> 1;0,"No error"
        FORM REAL,64 | CALC1:DATA? SDATA -> data | OUTP?;:{HARDWARE};:SYST:ERR? -> 1;0;0,"No error"
        {RF_OFF} | {with_ours} | CALC1:PAR:DEL 'CALTS' | ok | {without} | CALC1:PAR:SEL 'Trc1' | ok
        {PUT_SWEEP_BACK} | SENS1:BAND 100 | ok | SENS1:BAND? -> 100 | {PUT_CW_BACK} | {PUT_TYPE_BACK}
        FORM REAL,32 | ok | FORM:BORD SWAP | ok | SENS1:AVER 0 | ok | INIT1:CONT 1 | ok
    """
    with transcript("vna", "Rohde&Schwarz,ZNB8-4Port,0,2.86", script, BLOCKS) as vna:
        drive(vna)


def test_keysight_ena():
    reading = "FORM:DATA ASC;:ABOR;:INIT1;:TRIG:SING;*OPC?;:CALC1:DATA:FDAT?;:OUTP?;:SYST:ERR?"
    script = f"""
        SERV:PORT:COUN? -> +4
        {NOTE_SWEEP} | SENS1:BAND? -> 100 | {NOTE_TYPE}
        SENS1:SWE:TYPE LIN | ok | SENS1:SWE:TYPE? -> LIN | SENS1:SWE:POIN 2 | ok | SENS1:SWE:POIN? -> +2
        SENS1:FREQ:STAR 50000000 | ok | SENS1:FREQ:STAR? -> 5.0E+07
        SENS1:FREQ:STOP 50000000 | ok | SENS1:FREQ:STOP? -> 5.0E+07 | SENS1:FREQ:STAR? -> 5.0E+07
        OUTP? -> 0 | SOUR1:POW? -> -5 | SENS1:BAND? -> 100
        FORM:DATA? -> REAL32 | FORM:BORD? -> NORM | SENS1:AVER? -> 0 | INIT1:CONT? -> 1 | TRIG:SOUR? -> INT
        CALC1:PAR:COUN? -> +3 | SERV:CHAN1:TRAC:ACT? -> +2
        INIT1:CONT OFF | ok | INIT1:CONT? -> 0 | TRIG:SOUR BUS | ok | TRIG:SOUR? -> BUS
        {NO_AVERAGING} | CALC1:PAR:COUN 4 | ok | CALC1:PAR:COUN? -> +4
        CALC1:PAR4:DEF B | ok | CALC1:PAR4:SPOR 1 | ok | CALC1:PAR4:SEL | ok | CALC1:FORM MLOG | ok
        {reading} -> +1;-1.0E+002,+0.0E+000,-1.1E+002,+0.0E+000;0;+0,"No error"
        {RF_ON} | {SET_SWEEP}
        CALC1:PAR4:DEF S21 | ok | CALC1:PAR4:SEL | ok | CALC1:FORM MLOG | ok
        FORM:DATA REAL | SENS1:FREQ:DATA? -> axis | OUTP? -> 1 | SENS1:SWE:TIME? -> 0.02
        ABOR;:INIT1;:TRIG:SING;*OPC?;:SYST:ERR? -> +1;+0,"No error"
        FORM:DATA REAL | CALC1:DATA:SDAT? -> data | OUTP?;:SYST:ERR? -> 1;+0,"No error"
        {RF_OFF} | CALC1:PAR:COUN 3 | ok | CALC1:PAR2:SEL | ok
        {PUT_SWEEP_BACK} | SENS1:BAND 100 | ok | SENS1:BAND? -> 100 | {PUT_TYPE_BACK}
        FORM:DATA REAL32 | ok | FORM:BORD NORM | ok | SENS1:AVER 0 | ok
        INIT1:CONT 1 | ok | TRIG:SOUR INT | ok
    """
    with transcript("vna", "Agilent Technologies,E5071C,MY0,B.13.01", script, BLOCKS) as vna:
        drive(vna)
