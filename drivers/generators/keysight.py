"""Keysight (Agilent) MXG, EXG, ESG and PSG signal generators."""

from calts_bench.drivers.generators.generator import GeneratorDialect
from calts_bench.drivers.links import scpi_replies as replies
from calts_bench.drivers.links.scpi import Output, Session, require_output_on, setting, unlevelled

MODELS = r"(AGILENT|KEYSIGHT|HEWLETT)[^,]*,(N51[678]\d|E44[23]\d|E4400|E82[456]\d|E8663|ESG)"
_REVERSE_POWER_OR_UNLEVELLED = 0b11


def _check_output(session: Session) -> None:
    def parse(output: str, status: str) -> None:
        require_output_on(output)
        if replies.whole(status) & _REVERSE_POWER_OR_UNLEVELLED:
            raise unlevelled()

    session.ask_together(("OUTP?", "STAT:QUES:POW:COND?"), parse)


DIALECT = GeneratorDialect(
    frequency=setting("FREQ"),
    level=setting("POW", " DBM"),
    output=Output("OUTP ON", "OUTP OFF", "OUTP?"),
    check_output=_check_output,
    setup=("UNIT:POW DBM", "FREQ:MODE CW", "POW:MODE FIX", "POW:OFFS 0"),
    choices=(("OUTP:MOD", "OFF"),),
)
