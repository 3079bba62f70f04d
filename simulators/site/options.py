"""The settings of a simulated site, and the named scenarios that fill them in from a seed."""

import math
from dataclasses import dataclass, replace

import numpy as np

from calts_bench.simulators.site.baluns import BALUN_KINDS
from calts_bench.simulators.site.field import Complexes, Ground, Reals

SCENARIOS = {
    "ideal": "A perfect ground plane and ideal baluns: passes.",
    "poor-ground": "Corroded seams spoil the ground reflection around 100 MHz: fails.",
    "drifting-cable": "A cable's loss jumps by 0.5 dB during the first point: one repeat, then passes.",
    "ambient": "Transmitters sit on 90 and 100 MHz: both points must move, then it passes.",
    "obstacle": "Something near the site has a narrow resonance, for the swept survey to find.",
    "faulty-balun": "The transmit balun's phase balance is outside Table 2; the receive balun is good.",
    "lossy-baluns": "Both baluns are lossy and mismatched (VSWR 1.44): the theory needs their S-parameters.",
}


def cable_loss_db(frequency_hz: Reals) -> Reals:
    """Both cables together."""
    return np.asarray(0.5 + 3.0 * np.sqrt(frequency_hz / 1e9))


@dataclass(frozen=True)
class Ambient:
    """A transmitter that the receive antenna picks up. `level_dbm` is at the receiver."""

    frequency_mhz: float
    level_dbm: float
    width_khz: float = 10.0


@dataclass(frozen=True)
class Obstacle:
    """A resonance that takes `depth_db` out of the path. What is None is drawn from the seed."""

    frequency_mhz: float | None = None
    depth_db: float | None = None
    width_mhz: float | None = None  # Between the points of about half the depth.


@dataclass(frozen=True)
class Resonance:
    """An obstacle with all its figures known."""

    frequency_mhz: float
    depth_db: float
    width_mhz: float

    def transmission(self, frequency_hz: Reals) -> Complexes:
        detuning = 2 * (frequency_hz / 1e6 - self.frequency_mhz) / self.width_mhz
        return np.asarray(1 - (1 - 10 ** (-self.depth_db / 20)) / (1 + 1j * detuning))


@dataclass(frozen=True)
class SiteOptions:
    """Where a setting is None, the scenario decides."""

    noise: bool = True  # False: no noise and no slow drift; only a steady thermal floor is left.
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

    def __post_init__(self) -> None:
        for kind in (self.tx_balun, self.rx_balun):
            if kind is not None and kind not in BALUN_KINDS:
                raise ValueError(f"unknown balun kind {kind!r}; use one of {', '.join(BALUN_KINDS)}")
        if not (self.distance_m > 0 and self.tx_height_m > 0 and self.backlash_m >= 0):
            raise ValueError("distance_m and tx_height_m must be positive, and backlash_m not negative")

    def with_noise_margin(
        self, margin_db: float, frequency_mhz: float, level_dbm: float = -10.0, bandwidth_hz: float = 1e3
    ) -> "SiteOptions":
        """These options with Vr, through ideal baluns, `margin_db` above the mean noise."""
        reference_dbm = level_dbm - float(cable_loss_db(np.array(frequency_mhz * 1e6)))
        density = reference_dbm - margin_db - 10 * math.log10(bandwidth_hz)
        return replace(self, noise=True, noise_dbm_per_hz=density)


@dataclass(frozen=True)
class Conditions:
    """What a scenario, a seed and the options come to."""

    ground: Ground
    tx_balun: str
    rx_balun: str
    cable_jump_db: float
    ambients: tuple[Ambient, ...]
    obstacle: Resonance | None


def draw_conditions(scenario: str, options: SiteOptions, random: np.random.Generator) -> Conditions:
    if scenario not in SCENARIOS:
        raise ValueError(f"unknown scenario {scenario!r}; use one of {', '.join(SCENARIOS)}")
    # Everything is drawn in every scenario, so that one setting never changes another's values.
    poor_ground = Ground(0.01, random.uniform(0.3, 0.4), random.uniform(85, 115))
    jump_db = random.uniform(0.45, 0.55)
    carriers = (Ambient(90, random.uniform(-40, -36), 120), Ambient(100, random.uniform(-42, -38), 10))
    resonance = _draw_resonance(options.obstacle or Obstacle(), random)
    baluns = {"faulty-balun": ("faulty-phase", "good"), "lossy-baluns": ("lossy", "lossy")}
    tx_balun, rx_balun = baluns.get(scenario, ("ideal", "ideal"))
    if scenario != "drifting-cable":
        jump_db = 0.0
    ambients = carriers if scenario == "ambient" else ()
    return Conditions(
        ground=poor_ground if scenario == "poor-ground" else Ground(),
        tx_balun=options.tx_balun or tx_balun,
        rx_balun=options.rx_balun or rx_balun,
        cable_jump_db=jump_db if options.cable_jump_db is None else options.cable_jump_db,
        ambients=ambients if options.ambients is None else options.ambients,
        obstacle=resonance if options.obstacle or scenario == "obstacle" else None,
    )


def _draw_resonance(given: Obstacle, random: np.random.Generator) -> Resonance:
    frequency_mhz = math.exp(random.uniform(math.log(32), math.log(980)))
    depth_db, quality = random.uniform(0.5, 2.0), random.uniform(60, 150)
    frequency_mhz = given.frequency_mhz or frequency_mhz
    return Resonance(
        frequency_mhz,
        depth_db if given.depth_db is None else given.depth_db,
        given.width_mhz or frequency_mhz / quality,
    )
