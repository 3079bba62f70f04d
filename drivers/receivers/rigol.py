"""Rigol DSA800 analysers. They get one command to a line."""

import time

from calts_bench.drivers.links import scpi_replies as replies
from calts_bench.drivers.links.link import PassingFault
from calts_bench.drivers.links.scpi import Session, setting
from calts_bench.drivers.receivers.receiver import ReceiverDialect

MODELS = r"RIGOL[^,]*,DSA8"
_POINTS = 601
_SWEEPING = 1 << 3
_POLL_S = 0.005
_TRACE = "TRAC:DATA? TRACE1"


def _measure_dbm(session: Session, extra_s: float) -> float:
    link = session.link
    session.write("INIT")
    deadline = time.monotonic() + extra_s + link.endpoint.timeout_s
    while link.ask_parsed("STAT:OPER:COND?", replies.whole) & _SWEEPING:
        if time.monotonic() > deadline:
            raise PassingFault("its sweep does not end", "Set its trigger to free run.")
        time.sleep(_POLL_S + extra_s / 50)
    # Even as text, the trace comes behind a block header.
    trace = link.ask_block(_TRACE).decode("latin-1")
    try:
        trace_dbm = replies.numbers(trace, _POINTS)
    except ValueError:
        raise link.garbled(_TRACE, trace) from None
    session.check_errors("a measurement")
    return replies.mean_power_dbm(trace_dbm)


DIALECT = ReceiverDialect(
    frequency=setting("FREQ:CENT"),
    bandwidth=setting("BAND:RES"),
    measuring_time=setting("SWE:TIME"),
    attenuation=setting("POW:RF:ATT"),
    reference_level=setting("DISP:WIN:TRAC:Y:SCAL:RLEV"),
    measure_dbm=_measure_dbm,
    flags_overload=False,
    setup=("FREQ:SPAN 0", "TRAC1:MODE WRIT", "FORM:TRAC:DATA ASC", "POW:RF:GAIN:STAT 0"),
    choices=(("INIT:CONT", "OFF"), ("UNIT:POW", "DBM"), ("DET:FUNC", "RMS")),
)
