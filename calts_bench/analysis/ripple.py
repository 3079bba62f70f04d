"""Recognises cable ripple: it is periodic in frequency.

A wave that a dipole reflects comes back from the instrument after the cable's delay. So the ripple is a
turning phase times the dipole's mismatch, or times a constant where a balun or an adapter reflects.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from calts_bench.analysis.time_domain import Complexes
from calts_bench.analysis.traces import Flags, Reals

_LEAST_CYCLES = 2.5  # In a band. Anything slower cannot be told from a broad error.
_SLOW_CYCLES = 20  # Up to here, an obstacle can look like a part of the ripple.
_LONGEST_DELAY_US = 1.0  # There and back through 100 m of cable.
_TRIALS_PER_CYCLE = 4
_MOST_DELAYS = 4  # Each cable has one, and may have an adapter in it.
_LEAST_DB, _LEAST_FURTHER_DB = 0.04, 0.015
_LEAST_SHARE = 0.15  # Of what nothing else explains. A resonance spreads over many delays, and has less.
_SIGNIFICANCE = 6.0
_USUAL_DB = 0.07
_OTHER_SHARE, _SLOPE_SHARE = 0.3, 0.8  # Of a wave's size: how far its envelope may differ from the best one.
_NEARBY_REL = 0.03
_FIRST_ERROR_DB, _LEAST_ERROR_DB = 0.1, 0.02
_ALIKE_POINTS = 10  # What is left is no noise: so many neighbours count as one.


@dataclass(frozen=True, eq=False)
class Ripple:
    level_db: Reals
    swing_db: Reals  # How far it can go either way.
    period_mhz: float  # Of its strongest part.


def find_ripple(
    frequency_mhz: Reals,
    deviation_db: Reals,
    error_db: Reals,
    usable: Flags,
    mismatch: Complexes,
    free_db: Reals,
) -> Ripple | None:
    """The columns of `free_db` are other shapes that the deviation may hold, at one standard deviation."""
    span_mhz = float(np.ptp(frequency_mhz))
    if span_mhz * _LONGEST_DELAY_US <= _LEAST_CYCLES or not usable.any():
        return None
    delays_us = np.arange(_LEAST_CYCLES / span_mhz, _LONGEST_DELAY_US, 1 / span_mhz / _TRIALS_PER_CYCLE)
    turn = (2 * np.pi * np.outer(delays_us, frequency_mhz - frequency_mhz[0])).astype(np.float32)
    turning = np.cos(turn) - 1j * np.sin(turn)
    along = np.interp(frequency_mhz, frequency_mhz[[0, -1]], [-1, 1])
    envelopes = np.array([mismatch, np.ones_like(mismatch)])
    weight = usable / _FIRST_ERROR_DB
    terms = np.zeros((0, len(frequency_mhz)), complex)
    periods_mhz: list[float] = []
    while True:
        for _ in range(2):
            wave, rest_db = _fitted(terms, free_db, deviation_db, weight)
            weight = _weight(frequency_mhz, rest_db, error_db, usable)
        if len(periods_mhz) == _MOST_DELAYS:
            break
        sizes_db, shares = _spectrum(turning, envelopes, free_db, rest_db, weight)
        kind, delay = best = np.unravel_index(np.argmax(shares), shares.shape)
        least_db = _LEAST_FURTHER_DB if periods_mhz else _LEAST_DB
        if sizes_db[best] < least_db or shares[best] < max(_LEAST_SHARE, _SIGNIFICANCE**2 / usable.sum()):
            break
        # A large wave must show over much of the band, or it would take an obstacle's error for itself.
        allowed_db = max(min(sizes_db[best], np.median(abs(rest_db[usable]))), _USUAL_DB)
        own = np.where(np.arange(len(envelopes))[:, None] == kind, 1, _OTHER_SHARE) * envelopes
        # The slopes follow the cable's loss, and the beat of two cables that are nearly equally long.
        own = allowed_db * np.concatenate([own, _SLOPE_SHARE * along * own]) * turning[delay]
        terms = np.concatenate([terms, own])
        periods_mhz.append(float(1 / delays_us[delay]))
    if not periods_mhz:
        return None
    return Ripple(wave.real, _nearby(frequency_mhz, np.abs(wave)).max(axis=1), periods_mhz[0])


def _nearby(frequency_mhz: Reals, values: Reals) -> Reals:
    """For each frequency, a row of the values around it. They are zero beyond the sweep."""
    reach = max(round(_NEARBY_REL / float(np.mean(np.diff(np.log(frequency_mhz))))), 1)
    return sliding_window_view(np.pad(values, reach), 2 * reach + 1)


def _weight(frequency_mhz: Reals, rest_db: Reals, error_db: Reals, usable: Flags) -> Reals:
    """One over each level's standard deviation. It is low where a resonance disturbs the sweep."""
    counts = _nearby(frequency_mhz, usable.astype(float)).sum(axis=1)
    nearby = _nearby(frequency_mhz, usable * rest_db**2).sum(axis=1) / np.maximum(counts, 1)
    variance = error_db**2 + np.median(nearby[usable]) + nearby + _LEAST_ERROR_DB**2
    return np.asarray(usable / np.sqrt(_ALIKE_POINTS * variance))


def _spectrum(
    turning: Complexes, envelopes: Complexes, free_db: Reals, rest_db: Reals, weight: Reals
) -> tuple[Reals, Reals]:
    """For each envelope and delay: the size of the wave that fits, and the share that it explains."""
    free, rest = free_db * weight[:, None], rest_db * weight
    free = np.linalg.solve(np.linalg.cholesky(free.T @ free + np.eye(free.shape[1])), free.T).T
    trials = (envelopes * weight).astype(np.complex64)[:, None] * turning
    norms = np.outer(abs(envelopes) ** 2 @ weight**2, np.ones(len(turning)))
    slow = slice(_SLOW_CYCLES * _TRIALS_PER_CYCLE)
    norms[:, slow] -= (abs(trials[:, slow] @ free.astype(np.complex64)) ** 2).sum(axis=-1)
    sums = abs(trials @ rest.astype(np.complex64))
    return 2 * sums / norms, 2 * sums**2 / norms / (rest @ rest)


def _fitted(terms: Complexes, free_db: Reals, deviation_db: Reals, weight: Reals) -> tuple[Complexes, Reals]:
    """The terms' sum that fits, whose real part is the ripple, and what nothing explains."""
    design = np.concatenate([terms.real, -terms.imag, free_db.T])
    weighted = design * weight**2
    shares = np.linalg.solve(weighted @ design.T + np.eye(len(design)), weighted @ deviation_db)
    real, imaginary = shares[: 2 * len(terms)].reshape(2, len(terms))
    return (real + 1j * imaginary) @ terms, deviation_db - shares @ design
