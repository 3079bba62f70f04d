"""The verdict on a measuring chain: a pure function of its journal."""

import math
from dataclasses import dataclass, replace

from calts_bench.basics.names import RunKind
from calts_bench.basics.verdicts import Verdict, verdict_of
from calts_bench.jobs.chain import checks
from calts_bench.jobs.chain.linearity import linearity
from calts_bench.jobs.chain.model import ChainCheckResult, CheckName
from calts_bench.jobs.chain.readings import SETTINGS_OPTION, Readings
from calts_bench.record.replay import Record

KIND = RunKind("chain")
_SETTINGS_CHANGED = (
    "The generator's level or the receiver's range was changed during the check. Run measure-chain again."
)


@dataclass(frozen=True)
class ChainResults:
    simulated: bool
    checks: tuple[ChainCheckResult, ...]

    @property
    def verdict(self) -> Verdict:
        return verdict_of(check.status for check in self.checks)

    def check(self, name: CheckName) -> ChainCheckResult:
        return next(check for check in self.checks if check.name == name)

    @property
    def receiver_uncertainty_db(self) -> float | None:
        """The ΔSA_r that was measured, rounded up."""
        values_db = [sample.value for sample in self.check("linearity").samples]
        return math.ceil(1000 * max(values_db)) / 1000 if values_db else None


def evaluate_chain(record: Record) -> ChainResults:
    bench, readings = record.bench, Readings(record)
    found = [
        linearity(bench, readings, record.header.options[SETTINGS_OPTION]),
        checks.leakage(bench, readings),
        checks.noise_margin(bench, readings),
        checks.frequency_offset(record),
        checks.drift(readings, record.simulated),
    ]
    if not readings.settings_held:
        found = [replace(check, spoilt=True, doubt=_SETTINGS_CHANGED) for check in found]
    return ChainResults(record.simulated, tuple(found))
