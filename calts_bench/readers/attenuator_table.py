"""A step attenuator's calibration table, for the substitution method (4.4.4.7)."""

from bisect import bisect_left
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from itertools import groupby, pairwise
from pathlib import Path
from typing import Any

from calts_bench.basics.edges import at_most
from calts_bench.errors import InputError
from calts_bench.readers.columns import Column
from calts_bench.readers.table import Entry, read_table, refuse_duplicates

FORMAT_VERSION = 1
# Fine steps can overlap a little where a large section switches in; more is a slip of the pen.
_LARGEST_FALL_DB = 1.0

_COLUMNS = (
    Column("frequency_mhz", ("frequency", "freq", "f", "주파수"), "MHz", (0.0, 100_000.0), unit_needed=True),
    Column(
        "setting_db",
        ("setting", "step", "nominal", "nominalattenuation", "attenuatorsetting"),
        "dB",
        (0, 200),
    ),
    Column(
        "attenuation_db", ("attenuation", "measuredattenuation", "actualattenuation"), "dB", (-1.0, 200.0)
    ),
    Column(
        "uncertainty_db",
        ("uncertainty", "expandeduncertainty", "unc", "u", "불확도"),
        "dB",
        (0, 10),
        may_be_blank=True,
        optional=True,
    ),
)


@dataclass(frozen=True, order=True)
class CalibratedStep:
    setting_db: float
    frequency_mhz: float
    attenuation_db: float
    uncertainty_db: float | None = None


@dataclass(frozen=True)
class AttenuatorTable:
    """Interpolates linearly in frequency and between settings. It never extrapolates."""

    name: str
    steps: tuple[CalibratedStep, ...]

    @property
    def settings_db(self) -> tuple[float, ...]:
        return tuple(self._by_setting)

    def attenuation_db(self, setting_db: float, frequency_mhz: float) -> float:
        return self._interpolate(setting_db, frequency_mhz, lambda step: step.attenuation_db)

    def uncertainty_db(self, setting_db: float, frequency_mhz: float) -> float | None:
        if any(step.uncertainty_db is None for step in self.steps):
            return None
        return self._interpolate(setting_db, frequency_mhz, lambda step: step.uncertainty_db or 0.0)

    def to_json(self) -> dict[str, Any]:
        return {"format": FORMAT_VERSION, "name": self.name, "steps": [asdict(step) for step in self.steps]}

    @classmethod
    def from_json(cls, document: Mapping[str, Any]) -> "AttenuatorTable":
        if document.get("format") != FORMAT_VERSION:
            raise InputError("The run's attenuator table has a format that is not known. Update calts-bench.")
        return cls(document["name"], tuple(CalibratedStep(**step) for step in document["steps"]))

    @cached_property
    def _by_setting(self) -> dict[float, list[CalibratedStep]]:
        return {key: list(steps) for key, steps in groupby(sorted(self.steps), lambda step: step.setting_db)}

    def _interpolate(
        self, setting_db: float, frequency_mhz: float, value: Callable[[CalibratedStep], float]
    ) -> float:
        total = 0.0
        for index, setting_weight in self._weights(self.settings_db, setting_db, "dB", "the settings"):
            steps = self._by_setting[self.settings_db[index]]
            what = f"the frequencies of the {steps[0].setting_db:g} dB setting"
            weights = self._weights([step.frequency_mhz for step in steps], frequency_mhz, "MHz", what)
            total += setting_weight * sum(weight * value(steps[each]) for each, weight in weights)
        return total

    def _weights(
        self, known: Sequence[float], wanted: float, unit: str, what: str
    ) -> list[tuple[int, float]]:
        if not (at_most(known[0], wanted) and at_most(wanted, known[-1])):
            raise InputError(
                f"{self.name}: {wanted:g} {unit} is outside {what}, {known[0]:g} to {known[-1]:g} {unit}. "
                "A calibration is never extrapolated: add rows that cover it."
            )
        above = min(bisect_left(known, wanted), len(known) - 1)
        for index in (above, max(above - 1, 0)):
            if at_most(abs(known[index] - wanted), 0):
                return [(index, 1.0)]
        share = (wanted - known[above - 1]) / (known[above] - known[above - 1])
        return [(above - 1, 1 - share), (above, share)]


def read_attenuator_table(path: Path) -> AttenuatorTable:
    entries = read_table(path, _COLUMNS).entries
    refuse_duplicates(
        entries, lambda entry: "{setting_db:g} dB at {frequency_mhz:.9g} MHz".format(**entry.numbers)
    )
    without = [entry for entry in entries if "uncertainty_db" not in entry.numbers]
    if without and len(without) < len(entries):
        raise InputError(f"{without[0].place}: uncertainty_db is blank. Give it in every row, or in none.")
    _check_rising(entries)
    return AttenuatorTable(
        Path(path).name, tuple(sorted(CalibratedStep(**entry.numbers) for entry in entries))
    )


def _check_rising(entries: Sequence[Entry]) -> None:
    ordered = sorted(entries, key=lambda entry: (entry.numbers["frequency_mhz"], entry.numbers["setting_db"]))
    for lower, higher in pairwise(ordered):
        low, high = CalibratedStep(**lower.numbers), CalibratedStep(**higher.numbers)
        if (
            low.frequency_mhz == high.frequency_mhz
            and high.attenuation_db < low.attenuation_db - _LARGEST_FALL_DB
        ):
            raise InputError(
                f"{higher.place}: the {high.setting_db:g} dB setting attenuates less "
                f"({high.attenuation_db:g} dB) than the {low.setting_db:g} dB setting "
                f"({low.attenuation_db:g} dB). Check both rows."
            )
