"""Where the ellipses of several placements' echoes cross."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from calts_bench.analysis.echoes import Echo, View
from calts_bench.analysis.placements import Placement, unlike_count
from calts_bench.analysis.ray_fit import fitted_places
from calts_bench.analysis.traces import Reals

LEAST_PLACEMENTS = 3  # Two ellipses cross in two places or four.
MAX_UNCERTAINTY_M = 2.0
_RINGING_M = 0.4  # A resonant obstacle answers this much late.
# Gains are twice the logarithm of how much likelier an obstacle at some place makes the echoes.
_FIRM_GAIN, _FAINT_GAIN = 14.0, 8.0
_PLAUSIBLE_LOSS = 7.0
_GRID_M, _GRID_POINTS = 0.15, 500
_ECHOES_PER_ROUND = 2  # Of each placement. With more, ellipses would cross by chance.
_GUESSES = 150

Detection = tuple[View, Echo]


@dataclass(frozen=True)
class Spot:
    x_m: float
    y_m: float
    uncertainty_m: float  # To the furthest place that fits nearly as well.
    echoes: tuple[Detection, ...]


@dataclass(frozen=True, eq=False)
class Crossings:
    spots: tuple[Spot, ...]
    unplaced: tuple[Detection, ...]  # Firm echoes only.
    guesses_m: Reals  # Shape (places, 2): where their source may be, likelier places more often.


def echo_path_m(placement: Placement, x_m: Reals, y_m: Reals) -> Reals:
    """The extra path that an obstacle at these places would show."""
    return placement.extra_path_m(x_m, y_m) + _RINGING_M


def cross(views: Sequence[View]) -> Crossings:
    """The best crossing first. Its echoes are taken out before the next is sought."""
    left = [(view, echo) for view in views for echo in sorted(view.echoes, key=lambda one: not one.is_firm)]
    spots: list[Spot] = []
    while firm := [(view, echo) for view, echo in left if echo.is_firm]:
        spot, guesses_m = _best_crossing(left)
        explained = [detected for detected in left if detected in spot.echoes or _explains(spot, *detected)]
        agreeing = {view.placement for view, _ in spot.echoes}
        others = {view.placement for view, echo in firm if (view, echo) not in explained} - agreeing
        # Three unrelated ellipses often meet, so each placement that disagrees cancels one that agrees.
        if _support(spot) - len(others) < LEAST_PLACEMENTS or spot.uncertainty_m > MAX_UNCERTAINTY_M:
            return Crossings(tuple(spots), tuple(firm), guesses_m)
        spots.append(
            replace(spot, echoes=tuple(one for one in explained if one in firm or one in spot.echoes))
        )
        left = [detected for detected in left if detected not in explained]
    return Crossings(tuple(spots), (), np.empty((0, 2)))


def _support(spot: Spot) -> float:
    """How many placements agree. A faint echo counts half: noise often meets a false crossing."""
    firm = unlike_count([view.placement for view, echo in spot.echoes if echo.is_firm])
    return (firm + unlike_count([view.placement for view, _ in spot.echoes])) / 2


def _best_crossing(left: list[Detection]) -> tuple[Spot, Reals]:
    tried = {view: [echo for own, echo in left if own is view][:_ECHOES_PER_ROUND] for view, _ in left}

    def gain(places_m: Reals) -> Reals:
        return np.asarray(np.sum([_gain(view, echoes, places_m) for view, echoes in tried.items()], axis=0))

    firm = [(view, echo) for view, echoes in tried.items() for echo in echoes if echo.is_firm]
    places_m = _on_ellipses(_grid(firm), firm)
    best_m = places_m[np.argmax(gain(places_m))]
    nearest = [
        (view, max(tried[view], key=lambda echo: float(_gain(view, [echo], best_m)))) for view in tried
    ]
    hits = tuple((view, echo) for view, echo in nearest if _gain(view, [echo], best_m) > 0)
    # A place that fits other echoes altogether is another obstacle, not a rival.
    places_m = _on_ellipses(places_m, hits)
    gains = gain(places_m)
    if len(hits) >= LEAST_PLACEMENTS:
        places_m, misfits = fitted_places(hits, places_m[gains >= gains.max() - _PLAUSIBLE_LOSS])
        gains = gain(places_m) - misfits
    losses = gains.max() - gains
    best_m = places_m[np.argmin(losses)]
    uncertainty_m = (
        float(np.linalg.norm(places_m[losses <= _PLAUSIBLE_LOSS] - best_m, axis=1).max()) + _GRID_M
    )
    # Wider than the likelihood, because a faint echo may be false.
    chance = np.exp(-losses / 4)
    guesses_m = np.random.default_rng(0).choice(places_m, _GUESSES, p=chance / chance.sum())
    return Spot(float(best_m[0]), float(best_m[1]), uncertainty_m, hits), guesses_m


def _gain(view: View, echoes: Sequence[Echo], places_m: Reals) -> Reals:
    """From whichever echo fits each place best."""
    path_m = echo_path_m(view.placement, *places_m.T)
    gains = [
        (_FIRM_GAIN if echo.is_firm else _FAINT_GAIN) - ((path_m - echo.extra_path_m) / echo.error_m) ** 2
        for echo in echoes
    ]
    return np.asarray(np.maximum(np.max(gains, axis=0), 0))


def _on_ellipses(places_m: Reals, detected: Sequence[Detection]) -> Reals:
    return places_m[np.any([_gain(view, [echo], places_m) > 0 for view, echo in detected], axis=0)]


def _explains(spot: Spot, view: View, echo: Echo) -> bool:
    """Directly, or by a wave that goes from one antenna to the obstacle and back before it sets out."""
    x_m, y_m = np.array(spot.x_m), np.array(spot.y_m)
    there_and_back_m = [2 * (leg_m + _RINGING_M) for leg_m in view.placement.legs_m(x_m, y_m)]
    misses_m = np.array([echo_path_m(view.placement, x_m, y_m), *there_and_back_m]) - echo.extra_path_m
    return bool(np.abs(misses_m).min() <= 3 * echo.error_m + spot.uncertainty_m)


def _grid(detected: Sequence[Detection]) -> Reals:
    """Places that cover these echoes' ellipses, shape (places, 2)."""
    centres_m = np.array([view.placement.centre_m for view, _ in detected])
    reach_m = np.array([[(view.placement.direct_m + echo.extra_path_m) / 2 + 2] for view, echo in detected])
    low_m, high_m = (centres_m - reach_m).min(axis=0), (centres_m + reach_m).max(axis=0)
    step_m = max(_GRID_M, float((high_m - low_m).max()) / _GRID_POINTS)
    return np.mgrid[low_m[0] : high_m[0] : step_m, low_m[1] : high_m[1] : step_m].reshape(2, -1).T
