"""Rohde & Schwarz SMB and SMA signal generators, and the older SML, SMT and SMR."""

from dataclasses import replace

from calts_bench.drivers.generators.generator import Generator, GeneratorDialect, OutputStatus
from calts_bench.drivers.links import scpi_replies as replies
from calts_bench.drivers.links.family import Family, by_model
from calts_bench.drivers.links.faults import PassingFault, unlevelled
from calts_bench.drivers.links.scpi import Session
from calts_bench.drivers.links.scpi_settings import Output, setting

_QUESTIONABLE_VOLTAGE = 1 << 0


def _standing_fault(reply: str) -> PassingFault | None:
    if not (fault := replies.error(reply)):
        return None
    if "unlevel" in fault.lower():
        return unlevelled()
    return PassingFault(f"it reports the standing fault {fault}", "Correct the fault that its display shows.")


def _status(session: Session) -> OutputStatus:
    """These have no "unlevelled" bit; they list the faults that stand at present."""

    def parse(output: str, standing: str) -> OutputStatus:
        return OutputStatus(replies.switch(output), _standing_fault(standing))

    query = "SYST:ERR:STAT?" if session.identity.model.upper().endswith("100B") else "SYST:SERR?"
    return session.ask_together(("OUTP:STAT?", query), parse)


def _older_status(session: Session) -> OutputStatus:
    """Which of the two ways a model reports "unlevelled" is unconfirmed, so both are asked."""

    def parse(output: str, register: str) -> OutputStatus:
        faulty = replies.whole(register) & _QUESTIONABLE_VOLTAGE
        return OutputStatus(replies.switch(output), unlevelled() if faulty else None)

    status = session.ask_together(("OUTP:STAT?", "STAT:QUES:COND?"), parse)
    return OutputStatus(status.on, status.fault or session.query_if_offered("SYST:SERR?", _standing_fault))


_DIALECT = GeneratorDialect(
    frequency=setting("SOUR:FREQ"),
    level=setting("SOUR:POW"),
    output=Output("OUTP:STAT ON", "OUTP:STAT OFF", "OUTP:STAT?"),
    status=_status,
    setup=("UNIT:POW DBM", "SOUR:FREQ:MODE CW", "SOUR:POW:MODE CW", "SOUR:POW:OFFS 0", "SOUR:FREQ:OFFS 0"),
    features_off=("SOUR:FREQ:MULT 1", "OUTP:AMOD AUTO", "SOUR:CORR OFF"),
    options_off=("SOUR:MOD:ALL:STAT",),
)
# No single switch serves all modulation, and a new setting takes some milliseconds to settle.
_SML_SMT = GeneratorDialect(
    frequency=setting("SOUR:FREQ", ";*WAI"),
    level=setting("SOUR:POW", " DBM;*WAI"),
    output=Output("OUTP:STAT ON;*WAI", "OUTP:STAT OFF", "OUTP:STAT?"),
    status=_older_status,
    setup=("SOUR:FREQ:MODE CW", "SOUR:POW:MODE FIX", "SOUR:POW:OFFS 0", "SOUR:FREQ:OFFS 0"),
    features_off=("UNIT:POW DBM", "OUTP:AMOD AUTO", "SOUR:CORR OFF"),
    options_off=tuple(f"SOUR:{kind}:STAT" for kind in ("AM", "FM", "FM2", "PM", "PM2", "PULM", "STER")),
    level_step_db=0.1,
)
_SMR = replace(_SML_SMT, features_off=(*_SML_SMT.features_off, "SOUR:FREQ:MULT 1"), frequency_step_hz=1e3)
FAMILY = Family(
    "rs",
    r"ROHDE[^,]*,SM([AB]V?100|[LTR]\d\d)",
    by_model(Generator, _DIALECT, {"SM[LT]": _SML_SMT, "SMR": _SMR}),
)
