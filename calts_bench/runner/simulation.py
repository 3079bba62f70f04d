"""A simulated bench, with the settings that reach it."""

import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import tomli_w

from calts_bench.errors import InputError
from calts_bench.settings.antennas import SIDES
from calts_bench.settings.bench import BENCH_FORMAT, Bench
from calts_bench.settings.instruments import MANUAL
from calts_bench.settings.loading import bench_from_tables
from calts_bench.simulators.bench import SimulatedBench
from calts_bench.simulators.masts.families import DEFAULT_SPEED
from calts_bench.simulators.site import SiteOptions

DEMO_OPTION = "demo"
BENCH_HEADING = "# A simulated bench. It works only while its simulators are running.\n"


@dataclass(frozen=True)
class Simulation:
    bench: Bench
    simulators: SimulatedBench
    tables: Mapping[str, Any]

    @property
    def bench_text(self) -> str:
        """A bench file for a separate process. It holds while the simulators are served."""
        return BENCH_HEADING + tomli_w.dumps(self.tables)

    def rewired(self, bench: Bench) -> Bench:
        """An earlier simulation's settings, with this one's addresses."""
        tables = {
            str(role): table.model_copy(update={"address": self.bench.instruments[role].address})
            for role, table in bench.instruments.items()
        }
        return bench.model_copy(update={**tables, "simulation": self.bench.simulation})


@contextmanager
def simulated_bench(
    scenario: str = "ideal",
    seed: int = 0,
    *,
    generator: str = "keysight",
    receiver: str = "keysight-x",
    vna: str | None = None,
    mast: str = "emcenter",
    attenuator: str | None = None,
    speed: float = DEFAULT_SPEED,
    site: SiteOptions | None = None,
    settings: Mapping[str, Mapping[str, Any]] | None = None,
) -> Iterator[Simulation]:
    """Serve simulators on loopback. A VNA replaces generator and receiver.

    `settings` adds tables as in a bench file.
    """
    settings = settings or {}
    reference = settings.get("procedure", {}).get("reference", "head-to-head")
    attenuator = attenuator or ("rs-rsc" if reference == "substitution" else None)
    try:
        simulators = SimulatedBench(
            scenario,
            seed,
            generator=None if vna else generator,
            receiver=None if vna else receiver,
            vna=vna,
            mast=None if mast == MANUAL else mast,
            attenuator=None if attenuator == MANUAL else attenuator,
            speed=speed,
            options=site,
        )
    except ValueError as error:
        raise InputError(f"Cannot simulate that: {error}.") from None
    with simulators, tempfile.TemporaryDirectory(prefix="calts-bench-") as name:
        folder = Path(name)
        tables: dict[str, Any] = {
            "format": BENCH_FORMAT,
            **simulators.bench_tables(),
            "procedure": {"warm_up": "0 s"},
        }
        tables |= {
            role: {"family": MANUAL}
            for role, family in (("mast", mast), ("attenuator", attenuator))
            if family == MANUAL
        }
        conditions = simulators.site.conditions
        if reference != "head-to-head" or {conditions.tx_balun, conditions.rx_balun} != {"ideal"}:
            tables["baluns"] = {
                side: {"file": _kept(folder / f"{side}.s3p", simulators.site.balun_touchstone(side))}
                for side in SIDES
            }
        if attenuator:
            tables["attenuator"]["calibration"] = _kept(
                folder / "attenuator.csv", simulators.site.attenuator_table_csv()
            )
        for key, table in settings.items():
            tables[key] = {**tables.get(key, {}), **table} if isinstance(table, Mapping) else table
        yield Simulation(bench_from_tables(tables, "The simulated bench", folder), simulators, tables)


def _kept(path: Path, text: str) -> str:
    path.write_text(text, encoding="utf-8")
    return path.as_posix()
