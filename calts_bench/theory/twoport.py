"""The site as a two-port between the dipoles' feeds. Both models end here."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]
Complexes = NDArray[np.complex128]


class SiteImpedances(NamedTuple):
    """Open-circuit impedances, ground included, with one entry for each geometry."""

    tx_ohm: Complexes
    rx_ohm: Complexes
    transfer_ohm: Complexes


def attenuation_db(
    site: SiteImpedances, z_tx_ohm: complex | Complexes, z_rx_ohm: complex | Complexes
) -> Reals:
    """(C.12), which is (C.20) once the input impedance and load current are written out."""
    determinant = (z_tx_ohm + site.tx_ohm) * (z_rx_ohm + site.rx_ohm) - site.transfer_ohm**2
    level_db: Reals = 20 * np.log10(np.abs(determinant / (site.transfer_ohm * (z_tx_ohm + z_rx_ohm))))
    return level_db
