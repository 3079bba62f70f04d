"""What is taken off a measured attenuation to normalise it: factors and corrections, or a reference run."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from calts_bench.analysis.curves import Curve
from calts_bench.record.events.height_scan import Placement
from calts_bench.record.replay import Record

BASIS_OPTION = "basis"


def stance_of(placement: Placement) -> str:
    return f"{placement.polarisation}, {placement.tx_height_m:g} m"


@dataclass(frozen=True)
class Basis:
    words: str = ""  # For a reader.
    curves: Mapping[str, list[Curve]] = field(default_factory=dict)  # By stance; their sum is taken off.
    objections: tuple[str, ...] = ()  # Why no verdict can rest on it.

    @property
    def simulated(self) -> bool:
        return any(curve.simulated for curves in self.curves.values() for curve in curves)

    def lacking(self, placement: Placement, frequency_mhz: float) -> str:
        """Why there is no value; blank if there is one."""
        curves = self.curves.get(stance_of(placement), [])
        return next((curve.outside for curve in curves if not curve.covers(frequency_mhz)), "")

    def total_db(self, placement: Placement, frequency_mhz: float) -> float | None:
        values_db = [curve.at(frequency_mhz) for curve in self.curves.get(stance_of(placement), [])]
        known_db = [value_db for value_db in values_db if value_db is not None]
        return sum(known_db) if values_db and len(known_db) == len(values_db) else None

    def to_json(self) -> dict[str, Any]:
        curves = {stance: [curve.to_json() for curve in curves] for stance, curves in self.curves.items()}
        return {"words": self.words, "curves": curves, "objections": list(self.objections)}


def stored_basis(record: Record) -> Basis:
    stored = record.header.options[BASIS_OPTION]
    curves = {stance: [Curve.from_json(one) for one in curves] for stance, curves in stored["curves"].items()}
    return Basis(stored["words"], curves, tuple(stored["objections"]))
