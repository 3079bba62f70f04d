"""What a fault of a given size does to each observation. Every result is (sizes, observations)."""

from collections.abc import Callable
from dataclasses import replace
from typing import Literal

import numpy as np

from calts_bench.jobs.diagnose.observations import Observations
from calts_bench.jobs.diagnose.site_model import (
    DipoleFault,
    Layout,
    Reflection,
    null_and_floor,
    null_steepness,
    site_attenuation_db,
    stacked,
)
from calts_bench.theory.twoport import Complexes, Reals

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


def of_dipoles(seen: Observations, fault: DipoleFault) -> Reals:
    return seen.as_read(_level_changes(seen, replace(seen.layout, dipole_fault=fault)))


def of_baluns(seen: Observations, tx_reflection: Complexes, rx_reflection: Complexes) -> Reals:
    """The reflection coefficients are against the declared impedances."""
    declared = seen.layout
    tx_ohm, rx_ohm = (
        np.asarray(ohm + ohm.real * 2 * reflection / (1 - reflection), complex)
        for ohm, reflection in ((declared.z_tx_ohm, tx_reflection), (declared.z_rx_ohm, rx_reflection))
    )
    true = replace(declared, z_tx_ohm=tx_ohm, z_rx_ohm=rx_ohm)
    changes = _level_changes(seen, true)
    if seen.bench.procedure.reference != "head-to-head":
        changes += seen.is_level * (_head_to_head_loss_db(true) - _head_to_head_loss_db(declared))
    return seen.as_read(changes)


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


def _level_changes(seen: Observations, true: Layout) -> Reals:
    """For a fault that leaves the nulls where they are."""
    return (site_attenuation_db(true) - site_attenuation_db(seen.layout)) * seen.is_level


def _head_to_head_loss_db(layout: Layout) -> Reals:
    tx_ohm, rx_ohm = layout.z_tx_ohm, layout.z_rx_ohm
    return np.asarray(10 * np.log10(np.abs(tx_ohm + rx_ohm) ** 2 / (4 * tx_ohm.real * rx_ohm.real)))


def _changes(seen: Observations, altered: Callable[[Layout], Layout]) -> Reals:
    """Rows of one sort are calculated together."""
    columns: dict[int, Reals] = {}
    if places := seen.places("point"):
        layout = stacked([seen.rows[place].layout for place in places])
        changes = site_attenuation_db(altered(layout)) - site_attenuation_db(layout)
        columns |= dict(zip(places, changes.T, strict=True))
    for scan in ("height", "frequency"):
        if places := [place for place in seen.places("null") if seen.rows[place].layout.scan == scan]:
            layout = stacked([seen.rows[place].layout for place in places])
            (position, floor_db), (was, was_db) = null_and_floor(altered(layout)), null_and_floor(layout)
            for place, shift, change_db in zip(
                places, (position - was).T, (floor_db - was_db).T, strict=True
            ):
                columns[place] = shift
                if place + 1 in seen.places("floor"):
                    columns[place + 1] = change_db
    return seen.as_read(np.array([columns[place] for place in range(len(seen.rows))]).T)
