"""Siglent SSA3000X analysers. They get one command to a line, and have no error queue to ask."""

from functools import partial

from calts_bench.drivers.links import scpi_replies as replies
from calts_bench.drivers.links.family import Family, PoorLink
from calts_bench.drivers.links.scpi import Session
from calts_bench.drivers.links.scpi_settings import setting
from calts_bench.drivers.receivers.receiver import ReceiverDialect, ScpiReceiver

_POINTS = 751


def _measure_dbm(session: Session, extra_s: float) -> float:
    session.write("INIT")
    session.link.ask_parsed("*OPC?", replies.complete, extra_s)
    trace_dbm = session.link.ask_parsed("TRAC? 1", lambda reply: replies.numbers(reply.rstrip(","), _POINTS))
    return replies.mean_power_dbm(trace_dbm)


_DIALECT = ReceiverDialect(
    frequency=setting("FREQ:CENT"),
    bandwidth=setting("BWID"),
    measuring_time=setting("SWE:TIME"),
    attenuation=setting("POW:ATT"),
    reference_level=setting("DISP:WIND:TRAC:Y:RLEV"),
    measure_dbm=_measure_dbm,
    flags_overload=False,
    mode=("INST SA",),
    setup=("FORM ASC",),
    features_off=("FREQ:OFFS 0", "DISP:WIND:TRAC:Y:SCAL:RLEV:OFFS 0", "BWID:VID:AUTO ON", "AVER:TYPE POW"),
    # Reading back is the only proof that a command was taken.
    choices=(
        ("FREQ:SPAN", "0"),
        ("TRAC1:MODE", "WRIT"),
        ("POW:GAIN", "OFF"),
        ("SWE:COUN", "1"),
        ("TRIG:SOUR", "IMM"),
        ("INIT:CONT", "OFF"),
        ("UNIT:POW", "DBM"),
        ("DET:TRAC1", "AVER"),
    ),
)
FAMILY = Family(
    "siglent",
    r"SIGLENT[^,]*,SSA3",
    partial(ScpiReceiver, dialect=_DIALECT),
    error_query="",
    poor_link=PoorLink(
        r"^USB\d*::(0xF4E[CD]|6270[01])::", "A Siglent SSA3021X cuts its replies short over USB: use the LAN."
    ),
    detector="Average",
)
