"""Narrows an obstacle's place by the shape of its echoes.

An echo is four rays: to the obstacle and back, each directly or by way of the ground. How they add up shifts
the pulse by some decimetres, which moves a crossing by metres. So the four rays are fitted, with the
obstacle's height and resonance unknown. The worse the best fit is, the less it narrows.
"""

from collections.abc import Sequence

import numpy as np

from calts_bench.analysis.echoes import Echo, View
from calts_bench.analysis.time_domain import LIGHT_M_MHZ, Complexes, Profile, near_terms, two_rays
from calts_bench.analysis.traces import Reals

_HEIGHTS_M = (0.2, 4.0)
_BAND_SHARES = (np.arange(32) + 0.5) / 32
_NEAR_RESOLUTIONS = 16  # Further out, the smooth part takes nothing of an echo.
_RESONANCES = (0.1, 0.3, 0.5, 0.7, 0.9)  # As shares of the band. A flat response is tried too.
_QUALITY = 6.0
_SAMPLES_EACH_SIDE = 3
_SHIFT_STEPS = np.arange(-3, 4)
_PLACING_ERROR_M = 0.12  # In the path, from antennas set to 0.1 m.
_MODEL_ERROR = 0.1  # Of an echo's peak: no obstacle is a point.
_FIRST_TRIALS, _LATER_TRIALS, _PARENTS = 4000, 1200, 150
_JITTERS_M = (0.25, 0.12)
_HEIGHT_JITTER_SHARE = 0.4


def fitted_places(hits: Sequence[tuple[View, Echo]], places_m: Reals) -> tuple[Reals, Reals]:
    """Trial places in and near those given, shape (trials, 2), and how much worse than the best each fits."""

    def misfit(trials_m: Reals) -> Reals:
        return np.asarray(np.sum([_misfit(view, echo, trials_m) for view, echo in hits], axis=0).min(axis=1))

    random = np.random.default_rng(0)  # The same sweeps always give the same place.
    trials_m = np.column_stack(
        [random.choice(places_m, _FIRST_TRIALS), random.uniform(*_HEIGHTS_M, _FIRST_TRIALS)]
    )
    costs = misfit(trials_m)
    for jitter_m in _JITTERS_M:
        parents_m = random.choice(trials_m[np.argsort(costs)[:_PARENTS]], _LATER_TRIALS)
        more_m = random.normal(parents_m, jitter_m * np.array([1, 1, _HEIGHT_JITTER_SHARE]))
        trials_m, costs = np.concatenate([trials_m, more_m]), np.concatenate([costs, misfit(more_m)])
    expected = _SAMPLES_EACH_SIDE * len(hits)
    return trials_m[:, :2], (costs - costs.min()) / max(1.0, costs.min() / expected)


def _misfit(view: View, echo: Echo, trials_m: Reals) -> Reals:
    """Shape (trials, resonances). Size and phase are free: no place is known to a wavelength."""
    profile, placement = view.profile, view.placement
    frequency_mhz = profile.frequency_mhz[0] + _BAND_SHARES * np.ptp(profile.frequency_mhz)
    k = 2 * np.pi / LIGHT_M_MHZ * frequency_mhz
    offsets_m = profile.resolution_m * np.arange(-_SAMPLES_EACH_SIDE, _SAMPLES_EACH_SIDE + 1)
    samples = np.searchsorted(profile.extra_path_m[:-1], echo.extra_path_m + offsets_m)
    # An antenna that stands a little off its stated place shifts the whole echo.
    measured = view.echo.take(samples[:, None] + _SHIFT_STEPS, mode="clip")
    shift_cost = (_SHIFT_STEPS * profile.extra_path_m[1] / _PLACING_ERROR_M) ** 2
    to_samples = _to_profile(profile, frequency_mhz, profile.extra_path_m[samples])

    x_m, y_m, height_m = trials_m.T
    out = two_rays(
        k, np.hypot(x_m - placement.tx_x_m, y_m - placement.tx_y_m), placement.tx_height_m, height_m
    )
    back = two_rays(
        k, np.hypot(x_m - placement.rx_x_m, y_m - placement.rx_y_m), placement.rx_height_m, height_m
    )
    expected = np.tensordot(out * back * np.exp(1j * k * placement.direct_m), to_samples, 1)
    explained = np.abs(expected @ measured.conj()) ** 2 / (np.abs(expected) ** 2).sum(axis=-1, keepdims=True)
    variance = float(view.unknown[samples].max()) ** 2 + (_MODEL_ERROR * np.abs(measured).max()) ** 2
    return np.asarray(
        (((np.abs(measured) ** 2).sum(axis=0) - explained) / variance + shift_cost).min(axis=-1)
    )


def _to_profile(profile: Profile, frequency_mhz: Reals, path_m: Reals) -> Complexes:
    """Treats the four rays as the sweep was treated. Shape (frequencies, resonances, paths)."""
    k = 2 * np.pi / LIGHT_M_MHZ * frequency_mhz
    antennas = np.interp(frequency_mhz, profile.frequency_mhz, profile.response)
    weight = np.interp(frequency_mhz, profile.frequency_mhz, profile.weight)
    transform = weight[:, None] * np.exp(1j * np.outer(k, path_m))
    if path_m[0] < _NEAR_RESOLUTIONS * profile.resolution_m:
        terms = near_terms(2 * _BAND_SHARES - 1, profile.smooth_m / profile.resolution_m)
        transform -= terms @ np.linalg.lstsq(terms, transform, rcond=None)[0]

    centres_mhz = np.interp(_RESONANCES, _BAND_SHARES, frequency_mhz)
    responses = 1 / (1 + 2j * _QUALITY * (frequency_mhz[:, None] / centres_mhz - 1))
    responses = np.column_stack([responses, np.ones_like(k)])
    return np.asarray((antennas[:, None] * responses)[:, :, None] * transform[:, None])
