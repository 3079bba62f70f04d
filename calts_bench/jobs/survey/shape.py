"""All in a band's response that is no anomaly: the clean site's shape, its nulls, and cable ripple."""

from dataclasses import dataclass

import numpy as np

from calts_bench.analysis.ripple import Ripple, find_ripple
from calts_bench.analysis.traces import Flags, Reals, Trace
from calts_bench.analysis.two_ray import LEAST_POINTS, Rays, fitted_rays, smooth_with
from calts_bench.jobs.survey.clean_site import BandTheory
from calts_bench.settings.bench import Bench

_NULL_DEPTH_DB = 20.0
_SAME_NULL_REL = 0.02


@dataclass(frozen=True, eq=False)
class Shape:
    theory_db: Reals  # Broad errors are sought against this.
    smooth_db: Reals  # Narrow ones against this, which follows the broad ones too.
    nulls_mhz: tuple[float, ...]
    in_null: Flags
    ripple: Ripple | None = None
    is_loose: bool = False  # The theory fits only with a set-up that is not as stated.

    @property
    def ripple_swing_db(self) -> Reals:
        return self.ripple.swing_db if self.ripple else np.zeros_like(self.theory_db)


def shape_of(bench: Bench, trace: Trace, clear: Flags) -> Shape:
    frequency_mhz, level_db = trace.frequency_mhz, trace.level_db
    stated = Rays.of(bench.geometry, trace.rx_height_m)
    if clear.sum() < LEAST_POINTS:
        return Shape(level_db, level_db, *_nulls(stated, frequency_mhz))
    theory, rays = BandTheory(bench, trace), fitted_rays(frequency_mhz, level_db, clear, stated)
    # The rays alone can take an obstacle's deep dip for their null. The whole theory tells which it is.
    starts = [stated, rays] if _nulls(rays, frequency_mhz)[0] and not _are_alike(rays, stated) else [stated]
    fits = [theory.fit(level_db, clear, start) for start in starts]
    site = max(fits, key=lambda one: one.explanation.log_likelihood)
    if not _are_alike(rays, site.rays):
        rays = site.rays
    nulls_mhz, in_null = _nulls(rays, frequency_mhz)
    deviation_db, free_db = level_db - site.level_db, site.explanation.free_db
    ripple = find_ripple(
        frequency_mhz, deviation_db, trace.error_db, clear & ~in_null, theory.mismatch, free_db
    )
    if ripple:
        level_db = level_db - ripple.level_db
        site = theory.fit(level_db, clear, site)
    smooth_db = smooth_with(rays, frequency_mhz, level_db, clear)
    return Shape(site.level_db, smooth_db, nulls_mhz, in_null, ripple, site.explanation.is_loose)


def _are_alike(one: Rays, other: Rays) -> bool:
    return abs(one.null_spacing_mhz / other.null_spacing_mhz - 1) <= _SAME_NULL_REL


def _nulls(rays: Rays, frequency_mhz: Reals) -> tuple[tuple[float, ...], Flags]:
    nulls_mhz = tuple(rays.nulls_mhz(frequency_mhz[0], frequency_mhz[-1]))
    # Beyond the sweep the fit can only guess where a null lies, and its flank is smooth enough.
    return nulls_mhz, rays.in_null(frequency_mhz, _NULL_DEPTH_DB) & bool(nulls_mhz)
