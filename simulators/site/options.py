"""The settings of a simulated site."""

import math
from dataclasses import dataclass, replace

import numpy as np

from calts_bench.simulators.site.arrays import Reals
from calts_bench.simulators.site.baluns import BALUN_KINDS
from calts_bench.simulators.site.ground import PERFECT_GROUND, Ground, Wall
from calts_bench.simulators.site.layout import Rod
from calts_bench.simulators.site.obstacle import Obstacle


def cable_loss_db(frequency_hz: Reals) -> Reals:
    """Both cables together."""
    return np.asarray(0.5 + 3.0 * np.sqrt(frequency_hz / 1e9))


@dataclass(frozen=True)
class Ambient:
    """A transmitter that the receive antenna picks up. `level_dbm` is at the receiver."""

    frequency_mhz: float
    level_dbm: float
    width_khz: float = 10.0
    noise_like: bool = False  # As digital television: the level is spread evenly over the width.


@dataclass(frozen=True)
class SiteOptions:
    """A scenario changes the settings of its own fault, unless they are given here."""

    noise: bool = True  # False: no noise, slow drift or seeded offset; only a steady thermal floor is left.
    noise_dbm_per_hz: float = -130.0
    drift_db: float = 0.02  # Amplitude of the cables' slow drift.
    cable_jump_db: float | None = None
    ambients: tuple[Ambient, ...] | None = None
    compression_dbm: float = math.inf  # The input level at which the receiver reads 1 dB low.
    tx_balun: str | None = None  # One of BALUN_KINDS.
    rx_balun: str | None = None
    distance_m: float = 10.0
    tx_height_m: float = 2.0
    height_offset_m: float = 0.0  # The dipole is this far above the carriage, so nulls come that much lower.
    backlash_m: float = 0.002  # After moving down, the carriage is this far above the mast's reading.
    obstacle: Obstacle | None = None
    rods: tuple[Rod, ...] = ()
    ground: Ground = PERFECT_GROUND
    wall: Wall | None = None
    sway_m: float = 0.0  # The receive antenna swings this far each way along the path.
    reference_offset_ppm: float | None = None  # The generator's frequency above the receiver's. 0: shared.
    reference_wander_ppm: float | None = None  # Its largest swing about that.
    drift_db_per_h: float = 0.0  # The cables' loss grows steadily, whatever the technician does.
    reference_error_db: float = 0.0  # Added to every SA. A pad in the reference connection is negative.
    linearity_db_per_db: float = 0.0  # The receiver reads every change in level this much too large.
    leakage_db: float = -math.inf  # A path around whatever is connected, relative to the cables joined.
    scatter_db: float = 0.0  # Standard deviation of the loss from one mounting to the next.
    wrong_element_mhz: float | None = None  # Where the receive dipole is cut wrongly, however often.
    wrong_element_ratio: float = 0.8  # Its length over the right one.
    real_antennas: bool = False  # Broadband antennas have a pattern, and a phase centre that moves.

    cable_reflection: float = 0.0  # Of each instrument, as its balun sees it through cable and pad.
    cable_lengths_m: tuple[float, float] = (14.0, 21.0)  # Transmit and receive. They set the ripple's period.

    def __post_init__(self) -> None:
        for kind in (self.tx_balun, self.rx_balun):
            if kind is not None and kind not in BALUN_KINDS:
                raise ValueError(f"unknown balun kind {kind!r}; use one of {', '.join(BALUN_KINDS)}")
        if not (self.distance_m > 0 and self.tx_height_m > 0 and self.backlash_m >= 0):
            raise ValueError("distance_m and tx_height_m must be positive, and backlash_m not negative")
        if not (self.scatter_db >= 0 and self.wrong_element_ratio > 0):
            raise ValueError("wrong_element_ratio must be positive, and scatter_db not negative")
        if not 0 <= self.cable_reflection < 1:
            raise ValueError("cable_reflection must be at least 0 and below 1")

    def with_noise_margin(
        self, margin_db: float, frequency_mhz: float, level_dbm: float = -10.0, bandwidth_hz: float = 1e3
    ) -> "SiteOptions":
        """These options with Vr, through ideal baluns, `margin_db` above the mean noise."""
        reference_dbm = level_dbm - float(cable_loss_db(np.array(frequency_mhz * 1e6)))
        density = reference_dbm - margin_db - 10 * math.log10(bandwidth_hz)
        return replace(self, noise=True, noise_dbm_per_hz=density)
