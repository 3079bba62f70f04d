"""Each placement's sweep, from a journal, and as a Touchstone file."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from calts_bench.analysis.echoes import View, views_of
from calts_bench.analysis.placements import Placement
from calts_bench.analysis.time_domain import Complexes, profile_of
from calts_bench.analysis.traces import Reals
from calts_bench.readers.touchstone.networks import SIMULATED_MARK
from calts_bench.record.events.echoes import EchoSweep


@dataclass(frozen=True, eq=False)
class PlacedSweep:
    placement: Placement
    frequency_mhz: Reals
    s21: Complexes
    file: str


def placed_sweeps(events: Sequence[EchoSweep]) -> list[PlacedSweep]:
    sweeps = []
    for _, group in groupby(events, key=lambda event: event.number):
        first, *others = group
        s21 = np.mean([one.s21 for one in (first, *others)], axis=0)
        sweeps.append(
            PlacedSweep(Placement(**first.placement), np.array(first.frequency_mhz), s21, first.file)
        )
    return sweeps


def viewed(sweeps: Sequence[PlacedSweep]) -> list[View]:
    return views_of(
        [(one.placement, profile_of(one.frequency_mhz, one.s21, one.placement)) for one in sweeps]
    )


def at_option(placement: Placement) -> str:
    return f"--at={placement.tx_x_m:g},{placement.tx_y_m:g},{placement.rx_x_m:g},{placement.rx_y_m:g}"


def touchstone_text(sweep: PlacedSweep, simulated: bool) -> str:
    placement = sweep.placement
    heights = f"--tx-height={placement.tx_height_m:g} --rx-height={placement.rx_height_m:g}"
    lines = [f"! {SIMULATED_MARK}: SIMULATED. No real site was measured."] if simulated else []
    lines += [f"! For calts-bench locate: {at_option(placement)} {heights}", "# MHz S RI R 50"]
    for frequency_mhz, s21 in zip(sweep.frequency_mhz.tolist(), sweep.s21.tolist(), strict=True):
        lines.append(f"{frequency_mhz!r} 0 0 {s21.real!r} {s21.imag!r} 0 0 0 0")
    return "\n".join(lines) + "\n"
