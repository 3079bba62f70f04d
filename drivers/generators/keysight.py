"""Keysight (Agilent) MXG, EXG, ESG and PSG signal generators, and the HP 8648."""

from dataclasses import replace

from calts_bench.drivers.generators.generator import Generator, GeneratorDialect, OutputStatus
from calts_bench.drivers.links import scpi_replies as replies
from calts_bench.drivers.links.family import Family, by_model
from calts_bench.drivers.links.faults import unlevelled
from calts_bench.drivers.links.scpi import Session
from calts_bench.drivers.links.scpi_settings import Output, Setting, setting

_REVERSE_POWER_OR_UNLEVELLED = 0b11


def _status(session: Session) -> OutputStatus:
    def parse(output: str, status: str) -> OutputStatus:
        faulty = replies.whole(status) & _REVERSE_POWER_OR_UNLEVELLED
        return OutputStatus(replies.switch(output), unlevelled() if faulty else None)

    return session.ask_together(("OUTP?", "STAT:QUES:POW:COND?"), parse)


_DIALECT = GeneratorDialect(
    frequency=setting("FREQ"),
    level=setting("POW", " DBM"),
    output=Output("OUTP ON", "OUTP OFF", "OUTP?"),
    status=_status,
    setup=("UNIT:POW DBM", "FREQ:MODE CW", "POW:MODE FIX", "POW:OFFS 0", "FREQ:OFFS 0", "FREQ:MULT 1"),
    # In a relative mode, what is read back is not what comes out.
    choices=(("FREQ:REF:STAT", "OFF"), ("POW:REF:STAT", "OFF")),
    features_off=("POW:ATT:AUTO ON", "CORR OFF"),
    options_off=("OUTP:MOD",),
)
# It has no sweeps or offsets, and takes up to 0.1 s to settle. A number may have nine digits, hence MHz.
_HP_8648 = replace(
    _DIALECT,
    frequency=Setting("FREQ:CW {value} MHZ;*WAI", "FREQ:CW?", 1e6, lambda reply: replies.number(reply) / 1e6),
    level=setting("POW:AMPL", " DBM;*WAI"),
    output=Output("OUTP ON;*WAI", "OUTP OFF", "OUTP?"),
    setup=(),
    features_off=("POW:ATT:AUTO ON",),
    options_off=("AM:STAT", "FM:STAT", "PM:STAT", "PULM:STAT", "DM:STAT"),
    frequency_step_hz=10.0,
    level_step_db=0.1,
)
FAMILY = Family(
    "keysight",
    r"(AGILENT|KEYSIGHT|HEWLETT)[^,]*,(N51[678]\d|E44[23]\d|E4400|E82[456]\d|E8663|ESG|8648[A-D])",
    by_model(Generator, _DIALECT, {"8648": _HP_8648}),
)
