"""Rohde & Schwarz FSV and FSW analysers."""

from functools import partial

from calts_bench.drivers.links.family import Family
from calts_bench.drivers.links.scpi_settings import setting
from calts_bench.drivers.receivers.receiver import ReceiverDialect, ScpiReceiver, sweep_in_one_line

# RF overload, IF overload, input cut off. Bit 1 is underload, which every noise reading sets.
OVERLOAD_BITS = 0b1101
_FEWEST_POINTS = 101

_DIALECT = ReceiverDialect(
    frequency=setting("FREQ:CENT"),
    bandwidth=setting("BAND:RES"),
    measuring_time=setting("SWE:TIME"),
    attenuation=setting("INP:ATT"),
    reference_level=setting("DISP:WIND:TRAC:Y:RLEV"),
    measure_dbm=partial(
        sweep_in_one_line,
        register="STAT:QUES:POW",
        mask=OVERLOAD_BITS,
        data="TRAC? TRACE1",
        count=_FEWEST_POINTS,
    ),
    flags_overload=True,
    mode=("INST SAN",),
    setup=(
        "FREQ:SPAN 0",
        f"SWE:POIN {_FEWEST_POINTS}",
        "DISP:TRAC:MODE WRIT",
        "FORM ASC",
        "INP:GAIN:STAT OFF",
        "FREQ:OFFS 0",
        "SWE:COUN 1",
        "TRIG:SOUR IMM",
    ),
    features_off=("DISP:WIND:TRAC:Y:RLEV:OFFS 0", "BAND:VID:AUTO ON"),
    choices=(("INIT:CONT", "OFF"), ("CALC:UNIT:POW", "DBM"), ("DET", "RMS")),
)
FAMILY = Family("rs-fsv", r"ROHDE[^,]*,FS[VW]", partial(ScpiReceiver, dialect=_DIALECT))
