"""The instruments of a run: what each said of itself, and what the laboratory adds."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import zip_longest

from calts_bench.output.documents.model import NO_VALUE, Missing, Table, table
from calts_bench.record.details import details_of, is_driven, is_entry_for
from calts_bench.record.events.run import BenchChanged, Connected
from calts_bench.record.replay import Record
from calts_bench.settings.details import Instrument

ROLE_NAMES = {
    "generator": "signal generator",
    "receiver": "receiver",
    "vna": "network analyser",
    "attenuator": "step attenuator",
    "mast": "mast",
    "tape": "measuring tape",
    "other": "other",
}
LEVEL_ROLES = ("generator", "receiver", "vna", "attenuator")

Days = tuple[date, date]  # The first and the last.


@dataclass(frozen=True)
class Listed:
    role: str
    model: str = ""
    serial_number: str = ""
    firmware: str = ""
    calibrated: date | None = None
    calibration_due: date | None = None
    certificate: str = ""
    calibrated_by: str = ""
    used: Days | None = None
    overdue_since: date | None = None  # By the bench file of a day on which it was used.
    by_hand: bool = False

    @property
    def name(self) -> str:
        kind = ROLE_NAMES[self.role] if self.role != "other" else self.model or "other equipment"
        return f"{kind} {self.serial_number}".strip()


def instruments_of(record: Record, days: Days | None = None, since: str = "") -> list[Listed]:
    """`days` are those of the measurements, by default the journal's. Use before `since` does not count."""
    listed = _identified(record, since)
    spans = [unit.used for unit in listed if unit.used]
    days = days or ((min(span[0] for span in spans), max(span[1] for span in spans)) if spans else None)
    bench = record.bench
    listed += [
        Listed(role, calibration_due=own.calibration_due, used=days, by_hand=True)
        for role, own in bench.instruments.items()
        if own.manual and (role == "mast" or bench.procedure.reference == "substitution")
    ]
    open_places = set(range(len(listed)))
    for entry in details_of(record).instruments:
        matches = [
            place
            for place in open_places
            if is_entry_for(entry, listed[place].role, listed[place].serial_number)
        ]
        if len(matches) == 1:
            open_places.remove(matches[0])
            listed[matches[0]] = _completed(listed[matches[0]], entry)
        else:
            own = None if is_driven(record) else bench.table_of(entry.role)
            unit = Listed(entry.role, used=days, calibration_due=own.calibration_due if own else None)
            listed.append(_completed(unit, entry))
    return sorted(listed, key=lambda unit: list(ROLE_NAMES).index(unit.role))


def instrument_gaps(listed: Sequence[Listed]) -> Iterator[Missing]:
    roles = {unit.role for unit in listed}
    if "vna" not in roles and not {"generator", "receiver"} <= roles:
        text = "The instruments used: generator and receiver, or network analyser"
        yield Missing(
            f"{text}. Each needs its model, serial number, calibration date and certificate", "instruments"
        )
    for unit in listed:
        lacking = [] if unit.model.strip() else ["model"]
        if unit.role in LEVEL_ROLES:
            lacking += [] if unit.serial_number.strip() else ["serial number"]
            lacking += [] if unit.calibrated or unit.calibration_due else ["calibration date"]
        if lacking:
            yield Missing(f"The {', '.join(lacking)} of the {unit.name}", "instruments")


def traceability_gaps(listed: Sequence[Listed]) -> Iterator[Missing]:
    """Heights and the distance enter the theory, so what measured them must be traceable too."""
    for role in ("mast", "tape"):
        if role not in {unit.role for unit in listed}:
            yield Missing(
                f"The {ROLE_NAMES[role]}, with its model and calibration certificate", "instruments"
            )
    for unit in listed:
        if unit.role != "other" and not unit.certificate.strip():
            yield Missing(f"The calibration certificate of the {unit.name}", "instruments")


def calibration_notes(listed: Sequence[Listed]) -> Iterator[str]:
    """Where a calibration did not cover the instrument's use."""
    for unit in listed:
        if not unit.used:
            continue
        first_use, last_use = unit.used
        if unit.calibration_due and unit.calibration_due < last_use:
            yield f"The calibration of the {unit.name} was due on {unit.calibration_due}, before its use."
        elif unit.calibrated and unit.calibrated > first_use:
            yield f"The calibration given for the {unit.name}, {unit.calibrated}, is later than its use."
        elif unit.overdue_since and not unit.calibrated:
            # A later due date alone may come from a calibration after the measurements.
            yield (
                f"By the bench file of the day, the calibration of the {unit.name} was due on "
                f"{unit.overdue_since}, before its use; no date of a calibration in between is given."
            )


def _identified(record: Record, since: str) -> list[Listed]:
    connections = record.of(Connected)
    units: dict[tuple[str, str], Listed] = {}
    for connected, following in zip_longest(connections, connections[1:]):
        end = following.seq if following else len(record.entries)
        used = [
            date.fromisoformat(entry["time"][:10])
            for entry in record.entries[connected.seq : end]
            if entry["type"].endswith("reading") and entry["time"] >= since
        ]
        for role, identity in connected.instruments.items():
            # After a swap, nothing says which of the two the bench file's date belongs to.
            swapped = any(other.instruments.get(role, identity) != identity for other in connections)
            unit = units.get((role, identity["idn"])) or Listed(
                role,
                f"{identity['vendor']} {identity['model']}".strip() or identity["idn"],
                identity["serial"],
                identity["firmware"],
                calibration_due=None if swapped else _due_before(record, role, len(record.entries)),
            )
            if used:
                span = [*used, *(unit.used or ())]
                due = _due_while_reading(record, role, connected.seq, end)
                overdue = due if due and due < max(used) else unit.overdue_since
                unit = replace(unit, used=(min(span), max(span)), overdue_since=overdue)
            units[role, identity["idn"]] = unit
    return list(units.values())


def _due_while_reading(record: Record, role: str, start: int, end: int) -> date | None:
    first = next(seq for seq in range(start, end) if record.entries[seq]["type"].endswith("reading"))
    return _due_before(record, role, first)


def _due_before(record: Record, role: str, seq: int) -> date | None:
    """By the bench file that was in force at that place in the journal."""
    benches = [record.header.bench, *(each.bench for each in record.of(BenchChanged) if each.seq < seq)]
    due = (benches[-1].get(role) or {}).get("calibration_due")
    return date.fromisoformat(due) if due else None


def _completed(unit: Listed, entry: Instrument) -> Listed:
    return replace(
        unit,
        model=unit.model or entry.model,
        serial_number=unit.serial_number or entry.serial_number,
        calibrated=entry.calibrated,
        calibration_due=entry.calibration_due or unit.calibration_due,
        certificate=entry.certificate,
        calibrated_by=entry.calibrated_by,
    )


def instrument_table(listed: Sequence[Listed]) -> Table:
    headings = ("Role", "Model", "Serial number", "Calibration")
    return table("Instruments, and their traceability", "wwww", headings, map(_instrument_row, listed))


def _instrument_row(unit: Listed) -> tuple[str, ...]:
    def lines(*entries: tuple[str, object]) -> str:
        return "\n".join(f"{name}{value}" for name, value in entries if value) or NO_VALUE

    return (
        ROLE_NAMES[unit.role].capitalize() + (" (set by hand)" if unit.by_hand else ""),
        lines(("", unit.model), ("Firmware ", unit.firmware)),
        unit.serial_number or NO_VALUE,
        lines(
            ("Calibrated ", unit.calibrated),
            ("Due ", unit.calibration_due),
            ("Certificate ", unit.certificate),
            ("By ", unit.calibrated_by),
        ),
    )
