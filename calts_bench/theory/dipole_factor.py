"""A resonant dipole's antenna factor, and what the ground plane and a second dipole do to it (C.1)."""

import math
from functools import lru_cache

import numpy as np

from calts_bench.basics import standard
from calts_bench.theory import analytic, nsa
from calts_bench.theory.nsa import ScanGeometry


def free_space_af_db_per_m(frequency_mhz: float) -> float:
    """Behind a lossless balun that shows it 100 Ω, into a 50 Ω receiver."""
    effective_length_m = (
        standard.wavelength_m(frequency_mhz) / math.pi * math.tan(analytic.thin_length_rad() / 4)
    )
    divider = abs(analytic.thin_dipole_ohm(1.0) + standard.BALANCED_OHM) / standard.BALANCED_OHM
    step_down = math.sqrt(standard.BALANCED_OHM / standard.UNBALANCED_OHM)
    return 20 * math.log10(divider * step_down / effective_length_m)


def free_space_reflection() -> complex:
    """About 100 Ω."""
    own_ohm = analytic.thin_dipole_ohm(1.0)
    return (own_ohm - standard.BALANCED_OHM) / (own_ohm + standard.BALANCED_OHM)


@lru_cache(maxsize=4096)
def pair_correction_db(geometry: ScanGeometry, frequency_mhz: float) -> float:
    """Added to each factor that the standard site method gives for horizontal dipoles: the free-space one."""
    heights_m = nsa.search_heights_m(geometry, frequency_mhz)
    losses_db = analytic.site_attenuation_grid_db(
        frequency_mhz, heights_m, geometry.tx_height_m, geometry.distance_m
    )
    apparent_db_per_m = (float(losses_db.min()) - nsa.nsa_db(geometry, frequency_mhz)) / 2
    return free_space_af_db_per_m(frequency_mhz) - apparent_db_per_m


@lru_cache(maxsize=4096)
def image_gain_db(
    geometry: ScanGeometry, frequency_mhz: float, load_ohm: complex = standard.BALANCED_OHM
) -> float:
    """How much coupling to its own image raises a horizontal receiving dipole's largest reading."""
    heights_m = nsa.search_heights_m(geometry, frequency_mhz)
    frequency, tx_height, distance = (
        np.full_like(heights_m, value) for value in (frequency_mhz, geometry.tx_height_m, geometry.distance_m)
    )
    over_ground_ohm = analytic.site_impedances(frequency, frequency, heights_m, tx_height, distance).rx_ohm
    gains_db = 20 * np.log10(
        np.abs((analytic.thin_dipole_ohm(1.0) + load_ohm) / (over_ground_ohm + load_ohm))
    )
    fields_db = nsa.field_dbuv_m(geometry, frequency_mhz, heights_m)
    return float((fields_db + gains_db).max() - fields_db.max())
