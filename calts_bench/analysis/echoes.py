"""Which peaks of a sweep's time domain are echoes, and which belong to the antennas, cables or noise."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from calts_bench.analysis.clutter import BLINDING, Clutter, clutter_of
from calts_bench.analysis.placements import Placement
from calts_bench.analysis.time_domain import Complexes, Profile
from calts_bench.analysis.traces import Reals

WEAKEST_DB = -70.0  # Such an echo moves a reading by 0.003 dB.
_FAINTEST_DB = -90.0
_FIRM_ABOVE_NOISE = 3.9  # Noise reaches it in about one sweep in 10,000.
_FAINT_ABOVE_NOISE = 2.6
_FIRM_ABOVE_REMAINDER = 3.0
_ABOVE_EARLY = 1.5
_REPEAT_SHARE = 0.056
_PULSE_M = 0.8  # The ground splits an echo into parts up to this far either side.
_FLANK_DB_PER_WIDTH = 12.0
_PATH_ERROR_M = 0.35
_MOST_ECHOES = 8
_SAME_PATH_M, _SAME_LEVEL_DB, _UNLIKE_HEADING_DEG = 0.3, 4.0, 30.0


@dataclass(frozen=True)
class Echo:
    extra_path_m: float
    level_db: float  # Relative to the direct wave.
    error_m: float  # Standard uncertainty of the path.
    is_firm: bool  # A faint one may be noise or clutter. It counts only where it confirms a crossing.


@dataclass(frozen=True, eq=False)
class View:
    """What one placement shows."""

    placement: Placement
    profile: Profile
    echo: Complexes  # The profile, without the clutter that is known.
    unknown: Reals  # The noise and clutter that are left in it.
    threshold: Reals  # For a firm echo.
    blind_m: float  # Up to this extra path, only strong echoes are firm.
    echoes: tuple[Echo, ...]
    of_equipment: tuple[Echo, ...] = ()

    @property
    def weakest_db(self) -> float:
        """The weakest firm echo, at a typical path."""
        return 20 * math.log10(float(np.median(self.threshold)))


def views_of(sweeps: Sequence[tuple[Placement, Profile]]) -> list[View]:
    return _without_equipment([_view(*sweep, clutter_of(*sweep, sweeps)) for sweep in sweeps])


def _view(placement: Placement, profile: Profile, clutter: Clutter) -> View:
    def at_least(bound: Reals, above_noise: float, level_db: float) -> Reals:
        return np.maximum(bound, max(above_noise * profile.noise, 10 ** (level_db / 20)))

    # Sway puts as much before the direct wave as after it.
    swaying = _ABOVE_EARLY * _widened(profile.early, profile)
    swaying[swaying < _ABOVE_EARLY * _FAINT_ABOVE_NOISE * profile.noise] = 0
    unclear = np.minimum(clutter.bound, np.maximum(_FIRM_ABOVE_REMAINDER * clutter.remainder, BLINDING))
    firm = at_least(unclear + swaying, _FIRM_ABOVE_NOISE, WEAKEST_DB)
    faint = at_least(clutter.remainder, _FAINT_ABOVE_NOISE, _FAINTEST_DB)
    faint = np.where(profile.extra_path_m > 2 * profile.smooth_m, np.maximum(faint, swaying), faint)
    echo = profile.echo - clutter.known
    blind_m = float(profile.extra_path_m[clutter.bound > BLINDING].max(initial=profile.smooth_m))
    return View(
        placement,
        profile,
        echo,
        faint / _FAINT_ABOVE_NOISE,
        firm,
        blind_m,
        _peaks(profile, np.abs(echo), faint, firm, blind_m),
    )


def _widened(levels: Reals, profile: Profile) -> Reals:
    reach = round(profile.resolution_m / profile.extra_path_m[1])
    padded = np.pad(levels, reach, mode="edge")
    return np.asarray(np.lib.stride_tricks.sliding_window_view(padded, 2 * reach + 1).max(axis=1))


def _peaks(profile: Profile, level: Reals, faint: Reals, firm: Reals, blind_m: float) -> tuple[Echo, ...]:
    """Strongest first. Each is the centre of the power around a peak."""
    path_m, width_m = profile.extra_path_m, _PULSE_M + profile.resolution_m
    is_peak = (level >= np.roll(level, 1)) & (level >= np.roll(level, -1)) & (level > faint)
    power = np.maximum(level**2 - (faint / 2) ** 2, 0)
    # The antennas' images repeat every echo, and so does each gap that an ambient leaves.
    repeat_share = np.clip(2 * profile.filled_share, _REPEAT_SHARE, 1)
    is_peak &= level >= repeat_share * level[is_peak].max(initial=0)
    echoes: list[Echo] = []
    while is_peak.any() and len(echoes) < _MOST_ECHOES:
        index = int(np.argmax(level * is_peak))
        level_db, centre_m = 20 * math.log10(level[index]), float(path_m[index])
        for _ in range(4):
            around = np.exp(-(((path_m - centre_m) / (1.3 * width_m)) ** 4))
            centre_m = float(np.average(path_m, weights=power * around))
        # A weak echo shows only its strongest part, and an early one loses a part with the clutter.
        hidden = max(faint[index] / level[index], min(2.5, 5 * (1.1 - centre_m / blind_m)))
        error_m = math.hypot(_PATH_ERROR_M, profile.resolution_m * (0.2 + 0.6 * float(hidden)))
        echoes.append(Echo(centre_m, level_db, error_m, bool(level[index] > firm[index])))
        # An echo's own ringing and flanks fall away from it, and are no further echoes.
        flank_db = level_db - _FLANK_DB_PER_WIDTH * (np.abs(path_m - centre_m) / width_m - 1.5)
        is_peak &= level > 10 ** (flank_db / 20)
        is_peak[index] = False
    return tuple(echoes)


def _without_equipment(views: Sequence[View]) -> list[View]:
    """Sets aside each echo that stays the same however the antennas are turned: it is in the cables."""

    def is_everywhere(echo: Echo) -> bool:
        showing = [view.placement for view in views if any(_are_alike(echo, other) for other in view.echoes)]
        turns_deg = [one.turn_to_deg(other) for one in showing for other in showing]
        # In one placement, an obstacle's echo may lie on top of it.
        return len(showing) >= max(3, len(views) - 1) and max(turns_deg) >= _UNLIKE_HEADING_DEG

    fixed = [echo for view in views for echo in view.echoes if is_everywhere(echo)]

    def separated(view: View) -> View:
        own = tuple(echo for echo in view.echoes if any(_are_alike(echo, other) for other in fixed))
        return replace(view, echoes=tuple(echo for echo in view.echoes if echo not in own), of_equipment=own)

    return [separated(view) for view in views]


def _are_alike(one: Echo, other: Echo) -> bool:
    same_path = abs(one.extra_path_m - other.extra_path_m) <= _SAME_PATH_M
    return same_path and abs(one.level_db - other.level_db) <= _SAME_LEVEL_DB
