"""Baluns as passive, reciprocal three-ports: port 1 is unbalanced, ports 2 and 3 are the feed terminals."""

from dataclasses import dataclass, replace

import numpy as np

from calts_bench.simulators.site.arrays import Complexes, Reals
from calts_bench.simulators.site.networks import TERMINALS_FROM_MODES


@dataclass(frozen=True)
class _Balun:
    """Figures at 1 GHz. Losses and imbalance are smaller lower down."""

    loss_db: float = 0.0
    amplitude_db: float = 0.0
    phase_deg: float = 0.0
    unbalanced_reflection: float = 0.0
    differential_reflection: float = 0.0
    common_reflection: float = 0.0  # Where it differs from the differential one, isolation is lost.


_GOOD = _Balun(1.2, 0.12, 0.6, 0.04, 0.02, 0.03)
_BALUNS = {
    "ideal": _Balun(),
    "good": _GOOD,
    "lossy": _Balun(4.0, 0.15, 0.8, 0.2, 0.18, 0.2),
    "faulty-amplitude": replace(_GOOD, loss_db=2.0, amplitude_db=1.3),
    "faulty-phase": replace(_GOOD, loss_db=2.0, phase_deg=9.0),
    "faulty-vswr": replace(_GOOD, loss_db=2.5, differential_reflection=0.13, common_reflection=0.13),
    "faulty-isolation": replace(_GOOD, common_reflection=0.4),
}
BALUN_KINDS = tuple(_BALUNS)
# The two baluns of a pair are never quite alike, so mixing them up shows.
_DELAY_S = {"tx": 1.1e-9, "rx": 1.35e-9}


def balun_s(kind: str, side: str, frequency_hz: Reals) -> Complexes:
    """Shape (frequencies, 3, 3), at 50 Ω. `side` is "tx" or "rx"."""
    balun = _BALUNS[kind]
    growth = 0.6 + 0.4 * np.sqrt(frequency_hz / 1e9)
    delay = np.exp(-2j * np.pi * frequency_hz * _DELAY_S[side])
    modes = np.zeros((len(frequency_hz), 2, 2), complex)
    modes[:, 0, 0] = balun.differential_reflection * delay
    modes[:, 1, 1] = balun.common_reflection * delay
    through = 10 ** (-balun.loss_db * growth / 20) * delay / np.sqrt(2)
    half_imbalance = np.exp(
        (balun.amplitude_db * np.log(10) / 20 + 1j * np.radians(balun.phase_deg)) * growth / 2
    )

    s = np.empty((len(frequency_hz), 3, 3), complex)
    s[:, 0, 0] = -balun.unbalanced_reflection * delay
    s[:, 0, 1] = s[:, 1, 0] = through * half_imbalance
    s[:, 0, 2] = s[:, 2, 0] = -through / half_imbalance
    s[:, 1:, 1:] = TERMINALS_FROM_MODES @ modes @ TERMINALS_FROM_MODES.T
    return s


def balun_touchstone(kind: str, side: str, frequency_hz: Reals) -> str:
    """The text of an .s3p file."""
    lines = [f"! CALTS-SIM simulated {side} balun ({kind}); port 1 is unbalanced", "# MHz S RI R 50"]
    for point_hz, matrix in zip(frequency_hz, balun_s(kind, side, frequency_hz), strict=True):
        for lead, row in zip((f"{point_hz / 1e6:.9g}", "", ""), matrix, strict=True):
            lines.append(f"{lead:<10}" + "".join(f" {value.real: .9f} {value.imag: .9f}" for value in row))
    return "\n".join(lines) + "\n"
