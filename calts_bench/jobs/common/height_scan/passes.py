"""The finished passes of a journal, as arrays."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from calts_bench.record.events.height_scan import (
    PassEnded,
    PassLevels,
    PassSetAside,
    PassStarted,
    Phase,
    Placement,
)
from calts_bench.record.replay import Record
from calts_bench.theory.twoport import Reals


@dataclass(frozen=True, eq=False)
class Pass:
    started: PassStarted
    settings_held: bool
    set_aside: str  # Why, if it was.
    heights_m: Reals  # Empty for a direct reading.
    signal_dbm: Reals  # Shape (heights, frequencies); a direct reading has one row.
    background_dbm: Reals  # For each frequency, the mean power with RF off.

    @property
    def number(self) -> int:
        return self.started.seq

    @property
    def time(self) -> datetime:
        return datetime.fromisoformat(self.started.time)

    @property
    def placement(self) -> Placement | None:
        return Placement(**self.started.placement) if self.started.placement else None

    def column(self, frequency_mhz: float) -> int | None:
        frequencies_mhz = self.started.frequencies_mhz
        return frequencies_mhz.index(frequency_mhz) if frequency_mhz in frequencies_mhz else None


def finished_passes(record: Record) -> list[Pass]:
    ends = {ended.number: ended for ended in record.of(PassEnded)}
    causes = {event.number: event.because for event in record.of(PassSetAside)}
    levels: dict[tuple[int, Phase], list[PassLevels]] = defaultdict(list)
    for event in record.of(PassLevels):
        levels[event.number, event.phase].append(event)
    passes = []
    for started in record.of(PassStarted):
        if started.seq in ends:
            signal = levels[started.seq, "signal"]
            heights_m = [one.rx_height_m for one in signal if one.first == 0 and one.rx_height_m is not None]
            background_mw = 10 ** (_rows(started, levels[started.seq, "background"]) / 10)
            passes.append(
                Pass(
                    started,
                    ends[started.seq].settings == started.settings,
                    causes.get(started.seq, ""),
                    np.array(heights_m),
                    _rows(started, signal),
                    10 * np.log10(background_mw.mean(axis=0)),
                )
            )
    return passes


def _rows(started: PassStarted, levels: list[PassLevels]) -> Reals:
    values_dbm = [value for event in levels for value in event.values_dbm]
    return np.reshape(values_dbm, (-1, len(started.frequencies_mhz)))
