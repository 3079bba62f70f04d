"""A step attenuator's calibration table, for the substitution method (4.4.4.7)."""

from bisect import bisect_left
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from itertools import groupby, pairwise
from pathlib import Path
from typing import Any

from calts_bench.basics.edges import at_most
from calts_bench.errors import InputError
from calts_bench.readers.account import Account
from calts_bench.readers.choices import NO_CHOICES, Choices
from calts_bench.readers.tables.columns import Column, TableKind
from calts_bench.readers.tables.sheets import read_source
from calts_bench.readers.tables.table import Entry, Request, all_or_none, read_table, refuse_duplicates
from calts_bench.readers.tables.words import FREQUENCY_NAMES, UNCERTAINTY_NAMES

FORMAT_VERSION = 1
# Fine steps can overlap a little where a large section switches in; more is a typing error.
_LARGEST_FALL_DB = 1.0

# Connectors and switches alone lose more than this by 1 GHz.
_LEAST_RESIDUAL_DB = 0.05
# Above the 0 dB step, an excess as small as this may be the step's own error.
_LARGEST_STEP_ERROR_DB = 0.3
_NEVER_LOSSLESS_MHZ = 100.0

_SETTING_NAMES = (
    *("setting", "step", "nominal", "nominalattenuation", "attenuationnominal", "attenuatorsetting"),
    *("attenuationsetting", "설정", "공칭", "공칭감쇠량"),
)
_ATTENUATION_NAMES = ("attenuation", "insertionloss", "loss", "감쇠", "감쇠량", "삽입손실")
_RESIDUAL_NAMES = ("residual", "residualloss", "residualattenuation", "잔류손실")
_COLUMNS = (
    Column("frequency_mhz", FREQUENCY_NAMES, "MHz", (0.0, 100_000.0), unit_needed=True),
    Column("setting_db", _SETTING_NAMES, "dB", (0, 200)),
    Column("attenuation_db", _ATTENUATION_NAMES, "dB", (-1.0, 200.0)),
    Column("uncertainty_db", UNCERTAINTY_NAMES, "dB", (0, 10), may_be_blank=True, optional=True),
    Column("residual_db", _RESIDUAL_NAMES, "dB", (0, 10), may_be_blank=True, optional=True),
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
    has_residual: bool = False  # The residual loss was given apart, and is included.
    unfit: str = ""  # Why it gives no attenuation.

    @property
    def shows_loss(self) -> bool:
        """Whether the lowest step shows the loss of the attenuator itself, which a relative table hides."""
        lowest = self._by_setting[self.settings_db[0]]
        excess_db = max(step.attenuation_db - step.setting_db for step in lowest)
        if self.settings_db[0] > 0:
            return self.has_residual or at_most(_LARGEST_STEP_ERROR_DB, excess_db)
        high = [step for step in lowest if step.frequency_mhz >= _NEVER_LOSSLESS_MHZ]
        return at_most(_LEAST_RESIDUAL_DB, excess_db) and all(step.attenuation_db > 0 for step in high)

    def as_insertion_loss(self) -> "AttenuatorTable":
        """For equation (2). Differences between steps, as in a check of linearity, need no such care."""
        if self.shows_loss:
            return self
        return replace(
            self,
            unfit=f"{self.name}: its lowest step, {self.settings_db[0]:g} dB, shows no loss of the "
            "attenuator itself, so the table may be relative to the 0 dB step. Substitution needs the "
            "insertion loss (4.4.4.7). Give the residual loss at 0 dB in a column residual_db, or as "
            "attenuator.residual_loss.",
        )

    @property
    def settings_db(self) -> tuple[float, ...]:
        return tuple(self._by_setting)

    def attenuation_db(self, setting_db: float, frequency_mhz: float) -> float:
        if self.unfit:
            raise InputError(self.unfit)
        return self._interpolate(setting_db, frequency_mhz, lambda step: step.attenuation_db)

    def uncertainty_db(self, setting_db: float, frequency_mhz: float) -> float | None:
        if any(step.uncertainty_db is None for step in self.steps):
            return None
        return self._interpolate(setting_db, frequency_mhz, lambda step: step.uncertainty_db or 0.0)

    def to_json(self) -> dict[str, Any]:
        # A resumed run compares this with what it stored, so no key is added without need.
        residual = {"has_residual": True} if self.has_residual else {}
        steps = [asdict(step) for step in self.steps]
        return {"format": FORMAT_VERSION, "name": self.name, "steps": steps, **residual}

    @classmethod
    def from_json(cls, document: Mapping[str, Any]) -> "AttenuatorTable":
        if document.get("format") != FORMAT_VERSION:
            raise InputError("The run's attenuator table has a format that is not known. Update calts-bench.")
        steps = tuple(CalibratedStep(**step) for step in document["steps"])
        return cls(document["name"], steps, document.get("has_residual", False))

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


def read_calibration(
    path: Path, choices: Choices = NO_CHOICES, residual_db: float | None = None
) -> tuple[AttenuatorTable, Account]:
    """A residual loss, from its column or from `residual_db`, is added to every step."""
    request = Request("attenuator's calibration", choices)
    read = read_table(read_source(path, choices.encoding), request, TableKind(_COLUMNS))
    entries, account = read.entries, read.account
    choices.check_used([account])
    refuse_duplicates(
        entries, lambda entry: "{setting_db:g} dB at {frequency_mhz:.9g} MHz".format(**entry.numbers)
    )
    all_or_none(entries, "uncertainty_db")
    _check_rising(entries)
    table = AttenuatorTable(Path(path).name, tuple(sorted(map(_step, entries))))
    if not (residuals_db := _residuals_db(entries, residual_db)):
        return table, account
    if table.settings_db[0] == 0 and table.shows_loss and any(residuals_db.values()):
        raise InputError(
            f"{path}: its 0 dB step shows a loss already, so a residual loss would count twice. Remove that."
        )
    steps = tuple(
        replace(step, attenuation_db=step.attenuation_db + residuals_db[step.frequency_mhz])
        for step in table.steps
    )
    low_db, high_db = min(residuals_db.values()), max(residuals_db.values())
    size = f"{low_db:g}" if low_db == high_db else f"{low_db:g} to {high_db:g}"
    note = f"A residual loss of {size} dB is added to every step."
    return replace(table, steps=steps, has_residual=True), replace(account, notes=(*account.notes, note))


def _step(entry: Entry) -> CalibratedStep:
    return CalibratedStep(**{key: value for key, value in entry.numbers.items() if key != "residual_db"})


def _residuals_db(entries: Sequence[Entry], stated_db: float | None) -> dict[float, float]:
    """By frequency. In its column, one row of each frequency is enough."""
    found: dict[float, float] = {}
    for entry in entries:
        frequency_mhz, given_db = entry.numbers["frequency_mhz"], entry.numbers.get("residual_db", stated_db)
        if given_db is not None and (
            found.setdefault(frequency_mhz, given_db) != given_db or stated_db not in (None, given_db)
        ):
            raise InputError(f"{entry.place}: a second residual loss for {frequency_mhz:g} MHz. Give one.")
    if found and (lacking := [entry for entry in entries if entry.numbers["frequency_mhz"] not in found]):
        raise InputError(f"{lacking[0].place}: residual_db is blank. Give it for every frequency.")
    return found


def _check_rising(entries: Sequence[Entry]) -> None:
    ordered = sorted(entries, key=lambda entry: (entry.numbers["frequency_mhz"], entry.numbers["setting_db"]))
    for lower, higher in pairwise(ordered):
        low, high = _step(lower), _step(higher)
        if (
            low.frequency_mhz == high.frequency_mhz
            and high.attenuation_db < low.attenuation_db - _LARGEST_FALL_DB
        ):
            raise InputError(
                f"{higher.place}: the {high.setting_db:g} dB setting attenuates less "
                f"({high.attenuation_db:g} dB) than the {low.setting_db:g} dB setting "
                f"({low.attenuation_db:g} dB). Check both rows."
            )
