"""Which height scans of the maximum a job needs."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from calts_bench.basics.antenna_kinds import AntennaKind
from calts_bench.record.events.height_scan import Placement
from calts_bench.settings.site_uses import ScanSettings
from calts_bench.theory.scan_heights import BROADBAND_RIPPLE_TO_MHZ

DIPOLE = "dipole"


@dataclass(frozen=True)
class Antenna:
    words: str  # As the operator knows it.
    simulated_as: str  # DIPOLE for one that is tuned to each frequency.
    kind: AntennaKind | None = None


@dataclass(frozen=True)
class Share:
    """The part of a plan's frequencies that one pair of antennas measures."""

    words: str
    frequencies_mhz: tuple[float, ...]


@dataclass(frozen=True)
class PlannedScan:
    placement: Placement
    nominal_mhz: tuple[float, ...]


@dataclass(frozen=True)
class ScanPlan:
    settings: ScanSettings
    frequencies_mhz: tuple[float, ...]
    placements: tuple[Placement, ...]  # In the order of work.
    antennas: Mapping[str, Antenna]
    # Where one result takes several placements, all of them must follow a frequency that is moved.
    placements_combine: bool = False
    shares: Mapping[str, Share] = field(default_factory=dict)  # By transmit antenna. Empty: each has all.
    own_mhz: Mapping[Placement, tuple[float, ...]] = field(default_factory=dict)  # Where those differ.

    def frequencies_of(self, placement: Placement) -> tuple[float, ...]:
        if placement in self.own_mhz:
            return self.own_mhz[placement]
        return self.shares[placement.tx].frequencies_mhz if self.shares else self.frequencies_mhz

    def is_tuned(self, key: str) -> bool:
        return self.antennas[key].simulated_as == DIPOLE

    def ripple_to_mhz(self, placement: Placement) -> float:
        """Up to which frequency the receive antenna couples to its image in the ground."""
        kind = "dipole" if self.is_tuned(placement.rx) else self.antennas[placement.rx].kind
        looks_down = kind in ("dipole", "biconical")
        return 2 * max(self.frequencies_mhz) if looks_down else BROADBAND_RIPPLE_TO_MHZ

    def serves_all_frequencies(self, placement: Placement) -> bool:
        return not (self.is_tuned(placement.tx) or self.is_tuned(placement.rx))

    def scans(self, wanted_mhz: Mapping[Placement, list[float]]) -> list[PlannedScan]:
        """One for each placement, but one for each frequency where a dipole has to be tuned."""
        whole = [
            PlannedScan(placement, tuple(wanted_mhz[placement]))
            for placement in self.placements
            if wanted_mhz[placement] and self.serves_all_frequencies(placement)
        ]
        tuned = [
            PlannedScan(placement, (nominal_mhz,))
            for nominal_mhz in self.frequencies_mhz
            for placement in self.placements
            if not self.serves_all_frequencies(placement) and nominal_mhz in wanted_mhz[placement]
        ]
        return whole + tuned

    def describe(self, placement: Placement) -> str:
        """Only what tells it from the plan's other placements."""
        if not self.shares and len({(each.tx, each.rx) for each in self.placements}) > 1:
            return f"{self.antennas[placement.tx].words} to {self.antennas[placement.rx].words}"
        parts = [placement.polarisation, f"{placement.tx_height_m:g} m"]
        if len({each.position for each in self.placements}) > 1:
            parts.append(placement.position)
        if self.shares:
            parts.append(self.shares[placement.tx].words)
        return ", ".join(parts)
