"""Rohde & Schwarz SMB and SMA signal generators."""

from calts_bench.drivers.generators.generator import GeneratorDialect
from calts_bench.drivers.links import scpi_replies as replies
from calts_bench.drivers.links.link import PassingFault
from calts_bench.drivers.links.scpi import Output, Session, require_output_on, setting, unlevelled

MODELS = r"ROHDE[^,]*,SM[AB]V?100"


def _check_output(session: Session) -> None:
    """These have no "unlevelled" bit; they list the faults that stand at present."""

    def parse(output: str, standing: str) -> None:
        require_output_on(output)
        if fault := replies.error(standing):
            if "unlevel" in fault.lower():
                raise unlevelled()
            raise PassingFault(f"it reports the standing fault {fault}", "Mend what its display shows.")

    query = "SYST:ERR:STAT?" if session.identity.model.upper().endswith("100B") else "SYST:SERR?"
    session.ask_together(("OUTP:STAT?", query), parse)


DIALECT = GeneratorDialect(
    frequency=setting("SOUR:FREQ"),
    level=setting("SOUR:POW"),
    output=Output("OUTP:STAT ON", "OUTP:STAT OFF", "OUTP:STAT?"),
    check_output=_check_output,
    setup=("UNIT:POW DBM", "SOUR:FREQ:MODE CW", "SOUR:POW:MODE CW", "SOUR:POW:OFFS 0"),
    choices=(("SOUR:MOD:ALL:STAT", "OFF"),),
)
