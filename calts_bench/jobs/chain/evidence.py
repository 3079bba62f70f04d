"""A chain run that a bench file cites. Its journal travels in the bench, so a validation stands alone.

Any cited run can raise ΔSA_r. Only a sound one is evidence that the chain was in order.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from functools import lru_cache
from typing import Any

from calts_bench.errors import InputError
from calts_bench.jobs.chain.model import TITLES
from calts_bench.jobs.chain.results import KIND, ChainResults, evaluate_chain
from calts_bench.record.details import completed_on, details_of, plain_serial
from calts_bench.record.events.run import BenchChanged, Connected
from calts_bench.record.replay import Record, parse_record
from calts_bench.settings.bench import Bench

_UNIT_NAMES = {"generator": "generator", "receiver": "receiver", "vna": "VNA"}
# What linearity, leakage and the noise margin depend on.
_RANGE_KEYS = ("level_dbm", "bandwidth_hz", "attenuation_db", "reference_level_dbm")


@dataclass(frozen=True)
class Cited:
    name: str
    record: Record
    results: ChainResults

    @property
    def day(self) -> date:
        return self.record.started.date()

    @property
    def units(self) -> dict[str, dict[str, str]]:
        """Identities by role."""
        return {role: unit for each in self.record.of(Connected) for role, unit in each.instruments.items()}


def cited_run(bench: Bench) -> Cited | None:
    name = bench.chain.run
    return _parsed(name, bench.attachments[name]) if name else None


@lru_cache(maxsize=8)
def _parsed(name: str, journal: str) -> Cited:
    record = parse_record(journal.encode(), f"chain.run: {name}")
    if record.header.kind != KIND:
        raise InputError(
            f"chain.run: {name} is a {record.header.kind} run. Give the folder that measure-chain made."
        )
    return Cited(name, record, evaluate_chain(record))


def receiver_uncertainty_db(bench: Bench) -> float:
    """ΔSA_r: as declared, and never less than a cited run measured."""
    cited = cited_run(bench)
    measured_db = cited.results.receiver_uncertainty_db if cited else None
    return max(bench.uncertainty.receiver_db, measured_db or 0.0)


def evidence_notes(record: Record) -> list[str]:
    """What a reader of the validation must know of the cited run."""
    bench = record.bench
    cited = cited_run(bench)
    if not cited:
        return []
    notes = []
    if reasons := objections(record, cited):
        notes.append(
            f"The cited check of the measuring chain is no evidence for this run: {'; '.join(reasons)}."
        )
    declared_db, used_db = bench.uncertainty.receiver_db, receiver_uncertainty_db(bench)
    if used_db > declared_db:
        notes.append(
            f"The receiver's uncertainty is raised from {declared_db:g} to {used_db:g} dB, as the cited "
            "check of the measuring chain measured."
        )
    return notes


def objections(record: Record, cited: Cited) -> list[str]:
    """Why the cited run does not speak for this validation."""
    found = ["it is simulated"] if cited.results.simulated else []
    verdict = cited.results.verdict
    if verdict != "pass":
        statuses = ("fail",) if verdict == "fail" else ("missing", "unstable")
        names = ", ".join(
            TITLES[each.name].lower() for each in cited.results.checks if each.status in statuses
        )
        found.append(f"it failed ({names})" if verdict == "fail" else f"it is incomplete ({names})")
    days, valid_days = _days_apart(record, cited.day), record.bench.chain.valid_days
    if days > valid_days:
        found.append(f"it was made {days} days from the measurements, and chain.valid_days is {valid_days}")
    return [*found, *dict.fromkeys(_other_equipment(record, cited))]


def _days_apart(record: Record, day: date) -> int:
    """From the sitting that is furthest away. Typed readings have only their declared day."""
    sittings = [datetime.fromisoformat(each.time).date() for each in record.of(Connected)]
    measured = sittings or [completed_on(details_of(record), record.started.date())]
    return max(abs((each - day).days) for each in measured)


def _other_equipment(record: Record, cited: Cited) -> Iterator[str]:
    benches = [record.header.bench, *(change.bench for change in record.of(BenchChanged))]
    for role in cited.record.bench.level_roles:
        name, unit = _UNIT_NAMES[role], cited.units.get(role)
        if unit is None:  # It ended before it connected, and is incomplete for that.
            continue
        same = _same_unit(record, role, unit)
        if same is None:
            yield f"no serial number in the details shows that its {name} was the one used"
        elif not same:
            yield f"it was made with another {name} ({unit['model']} {unit['serial']})".replace(" )", ")")
        if any(_other_range(bench.get(role), cited.record.header.bench[role]) for bench in benches):
            yield f"it was made with other settings of the {name}"


def _same_unit(record: Record, role: str, unit: Mapping[str, str]) -> bool | None:
    """None where typed readings do not say."""
    if sittings := record.of(Connected):
        used = [each.instruments.get(role, {}) for each in sittings]
        return all(each.get(key) == unit[key] for each in used for key in ("vendor", "model", "serial"))
    declared = [each.serial_number for each in details_of(record).instruments if each.role == role]
    serials = {plain_serial(serial) for serial in declared} - {""}
    return serials == {plain_serial(unit["serial"])} if serials else None


def _other_range(table: Mapping[str, Any] | None, checked: Mapping[str, Any]) -> bool:
    return table is not None and any(table.get(key) != checked.get(key) for key in _RANGE_KEYS)
