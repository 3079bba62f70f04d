"""The result of one check of the measuring chain."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from calts_bench.basics.verdicts import Status

CheckName = Literal["linearity", "leakage", "noise_margin", "frequency_offset", "drift"]

TITLES: dict[CheckName, str] = {
    "linearity": "Linearity",
    "leakage": "Leakage",
    "noise_margin": "Noise margin",
    "frequency_offset": "Frequency offset",
    "drift": "Drift",
}
_WORST_FIRST: tuple[Status, ...] = ("fail", "missing", "unstable", "pass")


@dataclass(frozen=True)
class Sample:
    """One judged value, in its check's unit."""

    frequency_mhz: float
    value: float
    limit: float
    status: Status
    attenuation_db: float | None = None  # Linearity: the true step down from the top level.
    error_db: float | None = None  # Linearity: the step as read less the true one. Drift: the change in Vr.
    time_s: float | None = None  # Since the first reading.
    under_noise: bool = False  # Leakage: none was seen, so `value` is the most that the noise could hide.


@dataclass(frozen=True)
class ChainCheckResult:
    name: CheckName
    unit: str
    samples: Sequence[Sample]
    complete: bool
    remedy_if_failed: str
    doubt: str = ""  # Why the readings may not settle it, and what to do then.
    spoilt: bool = False  # No sample can be trusted.
    note: str = ""

    @property
    def status(self) -> Status:
        if self.spoilt:
            return "unstable"
        found = {sample.status for sample in self.samples} | {"pass" if self.complete else "missing"}
        return next(status for status in _WORST_FIRST if status in found)

    @property
    def at_least(self) -> bool:
        """Whether the limit is a lower one."""
        return self.name == "noise_margin"

    @property
    def worst(self) -> Sample | None:
        def margin(sample: Sample) -> tuple[int, float]:
            size = sample.value if self.name == "leakage" else abs(sample.value)
            room = size - sample.limit if self.at_least else sample.limit - size
            return _WORST_FIRST.index(sample.status), room

        return min(self.samples, key=margin, default=None)

    @property
    def remedy(self) -> str:
        remedies: dict[Status, str] = {
            "pass": "",
            "fail": self.remedy_if_failed,
            "unstable": self.doubt,
            "missing": "It was not measured to the end. Run measure-chain again.",
        }
        return remedies[self.status]
