"""Cuts a list of frequencies into what is read at one go, and gives each piece its VNA bandwidth."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from calts_bench.basics.frequency_lists import even_runs
from calts_bench.basics.levels import mean_power_db
from calts_bench.settings.instruments import VNA_BANDWIDTH_HZ
from calts_bench.theory.nsa import ScanGeometry, field_dbuv_m
from calts_bench.theory.scan_heights import finest_scale
from calts_bench.theory.twoport import Reals

BANDWIDTHS_HZ = (3000.0, 1000.0, 300.0, VNA_BANDWIDTH_HZ)
_LONGEST_SWEEP_S = 0.2  # While one band is swept, the mast carries the others past their tops.
_SETTING_UP_S = 0.02
_NEAR_A_TOP_DB, _URGENCY_ELSEWHERE = 1.0, 0.4
_WEAK_PERCENTILE = 10  # The very weakest may only be in a null.


@dataclass(frozen=True)
class Band:
    """One sweep of a VNA, or one reading."""

    first: int  # Its first frequency's place in the pass.
    frequencies_mhz: Sequence[float]
    bandwidth_hz: float | None = None  # None: as the station was prepared.

    @property
    def places(self) -> range:
        return range(self.first, self.first + len(self.frequencies_mhz))

    def cut(self, count: int) -> list["Band"]:
        """After that many frequencies, where that leaves two parts."""
        parts = (self.first, self.frequencies_mhz[:count]), (self.first + count, self.frequencies_mhz[count:])
        return [replace(self, first=first, frequencies_mhz=part) for first, part in parts if part]


@dataclass(frozen=True)
class Margins:
    """From a first look at the widest bandwidth. By frequency."""

    signal_dbm: Reals
    background_dbm: Reals
    wanted_db: float

    def bandwidth_hz(self, band: Band) -> float:
        """The widest that keeps noise and ambients far enough down, or else the narrowest."""
        signal_dbm = float(np.percentile(self.signal_dbm[band.places], _WEAK_PERCENTILE))
        spare_db = signal_dbm - mean_power_db(self.background_dbm[band.places].tolist()) - self.wanted_db
        widest_hz = BANDWIDTHS_HZ[0] * 10 ** (spare_db / 10)
        return next((one_hz for one_hz in BANDWIDTHS_HZ if one_hz <= widest_hz), BANDWIDTHS_HZ[-1])


def stepped_bands(frequencies_mhz: Sequence[float]) -> list[Band]:
    return [Band(place, [mhz]) for place, mhz in enumerate(frequencies_mhz)]


def swept_bands(frequencies_mhz: Sequence[float], bandwidth_hz: float | None = None) -> list[Band]:
    bands, first = [], 0
    for run_mhz in even_runs(frequencies_mhz):
        bands.append(Band(first, run_mhz, bandwidth_hz))
        first += len(run_mhz)
    return bands


def fitted(band: Band, margins: Margins | None, fixed_hz: float, *, short: bool) -> Iterator[Band]:
    """With its bandwidth, if there are margins to choose by. With `short`, cut into quick sweeps."""
    bandwidth_hz = margins.bandwidth_hz(band) if margins else None
    points = len(band.frequencies_mhz)
    if short and points > 3 and points / (bandwidth_hz or fixed_hz) > _LONGEST_SWEEP_S:
        for half in band.cut(points // 2):
            yield from fitted(half, margins, fixed_hz, short=short)
    else:
        yield replace(band, bandwidth_hz=bandwidth_hz)


def urgency(band: Band, geometry: ScanGeometry, fixed_hz: float) -> tuple[Reals, Reals]:
    """Heights, and how often the band should be swept at each, against the others.

    More where its field changes fast, where a maximum is expected, and if its sweep is short.
    """
    grid_m, angles_rad = finest_scale(geometry, band.frequencies_mhz)
    fields_db = np.array([field_dbuv_m(geometry, mhz, grid_m[1:]) for mhz in band.frequencies_mhz])
    is_near_a_top = (fields_db > fields_db.max(axis=1, keepdims=True) - _NEAR_A_TOP_DB).any(axis=0)
    sweep_s = len(band.frequencies_mhz) / (band.bandwidth_hz or fixed_hz) + _SETTING_UP_S
    weights = np.where(is_near_a_top, 1.0, _URGENCY_ELSEWHERE) / np.sqrt(sweep_s)
    return grid_m[1:], np.diff(angles_rad) * weights
