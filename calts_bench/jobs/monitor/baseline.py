"""The stored sweep that a monitoring run is compared with."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path
from typing import Any

from calts_bench.errors import InputError
from calts_bench.readers.text import read_text
from calts_bench.runner.wiring import sweep_roles
from calts_bench.settings.bench import Bench

BASELINE_FORMAT = 1
MAX_BASELINE_BYTES = 2_000_000
RECORD_HINT = "calts-bench baseline BENCH"


@dataclass(frozen=True)
class Baseline:
    recorded: str
    simulated: bool
    setup: dict[str, Any]
    instruments: dict[str, str]  # Model and serial number, by role.
    rx_height_m: float  # As read back.
    frequencies_mhz: list[float]
    levels_db: list[float]
    doubts_db: list[float]  # How far noise and ambients may have moved each level.
    centred: bool = False  # A separate receiver was centred on the carrier.

    @property
    def _content(self) -> dict[str, Any]:
        """A baseline from before receivers were centred has no word on it, and must keep its id."""
        return {name: value for name, value in vars(self).items() if name != "centred" or self.centred}

    @property
    def id(self) -> str:
        """Names this content, however the file was saved."""
        return sha256(json.dumps(self._content, sort_keys=True).encode()).hexdigest()[:16]

    def to_stored(self) -> dict[str, Any]:
        return {"format": BASELINE_FORMAT, "kind": "baseline", "id": self.id, **self._content}

    def to_text(self) -> str:
        lines = [f"  {json.dumps(name)}: {json.dumps(value)}" for name, value in self.to_stored().items()]
        return "{\n" + ",\n".join(lines) + "\n}\n"

    @classmethod
    def from_stored(cls, stored: object, source: str) -> "Baseline":
        if not isinstance(stored, dict) or stored.get("kind") != "baseline":
            raise InputError(f"{source}: this is no baseline. Record one with: {RECORD_HINT}")
        if stored.get("format") != BASELINE_FORMAT:
            raise InputError(
                f"{source}: baseline format {stored.get('format')!r} needs a newer calts-bench; "
                f"this one reads format {BASELINE_FORMAT}."
            )
        content: dict[str, Any] = {name: stored.get(name) for name in cls.__dataclass_fields__}
        baseline = cls(**content | {"centred": stored.get("centred", False)})
        if baseline.id != stored.get("id"):
            raise InputError(
                f"{source}: it was changed after it was recorded. Restore it from the baseline.json in the "
                "folder of any monitoring run."
            )
        return baseline


def read_baseline(path: Path) -> Baseline:
    if not path.exists():
        raise InputError(f"{path}: there is no baseline yet. Record one with: {RECORD_HINT}")
    try:
        stored = json.loads(read_text(path, MAX_BASELINE_BYTES))
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path}: not a readable baseline ({error}). Restore it from the baseline.json in the folder of "
            "any monitoring run."
        ) from None
    return Baseline.from_stored(stored, str(path))


def setup_of(bench: Bench) -> dict[str, Any]:
    """All in a bench file that the levels depend on, by the file's own keys and in its usual units."""
    monitor = bench.monitor
    dipole = bench.antennas.dipole("tx", monitor.tuned_mhz)
    setup: dict[str, Any] = {
        "simulation": bench.simulation is not None,
        "geometry.distance": bench.geometry.distance_m,
        "geometry.tx_height": bench.geometry.tx_height_m,
        "antennas.elements": [dipole.radius_m, *([one.radius_m, one.length_m] for one in dipole.sections)],
        "antennas.gap": dipole.gap_m,
        "monitor.tuned": monitor.tuned_mhz,
        "monitor.start": monitor.start_mhz,
        "monitor.stop": monitor.stop_mhz,
        "monitor.rx_height": monitor.rx_height_m,
        "monitor.step": round(100 * monitor.step_rel, 6),
    }
    roles = sweep_roles(bench, monitor.use_vna)
    if "vna" in roles and bench.vna:
        setup |= {"vna.level": bench.vna.level_dbm, "vna.bandwidth": bench.vna.wanted_range.bandwidth_hz}
    elif bench.generator and bench.receiver:
        setup |= {
            "generator.level": bench.generator.level_dbm,
            "receiver.bandwidth": bench.receiver.bandwidth_hz,
            "receiver.attenuation": bench.receiver.attenuation_db,
            "receiver.reference_level": bench.receiver.reference_level_dbm,
        }
    return setup


def instrument_names(identities: Mapping[str, Mapping[str, str]]) -> dict[str, str]:
    """Of those that set or read the level. A firmware update is the same instrument."""
    return {
        role: f"{identity['model']} {identity['serial']}".strip() or identity["idn"]
        for role, identity in identities.items()
        if role != "mast"
    }


def check_simulated(baseline_simulated: bool, bench_simulated: bool, source: str) -> None:
    if baseline_simulated != bench_simulated:
        was, now = ("a simulated", "real") if baseline_simulated else ("a real", "simulated")
        raise InputError(
            f"{source}: it was recorded on {was} bench, and this one is {now}. "
            f"Record one here with: {RECORD_HINT}"
        )


def check_same(recorded: Mapping[str, Any], present: Mapping[str, Any], source: str) -> None:
    changes = [
        f"{name} was {recorded.get(name, 'not used')} and is {present.get(name, 'not used')}"
        for name in {**recorded, **present}
        if recorded.get(name) != present.get(name)
    ]
    if changes:
        raise InputError(
            f"{source}: it comes from another set-up: {'; '.join(changes)}. Go back to that, or record a new "
            f"baseline with: {RECORD_HINT} --replace"
        )
