"""Rohde & Schwarz ZNB and ZVA network analysers."""

from functools import partial

from calts_bench.drivers.vnas.channel import OWN_TRACE, NamedTrace, VnaDialect

MODELS = r"ROHDE[^,]*,Z(N[ABCD]|V[ABT])"

DIALECT = VnaDialect(
    trace=partial(
        NamedTrace,
        catalogue="CALC1:PAR:CAT?",
        define="CALC1:PAR:SDEF",
        modify=f"CALC1:PAR:MEAS '{OWN_TRACE}',",
        receiver_b="B2D1",
    ),
    port_count="INST:PORT:COUN?",
    bandwidth="SENS1:BAND",
    cw_type="POIN",
    hold=(("INIT1:CONT", "OFF"),),
    trigger=("INIT1:IMM",),
    format="FORM",
    text_format="ASC",
    float64_format="REAL,64",
    complex_data="CALC1:DATA? SDATA",
    formatted_data="CALC1:DATA? FDATA",
    axis="CALC1:DATA:STIM?",
    hardware_status=("STAT:QUES:INT:HARD:COND?",),
)
