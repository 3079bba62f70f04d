"""A visit is one mounting of the dipoles: for a point's Vs, for a scan, or for both."""

from dataclasses import dataclass

from calts_bench.basics import standard
from calts_bench.settings.bench import Bench


@dataclass(frozen=True)
class Visit:
    nominal_mhz: float
    frequency_mhz: float  # Differs from the nominal one after a move away from an ambient.
    tuned_mhz: float
    rx_height_m: float
    point: bool = True
    scan: bool = False


def all_visits(bench: Bench) -> list[Visit]:
    """A whole validation: each scan is done while its dipoles are mounted anyway."""
    return [
        Visit(mhz, mhz, mhz, rx_height_m, scan=mhz in standard.SCAN_FREQUENCIES_MHZ)
        for mhz, rx_height_m in bench.points.items()
    ]
