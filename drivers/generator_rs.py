"""Rohde & Schwarz SMB and SMA signal generators."""

from calts_bench.drivers import scpi_replies as replies
from calts_bench.drivers.generator import GeneratorDialect
from calts_bench.drivers.link import PassingFault
from calts_bench.drivers.scpi import Output, Session, setting, unlevelled

MODELS = r"ROHDE[^,]*,SM[AB]V?100"


def _check_standing_faults(session: Session) -> None:
    """These have no "unlevelled" bit; they list the faults that stand at present."""
    query = "SYST:ERR:STAT?" if session.identity.model.upper().endswith("100B") else "SYST:SERR?"
    if fault := session.link.ask_parsed(query, replies.error):
        if "unlevel" in fault.lower():
            raise unlevelled()
        raise PassingFault(f"it reports the standing fault {fault}", "Mend what its display shows.")


DIALECT = GeneratorDialect(
    frequency=setting("SOUR:FREQ"),
    level=setting("SOUR:POW"),
    output=Output("OUTP:STAT ON", "OUTP:STAT OFF", "OUTP:STAT?"),
    check_levelled=_check_standing_faults,
    setup=("UNIT:POW DBM", "SOUR:FREQ:MODE CW", "SOUR:POW:MODE CW", "SOUR:POW:OFFS 0"),
    choices=(("SOUR:MOD:ALL:STAT", "OFF"),),
)
