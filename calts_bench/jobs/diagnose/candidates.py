"""Each cause in every size and form worth trying, with what it would have done to the observations."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Literal

import numpy as np

from calts_bench.jobs.diagnose import effects
from calts_bench.jobs.diagnose.observations import Observations
from calts_bench.jobs.diagnose.references import reference_steps_db
from calts_bench.jobs.diagnose.site_model import ground_ray_reflection, lossy, soil
from calts_bench.theory.twoport import Reals

Cause = Literal[
    "distance",
    "tx_height",
    "rx_height",
    "reference",
    "linearity",
    "leakage",
    "ground",
    "obstacle",
    "single_point",
    "unexplained",
]
# Their phase at each frequency is unknown, so they bound the deviations instead of predicting them.
VAGUE: tuple[Cause, ...] = ("leakage", "obstacle", "unexplained")
Form = Literal["plain", "steps", "compression", "band", "soil", "resonant"]

_LOSSES = np.geomspace(0.03, 0.95, 44)  # Shares of the reflected field.
_BAND_WIDTHS_OCTAVES = (0.8, 1.2, 1.8, 2.7)
_PERMITTIVITIES = (3, 4, 5.5, 7.5, 10, 13, 17, 22, 30, 45, 80)
_CONDUCTIVITIES_S_M = (0.001, 0.005, 0.015, 0.04, 0.1, 0.3)
_MOST_NEIGHBOURS = 7
_TAIL_SHARE = 0.3
_FALSE_NULL: dict[tuple[str | None, str], float] = {("frequency", "null"): 50.0, ("frequency", "floor"): 6.0}
_NULL_SHIFT_PER_DB = 0.01  # Of its position: what a stray wave that is worth 1 dB does to a null.
_FLOOR_SHIFT_PER_DB = 4.0
_BLUNT_SHIFT = {"height": 0.02, "frequency": 0.15}  # Of a null's position, times the squared loss.
_SIZE_FROM_THE_DATA = 0.1  # The weight of a candidate that is given its size; others pay for each they try.


@dataclass(frozen=True)
class Family:
    """Candidates of one cause and form, all equally likely beforehand.

    A candidate shifts each observation by its mean. Where a phase is unknown, it adds variance instead.
    """

    cause: Cause
    sizes: Reals
    means: Reals
    variances: Reals | None = None
    form: Form = "plain"
    weight: float = 1.0  # Its share of the cause's likelihood beforehand.
    spans_mhz: Sequence[tuple[float, float]] = ()  # Where each candidate acts; empty for everywhere.


def all_families(seen: Observations) -> list[Family]:
    return [
        *_geometry(seen),
        *_reference(seen),
        *_linearity(seen),
        *_leakage(seen),
        *_ground(seen),
        *_obstacle(seen),
        *_resonant_obstacle(seen),
        *_single_point(seen),
        _unexplained(seen),
    ]


def _either_sign(least: float, most: float, step: float = 1.04) -> Reals:
    sizes = np.geomspace(least, most, round(math.log(most / least, step)))
    return np.concatenate([-sizes[::-1], sizes])


def _geometry(seen: Observations) -> Iterator[Family]:
    ranges_m: dict[effects.Dimension, tuple[float, float]] = {
        "distance": (0.05, 2.0),
        "tx_height": (0.012, 0.5),
        "rx_height": (0.012, 0.5),
    }
    for dimension, range_m in ranges_m.items():
        errors_m = _either_sign(*range_m)
        yield Family(dimension, errors_m, effects.of_geometry(seen, dimension, errors_m))


def _reference(seen: Observations) -> Iterator[Family]:
    # Even steps above 3 dB: a 20 dB pad must be met as closely as an adapter.
    large_db = np.arange(3.1, 41, 0.1)
    errors_db = np.concatenate([_either_sign(0.2, 3), large_db, -large_db])
    small = len(errors_db) - 2 * len(large_db)
    for chosen, weight in ((slice(small), 0.65), (slice(small, None), 0.25)):
        sizes_db = errors_db[chosen]
        yield Family("reference", sizes_db, seen.as_read(np.outer(sizes_db, seen.is_level)), weight=weight)
    steps_db = reference_steps_db(seen)
    if np.count_nonzero(steps_db) > 1:
        largest_db = steps_db[[np.argmax(np.abs(steps_db))]]
        yield Family("reference", largest_db, steps_db[None], form="steps", weight=0.1)


def _linearity(seen: Observations) -> Iterator[Family]:
    if seen.bench.procedure.reference == "substitution":  # The receiver only compares equal levels.
        return
    theory_db = seen.column("theory_db")
    slopes = _either_sign(0.006, 0.3, 1.03)
    yield Family("linearity", slopes, seen.as_read(np.outer(slopes, theory_db)), weight=0.85)
    references_dbm, points = seen.column("reference_dbm"), seen.places("point")
    if points and np.isfinite(references_dbm[points]).all():
        # Compression takes most from the strongest Vr, and leaves Vs alone.
        strength = np.nan_to_num(10 ** ((references_dbm - references_dbm[points].max()) / 10))
        changes_db = -10 * np.log10(1 + np.outer(np.geomspace(0.05, 1.5, 80), strength))
        slopes = (changes_db[:, points] / theory_db[points]).mean(axis=1)
        yield Family("linearity", slopes, seen.as_read(changes_db), form="compression", weight=0.15)


def _leakage(seen: Observations) -> Iterator[Family]:
    levels_db = np.arange(-80.0, -24.0)
    means, variances = effects.of_leakage(seen, levels_db)
    yield Family("leakage", levels_db, means, variances)
    # A frequency scan begins where the detuned dipoles are weak. There a leak makes a null of its own.
    spreads = np.array([_FALSE_NULL.get((row.layout.scan, row.kind), 0.0) for row in seen.rows])
    if spreads.any():
        yield Family("leakage", levels_db, means, variances + spreads**2, weight=0.3)


def _ground(seen: Observations) -> Iterator[Family]:
    everywhere = effects.of_ground(seen, lossy(_LOSSES))
    yield _lossy_ground(seen, np.outer(_LOSSES, np.ones(len(seen.rows))), everywhere, "plain", 0.4)
    yield _ground_bands(seen, everywhere)
    permittivity, conductivity_s_m = np.array(list(product(_PERMITTIVITIES, _CONDUCTIVITIES_S_M))).T
    reflection = soil(permittivity, conductivity_s_m)
    kept = np.hstack([ground_ray_reflection(replace(row.layout, reflection=reflection)) for row in seen.rows])
    yield _lossy_ground(seen, 1 - np.abs(kept), effects.of_ground(seen, reflection), "soil", 0.25)


def _ground_bands(seen: Observations, everywhere: Reals) -> Family:
    """Bands with soft or sharp edges. An observation depends only on the loss at its own frequency."""
    octaves = np.log2(seen.column("frequency_mhz"))
    peaks = _LOSSES[_LOSSES > 0.08][::2]
    losses, spans_mhz = [], []
    for centre, width in product(np.arange(math.log2(30), math.log2(1100), 0.2), _BAND_WIDTHS_OCTAVES):
        away = 2 * np.abs(octaves - centre) / width
        for shape in (0.5 ** (away**2), away <= 1):
            losses.append(np.outer(peaks, shape))
            spans_mhz += [(2 ** (centre - width / 2), 2 ** (centre + width / 2))] * len(peaks)
    loss = np.concatenate(losses)
    means = [
        np.interp(loss[:, place], [0, *_LOSSES], [0, *everywhere[:, place]]) for place in range(len(octaves))
    ]
    return replace(_lossy_ground(seen, loss, np.array(means).T, "band", 0.35), spans_mhz=spans_mhz)


def _lossy_ground(seen: Observations, loss: Reals, means: Reals, form: Form, weight: float) -> Family:
    """A filled null is blunt, so the slope of the dipoles' response or of the loss displaces it."""
    shift = np.zeros(len(seen.rows))
    for place in seen.places("null"):
        row = seen.rows[place]
        shift[place] = _BLUNT_SHIFT[row.layout.scan or "height"] * row.position
    sizes_db = -20 * np.log10(1 - loss.max(axis=1))
    return Family("ground", sizes_db, means, (shift * loss**2) ** 2, form, weight)


def _obstacle(seen: Observations) -> Iterator[Family]:
    """Neighbouring points that scatter, or that lie off to one side together."""
    points, nominal_mhz = seen.places("point"), seen.column("nominal_mhz")
    windows = [
        points[first : first + count]
        for count in range(2, _MOST_NEIGHBOURS + 1)
        for first in range(len(points) - count + 1)
    ]
    if not windows:
        return
    spans_mhz = [(nominal_mhz[window[0]], nominal_mhz[window[-1]]) for window in windows]
    inside = np.array([(low <= nominal_mhz) & (nominal_mhz <= high) for low, high in spans_mhz])
    stray = inside * _stray_wave(seen)
    sizes_db = np.array([max(seen.deviations[window], key=abs) for window in windows])
    for spread_db in (0.5, 1.2, 3.0):
        variances = (spread_db * stray) ** 2
        yield Family("obstacle", sizes_db, np.zeros_like(stray), variances, weight=0.15, spans_mhz=spans_mhz)
    common_db = np.array([[seen.deviations[window].mean()] for window in windows])
    means = common_db * inside * [row.kind == "point" for row in seen.rows]
    weight = 0.25 * _SIZE_FROM_THE_DATA
    yield Family("obstacle", sizes_db, means, (common_db / 3 * stray) ** 2, "plain", weight, spans_mhz)


def _resonant_obstacle(seen: Observations) -> Iterator[Family]:
    """A wire does little below its resonance, most at it, and goes on scattering above it."""
    points, nominal_mhz = seen.places("point"), seen.column("nominal_mhz")
    cores = [points[first : first + count] for count in (2, 3) for first in range(1, len(points) - 5)]
    if not cores:
        return
    spans_mhz = [(nominal_mhz[core[0]], nominal_mhz[core[-1]]) for core in cores]
    strengths = [np.where(nominal_mhz > high, _TAIL_SHARE, nominal_mhz >= low) for low, high in spans_mhz]
    # A null is far more sensitive to a weak stray wave than a point is.
    stray = np.array(strengths) * _stray_wave(seen) * np.where(seen.is_level, 1, 1 / _TAIL_SHARE)
    sizes_db = np.array([max(seen.deviations[core], key=abs) for core in cores])
    for spread_db in (0.9, 1.5, 3.0):
        variances = (spread_db * stray) ** 2
        yield Family("obstacle", sizes_db, np.zeros_like(stray), variances, "resonant", 0.1, spans_mhz)


def _single_point(seen: Observations) -> Iterator[Family]:
    """A wrong element also weakens the scan that is made with it."""
    points, nominal_mhz = seen.places("point"), seen.column("nominal_mhz")
    if not points:
        return
    sizes_db = seen.deviations[points]
    same_dipoles = (nominal_mhz[points, None] == nominal_mhz) * seen.is_level
    yield Family(
        "single_point",
        sizes_db,
        seen.as_read(sizes_db[:, None] * same_dipoles),
        weight=_SIZE_FROM_THE_DATA,
        spans_mhz=[(mhz, mhz) for mhz in nominal_mhz[points]],
    )


def _unexplained(seen: Observations) -> Family:
    """Scatter without a pattern: in the levels, in the nulls, or in both. A cause must do better."""
    spreads_db = (0.0, 0.4, 0.7, 1.2, 2.0, 4.0, 8.0, 20.0)
    pairs = np.array(list(product(spreads_db, spreads_db))[1:])
    is_point = np.array([row.kind == "point" for row in seen.rows])
    variances = (np.where(is_point, pairs[:, :1], pairs[:, 1:]) * _stray_wave(seen)) ** 2
    return Family("unexplained", pairs[:, 0], np.zeros_like(variances), variances)


def _stray_wave(seen: Observations) -> Reals:
    """How far each observation scatters where the points scatter by 1 dB."""
    spreads = []
    for row in seen.rows:
        by_kind = {"point": 1.0, "floor": _FLOOR_SHIFT_PER_DB, "null": _NULL_SHIFT_PER_DB * row.position}
        spreads.append(by_kind[row.kind])
    return np.array(spreads)
