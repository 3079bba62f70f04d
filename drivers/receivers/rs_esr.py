"""Rohde & Schwarz ESR, ESU and ESW test receivers, and the older ESCI, ESPI and ESIB, in receiver mode."""

from dataclasses import replace
from functools import partial

from calts_bench.drivers.links.family import Family, by_model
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
    setup=("BAND:AUTO OFF", "INP:ATT:AUTO OFF", "FORM ASC", "TRIG:SOUR IMM"),
    options_off=("INP:GAIN:AUTO", "INP:GAIN:STAT", "CORR:TSET", "CORR:TRAN"),
    choices=(("INIT:CONT", "OFF"), ("CALC:UNIT:POW", "DBUV"), ("DET:REC", "RMS")),
)
_ESCI_ESPI = replace(
    _DIALECT,
    setup=("INP:ATT:AUTO OFF", "FORM ASC"),
    features_off=("FREQ:MODE CW", "BAND:AUTO OFF", "TRIG:SOUR IMM"),  # An earlier user may have left a scan.
)
_ESIB = replace(_ESCI_ESPI, frequency=setting("FREQ:FIX"))
FAMILY = Family(
    "rs-esr",
    r"ROHDE[^,]*,ES(R|U|W|CI|PI|IB?[ -]?\d)",
    by_model(ScpiReceiver, _DIALECT, {"ES[CP]I": _ESCI_ESPI, "ESI": _ESIB}),
    detector="RMS",
)
