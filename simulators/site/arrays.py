"""The array types and constants that the site's parts share."""

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]
Complexes = NDArray[np.complex128]

LIGHT_M_S = 299_792_458.0
FREE_SPACE_OHM = 376.730313


def wavenumber(frequency_hz: Reals) -> Reals:
    """In rad/m."""
    return np.asarray(2 * np.pi / LIGHT_M_S * frequency_hz)
