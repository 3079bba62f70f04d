"""Keysight (Agilent) MXG, EXG, ESG and PSG signal generators."""

from functools import partial

from calts_bench.drivers.generators.generator import Generator, GeneratorDialect, OutputStatus
from calts_bench.drivers.links import scpi_replies as replies
from calts_bench.drivers.links.family import Family
from calts_bench.drivers.links.faults import unlevelled
from calts_bench.drivers.links.scpi import Session
from calts_bench.drivers.links.scpi_settings import Output, setting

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
    choices=(("OUTP:MOD", "OFF"), ("FREQ:REF:STAT", "OFF"), ("POW:REF:STAT", "OFF")),
    features_off=("POW:ATT:AUTO ON", "CORR OFF"),
)
FAMILY = Family(
    "keysight",
    r"(AGILENT|KEYSIGHT|HEWLETT)[^,]*,(N51[678]\d|E44[23]\d|E4400|E82[456]\d|E8663|ESG)",
    partial(Generator, dialect=_DIALECT),
)
