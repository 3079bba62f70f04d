"""Rohde & Schwarz FSV and FSW analysers, and the older FSL, FSP, FSU and FSQ."""

from functools import partial

from calts_bench.drivers.links.family import Family, by_model
from calts_bench.drivers.links.scpi_settings import setting
from calts_bench.drivers.receivers.receiver import ReceiverDialect, ScpiReceiver, sweep_in_one_line

# RF overload, IF overload, input cut off. Bit 1 is underload, which every noise reading sets.
OVERLOAD_BITS = 0b1101
# Commands without a suffix go to screen A, but a model with two screens sweeps the selected one.
_SCREEN_A = "DISP:WIND1:SEL"


def _dialect(fewest_points: int, *features_off: str) -> ReceiverDialect:
    return ReceiverDialect(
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
            count=fewest_points,
        ),
        flags_overload=True,
        mode=("INST SAN",),
        setup=(
            "FREQ:SPAN 0",
            f"SWE:POIN {fewest_points}",
            "DISP:TRAC:MODE WRIT",
            "FORM ASC",
            "FREQ:OFFS 0",
            "SWE:COUN 1",
            "TRIG:SOUR IMM",
        ),
        features_off=(*features_off, "DISP:WIND:TRAC:Y:RLEV:OFFS 0", "BAND:VID:AUTO ON"),
        options_off=("INP:GAIN:STAT", "CORR:TRAN"),
        choices=(("INIT:CONT", "OFF"), ("CALC:UNIT:POW", "DBM"), ("DET", "RMS")),
    )


FAMILY = Family(
    "rs-fsv",
    r"ROHDE[^,]*,FS([VW]|[LPUQ][ -]?\d)",
    by_model(
        ScpiReceiver, _dialect(101), {"FSP": _dialect(125, _SCREEN_A), "FS[UQ]": _dialect(155, _SCREEN_A)}
    ),
    detector="RMS",
)
