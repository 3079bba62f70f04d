"""Agilent (HP) PSA and ESA analysers, and the E7400A EMC analysers, which are built on the ESA."""

from functools import partial

from calts_bench.drivers.links.family import Family
from calts_bench.drivers.links.scpi_settings import setting
from calts_bench.drivers.receivers.receiver import ReceiverDialect, ScpiReceiver, sweep_in_one_line

_POINTS = 401  # Some units offer no other number.
_ADC_OVER_RANGE = 1 << 4

_DIALECT = ReceiverDialect(
    frequency=setting("FREQ:CENT"),
    bandwidth=setting("BAND:RES"),
    measuring_time=setting("SWE:TIME"),
    attenuation=setting("POW:ATT"),
    reference_level=setting("DISP:WIND:TRAC:Y:RLEV"),
    measure_dbm=partial(
        sweep_in_one_line, register="STAT:QUES:INT", mask=_ADC_OVER_RANGE, data="TRAC? TRACE1", count=_POINTS
    ),
    flags_overload=False,  # An ESA sets that bit only with filters of 300 Hz or less.
    setup=("FORM ASC",),
    features_off=(
        "INST:SEL SA",
        "CONF:SAN",
        f"SWE:POIN {_POINTS}",
        "CORR:CSET:ALL OFF",
        "CORR:OFFS:MAGN 0",
        "FREQ:OFFS 0",
        "DISP:WIND:TRAC:Y:RLEV:OFFS 0",
        "BAND:VID:AUTO ON",
        "BAND:VID:RAT 10",  # A narrower video filter averages the samples in dB, so noise would read low.
    ),
    options_off=("POW:GAIN:STAT",),
    choices=(
        ("FREQ:SPAN", "0"),
        ("TRAC1:MODE", "WRIT"),
        ("AVER", "OFF"),
        ("TRIG:SOUR", "IMM"),
        ("INIT:CONT", "OFF"),
        ("DISP:WIND:TRAC:Y:SPAC", "LOG"),  # A linear scale spans only 20 dB. Changing it changes the unit.
        ("UNIT:POW", "DBM"),
        ("DET:FUNC", "SAMP"),  # Early firmware has no RMS detector. The samples' mean power is the same.
    ),
)
FAMILY = Family(
    "agilent-psa",
    r"(AGILENT|KEYSIGHT|HEWLETT)[^,]*,(E444[035-8]A|E440[1-578]B|E4411B|E740[1-5]A)",
    partial(ScpiReceiver, dialect=_DIALECT),
    detector="Sample, with the samples' power averaged",
)
