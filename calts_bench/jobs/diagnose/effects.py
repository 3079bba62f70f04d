"""What a fault of a given size does to each observation. Every result is (sizes, observations)."""

from collections.abc import Callable
from dataclasses import replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from calts_bench.jobs.diagnose.observations import Observations
from calts_bench.jobs.diagnose.site_model import (
    Layout,
    Reflection,
    null_and_floor,
    null_steepness,
    site_attenuation_db,
    stacked,
)
from calts_bench.theory.twoport import Reals

Dimension = Literal["distance", "tx_height", "rx_height"]

_LEAST_HEIGHT_M = 0.05
_PHASES = np.exp(1j * np.pi * (np.arange(24) + 0.5) / 24)[:, None]
_DEEPEST_CANCELLATION = 0.05


def of_geometry(seen: Observations, dimension: Dimension, errors_m: Reals) -> Reals:
    """`errors_m` are true less declared or read."""

    def true_layout(layout: Layout) -> Layout:
        name = f"{dimension}_m"
        true_m = np.maximum(getattr(layout, name) + errors_m[:, None], _LEAST_HEIGHT_M)
        return replace(layout, **{name: true_m})

    changes = _changes(seen, true_layout)
    if dimension == "rx_height":
        # The null stays where it is, but the mast reads another height there.
        for place in seen.places("null"):
            if seen.rows[place].layout.scan == "height":
                changes[:, place] -= errors_m
    return changes


def of_ground(seen: Observations, reflection: Reflection) -> Reals:
    return _changes(seen, lambda layout: replace(layout, reflection=reflection))


def of_leakage(seen: Observations, levels_db: Reals) -> tuple[Reals, Reals]:
    """The mean and the variance of the change, over all the phases that the leak may have."""
    changes = np.zeros((len(_PHASES), len(levels_db), len(seen.rows)))
    for place, row in enumerate(seen.rows):
        theory_db = null_and_floor(row.layout)[1].item() if row.kind == "null" else row.theory_db
        leak = 10 ** ((levels_db + theory_db) / 20) * _PHASES
        if row.kind == "null":
            changes[..., place] = leak.real / null_steepness(row.layout)
        else:
            # At a null, the part of the leak in quadrature moves the null instead of filling it.
            field = np.abs(1 + (leak.real if row.kind == "floor" else leak))
            changes[..., place] = -20 * np.log10(np.maximum(field, _DEEPEST_CANCELLATION))
    shown = seen.as_read(changes)
    return shown.mean(axis=0), shown.var(axis=0)


def _changes(seen: Observations, altered: Callable[[Layout], Layout]) -> Reals:
    """Rows of one sort are calculated together."""
    columns: dict[int, Reals] = {}
    for scan in (None, "height", "frequency"):
        places = [place for place, row in enumerate(seen.rows) if row.layout.scan == scan]
        if places:
            layout = stacked([seen.rows[place].layout for place in places])
            is_null = np.array([seen.rows[place].kind == "null" for place in places])
            changes = _values(altered(layout), is_null) - _values(layout, is_null)
            columns |= dict(zip(places, changes.T, strict=True))
    return seen.as_read(np.array([columns[place] for place in range(len(seen.rows))]).T)


def _values(layout: Layout, is_null: NDArray[np.bool_]) -> Reals:
    if layout.scan is None:
        return site_attenuation_db(layout)
    position, floor_db = null_and_floor(layout)
    return np.where(is_null, position, floor_db)
