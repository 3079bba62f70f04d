"""Annex F, d: the equipment, and the set-up with its checklist."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import takewhile

from calts_bench.basics import standard
from calts_bench.basics.edges import at_most
from calts_bench.basics.standard import TABLE_2
from calts_bench.drivers.connect import detector_of
from calts_bench.jobs.chain.report import evidence_blocks
from calts_bench.jobs.report.table_2 import (
    Row,
    Source,
    answer,
    conformity_table,
    declared_facts,
    declared_rows,
    row,
)
from calts_bench.jobs.validation.report.subject import Subject, utc_text
from calts_bench.output.documents.instrument_list import (
    calibration_notes,
    instrument_table,
)
from calts_bench.output.documents.model import (
    Block,
    Bullets,
    Chapter,
    Facts,
    Heading,
    Paragraph,
    Text,
    Toned,
    figure,
    table,
)
from calts_bench.procedures.instructions import set_up_checks
from calts_bench.record.details import details_format
from calts_bench.record.events.run import Confirmed, Connected, WarmedUp
from calts_bench.record.events.validation import Reading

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
        Facts(
            [("Reference", _REFERENCES[subject.results.reference]), *_settings(subject), *_detector(subject)]
        ),
        Heading("d2", "Conformity with 4.4.2 and Table 2"),
        *_geometry(subject),
        *(_declared_checklist(subject) if subject.typed else _recorded_checklists(subject)),
        *evidence_blocks(subject.record),
    ]
    return Chapter("d", "Test set-up", blocks)


def _instruments(subject: Subject) -> Iterator[Block]:
    listed = subject.instruments
    if listed:
        yield instrument_table(listed)
        source = (
            "The readings were typed in, so the instruments are as the laboratory declares them."
            if subject.typed
            else "Models and serial numbers are as the instruments reported them; the laboratory declares "
            "what they did not report, and the calibration data."
        )
        yield Paragraph(f"{source} The measurements are traceable only through the certificates listed.")
    if notes := list(calibration_notes(listed)):
        yield Bullets([Toned(note, "fail") for note in notes])


def _detector(subject: Subject) -> Iterator[tuple[str, str]]:
    used = [one.instruments for one in subject.record.of(Connected) if one.instruments]
    names = (
        detector_of(units["receiver"].get("family", ""))
        if "receiver" in units
        else "None: the VNA's tuned receiver"
        for units in used
        if {"receiver", "vna"} & set(units)
    )
    yield "Detector", "; ".join(dict.fromkeys(names)) or "Not known: the readings were typed in"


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
    rows = [
        *_position_rows(subject),
        *_recorded_rows(subject),
        *declared_rows(subject, "geometry"),
        *_margin_rows(subject),
    ]
    yield conformity_table("Geometry and levels; horizontal polarisation", rows)
    yield from declared_facts(subject, "geometry")
    yield _level_facts(subject)
    if (offset_ppm := subject.results.reference_offset_ppm) is not None:
        centred = f"{figure(offset_ppm, '+.2f')} ppm; the receiver was centred on the carrier"
        yield Facts([("Generator against receiver (4.4.4.1, note 3)", centred)])
    source = (
        " It is the mast controller's own read-back, not an independent measurement."
        if _is_read_back(subject)
        else ""
    )
    yield Paragraph(
        f"The receive height at each point is in e2.{source} Any departure is listed in the summary."
    )


def _position_rows(subject: Subject) -> Iterator[Row]:
    """The checklist names both values, so whoever confirms it declares them."""
    geometry, details = subject.bench.geometry, subject.details
    if subject.typed:
        confirmed = bool(details.checklist_confirmed_by.strip())
    else:
        confirmed = any(step.name == "checklist" for step in subject.record.of(Confirmed))
    for name, nominal_m, allowed_m, actual_m in (
        ("Distance", standard.DISTANCE_M, TABLE_2.distance_m, geometry.distance_m),
        ("Transmit height", standard.TX_HEIGHT_M, TABLE_2.tx_height_m, geometry.tx_height_m),
    ):
        declared = confirmed or actual_m != nominal_m or details.geometry_within_table_2
        yield row(
            name,
            f"{nominal_m:g} ± {allowed_m:g} m",
            f"{actual_m:.3f} m",
            "declared" if declared else "assumed",
            at_most(abs(actual_m - nominal_m), allowed_m),
        )


def _is_read_back(subject: Subject) -> bool:
    mast = subject.bench.mast
    return not (subject.typed or mast is None or mast.manual)


def _recorded_rows(subject: Subject) -> Iterator[Row]:
    planned_m = subject.bench.points
    errors_m = [
        abs(attempt.rx_height_m - planned_m[point.nominal_mhz])
        for point in subject.results.points
        for attempt in point.attempts
        if attempt.used and attempt.rx_height_m and point.nominal_mhz in planned_m and not point.extra
    ]
    if errors_m:
        source: Source = "read back" if _is_read_back(subject) else "declared"
        name, allowed = "Receive height: largest departure from Table 1", f"{TABLE_2.rx_height_m:g} m"
        yield row(
            name, allowed, f"{max(errors_m):.3f} m", source, at_most(max(errors_m), TABLE_2.rx_height_m)
        )


def _level_facts(subject: Subject) -> Facts:
    """4.4.4."""
    details, level = subject.details, "Level unchanged through each point's three steps"
    if not subject.typed:
        return Facts([(level, "Read back at each step. An attempt in which it changed does not count")])
    margin, unstated = (
        f"Vr1 at least {standard.NOISE_MARGIN_DB:g} dB above the noise",
        Toned("Not stated; assumed", "doubt"),
    )
    return Facts(
        [
            (margin, answer(details.noise_margin_met, unstated)),
            (level, answer(details.level_unchanged, unstated)),
        ]
    )


def _margin_rows(subject: Subject) -> Iterator[Row]:
    used = [attempt for point in subject.results.points for attempt in point.attempts if attempt.used]
    if margins_db := [
        each.vr1_dbm - each.noise_dbm
        for each in used
        if each.vr1_dbm is not None and each.noise_dbm is not None
    ]:
        yield row(
            "Vr1 above the noise, at least",
            f"{standard.NOISE_MARGIN_DB:g} dB",
            f"{min(margins_db):.1f} dB",
            "measured",
            at_most(standard.NOISE_MARGIN_DB, min(margins_db)),
        )


def _of_the_set_up(lines: Iterable[str]) -> tuple[str, ...]:
    """A checklist goes on, from the permitted emission, with ticks for safety. Those are no evidence."""
    return tuple(takewhile(lambda line: "permitted emission" not in line, lines))


def _recorded_checklists(subject: Subject) -> Iterator[Block]:
    times: dict[tuple[str, ...], list[str]] = defaultdict(list)
    for step in subject.record.of(Confirmed):
        if step.name == "checklist" and not step.redo:
            statements = _of_the_set_up(step.lines)
            times[statements].append(utc_text(step.time))
    given = Toned("simulated", "doubt") if subject.results.simulated else Toned("confirmed", "pass")
    for lines, confirmed in times.items():
        caption = f"Checklist, as confirmed on {', '.join(confirmed)} UTC"
        yield table(caption, "wl", ("Statement", "Answer"), ((line, given) for line in lines))
    if waits := subject.record.of(WarmedUp):
        minutes = ", ".join(
            f"{wait.waited_s / 60:.3g} min" + (" (cut short by the operator)" if wait.skipped_s else "")
            for wait in waits
        )
        yield Facts([("Warm-up timed by the software", minutes)])


def _declared_checklist(subject: Subject) -> Iterator[Block]:
    person = subject.details.checklist_confirmed_by.strip()

    def given(line: str) -> Text:
        # A details file of format 1 may be from before the checklist asked for 4.4.2.6.
        unseen = details_format(subject.record) == 1 and "bonded" in line
        return "declared" if person and not unseen else Toned("unknown", "doubt")

    yield table(
        f"Checklist, as declared by {person}" if person else "Checklist",
        "wl",
        ("Statement", "Answer"),
        (
            (line.replace(" will be ", " are "), given(line))
            for line in _of_the_set_up(set_up_checks(subject.bench))
        ),
    )
