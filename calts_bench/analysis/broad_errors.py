"""Finds errors that are too broad to stand out from a smooth curve, in a sweep's deviation from theory.

A plain fit of the theory's unknowns would bend towards such an error, and hide much of it. So they are fitted
once for each obstacle that there might be, and for none, and the fits are averaged by their likelihood.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from calts_bench.analysis.resonances import Resonance
from calts_bench.analysis.traces import Flags, Reals

LEAST_DB = 1.5
WIDEST_REL = 0.2
LISTED_SHARE = 2 / 3  # Of the least error sought: the fit takes up to a third of an error for itself.

_BINS = 48
_THEORY_ERROR_DB = 0.08
_OBSTACLE_STEP_REL = 0.04
_QUALITIES = (5.0, 10.0, 25.0)
_SIZES_DB = (1.5, 4.0)
_DETOURS_WAVES = np.linspace(0, 3, 13)  # Of an obstacle that is near enough to matter.
_USUAL_DETOUR_WAVES = 0.6
_LEAST_OBSTACLE_DB = 0.7  # A smaller one is likely to be a few turns of ripple.
_LOOSE_ODDS = 0.01
_SMOOTHING_REL = 0.004
_SIGNIFICANCE = 5.5
_MOST_PER_BAND = 4


@dataclass(frozen=True, eq=False)
class Explanation:
    unknowns: Reals
    log_likelihood: float
    is_loose: bool  # The unknowns had to leave their usual range.
    free_db: Reals  # Columns: the shapes that the likeliest fit may add, each at one standard deviation.


def explain(
    frequency_mhz: Reals,
    rest_db: Reals,
    error_db: Reals,
    model_error_db: Reals,
    usable: Flags,
    slopes_db: Reals,
    spreads: Reals,
) -> Explanation:
    """`rest_db` is `slopes_db` times the unknowns, plus what an obstacle adds.

    The rows of `spreads` are the unknowns' usual and loose standard deviations. `error_db` is noise, which
    averages out between neighbouring points; `model_error_db` does not. Each fit is linear.
    """
    position = np.log(frequency_mhz)
    bins = np.digitize(position, np.linspace(position[0], position[-1], _BINS + 1)[1:-1])
    weight = (bins == np.unique(bins[usable])[:, None]) * usable / (error_db**2 + _THEORY_ERROR_DB**2)
    mean = weight / weight.sum(axis=1, keepdims=True)
    rest_db, binned_db = mean @ rest_db, mean @ slopes_db
    noise = np.diag(mean**2 @ error_db**2 + _THEORY_ERROR_DB**2 + (mean @ model_error_db) ** 2)

    centres = np.arange(position[0], position[-1] + _OBSTACLE_STEP_REL, _OBSTACLE_STEP_REL)
    kinds = np.array([(0.0, 1.0, 0.0), *product(centres, _QUALITIES, _SIZES_DB)])  # The first is no obstacle.
    shapes_db = _obstacle_shapes_db(mean @ position, kinds)
    gains = binned_db * spreads[:, None] ** 2
    covariances = (gains @ binned_db.T + noise)[:, None] + shapes_db @ shapes_db.swapaxes(1, 2)
    logs = _log_likelihoods(covariances, rest_db)
    logs[:, 1:] -= math.log(len(kinds))
    logs[1] += math.log(_LOOSE_ODDS)
    total = float(np.logaddexp.reduce(logs, axis=None))
    chances = np.exp(logs - total)
    likely = chances > 1e-4 * chances.max()
    solved = np.linalg.solve(covariances[likely], rest_db[None, :, None])[..., 0]
    unknowns = np.einsum("k,kb,kbu->u", chances[likely], solved, gains[np.nonzero(likely)[0]])
    unknowns /= chances[likely].sum()
    spread, kind = np.unravel_index(np.argmax(chances), chances.shape)
    if np.abs(rest_db - binned_db @ unknowns).max() < _LEAST_OBSTACLE_DB:
        kind = np.intp(0)
    free_db = np.hstack([slopes_db * spreads[spread], _obstacle_shapes_db(position, kinds[[kind]])[0]])
    return Explanation(unknowns, total, bool(spread), free_db)


def _obstacle_shapes_db(position: Reals, kinds: Reals) -> Reals:
    """For each centre, Q and size: shapes whose random sum is such an obstacle's error, of any phase."""
    centre, quality, size_db = kinds.T[..., None]
    ratio = np.exp(position - centre)
    resonance = size_db / (1 + 1j * quality * (ratio - 1 / ratio))
    shares = np.exp(-_DETOURS_WAVES / _USUAL_DETOUR_WAVES)
    turn = (2 * np.pi * ratio[..., None] * _DETOURS_WAVES).astype(np.float32)
    waves = resonance[..., None] * (np.cos(turn) - 1j * np.sin(turn)) * np.sqrt(shares / shares.sum())
    return np.concatenate([waves.real, waves.imag], axis=-1)


def _log_likelihoods(covariances: Reals, values: Reals) -> Reals:
    """With the values as a last row, Cholesky's factor holds them whitened, and the determinant too."""
    size = len(values)
    bordered = np.full((*covariances.shape[:-2], size + 1, size + 1), 1e15)
    bordered[..., :size, :size] = covariances
    bordered[..., size, :size] = bordered[..., :size, size] = values
    factor = np.linalg.cholesky(bordered)
    scales = np.diagonal(factor, axis1=-2, axis2=-1)[..., :size]
    return np.asarray(-(factor[..., size, :size] ** 2).sum(axis=-1) / 2 - np.log(scales).sum(axis=-1))


def find_lobes(
    frequency_mhz: Reals, deviation_db: Reals, error_db: Reals, usable: Flags, sought: Flags, least_db: float
) -> list[Resonance]:
    """Each dip and peak where it is largest, largest first. Its width is that at half its size."""
    frequency_mhz, error_db, sought = frequency_mhz[usable], error_db[usable], sought[usable]
    position = np.log(frequency_mhz)
    weight = np.exp(-(np.minimum(abs(position[:, None] - position) / _SMOOTHING_REL, 9) ** 2) / 2)
    weight /= weight.sum(axis=1, keepdims=True)
    smooth_db = weight @ deviation_db[usable]
    left = sought & (abs(smooth_db) >= np.maximum(least_db, _SIGNIFICANCE * np.sqrt(weight**2 @ error_db**2)))
    lobes: list[Resonance] = []
    while left.any():
        top = int(np.argmax(abs(smooth_db) * left))
        low, high = _around(smooth_db / smooth_db[top] >= 0.5, top)
        width_mhz = float(frequency_mhz[min(high + 1, len(position) - 1)] - frequency_mhz[low])
        shape = "dip" if smooth_db[top] < 0 else "peak"
        lobe = Resonance(float(frequency_mhz[top]), width_mhz, abs(float(smooth_db[top])), shape)
        # A shoulder of a larger one is no further error.
        if not any(frequency_mhz[low] <= one.frequency_mhz <= frequency_mhz[high] for one in lobes):
            lobes.append(lobe)
        left[low : high + 1] = False
    return lobes


def _around(flags: Flags, index: int) -> tuple[int, int]:
    """The first and last index of the run of flags that holds `index`."""
    ends = np.flatnonzero(~np.pad(flags, 1)) - 1
    return int(ends[ends < index].max()) + 1, int(ends[ends > index].min()) - 1


def combined(
    narrow: Sequence[Resonance], lobes: Sequence[Resonance], listed_db: float, widest_rel: float
) -> list[Resonance]:
    """Each error once, by the search that saw all of it. Lobes count alone from `listed_db`.

    The narrow search takes the bends of a broad error for small resonances. The lobe then replaces them.
    """
    whole = [one for one in narrow if any(_accounts_for(one, lobe, widest_rel) for lobe in lobes)]
    broad = [lobe for lobe in lobes if not any(_accounts_for(one, lobe, widest_rel) for one in whole)]
    bends = {
        one: lobe for lobe in reversed(broad) for one in narrow if one not in whole and _is_bend_of(one, lobe)
    }
    listed = [lobe for lobe in broad if lobe.depth_db >= listed_db or lobe in bends.values()]
    kept = [one for one in narrow if one not in bends]
    return sorted([*kept, *listed[:_MOST_PER_BAND]], key=lambda one: one.frequency_mhz)


def _accounts_for(narrow: Resonance, lobe: Resonance, widest_rel: float) -> bool:
    # Each half of an S is far wider than its resonance. But a fit that wanted to be wider is too small.
    is_cut_off = narrow.width_mhz >= 0.99 * widest_rel * narrow.frequency_mhz
    fits = lobe.width_mhz <= (1.25 if is_cut_off else 4) * narrow.width_mhz
    return fits and narrow.overlaps(lobe) and narrow.depth_db >= 0.8 * lobe.depth_db


def _is_bend_of(narrow: Resonance, lobe: Resonance) -> bool:
    is_near = abs(narrow.frequency_mhz - lobe.frequency_mhz) <= 3 * lobe.width_mhz
    is_wide = narrow.width_mhz >= lobe.width_mhz / 10
    return is_wide and (narrow.overlaps(lobe) or (is_near and narrow.depth_db < lobe.depth_db))
