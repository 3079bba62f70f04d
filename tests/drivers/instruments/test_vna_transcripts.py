"""The exact words of each VNA driver, against literal replies: a noise reading, a sweep, and putting back."""

import struct
from contextlib import contextmanager

import pytest

from calts_bench.drivers.connect import open_vna
from calts_bench.drivers.roles import Endpoint
from calts_bench.errors import InstrumentError
from calts_bench.simulators.links.faults import Faults
from calts_bench.simulators.links.server import serve_tcp

AXIS = b"#216" + struct.pack("<2d", 1e8, 2e8)
DATA = b"#232" + struct.pack("<4d", 0.5, -0.25, 3.25, 0.0)  # 3.25 holds the byte LF.
HARDWARE = "STAT:QUES:INT:HARD:COND"
COMMON = """
    *OPC = +1 | *STB = +0 | SYST:ERR = +0,"No error" | OUTP = 0 | SOUR1:POW = -5 | SENS1:AVER = 1
    SENS1:FREQ:STAR = 3.0E+07 | SENS1:FREQ:STOP = 1.0E+09 | SENS1:SWE:POIN = +201 | SENS1:SWE:TYPE = LOG
    SENS1:SWE:TIME = 0.02 | SENS1:SWE:TIME:AUTO = 1 | SENS1:CORR:STAT = 1
"""
SWEEP = "SENS1:SWE:TYPE LIN | SENS1:FREQ:STAR 100000000 | SENS1:FREQ:STOP 200000000 | SENS1:SWE:POIN 2"
SPAN_BACK = "SENS1:SWE:POIN +201 | SENS1:FREQ:STOP 1.0E+09 | SENS1:FREQ:STAR 3.0E+07 | SENS1:SWE:TYPE LOG"


def steps(text):
    return list(filter(None, map(str.strip, text.replace("\n", "|").split("|"))))


class Panel:
    """It knows only the listed queries. A command stores its argument, or has one of the listed effects."""

    def __init__(self, replies, blocks, effects):
        self.faults = Faults()
        self.replies = dict(step.split(" = ") for step in steps(COMMON + replies)) | blocks
        self.effects = effects
        self.commands, self.lines = [], []

    def handle(self, line):
        self.lines.append(line)
        answers = []
        for command in (part.removeprefix(":") for part in line.split(";")):
            if "?" in command:
                answer = self.replies.get(command.replace("?", ""), f"unknown: {command}")
                answers.append(answer if isinstance(answer, bytes) else answer.encode())
            else:
                self.commands.append(command)
                header, _, value = command.partition(" ")
                self.replies |= self.effects.get(command, {header: value})
        return b";".join(answers) or None


@contextmanager
def opened(panel):
    with serve_tcp(panel) as server:
        vna = open_vna(Endpoint("vna", server.address))
        try:
            yield vna
        finally:
            vna.close()


def drive(panel):
    with opened(panel) as vna:
        assert vna.port_count() == 2
        assert vna.receiver.tune_mhz(50) == 50
        assert vna.receiver.read_dbm() == pytest.approx(-102.596373)
        vna.source.rf_on()
        sweep = vna.sweep_s21(100, 200, 2)
        assert (sweep.frequency_mhz.tolist(), sweep.values.tolist()) == ([100, 200], [0.5 - 0.25j, 3.25])


def pna():
    catalogue = "CALC1:PAR:CAT:EXT DEF"
    replies = f"""
        *IDN = Keysight Technologies,N5222B,MY0,A.13 | SYST:CAP:HARD:PORT:COUN = +2 | SYST:CHAN:CAT = "1,3"
        SENS1:SWE:MODE = CONT | SENS3:SWE:MODE = CONT | TRIG:SOUR = EXT | SYST:PREF:ITEM:REC:CERR = 1
        FORM = ASC,+0 | FORM:BORD = NORM | SENS1:BWID = 100 | SENS1:FREQ:CW = 1.0E+09 | {HARDWARE} = +0
        CALC1:PAR:SEL = "CH1_S11_1" | {catalogue} = "CH1_S11_1,S11" | CALC1:DATA FDATA = -1.0E+002,-1.1E+002
        CALC1:FSIM:STAT = 0 | SENS1:CORR:EXT = 0 | SENS1:FOM = 0 | SOUR1:POW:COUP = 0 | SOUR1:POW2 = 10
        SOUR1:POW:SLOP:STAT = 0 | SOUR1:POW1:MODE = AUTO | SOUR1:POW2:MODE = AUTO
        CALC1:CORR:IND = MAST | CALC1:CORR:TYPE = "Full 2 Port(1,2)"
    """
    effects = {
        "CALC1:PAR:EXT 'CALTS','S21'": {catalogue: '"CH1_S11_1,S11,CALTS,S21"'},
        "CALC1:PAR:MOD:EXT 'B,1'": {catalogue: '"CH1_S11_1,S11,CALTS,B_1"'},
        "CALC1:PAR:MOD:EXT 'S21'": {catalogue: '"CH1_S11_1,S11,CALTS,S21"'},
        "CALC1:PAR:DEL 'CALTS'": {catalogue: '"CH1_S11_1,S11"'},
        "SYST:CHAN:HOLD": {"SENS1:SWE:MODE": "HOLD", "SENS3:SWE:MODE": "HOLD"},
        "SENS1:SWE:MODE SING": {},
        "SOUR1:POW:COUP ON": {"SOUR1:POW:COUP": "1", "SOUR1:POW2": "-5"},
    }
    return Panel(replies, {"CALC1:X": AXIS, "CALC1:DATA SDATA": DATA}, effects)


def test_keysight_pna():
    drive(panel := pna())
    select = "CALC1:PAR:SEL 'CALTS'"
    s21 = f"{select} | CALC1:PAR:MOD:EXT 'S21' | CALC1:FORM MLOG"
    assert panel.commands == steps(f"""
        SYST:CHAN:HOLD | TRIG:SOUR IMM | SENS1:AVER OFF | FORM:BORD SWAP | CALC1:PAR:EXT 'CALTS','S21' | {s21}
        SENS1:SWE:TYPE LIN | SENS1:SWE:TYPE CW | SENS1:SWE:POIN 2 | SENS1:FREQ:CW 50000000
        {select} | CALC1:PAR:MOD:EXT 'B,1' | CALC1:FORM MLOG | FORM ASC,0 | {select} | SENS1:SWE:MODE SING
        SOUR1:POW:COUP ON | SOUR1:POW -5 | OUTP ON | {s21} | {SWEEP}
        FORM REAL,64 | {select} | {select} | SENS1:SWE:MODE SING | FORM REAL,64 | {select}
        OUTP OFF | SENS1:SWE:TYPE LIN | SENS1:FREQ:CW 1.0E+09 | {SPAN_BACK}
        CALC1:PAR:DEL 'CALTS' | CALC1:PAR:SEL 'CH1_S11_1' | SOUR1:POW:COUP 0 | SOUR1:POW2 10 | OUTP OFF
        FORM:BORD NORM | SENS1:AVER 1 | TRIG:SOUR EXT | FORM ASC,+0
        SENS3:SWE:MODE CONT | SENS1:SWE:MODE CONT
    """)
    assert f"{select};:CALC1:DATA? SDATA" in panel.lines


@pytest.mark.parametrize(
    ("terms", "kind", "told"),
    [
        ("INT", "Full 4 Port with power(1,2,3,4)", "Full 4 Port with power(1,2,3,4), INT"),
        ("MAST", "A kind that is new", None),
        ("INV", "Full 2 Port(1,2)", InstrumentError),
        ("NONE", "", InstrumentError),
        ("MAST", "Full 1 Port(1)", InstrumentError),
        ("MAST", "EnhancedResp(2,1)", InstrumentError),
    ],
)
def test_what_a_pna_says_of_its_calibration(terms, kind, told):
    panel = pna()
    panel.replies |= {"CALC1:CORR:IND": terms, "CALC1:CORR:TYPE": f'"{kind}"'}
    with opened(panel) as vna:
        if told is InstrumentError:
            with pytest.raises(InstrumentError, match="not corrected by a full calibration"):
                vna.check_calibration([1, 2])
        else:
            assert vna.check_calibration([1, 2]) == told
    assert "OUTP ON" not in panel.commands


def znb():
    replies = f"""
        *IDN = Rohde&Schwarz,ZNB8-2Port,0,2.86 | INST:PORT:COUN = 2 | CONF:CHAN:CAT = '1,Ch1,2,Ch2'
        INIT1:CONT = 1 | INIT2:CONT = 1 | TRIG:SOUR = IMM | SENS1:SWE:COUN = 10 | INIT1:SCOP = SING
        FORM = REAL,32 | FORM:BORD = SWAP | SENS1:BAND = 100 | SENS1:FREQ:CW = 1.0E+09 | {HARDWARE} = 0
        CALC1:PAR:SEL = 'Trc1' | CALC1:PAR:CAT = 'TRC1,S21' | CALC1:DATA FDATA = -100,-110
        SOUR1:POW1:OFFS = 0.000000,CPAD | SOUR1:POW2:OFFS = 10,ONLY
        SOUR1:POW1:PERM = 0 | SOUR1:POW2:PERM = 0
    """
    effects = {
        "CALC1:PAR:SDEF 'CALTS','S21'": {"CALC1:PAR:CAT": "'TRC1,S21,CALTS,S21'"},
        "CALC1:PAR:MEAS 'CALTS','B2D1'": {"CALC1:PAR:MEAS 'CALTS'": "'B2D1SAM'"},
        "CALC1:PAR:MEAS 'CALTS','S21'": {"CALC1:PAR:MEAS 'CALTS'": "'S21'"},
        "CALC1:PAR:DEL 'CALTS'": {"CALC1:PAR:CAT": "'TRC1,S21'"},
        "INIT:CONT:ALL OFF": {"INIT1:CONT": "0", "INIT2:CONT": "0"},
    }
    return Panel(replies, {"CALC1:DATA:STIM": AXIS, "CALC1:DATA SDATA": DATA}, effects)


def test_rs_znb():
    drive(panel := znb())
    select = "CALC1:PAR:SEL 'CALTS'"
    s21 = f"{select} | CALC1:PAR:MEAS 'CALTS','S21' | CALC1:FORM MLOG"
    assert panel.commands == steps(f"""
        INIT:CONT:ALL OFF | SENS1:SWE:COUN 1 | SENS1:AVER OFF | CALC1:PAR:SDEF 'CALTS','S21' | {s21}
        SENS1:SWE:TYPE LIN | SENS1:SWE:TYPE POIN | SENS1:SWE:POIN 2 | SENS1:FREQ:CW 50000000
        {select} | CALC1:PAR:MEAS 'CALTS','B2D1' | CALC1:FORM MLOG | FORM ASC | {select} | INIT1:IMM
        SOUR1:POW2:OFFS 0,CPAD | SOUR1:POW -5 | OUTP ON | {s21} | {SWEEP}
        FORM REAL,64 | {select} | {select} | INIT1:IMM | FORM REAL,64 | {select}
        OUTP OFF | SENS1:SWE:TYPE LIN | SENS1:FREQ:CW 1.0E+09 | {SPAN_BACK}
        CALC1:PAR:DEL 'CALTS' | CALC1:PAR:SEL 'Trc1' | SOUR1:POW2:OFFS 10,ONLY | OUTP OFF
        SENS1:AVER 1 | SENS1:SWE:COUN 10 | FORM REAL,32 | INIT2:CONT 1 | INIT1:CONT 1
    """)


@pytest.mark.parametrize(
    ("make_panel", "faults"),
    [
        (pna, {1: "not locked", 2: "unlevelled", 4: "hardware failure", 6: "hardware failure"}),
        (znb, {1: "not locked", 2: "unlevelled", 3: "overloaded", 4: "overloaded", 5: "not locked"}),
    ],
)
@pytest.mark.usefixtures("rig")
def test_each_hardware_bit(make_panel, faults):
    with opened(panel := make_panel()) as vna:
        vna.source.rf_on()
        for bit in range(8):
            panel.replies[HARDWARE] = str(1 << bit)
            if bit in faults:
                with pytest.raises(InstrumentError, match=faults[bit]):
                    vna.source.check_output()
            else:
                assert vna.source.check_output()


def test_keysight_ena():
    replies = """
        *IDN = Agilent Technologies,E5071C,MY0,B.13.01 | SERV:PORT:COUN = +2 | SERV:CHAN:COUN = +2
        INIT1:CONT = 1 | INIT2:CONT = 1 | TRIG:SOUR = INT | TRIG:POIN = 0
        FORM:DATA = REAL32 | FORM:BORD = NORM
        SERV:CHAN:TRAC:COUN = +16 | CALC1:PAR:COUN = +3 | SERV:CHAN1:TRAC:ACT = +2 | SENS1:BAND = 100
        CALC1:FORM = MLOG | CALC1:MATH:FUNC = NORM | CALC1:PAR4:DEF = S11 | CALC1:PAR4:SPOR = +2
        CALC1:FSIM:STAT = 0 | SENS1:CORR:EXT = 1 | SENS1:OFFS = 0 | SOUR1:POW:PORT:COUP = 0
        SOUR1:POW:SLOP:STAT = 0 | CALC1:DATA:FDAT = -1.0E+002,+0.0E+000,-1.1E+002,+0.0E+000
    """
    drive(panel := Panel(replies, {"SENS1:FREQ:DATA": AXIS, "CALC1:DATA:SDAT": DATA}, {}))
    select, trigger = "CALC1:PAR4:SEL", "ABOR | INIT1 | TRIG:SING"
    assert panel.commands == steps(f"""
        INIT1:CONT OFF | INIT2:CONT OFF | TRIG:SOUR BUS | SENS1:AVER OFF | FORM:BORD SWAP
        CALC1:PAR:COUN 4 | {select} | CALC1:PAR4:DEF S21 | SENS1:SWE:TYPE LIN | SENS1:CORR:EXT OFF
        SENS1:SWE:POIN 2 | SENS1:FREQ:STAR 50000000 | SENS1:FREQ:STOP 50000000
        CALC1:PAR4:DEF B | CALC1:PAR4:SPOR 1 | FORM:DATA ASC | {select} | {trigger}
        SOUR1:POW:PORT:COUP ON | SOUR1:POW -5 | OUTP ON | {select} | CALC1:PAR4:DEF S21 | {SWEEP}
        FORM:DATA REAL | {select} | {select} | {trigger} | FORM:DATA REAL | {select}
        OUTP OFF | SENS1:SWE:TYPE LIN | SENS1:SWE:POIN +201 | SENS1:FREQ:STOP 1.0E+09
        SENS1:FREQ:STAR 3.0E+07 | SENS1:CORR:EXT 1 | SENS1:SWE:TYPE LOG
        CALC1:PAR4:SPOR +2 | CALC1:PAR4:DEF S11 | {select} | CALC1:PAR:COUN +3 | CALC1:PAR2:SEL
        SOUR1:POW:PORT:COUP 0 | OUTP OFF
        FORM:BORD NORM | SENS1:AVER 1 | TRIG:SOUR INT | FORM:DATA REAL32 | INIT2:CONT 1 | INIT1:CONT 1
    """)
