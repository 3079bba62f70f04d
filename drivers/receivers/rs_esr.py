"""Rohde & Schwarz ESR and ESU test receivers in receiver mode."""

from functools import partial

from calts_bench.drivers.links.family import Family
from calts_bench.drivers.links.scpi_replies import DBUV_AT_0_DBM
from calts_bench.drivers.links.scpi_settings import setting
from calts_bench.drivers.receivers.receiver import ReceiverDialect, ScpiReceiver, sweep_in_one_line
from calts_bench.drivers.receivers.rs_fsv import OVERLOAD_BITS

_DIALECT = ReceiverDialect(
    frequency=setting("FREQ:CENT"),
    bandwidth=setting("BAND"),
    measuring_time=setting("SWE:TIME"),
    attenuation=setting("INP:ATT"),
    reference_level=None,
    # The reply holds one value for each active detector, so a second value means a wrong set-up.
    measure_dbm=partial(
        sweep_in_one_line,
        register="STAT:QUES:POW",
        mask=OVERLOAD_BITS,
        data="TRAC? SINGLE",
        count=1,
        offset_db=-DBUV_AT_0_DBM,
    ),
    flags_overload=True,
    mode=("INST:SEL REC",),
    setup=("BAND:AUTO OFF", "INP:ATT:AUTO OFF", "FORM ASC", "INP:GAIN:STAT OFF", "TRIG:SOUR IMM"),
    features_off=("INP:GAIN:AUTO OFF",),
    choices=(("INIT:CONT", "OFF"), ("CALC:UNIT:POW", "DBUV"), ("DET:REC", "RMS")),
)
FAMILY = Family("rs-esr", r"ROHDE[^,]*,ES(R|U|W|CI)", partial(ScpiReceiver, dialect=_DIALECT))
