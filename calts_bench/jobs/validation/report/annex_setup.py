"""Annex F, d: the equipment, and the set-up with its checklist."""

from collections import defaultdict
from collections.abc import Iterator

from calts_bench.basics import standard
from calts_bench.basics.edges import at_most
from calts_bench.basics.standard import TABLE_2
from calts_bench.jobs.validation.report.annex_antennas import finding, held_row
from calts_bench.jobs.validation.report.instrument_list import (
    ROLE_NAMES,
    Listed,
    calibration_notes,
    instrument_gaps,
    listed_instruments,
)
from calts_bench.jobs.validation.report.subject import Subject, utc_text
from calts_bench.output.document import (
    NO_VALUE,
    Block,
    Bullets,
    Chapter,
    Facts,
    Heading,
    Missing,
    Paragraph,
    Toned,
    figure,
    table,
)
from calts_bench.procedures.instructions import checklist
from calts_bench.record.events import Confirmed, Reading, WarmedUp

_REFERENCES = {
    "head-to-head": "The baluns joined head to head (4.4.4)",
    "cable-to-cable": "The cables joined, with both baluns' S-parameters in the theory (4.3.2.6)",
    "substitution": "Substitution by a calibrated attenuator, with both baluns' S-parameters in the theory "
    "(4.4.4.7)",
}
_SETTINGS = {
    "level_dbm": ("Source level", "dBm"),
    "bandwidth_hz": ("Bandwidth", "Hz"),
    "measuring_time_s": ("Measuring time", "s"),
    "attenuation_db": ("Input attenuation", "dB"),
    "reference_level_dbm": ("Reference level", "dBm"),
}


def setup(subject: Subject) -> Chapter:
    blocks = [
        Heading("d1", "Equipment"),
        *_instruments(subject),
        Facts([("Reference", _REFERENCES[subject.results.reference]), *_settings(subject)]),
        Heading("d2", "Conformity with 4.4.2 and Table 2"),
        *_geometry(subject),
        *(_declared_checklist(subject) if subject.typed else _recorded_checklists(subject)),
    ]
    return Chapter("d", "Test set-up", blocks)


def _instruments(subject: Subject) -> Iterator[Block]:
    listed = listed_instruments(subject)
    if listed:
        headings = ("Role", "Model", "Serial number", "Calibration")
        yield table("Instruments", "wwww", headings, map(_instrument_row, listed))
        yield Paragraph(
            "The readings were typed in, so the instruments are as the laboratory declares them."
            if subject.typed
            else "Models and serial numbers are as the instruments reported them; the laboratory declares "
            "what they did not report, and the calibration data."
        )
    if notes := list(calibration_notes(listed)):
        yield Bullets([Toned(note, "fail") for note in notes])
    yield from instrument_gaps(listed)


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
        ),
    )


def _settings(subject: Subject) -> Iterator[tuple[str, str]]:
    used: dict[str, set[float]] = defaultdict(set)
    for reading in subject.record.of(Reading):
        for key, value in (reading.settings or {}).items():
            used[key] |= set() if value is None else {value}
    for key, (name, unit) in _SETTINGS.items():
        if used[key]:
            yield (
                f"{name}, as read back",
                f"{', '.join(figure(value, '.7g') for value in sorted(used[key]))} {unit}",
            )


def _geometry(subject: Subject) -> Iterator[Block]:
    geometry, held = subject.bench.geometry, subject.bench.tolerances
    rows = [
        (
            name,
            f"{nominal_m:g} ± {allowed_m:g} m",
            f"{actual_m:.3f} m",
            finding(at_most(abs(actual_m - nominal_m), allowed_m)),
        )
        for name, nominal_m, allowed_m, actual_m in (
            ("Distance", standard.DISTANCE_M, TABLE_2.distance_m, geometry.distance_m),
            ("Transmit height", standard.TX_HEIGHT_M, TABLE_2.tx_height_m, geometry.tx_height_m),
        )
    ]
    yield table(
        "Geometry and its tolerances; horizontal polarisation",
        "wrrl",
        ("Quantity", "Allowed", "Declared", "Declared value is"),
        [
            *rows,
            held_row("Tolerance of the distance", TABLE_2.distance_m, held.distance_m, "±{:g} m"),
            held_row("Tolerance of the transmit height", TABLE_2.tx_height_m, held.tx_height_m, "±{:g} m"),
            held_row("Tolerance of the receive height", TABLE_2.rx_height_m, held.rx_height_m, "±{:g} m"),
            held_row(
                "Tolerance of the frequency", 100 * TABLE_2.frequency_rel, 100 * held.frequency_rel, "±{:g} %"
            ),
        ],
    )
    yield Paragraph("The receive height at each point is in e2. Any departure is listed in the summary.")


def _recorded_checklists(subject: Subject) -> Iterator[Block]:
    times: dict[tuple[str, ...], list[str]] = defaultdict(list)
    for step in subject.record.of(Confirmed):
        if step.name == "checklist" and not step.redo:
            times[tuple(step.lines)].append(utc_text(step.time))
    answer = Toned("simulated", "doubt") if subject.results.simulated else Toned("confirmed", "pass")
    for lines, confirmed in times.items():
        caption = f"Checklist, as confirmed on {', '.join(confirmed)} UTC"
        yield table(caption, "wl", ("Statement", "Answer"), ((line, answer) for line in lines))
    if not times:
        yield Missing("The checklist of 4.4.2: the run ended before it was confirmed")
    if waits := subject.record.of(WarmedUp):
        minutes = ", ".join(f"{wait.waited_s / 60:.3g} min" for wait in waits)
        yield Facts([("Warm-up timed by the software", minutes)])


def _declared_checklist(subject: Subject) -> Iterator[Block]:
    person = subject.details.checklist_confirmed_by.strip()
    # The warning about a moving mast belongs to a driven run only.
    lines = [line for line in checklist(subject.bench).lines if not line.startswith("Nobody")]
    answer = Toned("declared", "pass") if person else Toned("unknown", "doubt")
    caption = f"Checklist, as declared by {person}" if person else "Checklist"
    yield table(
        caption,
        "wl",
        ("Statement", "Answer"),
        ((line.replace(" will be ", " are "), answer) for line in lines),
    )
    if not person:
        yield Missing("Who confirms the checklist of 4.4.2 for the typed readings", "checklist_confirmed_by")
