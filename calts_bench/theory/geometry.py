"""What the theory is asked about: two dipoles over a ground plane."""

from dataclasses import dataclass
from typing import Literal

from calts_bench.basics import standard
from calts_bench.basics.polarisation import Polarisation

Model = Literal["analytic", "numerical"]


@dataclass(frozen=True)
class Section:
    """One tube of a telescopic element, with its length when fully pulled out."""

    radius_m: float
    length_m: float


@dataclass(frozen=True)
class Dipole:
    tuned_mhz: float
    radius_m: float
    length_m: float | None = None  # Tip to tip. None: resonant at tuned_mhz.
    sections: tuple[Section, ...] = ()  # From the feed outwards; they replace radius_m.
    gap_m: float = 0.0
    droop_m: float = 0.0  # Sag of the tips below the feed.


@dataclass(frozen=True)
class Setup:
    frequency_mhz: float
    rx_height_m: float
    tx: Dipole
    rx: Dipole
    tx_height_m: float = standard.TX_HEIGHT_M
    distance_m: float = standard.DISTANCE_M
    z_tx_ohm: complex = standard.BALANCED_OHM
    z_rx_ohm: complex = standard.BALANCED_OHM
    polarisation: Polarisation = "horizontal"
