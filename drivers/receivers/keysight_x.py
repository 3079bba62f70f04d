"""Keysight X-series analysers (and the MXE receiver) in spectrum analyser mode."""

from functools import partial

from calts_bench.drivers.links.family import Family
from calts_bench.drivers.links.scpi_settings import setting
from calts_bench.drivers.receivers.receiver import ReceiverDialect, ScpiReceiver, sweep_in_one_line

_OVERLOAD_OR_OVER_RANGE = 1 << 4 | 1 << 5

_DIALECT = ReceiverDialect(
    frequency=setting("FREQ:CENT"),
    bandwidth=setting("BAND:RES"),
    measuring_time=setting("SWE:TIME"),
    attenuation=setting("POW:ATT"),
    reference_level=setting("DISP:WIND:TRAC:Y:RLEV"),
    measure_dbm=partial(
        sweep_in_one_line,
        register="STAT:QUES:INT",
        mask=_OVERLOAD_OR_OVER_RANGE,
        data="TRAC? TRACE1",
        count=1,
    ),
    flags_overload=True,
    mode=("INST:SEL SA", "CONF:SAN"),
    # A single point, so that the detector averages over the whole measuring time.
    setup=("FREQ:SPAN 0", "SWE:POIN 1", "FORM ASC", "TRIG:SOUR IMM"),
    features_off=(
        "CORR:NOIS:FLO OFF",
        "CORR:CSET:ALL OFF",
        "CORR:SA:GAIN 0",
        "FREQ:OFFS 0",
        "DISP:WIND:TRAC:Y:RLEV:OFFS 0",
    ),
    options_off=("POW:GAIN:STAT",),
    choices=(("INIT:CONT", "OFF"), ("UNIT:POW", "DBM"), ("DET:TRAC", "AVER"), ("AVER:TYPE", "RMS")),
)
FAMILY = Family(
    "keysight-x",
    r"(AGILENT|KEYSIGHT)[^,]*,N90[0-4]\d",
    partial(ScpiReceiver, dialect=_DIALECT),
    detector="RMS",
)
