"""The finished passes of a journal, frequency by frequency."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property, lru_cache

import numpy as np

from calts_bench.record.events.height_scan import PassEnded, PassLevels, PassSetAside, PassStarted, Placement
from calts_bench.record.replay import Record
from calts_bench.theory.twoport import Reals


@dataclass(frozen=True, eq=False)
class Pass:
    """Each list has an item for each of the pass's frequencies."""

    started: PassStarted
    settings_held: bool
    set_aside: str  # Why, if it was.
    heights_m: Sequence[Reals]  # Empty for a direct reading.
    signal_dbm: Sequence[Reals]  # At those heights; a direct reading has one.
    background_dbm: Reals  # The mean power with RF off.

    @property
    def number(self) -> int:
        return self.started.seq

    @property
    def time(self) -> datetime:
        return datetime.fromisoformat(self.started.time)

    @property
    def placement(self) -> Placement | None:
        return Placement(**self.started.placement) if self.started.placement else None

    @cached_property
    def direct_dbm(self) -> Reals:
        return np.array([levels_dbm[0] for levels_dbm in self.signal_dbm])

    def column(self, frequency_mhz: float) -> int | None:
        frequencies_mhz = self.started.frequencies_mhz
        return frequencies_mhz.index(frequency_mhz) if frequency_mhz in frequencies_mhz else None

    def bandwidth_hz(self, column: int) -> float:
        chosen_hz = self.started.bandwidths_hz
        return chosen_hz[column] if chosen_hz else self.started.settings.get("bandwidth_hz") or 1.0


def finished_passes(record: Record) -> list[Pass]:
    ends = {ended.number: ended for ended in record.of(PassEnded)}
    causes = {event.number: event.because for event in record.of(PassSetAside)}
    levels: dict[int, list[PassLevels]] = defaultdict(list)
    for event in record.of(PassLevels):
        levels[event.number].append(event)
    known, passes = _known_passes(record), []
    for started in record.of(PassStarted):
        if started.seq in ends:
            number, set_aside = started.seq, causes.get(started.seq, "")
            if (number, set_aside) not in known:
                held = ends[number].settings == started.settings
                known[number, set_aside] = _pass(started, held, set_aside, levels[number])
            passes.append(known[number, set_aside])
    return passes


@lru_cache(maxsize=2)
def _known_passes(record: Record) -> dict[tuple[int, str], Pass]:
    """A live run asks after every pass, and a finished one never changes."""
    return {}


def _pass(started: PassStarted, held: bool, set_aside: str, levels: Sequence[PassLevels]) -> Pass:
    heights_m: list[list[float]] = [[] for _ in started.frequencies_mhz]
    signal_dbm: list[list[float]] = [[] for _ in started.frequencies_mhz]
    background_dbm: list[list[float]] = [[] for _ in started.frequencies_mhz]
    for event in levels:
        for column, value_dbm in enumerate(event.values_dbm, event.first):
            (signal_dbm if event.phase == "signal" else background_dbm)[column].append(value_dbm)
            if event.phase == "signal" and event.rx_height_m is not None:
                heights_m[column].append(event.rx_height_m)
    return Pass(
        started,
        held,
        set_aside,
        [np.array(column) for column in heights_m],
        [np.array(column) for column in signal_dbm],
        10 * np.log10([np.mean(10 ** (np.array(column) / 10)) for column in background_dbm]),
    )
