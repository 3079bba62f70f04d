"""The next placement: the one that best detects, and tells apart, the obstacles that are still possible."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from calts_bench.analysis.echoes import View
from calts_bench.analysis.ellipses import Crossings
from calts_bench.analysis.placements import Placement
from calts_bench.analysis.traces import Reals

DEFAULT_MARGIN_M = 5.0
# All 5 m long, in whole metres. Close antennas look the same way, and leave little unseen between them.
_BASELINES_M = ((5, 0), (4, 3), (3, 4), (0, 5), (-3, 4), (-4, 3))
_PLACES_EACH_WAY = 10
_SEARCHED_M = 12.0  # Around the first placement, while no echo says where to look.
_ROD_AZIMUTHS = np.radians([0, 45, 90, 135])[:, None]
_DETECTED_AT_M2 = 300.0  # A small rod that faces both antennas shows up to this product of its two ranges.
_SILENCE_COUNTS = 0.7  # The ground's nulls hide many an echo.
_TOLD_APART_M = 1.5
_NEW_PLACE_M = 5.0


def next_placement(
    views: Sequence[View], crossings: Crossings, margin_m: float = DEFAULT_MARGIN_M
) -> Placement:
    """At the first placement's heights, and at most `margin_m` beyond the rectangle that it spans."""
    first, blind_m = views[0].placement, views[0].blind_m
    places_m = crossings.guesses_m if crossings.unplaced else _lattice(first, _SEARCHED_M, 18)
    detected_from = {view for view, _ in crossings.unplaced}
    # Shape (azimuths, places): how well a rod there would account for what was detected and what was not.
    belief = np.ones((len(_ROD_AZIMUTHS), len(places_m)))
    for view in views:
        detectable = _detectable(view.placement, places_m, view.blind_m)
        belief *= 0.05 + detectable if view in detected_from else 1 - _SILENCE_COUNTS * detectable
    belief /= belief.sum()

    def worth(placement: Placement) -> float:
        detected = (belief * _detectable(placement, places_m, blind_m)).sum(axis=0)
        if not crossings.unplaced:
            return float(detected.sum())
        path_m = placement.extra_path_m(*places_m.T)
        told_apart = np.minimum(np.abs(path_m[:, None] - path_m) / _TOLD_APART_M, 1)
        return float(detected @ (0.3 + told_apart @ belief.sum(axis=0)))

    unused = [
        one
        for one in _candidates(first, margin_m)
        if not any(one.is_like(view.placement, _NEW_PLACE_M) for view in views)
    ]
    return max(unused or [first], key=worth)


def _detectable(placement: Placement, places_m: Reals, blind_m: float) -> Reals:
    """The chance of a firm echo from a level rod, shape (azimuths, places)."""
    places = places_m @ np.array([1, 1j])
    tx, rx = complex(placement.tx_x_m, placement.tx_y_m), complex(placement.rx_x_m, placement.rx_y_m)
    strength = np.full((len(_ROD_AZIMUTHS), len(places)), _DETECTED_AT_M2)
    for leg in (places - tx, places - rx):
        # Neither the antenna nor the rod radiates along its own length.
        bearing = np.angle(leg)
        patterns = np.cos(bearing - np.angle(rx - tx)) * np.sin(bearing - _ROD_AZIMUTHS)
        strength *= np.abs(patterns) ** 1.3 / np.maximum(np.abs(leg), 1)
    beyond_m = placement.extra_path_m(*places_m.T) - blind_m
    return np.asarray(strength**2 / (1 + strength**2) * np.clip(0.7 + beyond_m / 4, 0, 1))


def _corners_m(placement: Placement, margin_m: float) -> tuple[Reals, Reals]:
    ends_m = np.array([[placement.tx_x_m, placement.tx_y_m], [placement.rx_x_m, placement.rx_y_m]])
    return ends_m.min(axis=0) - margin_m, ends_m.max(axis=0) + margin_m


def _lattice(placement: Placement, margin_m: float, count: int) -> Reals:
    return np.array(list(product(*np.linspace(*_corners_m(placement, margin_m), count).T)))


def _candidates(first: Placement, margin_m: float) -> list[Placement]:
    low_m, high_m = _corners_m(first, margin_m)
    candidates = []
    for baseline_m in np.array(_BASELINES_M):
        # The whole metres at which the transmit antenna leaves room for the other one.
        least_m, most_m = (
            np.ceil(low_m - np.minimum(baseline_m, 0)),
            np.floor(high_m - np.maximum(baseline_m, 0)),
        )
        if (least_m > most_m).any():
            continue
        xs_m, ys_m = (
            np.unique(row.round()) + 0.0 for row in np.linspace(least_m, most_m, _PLACES_EACH_WAY).T
        )
        for x_m, y_m in product(xs_m.tolist(), ys_m.tolist()):
            rx_x_m, rx_y_m = (baseline_m + np.array([x_m, y_m])).tolist()
            candidates.append(replace(first, tx_x_m=x_m, tx_y_m=y_m, rx_x_m=rx_x_m, rx_y_m=rx_y_m))
    return candidates
