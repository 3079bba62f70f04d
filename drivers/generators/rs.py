"""Rohde & Schwarz SMB and SMA signal generators."""

from functools import partial

from calts_bench.drivers.generators.generator import Generator, GeneratorDialect, OutputStatus
from calts_bench.drivers.links import scpi_replies as replies
from calts_bench.drivers.links.family import Family
from calts_bench.drivers.links.faults import PassingFault, unlevelled
from calts_bench.drivers.links.scpi import Session
from calts_bench.drivers.links.scpi_settings import Output, setting


def _standing_fault(reply: str) -> PassingFault | None:
    if not (fault := replies.error(reply)):
        return None
    if "unlevel" in fault.lower():
        return unlevelled()
    return PassingFault(f"it reports the standing fault {fault}", "Mend what its display shows.")


def _status(session: Session) -> OutputStatus:
    """These have no "unlevelled" bit; they list the faults that stand at present."""

    def parse(output: str, standing: str) -> OutputStatus:
        return OutputStatus(replies.switch(output), _standing_fault(standing))

    query = "SYST:ERR:STAT?" if session.identity.model.upper().endswith("100B") else "SYST:SERR?"
    return session.ask_together(("OUTP:STAT?", query), parse)


_DIALECT = GeneratorDialect(
    frequency=setting("SOUR:FREQ"),
    level=setting("SOUR:POW"),
    output=Output("OUTP:STAT ON", "OUTP:STAT OFF", "OUTP:STAT?"),
    status=_status,
    setup=("UNIT:POW DBM", "SOUR:FREQ:MODE CW", "SOUR:POW:MODE CW", "SOUR:POW:OFFS 0", "SOUR:FREQ:OFFS 0"),
    choices=(("SOUR:MOD:ALL:STAT", "OFF"),),
    features_off=("SOUR:FREQ:MULT 1", "OUTP:AMOD AUTO", "SOUR:CORR OFF"),
)
FAMILY = Family("rs", r"ROHDE[^,]*,SM[AB]V?100", partial(Generator, dialect=_DIALECT))
