"""Keysight (Agilent) PNA, PNA-L and PNA-X network analysers."""

from functools import partial

from calts_bench.drivers.vnas.channel import NamedTrace, VnaDialect

MODELS = r"(AGILENT|KEYSIGHT)[^,]*,(N52[2-4]\d|E83[56]\d)"

DIALECT = VnaDialect(
    trace=partial(
        NamedTrace,
        catalogue="CALC1:PAR:CAT:EXT? DEF",
        define="CALC1:PAR:EXT",
        modify="CALC1:PAR:MOD:EXT ",
        receiver_b="B,1",
    ),
    port_count="SYST:CAP:HARD:PORT:COUN?",
    bandwidth="SENS1:BWID",
    cw_type="CW",
    hold=(("SENS1:SWE:MODE", "HOLD"), ("TRIG:SOUR", "IMM")),
    trigger=("SENS1:SWE:MODE SING",),
    format="FORM",
    text_format="ASC,0",
    float64_format="REAL,64",
    complex_data="CALC1:DATA? SDATA",
    formatted_data="CALC1:DATA? FDATA",
    axis="CALC1:X?",
    hardware_status=("STAT:QUES:INT:HARD:COND?",),
)
