"""What must be said along with the results."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime

from calts_bench.jobs.chain.evidence import evidence_notes
from calts_bench.jobs.validation.results import conformity
from calts_bench.jobs.validation.results.model import PointResult
from calts_bench.procedures.carrier import offset_notes
from calts_bench.record.events.run import BenchChanged, Connected, Remark
from calts_bench.record.replay import Record
from calts_bench.settings.antennas import SIDE_NAMES, SIDES
from calts_bench.settings.bench import Bench

_CALCULATED = "the tolerance uncertainty is calculated"


def by_text(pairs: Iterable[tuple[str, float]], frequency_count: int) -> list[tuple[str, str]]:
    """Each text once, with the frequencies at which it applies."""
    frequencies: dict[str, list[float]] = defaultdict(list)
    for text, frequency_mhz in pairs:
        frequencies[text].append(frequency_mhz)
    return [
        (
            text,
            "all frequencies"
            if len(found) >= frequency_count
            else ", ".join(f"{mhz:g}" for mhz in found) + " MHz",
        )
        for text, found in frequencies.items()
    ]


def departures(bench: Bench, points: Sequence[PointResult]) -> list[str]:
    return [
        *conformity.obstacles_to_a_pass(bench),
        *table_2_departures(bench, points),
        *conformity.broken_requirements(bench),
        *conformity.changed_criteria(bench),
    ]


def table_2_departures(bench: Bench, points: Sequence[PointResult]) -> list[str]:
    """Those that a calculated uncertainty makes up for."""
    pairs = [(text, point.frequency_mhz) for point in points for text in point.departures]
    return [
        *(f"{text}; {_CALCULATED}." for text in conformity.bench_departures(bench)),
        *(f"{text} at {where}; there {_CALCULATED}." for text, where in by_text(pairs, len(points))),
    ]


def overdue_calibrations(record: Record) -> list[str]:
    """By the bench file alone. The report also knows the details."""
    last_used = {role: connected.time for connected in record.of(Connected) for role in connected.instruments}
    return [
        f"The {role}'s calibration was due on {due}, before it was used."
        for role, table in record.bench.instruments.items()
        if (due := table.calibration_due)
        and role in last_used
        and due < datetime.fromisoformat(last_used[role]).date()
    ]


def shared_balun_data(bench: Bench) -> list[str]:
    """By content, since a file may have been copied under another name."""
    tx, rx = (sorted(bench.attachments[name] for name in bench.baluns.of(side).files) for side in SIDES)
    if tx and tx == rx:
        return ["One set of S-parameters stands for both baluns, so one of them was not measured."]
    return []


def notes(record: Record) -> list[str]:
    bench = record.bench
    assumed = [side for side in SIDES if not bench.baluns.of(side).files]
    found = [
        f"The {SIDE_NAMES[side]} balun's impedance is assumed to be "
        f"{bench.baluns.of(side).impedance or '100 Ω'}; no measurement of it was given."
        for side in assumed
    ]
    if len(assumed) == 2 and not any(bench.baluns.of(side).impedance for side in SIDES):
        found = ["Both baluns' impedances are assumed to be 100 Ω; no measurement of them was given."]
    found += [*shared_balun_data(bench), *overdue_calibrations(record), *evidence_notes(record)]
    found += [f"{note}." for note in offset_notes(record)]
    # A simulated bench gets new ports each time; that is on record, but tells a reader nothing.
    changes = (
        [] if bench.simulation else [text for event in record.of(BenchChanged) for text in event.changes]
    )
    found += [f"The bench file changed during the run: {text}." for text in changes]
    return found + [remark.text for remark in record.of(Remark)]
