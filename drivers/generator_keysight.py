"""Keysight (Agilent) MXG, EXG, ESG and PSG signal generators."""

from functools import partial

from calts_bench.drivers.generator import GeneratorDialect, check_status_bits
from calts_bench.drivers.scpi import Output, setting

MODELS = r"(AGILENT|KEYSIGHT|HEWLETT)[^,]*,(N51[678]\d|E44[23]\d|E4400|E82[456]\d|E8663|ESG)"
_REVERSE_POWER_OR_UNLEVELLED = 0b11

DIALECT = GeneratorDialect(
    frequency=setting("FREQ"),
    level=setting("POW", " DBM"),
    output=Output("OUTP ON", "OUTP OFF", "OUTP?"),
    check_levelled=partial(check_status_bits, query="STAT:QUES:POW:COND?", mask=_REVERSE_POWER_OR_UNLEVELLED),
    setup=("UNIT:POW DBM", "FREQ:MODE CW", "POW:MODE FIX", "POW:OFFS 0"),
    choices=(("OUTP:MOD", "OFF"),),
)
