"""What the antennas themselves put into a sweep's time domain, and how much of it can be taken out."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from calts_bench.analysis.placements import Placement, unlike_count
from calts_bench.analysis.time_domain import Complexes, Profile
from calts_bench.analysis.traces import Reals

BLINDING = 10 ** (-55 / 20)
_DIPOLE_COUPLING = 0.13  # Of two matched dipoles, one wavelength apart.
_MARGIN = 2.0
_SAME_DISTANCE_REL = 0.03
_SAME_HEIGHT_M = 0.01
_LEAST_FOR_A_MEDIAN = 3
_REMAINDER_MARGIN = 3.0
_LEAST_REMAINDER = 3.5e-4  # Other placements' echoes pull the median a little.


@dataclass(frozen=True, eq=False)
class Clutter:
    bound: Reals  # The most that it can be.
    known: Complexes  # The part that other placements show too.
    remainder: Reals  # What is likely to be left without that.


def clutter_of(placement: Placement, profile: Profile, every: Sequence[tuple[Placement, Profile]]) -> Clutter:
    """At the same heights and distance it is the same everywhere. An obstacle's echo is not."""
    bound = _bound(placement, profile)
    peers = [(other, theirs) for other, theirs in every if _is_peer(placement, profile, other, theirs)]
    if unlike_count([other for other, _ in peers]) < _LEAST_FOR_A_MEDIAN:
        return Clutter(bound, np.zeros_like(profile.echo), bound)
    echoes = np.array([theirs.echo for _, theirs in peers])
    known = _geometric_median(echoes)
    # Where there is little clutter, the median would mostly be other placements' echoes.
    taken = np.minimum(1, bound / BLINDING) ** 2
    known *= taken * np.minimum(1, bound / np.maximum(np.abs(known), 1e-12))
    # How well it cancels shows in the cleanest sweeps. The very cleanest may be the median itself.
    shares = np.sqrt(np.abs(echoes - known) ** 2 @ bound**2 / (bound**2 @ bound**2))
    share_left = np.maximum(_REMAINDER_MARGIN * np.sort(shares)[1], (1 - taken) / _MARGIN)
    likely = np.maximum(share_left * bound, _LEAST_REMAINDER)
    return Clutter(bound, known, np.minimum(likely, bound))


def _is_peer(placement: Placement, profile: Profile, other: Placement, theirs: Profile) -> bool:
    return (
        abs(placement.tx_height_m - other.tx_height_m) + abs(placement.rx_height_m - other.rx_height_m)
        <= _SAME_HEIGHT_M
        and abs(other.distance_m / placement.distance_m - 1) <= _SAME_DISTANCE_REL
        and profile.wavelength_m == theirs.wavelength_m
        and np.array_equal(profile.extra_path_m, theirs.extra_path_m)
    )


def _geometric_median(values: Complexes) -> Complexes:
    """Of each column, by Weiszfeld's iteration."""
    median = values.mean(axis=0)
    for _ in range(20):
        median = np.average(values, axis=0, weights=1 / (np.abs(values - median) + 1e-9))
    return np.asarray(median)


def _bound(placement: Placement, profile: Profile) -> Reals:
    """Each antenna's echo from the ground below it, once and twice, and theirs from each other."""
    path_m, spread_m = profile.extra_path_m, profile.resolution_m + placement.ground_detour_m / 4

    def pulse(level: float, until_m: float, from_m: float = 0.0) -> Reals:
        outside_m = np.maximum(path_m - until_m, 0) + np.maximum(from_m - path_m, 0)
        return np.asarray(_MARGIN * level * np.exp(-((outside_m / spread_m) ** 2) / 2))

    heights_m = placement.tx_height_m, placement.rx_height_m
    image = _DIPOLE_COUPLING * profile.wavelength_m / (2 * min(heights_m))
    between = 1.5 * _DIPOLE_COUPLING * profile.wavelength_m / placement.distance_m
    there_and_back_m = 2 * placement.direct_m
    pulses = (
        pulse(image, 2 * max(heights_m)),
        pulse(image**2, 4 * max(heights_m)),
        pulse(between**2, there_and_back_m + 2 * spread_m, there_and_back_m - spread_m),
    )
    return np.asarray(np.max(pulses, axis=0))
