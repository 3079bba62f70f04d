"""Before the first reading: the mast's fitness, the warm-up and the checklist of 4.4.2."""

import math
import time
from collections.abc import Collection

from calts_bench.drivers.roles import Mast
from calts_bench.procedures import instructions
from calts_bench.procedures.operator import Step
from calts_bench.procedures.safety.mast_position import check_limits, require_polarisation
from calts_bench.procedures.station import Station
from calts_bench.record.events.run import WarmedUp

_NOTICE_EVERY_S = 300.0


def check_mast(mast: Mast, heights_m: Collection[float]) -> None:
    """Only asks; nothing moves."""
    require_polarisation(mast, "horizontal")
    check_limits(mast, heights_m)


def warm_up(station: Station, duration_s: float) -> None:
    """The operator may cut it short, which the journal records."""
    live, skip = station.controls.live, station.controls.skip_warm_up
    skip.clear()
    end_s = time.monotonic() + duration_s
    with station.mast_watched():
        while (left_s := end_s - time.monotonic()) > 0 and not skip.is_set():
            live.update(activity="warming")
            station.announce(f"Warming up: {math.ceil(left_s / 60)} min to go.")
            station.wait(min(left_s, _NOTICE_EVERY_S), unless=skip.is_set)
    live.update(activity="working", task="")
    skipped_s = round(left_s, 1) if left_s > 0 else 0.0
    station.journal.write(WarmedUp(max(duration_s - skipped_s, 0.0), skipped_s))


def prepare(
    station: Station, heights_m: Collection[float], warm_up_s: float, checklist: Step | None = None
) -> None:
    """The checklist comes last, so that the mast never starts long after its confirmation."""
    station.check_mast(heights_m)
    station.prepare()
    warm_up(station, warm_up_s)
    station.ask(checklist or instructions.checklist(station.bench), touches_antennas=False)
