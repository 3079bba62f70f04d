"""Siglent SSA3000X analysers. They get one command to a line."""

from calts_bench.drivers.links import scpi_replies as replies
from calts_bench.drivers.links.scpi import Session, setting
from calts_bench.drivers.receivers.receiver import ReceiverDialect

MODELS = r"SIGLENT[^,]*,SSA3"
_POINTS = 751


def _measure_dbm(session: Session, extra_s: float) -> float:
    session.write("INIT")
    session.link.ask_parsed("*OPC?", replies.complete, extra_s)
    trace_dbm = session.link.ask_parsed("TRAC? 1", lambda reply: replies.numbers(reply.rstrip(","), _POINTS))
    session.check_errors("a measurement")
    return replies.mean_power_dbm(trace_dbm)


DIALECT = ReceiverDialect(
    frequency=setting("FREQ:CENT"),
    bandwidth=setting("BWID"),
    measuring_time=setting("SWE:TIME"),
    attenuation=setting("POW:ATT"),
    reference_level=setting("DISP:WIND:TRAC:Y:RLEV"),
    measure_dbm=_measure_dbm,
    flags_overload=False,
    mode=("INST SA",),
    setup=("FREQ:SPAN 0", "TRAC1:MODE WRIT", "FORM ASC", "POW:GAIN OFF"),
    choices=(("INIT:CONT", "OFF"), ("UNIT:POW", "DBM"), ("DET:TRAC1", "AVER")),
)
