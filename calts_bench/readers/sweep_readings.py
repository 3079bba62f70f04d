"""Levels from the saved sweeps that a table of readings names in place of numbers."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from calts_bench.errors import InputError
from calts_bench.readers.account import Account
from calts_bench.readers.tables.table import Entry
from calts_bench.readers.text import beside
from calts_bench.readers.touchstone.saved_sweeps import SavedSweep, read_sweep

_LISTED_FREQUENCIES = 24


@dataclass
class SweepLibrary:
    """The sweeps beside one table. Each is read once, however many points it serves."""

    folder: Path
    encoding: str
    steps: Mapping[str, str]  # The name of each level's step, by its column.
    sweeps: dict[Path, SavedSweep] = field(default_factory=dict)
    _cautions: dict[str, None] = field(default_factory=dict)
    _uses_mhz: dict[Path, dict[str, list[float]]] = field(default_factory=dict)  # By file, then by step.

    def with_levels(self, entry: Entry) -> Entry:
        """S21 in dB stands for the level in dBm: only differences within a row count."""
        paths = {key: beside(self.folder, entry.texts[key]) for key in self.steps if key in entry.texts}
        if not paths:
            return entry
        try:
            self._check_steps(entry, paths)
            sweeps = {key: self._sweep(path) for key, path in paths.items()}
            levels = {key: one.gain_at_db(entry.numbers["frequency_mhz"]) for key, one in sweeps.items()}
        except InputError as error:
            raise InputError(f"{entry.place}: {error}") from None
        if len({sweep.sha256 for sweep in sweeps.values()}) < len(sweeps):
            raise InputError(
                f"{entry.place}: two of its sweeps are copies of each other, but each step of 4.4.4 is a "
                "measurement of its own. Save a reference sweep before the points and another after them."
            )
        for key, path in paths.items():
            uses_mhz = self._uses_mhz.setdefault(path.resolve(), {}).setdefault(self.steps[key], [])
            uses_mhz.append(entry.numbers["frequency_mhz"])
            if self.steps[key] == "Vs" and len(uses_mhz) > 1:
                self._cautions[f"{path.name} gives Vs at several points, though each has its dipoles."] = None
        return replace(entry, numbers=entry.numbers | levels)

    @property
    def simulated(self) -> bool:
        return any(sweep.simulated for sweep in self.sweeps.values())

    def accounts(self, table: Account) -> list[Account]:
        """Of the table, then of the sweeps that it named."""
        if not self.sweeps:
            return [table]
        source = f"Levels are S21 in dB, from {len(self.sweeps)} saved sweeps whose checksums are on record."
        sweeps = (replace(sweep.account, purpose=self._purpose(path)) for path, sweep in self.sweeps.items())
        return [replace(table, notes=(*table.notes, source, *self._cautions)), *sweeps]

    def _sweep(self, path: Path) -> SavedSweep:
        if (known := path.resolve()) not in self.sweeps:
            self.sweeps[known] = read_sweep(path, self.encoding)
        return self.sweeps[known]

    def _purpose(self, path: Path) -> str:
        return " and ".join(
            f"{step} at {len(uses_mhz)} points"
            if len(uses_mhz) > _LISTED_FREQUENCIES
            else f"{step} at {', '.join(f'{mhz:g}' for mhz in uses_mhz)} MHz"
            for step, uses_mhz in self._uses_mhz[path].items()
        )

    def _check_steps(self, entry: Entry, paths: dict[str, Path]) -> None:
        if typed := [name for key, name in self.steps.items() if key in entry.numbers]:
            raise InputError(
                f"{typed[0]} is a typed level, which cannot be compared with a saved sweep. "
                "Give a file for each level of the row, or a number for each."
            )
        steps: dict[Path, str] = {}
        for key, path in paths.items():
            if (earlier := steps.setdefault(path.resolve(), self.steps[key])) != self.steps[key]:
                raise InputError(
                    f"{path.name} is given for both {earlier} and {self.steps[key]}, but each is a "
                    "measurement of its own. Save a sweep for each."
                )
