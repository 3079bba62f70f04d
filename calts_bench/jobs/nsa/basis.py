"""What is taken off a measured attenuation to normalise it: factors and corrections, or a reference run."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import timedelta
from typing import Any

from calts_bench.analysis.curves import Curve
from calts_bench.jobs.nsa.plan import pair_of
from calts_bench.readers.geometry import Geometry
from calts_bench.readers.origin import Origin
from calts_bench.record.events.height_scan import BasisRenewed, Placement
from calts_bench.record.replay import Record
from calts_bench.settings.site_uses import Nsa

BASIS_OPTION = "basis"
OLDEST_BASIS = timedelta(days=731)  # Antennas age, and are dropped.
SCAN_TOLERANCE_M = 0.05


def geometry_of(settings: Nsa, placement: Placement) -> Geometry:
    return Geometry(settings.distance_m, placement.polarisation, placement.tx_height_m)


def stance_of(placement: Placement) -> str:
    """Placements that differ only in position share their factors."""
    stance = f"{placement.polarisation}, {placement.tx_height_m:g} m"
    return stance if pair_of(placement) == 1 else f"{stance}, second pair"


@dataclass(frozen=True)
class Basis:
    """Both mappings are by stance."""

    words: str = ""  # For a reader.
    # Their sum is taken off: both antennas' factors and any corrections, or a reference run's one curve.
    curves: Mapping[str, Sequence[Curve]] = field(default_factory=dict)
    objections: tuple[str, ...] = ()  # Why no verdict can rest on it.
    origins: Mapping[str, Sequence[Origin]] = field(default_factory=dict)  # None before 0.3.0.
    reference_site: str | None = None  # Where the reference run was made. None before 0.3.0.
    site_runs: str = ""  # Where the user said that site's runs are.
    reservations: tuple[str, ...] = ()  # The reference run's, which the verdict inherits.

    @property
    def simulated(self) -> bool:
        return any(curve.simulated for curves in self.curves.values() for curve in curves)

    def curves_of(self, placement: Placement) -> Sequence[Curve]:
        return self.curves.get(stance_of(placement), ())

    def factors_of(self, placement: Placement) -> Iterator[tuple[Origin, Curve]]:
        """The transmit and the receive antenna's; none with a reference run."""
        curves, origins = self.curves_of(placement), self.origins.get(stance_of(placement), (Origin(),) * 2)
        return zip(origins, curves if len(curves) > 1 else (), strict=False)

    def lacking(self, placement: Placement, frequency_mhz: float) -> str:
        """Why there is no value; blank if there is one."""
        return next((one.outside for one in self.curves_of(placement) if not one.covers(frequency_mhz)), "")

    def values_db(self, placement: Placement, frequency_mhz: float) -> list[float]:
        """One for each curve, or none if any lacks it."""
        values_db = [curve.at(frequency_mhz) for curve in self.curves_of(placement)]
        return [] if None in values_db else [value_db for value_db in values_db if value_db is not None]

    def to_json(self) -> dict[str, Any]:
        return {
            "words": self.words,
            "curves": {stance: [one.to_json() for one in each] for stance, each in self.curves.items()},
            "objections": list(self.objections),
            "origins": {stance: [one.to_json() for one in each] for stance, each in self.origins.items()},
            "reference_site": self.reference_site,
            "site_runs": self.site_runs,
            "reservations": list(self.reservations),
        }


def stored_basis(record: Record) -> Basis:
    renewals = record.of(BasisRenewed)
    stored = renewals[-1].basis if renewals else record.header.options[BASIS_OPTION]
    return Basis(
        stored["words"],
        {stance: [Curve.from_json(one) for one in each] for stance, each in stored["curves"].items()},
        tuple(stored["objections"]),
        {
            stance: [Origin.from_json(one) for one in each]
            for stance, each in stored.get("origins", {}).items()
        },
        stored.get("reference_site"),
        stored.get("site_runs", ""),
        tuple(stored.get("reservations", ())),
    )
