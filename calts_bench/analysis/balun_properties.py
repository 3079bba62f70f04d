"""Impedance, balance and isolation of a balun, against the limits of Annex B and Table 2."""

import math
from dataclasses import dataclass

import numpy as np

from calts_bench.analysis.port_pairs import AGREEMENT_LIMIT
from calts_bench.analysis.threeport import Matrix, ThreePort
from calts_bench.basics.edges import at_most, below
from calts_bench.basics.standard import BALANCED_OHM, TABLE_2
from calts_bench.basics.verdicts import Status

ISOLATION_LIMIT = 0.05  # B.8
ISOLATION_LIMIT_DB = -20 * math.log10(ISOLATION_LIMIT)
# Not from the standard: room for a calibrated analyser's errors, on terms of up to 0.7.
PHYSICAL_MARGIN = 0.05
_PERFECT_ISOLATION = 1e-10  # Calculated data can hold a zero, which has no value in dB.


@dataclass(frozen=True)
class BalunPoint:
    """`failures` holds "vswr", "amplitude", "phase", "isolation", and "agreement" for doubtful data."""

    frequency_mhz: float
    z_ohm: complex
    vswr: float
    amplitude_db: float
    phase_deg: float  # 0 to 360.
    isolation_db: float  # Positive.
    failures: tuple[str, ...]
    disagreement: float | None = None
    impossible: str = ""  # Why no passive, reciprocal device gives these data.

    @property
    def status(self) -> Status:
        if "agreement" in self.failures:
            return "unstable"
        if self.failures:
            return "fail"
        return "unstable" if self.impossible else "pass"


def properties_at(three_port: ThreePort, frequency_mhz: float) -> BalunPoint:
    disagreement = None
    if three_port.disagreement is not None:
        disagreement = float(three_port.disagreement[list(three_port.neighbours(frequency_mhz))].max())
    return _point(frequency_mhz, three_port.at(frequency_mhz), disagreement)


def measured_points(three_port: ThreePort, start_mhz: float, stop_mhz: float) -> list[BalunPoint]:
    """The properties at every measured frequency in the band."""
    spread = three_port.disagreement
    return [
        _point(frequency_mhz, three_port.s[index], None if spread is None else float(spread[index]))
        for index, frequency_mhz in enumerate(three_port.frequency_mhz.tolist())
        if at_most(start_mhz, frequency_mhz) and at_most(frequency_mhz, stop_mhz)
    ]


def _point(frequency_mhz: float, s: Matrix, disagreement: float | None) -> BalunPoint:
    (_, _, _), (s21, s22, s23), (s31, s32, s33) = s
    # An open or dead port divides by zero; the result is not finite and so misses its limit.
    with np.errstate(all="ignore"):
        z_ohm = (
            BALANCED_OHM * (1 - s22 * s33 + s23 * s32 - s23 - s32) / ((1 - s22) * (1 - s33) - s23 * s32)
        )  # B.3
        reflection = float(abs((z_ohm - BALANCED_OHM) / (z_ohm + BALANCED_OHM)))
        balance = s21 / s31  # B.5
        amplitude_db = float(20 * np.log10(abs(balance)))
    vswr = (1 + reflection) / (1 - reflection) if reflection < 1 else math.inf  # B.4
    phase_deg = float(np.angle(balance, deg=True)) % 360 % 360  # A tiny negative angle gives 360.0 at first.
    coupling = float(np.max(np.abs([s23, s32, _PERFECT_ISOLATION])))
    met = {
        "vswr": at_most(vswr, TABLE_2.vswr),
        "amplitude": at_most(abs(amplitude_db), TABLE_2.amplitude_db),  # Table 2 is tighter than B.6.
        "phase": below(abs(phase_deg - 180), TABLE_2.phase_deg),  # B.7
        "isolation": below(coupling, ISOLATION_LIMIT),  # B.8
        "agreement": disagreement is None or at_most(disagreement, AGREEMENT_LIMIT),
    }
    failures = tuple(name for name, is_met in met.items() if not is_met)
    isolation_db = -20 * math.log10(coupling)
    return BalunPoint(
        frequency_mhz,
        complex(z_ohm),
        vswr,
        amplitude_db,
        phase_deg,
        isolation_db,
        failures,
        disagreement,
        _impossible(s),
    )


def _impossible(s: Matrix) -> str:
    if not np.isfinite(s).all():
        return "not finite"
    difference = np.abs(s - s.T)
    if not at_most(float(difference.max()), PHYSICAL_MARGIN):
        first, second = (index + 1 for index in divmod(int(difference.argmax()), 3))
        return f"not reciprocal: S{first}{second} and S{second}{first} differ by {difference.max():.3f}"
    gain = float(np.linalg.norm(s, 2))
    return "" if at_most(gain, 1 + PHYSICAL_MARGIN) else f"not passive: they amplify a wave {gain:.3f} times"
