"""Broadband antennas of known factor, for 25 to 1100 MHz.

Each acts as a short dipole with a matched port. It has a near field, but does not feel its own image.
"""

from dataclasses import dataclass

import numpy as np

from calts_bench.simulators.site.arrays import Complexes, Reals

_BALANCED_OHM = 100.0  # Inside the antenna, behind its own lossless balun.
_KNEE_MHZ = 90.0


@dataclass(frozen=True)
class Broadband:
    """A bow-tie below the knee, where the factor rises again, and a log-periodic array above it."""

    least_db_per_m: float
    ripple_phase: float
    length_m: float = 1.3  # Tip to tip.

    def factor_db_per_m(self, frequency_hz: Reals) -> Reals:
        relative = frequency_hz / (_KNEE_MHZ * 1e6)
        trend_db = 7.5 * np.log10((relative**2 + relative**-2.6) / 2)
        ripple_db = 0.5 * np.sin(5 * np.log(relative) + self.ripple_phase)
        return np.asarray(self.least_db_per_m + trend_db + ripple_db)

    def response(self, frequency_hz: Reals) -> Complexes:
        """As `wires.response`, with one node."""
        # The load takes half the open-circuit voltage, and the step down to 50 Ω another √2.
        effective_length_m = 2 * np.sqrt(2) * 10 ** (-self.factor_db_per_m(frequency_hz) / 20)
        drives = np.stack([effective_length_m, np.ones_like(frequency_hz)], axis=1)
        return np.asarray(drives[:, :, None] * drives[:, None, :] / _BALANCED_OHM, complex)


BROADBAND_ANTENNAS = {
    "hybrid-1": Broadband(11.0, 0.0),
    "hybrid-2": Broadband(12.2, 2.1),
    "hybrid-3": Broadband(10.3, 4.2),
}


def antenna_factor_csv(antenna: Broadband) -> str:
    frequency_mhz = np.geomspace(25, 1100, 200).round(2)
    rows = zip(frequency_mhz, antenna.factor_db_per_m(frequency_mhz * 1e6), strict=True)
    lines = [f"{mhz:g},{factor_db:.3f}" for mhz, factor_db in rows]
    return "\n".join(["# SIMULATED", "frequency_mhz,af_db_per_m", *lines, ""])
