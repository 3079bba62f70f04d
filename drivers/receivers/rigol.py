"""Rigol DSA800 analysers. They must never be sent a query that they do not know."""

from functools import partial

from calts_bench.drivers.links import scpi_replies as replies
from calts_bench.drivers.links.family import Family, PoorLink
from calts_bench.drivers.links.scpi import Session
from calts_bench.drivers.links.scpi_settings import setting
from calts_bench.drivers.receivers.receiver import ReceiverDialect, ScpiReceiver

_POINTS = 601
_SWEEP_OVERHEAD_S = 0.25
_TRACE = "TRAC:DATA? TRACE1"


def _measure_dbm(session: Session, extra_s: float) -> float:
    link = session.link
    # It is silent while it sweeps, so there is no polling it.
    link.ask_parsed("INIT:IMM;*OPC?", replies.complete, extra_s + _SWEEP_OVERHEAD_S)
    trace = link.ask_text_block(_TRACE)
    try:
        trace_dbm = replies.numbers(trace, _POINTS)
    except ValueError:
        raise link.garbled(_TRACE, trace) from None
    session.errors.check("a measurement")
    return replies.mean_power_dbm(trace_dbm)


_DIALECT = ReceiverDialect(
    frequency=setting("FREQ:CENT"),
    bandwidth=setting("BAND:RES"),
    measuring_time=setting("SWE:TIME"),
    attenuation=setting("POW:RF:ATT"),
    reference_level=setting("DISP:WIN:TRAC:Y:SCAL:RLEV"),
    measure_dbm=_measure_dbm,
    flags_overload=False,
    setup=("FREQ:SPAN 0", "TRAC1:MODE WRIT", "FORM:TRAC:DATA ASC"),
    features_off=(
        "POW:RF:GAIN:STAT 0",  # An option on some models. Reading it back could hang one without it.
        "TRIG:SEQ:SOUR IMM",
        "SWE:COUN 1",
        "FREQ:OFFS 0",
        "DISP:WIN:TRAC:Y:SCAL:RLEV:OFFS 0",
        "BAND:VID:AUTO ON",
    ),
    choices=(("INIT:CONT", "OFF"), ("UNIT:POW", "DBM"), ("DET:FUNC", "RMS")),
)
FAMILY = Family(
    "rigol",
    r"RIGOL[^,]*,DSA8",
    partial(ScpiReceiver, dialect=_DIALECT),
    poor_link=PoorLink(
        r":5555\b",
        "A Rigol DSA800's port 5555 can hang until it is switched off and on again: "
        "use VXI-11 (TCPIP::host::INSTR).",
    ),
    detector="RMS",
)
