"""A simulated bench, with the settings that reach it."""

import os
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import tomli_w

from calts_bench.errors import InputError
from calts_bench.record.folder import write_file
from calts_bench.record.mast_memory import forget_simulated
from calts_bench.settings.antennas import SIDES
from calts_bench.settings.bench import BENCH_FORMAT, Bench
from calts_bench.settings.instruments import MANUAL
from calts_bench.settings.loading import bench_from_tables
from calts_bench.simulators.bench import SimulatedBench
from calts_bench.simulators.masts.families import DEFAULT_SPEED
from calts_bench.simulators.site import Site, SiteOptions
from calts_bench.theory import cache

DEMO_OPTION = "demo"
_NSA_ANTENNAS = ("hybrid-1", "hybrid-2")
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
        links = {"simulation": self.bench.simulation, "gpib_adapter": self.bench.gpib_adapter}
        return bench.model_copy(update={**tables, **links})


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
    left_over: bool = False,
    data_folder: Path | None = None,
    gpib: bool = False,
) -> Iterator[Simulation]:
    """Serve simulators on loopback. A VNA replaces generator and receiver; `gpib` puts all on one bus.

    `settings` adds tables as in a bench file. Files that it names go to `data_folder`, or a temporary one.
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
            left_over=left_over,
            gpib=gpib,
        )
    except ValueError as error:
        raise InputError(f"Cannot simulate that: {error}.") from None
    with simulators, tempfile.TemporaryDirectory(prefix="calts-bench-") as name:
        folder = data_folder or Path(name)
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
        for key, data in _data_tables(simulators.site, folder, reference, bool(attenuator)).items():
            tables[key] = {**tables.get(key, {}), **data}
        for key, table in settings.items():
            tables[key] = {**tables.get(key, {}), **table} if isinstance(table, Mapping) else table
        bench = bench_from_tables(tables, "The simulated bench", folder)
        forget_simulated(bench)
        try:
            yield Simulation(bench, simulators, tables)
        finally:
            forget_simulated(bench)


def _data_tables(site: Site, folder: Path, reference: str, has_attenuator: bool) -> dict[str, dict[str, Any]]:
    """The settings that name the site's data files. A name always stands for the same content."""

    def kept(name: str, text: str) -> str:
        write_file(folder / name, text)
        return (folder / name).as_posix()

    factors = zip(SIDES, _NSA_ANTENNAS, strict=True)
    tables: dict[str, dict[str, Any]] = {
        "nsa": {
            f"{side}_factors": kept(f"{name}.csv", site.antenna_factor_csv(name)) for side, name in factors
        }
    }
    kinds = {"tx": site.conditions.tx_balun, "rx": site.conditions.rx_balun}
    if reference == "head-to-head" and set(kinds.values()) == {"ideal"}:
        tables["calibration"] = {"balun_loss": "0 dB"}
    else:
        tables["baluns"] = {
            side: {"file": kept(f"{side}-{kind}.s3p", site.balun_touchstone(side))}
            for side, kind in kinds.items()
        }
    if has_attenuator:
        tables["attenuator"] = {"calibration": kept("attenuator.csv", site.attenuator_table_csv())}
    return tables


def lasting_folder() -> Path | None:
    """For data files whose names must outlive the simulators, so that a run resumes on new ones."""
    folder = cache.folder().parent / "simulated"
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    return folder.resolve() if os.access(folder, os.W_OK) else None
