"""What the ground, and a wall beside it, reflect."""

from dataclasses import dataclass

import numpy as np

from calts_bench.simulators.site.arrays import FREE_SPACE_OHM, Complexes, Reals, wavenumber


@dataclass(frozen=True)
class Soil:
    """Bare earth in place of the metal plane. The defaults are average ground."""

    permittivity: float = 15.0  # Relative.
    conductivity_s_m: float = 0.005

    def reflections(self, frequency_hz: Reals, grazing_sine: Reals) -> tuple[Complexes, Complexes]:
        """Fresnel's coefficients as shares of what metal reflects: horizontal, then vertical."""
        permittivity = self.permittivity - 1j * self.conductivity_s_m * FREE_SPACE_OHM / wavenumber(
            frequency_hz
        )
        root = np.sqrt(permittivity - 1 + grazing_sine**2)
        scaled = permittivity * grazing_sine
        return (root - grazing_sine) / (root + grazing_sine), (scaled - root) / (scaled + root)


@dataclass(frozen=True)
class Ground:
    """A plane that loses part of the reflected wave, most of all around the resonance of its bad seams."""

    loss: float = 0.0
    seam_loss: float = 0.0
    seam_mhz: float = 100.0
    seam_octaves: float = 0.5  # The standard deviation of the seams' bell curve.
    soil: Soil | None = None

    def share_kept(self, frequency_hz: Reals) -> Reals:
        detuning = np.log2(frequency_hz / (self.seam_mhz * 1e6)) / self.seam_octaves
        return np.asarray(1 - self.loss - self.seam_loss * np.exp(-(detuning**2) / 2))


PERFECT_GROUND = Ground()


@dataclass(frozen=True)
class Wall:
    """An endless wall square to the x axis."""

    x_m: float
    share_reflected: float
