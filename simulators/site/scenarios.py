"""The named scenarios, which fill in a site's settings from a seed."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from calts_bench.simulators.site.ground import Ground, Wall
from calts_bench.simulators.site.layout import Rod
from calts_bench.simulators.site.obstacle import Obstacle, Resonance, draw_resonance
from calts_bench.simulators.site.options import Ambient, SiteOptions

SCENARIOS = {
    "ideal": "A perfect ground plane and ideal baluns: passes.",
    "poor-ground": "Corroded seams spoil the ground reflection around 100 MHz: fails.",
    "drifting-cable": "A cable's loss jumps by 0.5 dB during the first point: one repeat, then passes.",
    "ambient": "Transmitters sit on 90 and 100 MHz: both points must move, then it passes.",
    "television": "Three television channels are on air, clear of the nulls: passes.",
    "obstacle": "Something near the site has a narrow resonance, for the swept survey to find.",
    "rod": "A 20 cm rod stands some metres from the antennas, for measure-echoes to locate.",
    "faulty-balun": "The transmit balun's phase balance is outside Table 2; the receive balun is good.",
    "lossy-baluns": "Both baluns are lossy and mismatched (VSWR 1.44): the theory needs their S-parameters.",
    "wrong-distance": "The tape was read 30 to 40 cm wrong: fails.",
    "wrong-height": "The mast reads 4 to 6 cm wrong: fails.",
    "wrong-reference": "A pad of 1.5 to 3 dB was left in the reference connection: fails.",
    "wrong-element": "One receive dipole is cut a fifth too short: fails at that point.",
    "non-linear": "The receiver's scale is 3.5 to 5 % out: fails, and so does measure-chain.",
    "leakage": "A signal leaks around the antennas: fails, and so does measure-chain.",
    "poor-chain": "A non-linear receiver, leakage, drift and a frequency offset, for measure-chain to find.",
    "poor-compliance": "A wall stands behind the transmit antenna: its NSA fails.",
    "real-antennas": "Broadband antennas have a pattern and a phase centre, so geometry matters.",
}
_WANDER_PPM = 0.02
# European channels, each more than 10 MHz from the frequencies of Table 1 and from the nulls of Table C.4.
_CHANNELS_MHZ = (474, 482, 522, 538, 554, 570, 626, 642, 658, 674, 722, 738, 754, 778, 826, 850)


@dataclass(frozen=True)
class Conditions:
    """The settings that were left as None, as a scenario and a seed decide them."""

    tx_balun: str
    rx_balun: str
    cable_jump_db: float
    ambients: tuple[Ambient, ...]
    obstacle: Resonance | None
    reference_offset_ppm: float
    reference_wander_ppm: float


def draw_scenario(
    scenario: str, given: SiteOptions, random: np.random.Generator, spare: np.random.Generator
) -> tuple[SiteOptions, Conditions]:
    """`random` goes on to make the noise, so what is drawn from it here must never change."""
    if scenario not in SCENARIOS:
        raise ValueError(f"unknown scenario {scenario!r}; use one of {', '.join(SCENARIOS)}")
    # Everything is drawn in every scenario, so that one setting never changes another's values.
    poor_ground = Ground(0.01, random.uniform(0.3, 0.4), random.uniform(85, 115))
    jump_db = random.uniform(0.45, 0.55)
    carriers = (Ambient(90, random.uniform(-40, -36), 120), Ambient(100, random.uniform(-42, -38), 10))
    resonance = draw_resonance(given.obstacle or Obstacle(), random)
    faults_by_scenario: dict[str, dict[str, Any]] = {
        "poor-ground": {"ground": poor_ground},
        "drifting-cable": {"cable_jump_db": jump_db},
        "ambient": {"ambients": carriers},
        "obstacle": {"obstacle": Obstacle()},
        "faulty-balun": {"tx_balun": "faulty-phase", "rx_balun": "good"},
        "lossy-baluns": {"tx_balun": "lossy", "rx_balun": "lossy"},
        "real-antennas": {"real_antennas": True},
        **_draw_faults(spare),
    }
    # Separate instruments never share a reference unless someone has joined them.
    offset_ppm = float(spare.choice([-1, 1]) * spare.uniform(0.5, 1.5))
    faults: dict[str, Any] = {"reference_offset_ppm": offset_ppm} if given.noise else {}
    faults |= faults_by_scenario.get(scenario, {})
    untouched = {key for key in faults if getattr(given, key) == getattr(SiteOptions, key)}
    options = replace(given, **{key: faults[key] for key in untouched})
    wander_ppm = _WANDER_PPM if options.reference_offset_ppm else 0.0
    return options, Conditions(
        tx_balun=options.tx_balun or "ideal",
        rx_balun=options.rx_balun or "ideal",
        cable_jump_db=options.cable_jump_db or 0.0,
        ambients=options.ambients or (),
        obstacle=resonance if options.obstacle else None,
        reference_offset_ppm=options.reference_offset_ppm or 0.0,
        reference_wander_ppm=wander_ppm
        if options.reference_wander_ppm is None
        else options.reference_wander_ppm,
    )


def _draw_faults(random: np.random.Generator) -> dict[str, dict[str, Any]]:
    def either_sign(least: float, most: float) -> float:
        return float(random.choice([-1, 1]) * random.uniform(least, most))

    channels_mhz = sorted(random.choice(_CHANNELS_MHZ, 3, replace=False).tolist())
    television = tuple(Ambient(mhz, random.uniform(-35, -15), 8000, noise_like=True) for mhz in channels_mhz)
    range_m, bearing = random.uniform(5, 8), either_sign(2.2, 2.8)
    non_linear = {"linearity_db_per_db": either_sign(0.035, 0.05)}
    leakage = {"leakage_db": random.uniform(-52, -48)}
    return {
        "television": {"ambients": television},
        "rod": {"rods": (Rod(range_m * math.cos(bearing), range_m * math.sin(bearing)),)},
        "wrong-distance": {"distance_m": SiteOptions.distance_m + either_sign(0.3, 0.4)},
        "wrong-height": {"height_offset_m": either_sign(0.04, 0.06)},
        "wrong-reference": {"reference_error_db": -random.uniform(1.5, 3.0)},
        "wrong-element": {"wrong_element_mhz": float(random.choice([70, 120, 160, 200, 250, 400]))},
        "non-linear": non_linear,
        "leakage": leakage,
        "poor-chain": {
            **non_linear,
            **leakage,
            "drift_db_per_h": either_sign(2.5, 3.5),
            "reference_offset_ppm": either_sign(2.0, 4.0),
        },
        "poor-compliance": {"wall": Wall(-random.uniform(1.1, 1.4), 0.9)},
    }
