"""Sweeps a VNA while the mast moves.

The move is an ordinary one, under the interlock. A second thread only triggers sweeps: it switches nothing
on and asks nobody. At any fault it simply ends, because the next reading at rest meets and reports it.
"""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

import numpy as np

from calts_bench.errors import CaltsError
from calts_bench.procedures.station import Station

_LEAST_SETTLING_S = 0.02  # A mast that settles sooner is a hastened simulator, which outruns any sweep.
_LONGEST_BLUR_M = 0.25

Measured = TypeVar("Measured")


def can_sweep_in_motion(station: Station) -> bool:
    has_motor = station.instruments.mast is not None
    return station.uses_vna and has_motor and station.bench.mast_table.settle_s >= _LEAST_SETTLING_S


def sweep_in_motion(
    station: Station, target_m: float, measure: Callable[[float], Measured]
) -> tuple[list[tuple[float, Measured]], float]:
    """Each result of `measure` with the height at its middle, and the height reached.

    `measure` is told the last height that the mast reported.
    """
    mast, halts = station.instruments.mast, station.halts
    assert mast is not None
    track = [(time.monotonic(), mast.height_m())]
    taken: list[tuple[float, float, Measured]] = []
    arrived, show_height = threading.Event(), mast.on_height

    def note_height(height_m: float) -> None:
        track.append((time.monotonic(), height_m))
        show_height(height_m)

    def is_under_way() -> bool:
        return not (arrived.is_set() or station.controls.stopped.is_set()) and station.halts == halts

    def sweep() -> None:
        with suppress(CaltsError):
            while is_under_way():
                began, measured = time.monotonic(), measure(track[-1][1])
                if is_under_way():
                    taken.append((began, time.monotonic(), measured))

    sweeper = threading.Thread(target=sweep, daemon=True, name="sweeps in motion")
    mast.on_height = note_height
    sweeper.start()
    try:
        reached_m = station.move_mast(target_m)
    finally:
        arrived.set()
        mast.on_height = show_height
        sweeper.join()
    if station.halts != halts:  # RF went off on the way, and the mast may have stood anywhere.
        return [], reached_m
    times_s, heights_m = np.transpose(sorted(track))
    placed = []
    for began, ended, measured in taken:
        from_m, to_m = np.interp((began, ended), times_s, heights_m).tolist()
        if abs(to_m - from_m) <= _LONGEST_BLUR_M:
            placed.append((round((from_m + to_m) / 2, 4), measured))
    return placed, reached_m
