"""Before the first reading: the mast's fitness, the warm-up and the checklist of 4.4.2."""

import math
from collections.abc import Collection

from calts_bench.basics.edges import at_most
from calts_bench.drivers.roles import Mast
from calts_bench.errors import InstrumentError
from calts_bench.procedures import instructions
from calts_bench.procedures.station import Station
from calts_bench.record.events import WarmedUp

_NOTICE_EVERY_S = 300.0


def check_mast(mast: Mast, heights_m: Collection[float]) -> None:
    """Only asks; nothing moves."""
    if mast.is_horizontal() is False:
        raise InstrumentError(
            "mast", "the antenna is set to vertical polarisation", "Turn it to horizontal at the controller."
        )
    limits_m = mast.limits_m()
    if limits_m and not (at_most(limits_m[0], min(heights_m)) and at_most(max(heights_m), limits_m[1])):
        raise InstrumentError(
            "mast",
            f"its own limits are {limits_m[0]:g} to {limits_m[1]:g} m, but the work needs "
            f"{min(heights_m):g} to {max(heights_m):g} m",
            "Widen the limits at the controller, if that is safe.",
        )


def warm_up(station: Station, duration_s: float) -> None:
    left_s = duration_s
    while left_s > 0:
        station.operator.tell(
            f"Warming up: {math.ceil(left_s / 60)} min to go, with RF off and the mast still. "
            "(Instruments already warm? Press Ctrl-C, and resume with --warm.)"
        )
        station.wait(min(left_s, _NOTICE_EVERY_S))
        left_s -= _NOTICE_EVERY_S
    station.journal.write(WarmedUp(duration_s))


def prepare(station: Station, heights_m: Collection[float], warm_up_s: float) -> None:
    """The checklist comes last, so that the mast never starts long after its confirmation."""
    if station.instruments.mast:
        check_mast(station.instruments.mast, heights_m)
    station.prepare()
    warm_up(station, warm_up_s)
    station.ask(instructions.checklist(station.bench), touches_antennas=False)
