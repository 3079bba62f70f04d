"""What differs between a height scan (4.4.5) and a frequency scan (4.4.6)."""

from dataclasses import dataclass

from calts_bench.basics.names import ScanKind


@dataclass(frozen=True)
class ScanAxis:
    unit: str
    max_readings: int
    resolution: float  # The finest step worth setting.


HEIGHT = ScanAxis("m", 30, 0.001)
FREQUENCY = ScanAxis("MHz", 40, 0.001)
AXES: dict[ScanKind, ScanAxis] = {"height": HEIGHT, "frequency": FREQUENCY}


def asymmetry(kind: ScanKind, tuned_mhz: float) -> float:
    """How unequal a null's flanks tend to be, per m or per MHz.

    With height, the dipole's coupling to its image tilts them; with frequency, its own resonance does.
    """
    return 0.6 if kind == "height" else 5 / tuned_mhz
