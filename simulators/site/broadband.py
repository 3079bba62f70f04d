"""Broadband antennas of known factor, for 25 to 1100 MHz.

Each acts as a short dipole with a matched port or, if it has a boom, as a row of them that fires forwards.
It has a near field, but does not feel its own image.
"""

from dataclasses import dataclass

import numpy as np

from calts_bench.simulators.site.arrays import Complexes, Reals, wavenumber

_BALANCED_OHM = 100.0  # Inside the antenna, behind its own lossless balun.
_KNEE_MHZ = 90.0
_ARRAY_MHZ = 200.0  # Here the log-periodic part takes over.
_ACTIVE_ELEMENTS = 4
BOOM_M = 1.3


@dataclass(frozen=True)
class Broadband:
    """A bow-tie below the knee, where the factor rises again, and a log-periodic array above it."""

    least_db_per_m: float
    ripple_phase: float
    length_m: float = 1.3  # Tip to tip.
    boom_m: float = 0.0  # Its middle is the reference point.

    @property
    def node_count(self) -> int:
        return _ACTIVE_ELEMENTS if self.boom_m else 1

    def nodes_m(self, frequency_hz: Reals) -> Reals:
        """How far each lies ahead of the reference point, shape (frequencies, nodes).

        Their middle is the phase centre: the bow-tie at the back, then ever shorter elements towards the tip.
        """
        along = _array_share(frequency_hz) * np.maximum(1 - 0.8 * _ARRAY_MHZ * 1e6 / frequency_hz, 0)
        centre_m = self.boom_m * (along - 0.5)
        return np.asarray(centre_m[:, None] + self._from_centre_m(frequency_hz))

    def factor_db_per_m(self, frequency_hz: Reals) -> Reals:
        relative = frequency_hz / (_KNEE_MHZ * 1e6)
        trend_db = 7.5 * np.log10((relative**2 + relative**-2.6) / 2)
        ripple_db = 0.5 * np.sin(5 * np.log(relative) + self.ripple_phase)
        return np.asarray(self.least_db_per_m + trend_db + ripple_db)

    def response(self, frequency_hz: Reals) -> Complexes:
        """As `wires.response`. Straight ahead the nodes add up in phase, so that the factor holds there."""
        # The load takes half the open-circuit voltage, and the step down to 50 Ω another √2.
        effective_length_m = 2 * np.sqrt(2) * 10 ** (-self.factor_db_per_m(frequency_hz) / 20)
        lags = np.exp(-1j * wavenumber(frequency_hz)[:, None] * self._from_centre_m(frequency_hz))
        drives = np.c_[effective_length_m[:, None] * lags / self.node_count, np.ones_like(frequency_hz)]
        return np.asarray(drives[:, :, None] * drives[:, None, :] / _BALANCED_OHM, complex)

    def _from_centre_m(self, frequency_hz: Reals) -> Reals:
        """A quarter wave apart in the log-periodic part, and all in one place in the bow-tie."""
        spacing_m = _array_share(frequency_hz) * np.pi / 2 / wavenumber(frequency_hz)
        return np.outer(spacing_m, np.arange(self.node_count) - (self.node_count - 1) / 2)


def _array_share(frequency_hz: Reals) -> Reals:
    return np.asarray(1 / (1 + (_ARRAY_MHZ * 1e6 / frequency_hz) ** 6))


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
