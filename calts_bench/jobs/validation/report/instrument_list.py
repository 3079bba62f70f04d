"""The instruments of a run: what each said of itself, and what the laboratory adds."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from itertools import zip_longest

from calts_bench.jobs.validation.report.subject import Subject
from calts_bench.output.document import Missing
from calts_bench.record.events import Connected, Reading
from calts_bench.settings.details import Instrument

ROLE_NAMES = {
    "generator": "signal generator",
    "receiver": "receiver",
    "vna": "network analyser",
    "attenuator": "step attenuator",
    "mast": "mast",
    "other": "other",
}
_LEVEL_ROLES = ("generator", "receiver", "vna", "attenuator")


@dataclass(frozen=True)
class Listed:
    role: str
    model: str = ""
    serial_number: str = ""
    firmware: str = ""
    calibrated: date | None = None
    calibration_due: date | None = None
    certificate: str = ""
    last_used: date | None = None
    by_hand: bool = False


def listed_instruments(subject: Subject) -> list[Listed]:
    listed = _identified(subject)
    open_places = set(range(len(listed)))
    for entry in subject.details.instruments:
        matches = [place for place in open_places if _is_same_unit(listed[place], entry)]
        if len(matches) == 1:
            open_places.remove(matches[0])
            listed[matches[0]] = _completed(listed[matches[0]], entry)
        else:
            unit = Listed(entry.role, last_used=subject.completed)
            if subject.typed and (own := subject.bench.table_of(entry.role)):
                unit = replace(unit, calibration_due=own.calibration_due)
            listed.append(_completed(unit, entry))
    return sorted(listed, key=lambda unit: list(ROLE_NAMES).index(unit.role))


def instrument_gaps(listed: Sequence[Listed]) -> Iterator[Missing]:
    roles = {unit.role for unit in listed}
    if "vna" not in roles and not {"generator", "receiver"} <= roles:
        yield Missing("The instruments used: generator and receiver, or network analyser", "instruments")
    for unit in listed:
        lacking = [] if unit.model.strip() else ["model"]
        if unit.role in _LEVEL_ROLES:
            lacking += [] if unit.serial_number.strip() else ["serial number"]
            lacking += [] if unit.calibrated or unit.calibration_due else ["calibration date"]
        if lacking:
            yield Missing(f"The {', '.join(lacking)} of the {_name(unit)}", "instruments")


def calibration_notes(listed: Sequence[Listed]) -> Iterator[str]:
    for unit in listed:
        if unit.last_used and unit.calibration_due and unit.calibration_due < unit.last_used:
            yield f"The calibration of the {_name(unit)} was due on {unit.calibration_due}, before its use."
        if unit.last_used and unit.calibrated and unit.calibrated > unit.last_used:
            yield f"The calibration given for the {_name(unit)}, {unit.calibrated}, is later than its use."


def _name(unit: Listed) -> str:
    kind = unit.model or "other equipment" if unit.role == "other" else ROLE_NAMES[unit.role]
    return f"{kind} {unit.serial_number}".strip()


def _identified(subject: Subject) -> list[Listed]:
    bench, connections = subject.bench, subject.record.of(Connected)
    units: dict[tuple[str, str], Listed] = {}
    for connected, following in zip_longest(connections, connections[1:]):
        end = following.seq if following else len(subject.record.entries)
        times = [each.time for each in subject.record.of(Reading) if connected.seq < each.seq < end]
        for role, identity in connected.instruments.items():
            # After a swap, nothing says which of the two the bench file's date belongs to.
            swapped = any(other.instruments.get(role, identity) != identity for other in connections)
            own = None if swapped else bench.table_of(role)
            units[role, identity["idn"]] = Listed(
                role,
                f"{identity['vendor']} {identity['model']}".strip() or identity["idn"],
                identity["serial"],
                identity["firmware"],
                calibration_due=own.calibration_due if own else None,
                last_used=datetime.fromisoformat(max(times, default=connected.time)).date(),
            )
    by_hand = [
        Listed(role, calibration_due=own.calibration_due, last_used=subject.completed, by_hand=True)
        for role, own in bench.instruments.items()
        if own.manual and (role == "mast" or bench.procedure.reference == "substitution")
    ]
    return [*units.values(), *by_hand]


def _is_same_unit(unit: Listed, entry: Instrument) -> bool:
    """Another unit's calibration must not be lent to the one that measured."""
    # Rohde & Schwarz instruments report "part number/serial number".
    serials = {each.serial_number.rpartition("/")[2].strip().casefold() for each in (unit, entry)} - {""}
    return unit.role == entry.role and len(serials) <= 1


def _completed(unit: Listed, entry: Instrument) -> Listed:
    return replace(
        unit,
        model=unit.model or entry.model,
        serial_number=unit.serial_number or entry.serial_number,
        calibrated=entry.calibrated,
        calibration_due=entry.calibration_due or unit.calibration_due,
        certificate=entry.certificate,
    )
