"""Annex F, c: the test antennas and their baluns."""

from collections.abc import Iterator
from functools import partial
from pathlib import PureWindowsPath

from calts_bench.analysis.threeport import ThreePort
from calts_bench.basics.edges import at_most
from calts_bench.basics.standard import BAND_MHZ, max_gap_m
from calts_bench.errors import InputError
from calts_bench.jobs.balun.plots import balun_figure
from calts_bench.jobs.common.equipment import balun_point, three_port
from calts_bench.jobs.report.table_2 import Row, conformity_table, declared_facts, declared_rows, finding, row
from calts_bench.jobs.validation.report.subject import Subject
from calts_bench.jobs.validation.results.model import PointResult
from calts_bench.jobs.validation.results.statements import by_text, shared_balun_data
from calts_bench.output.columns import MHZ_FORM, Column
from calts_bench.output.documents.model import (
    NO_VALUE,
    Block,
    Bullets,
    Chapter,
    Facts,
    Heading,
    Paragraph,
    Symbols,
    Text,
    Toned,
    figure,
    mhz,
    table,
    table_of,
)
from calts_bench.output.plotting import picture
from calts_bench.settings.antennas import SIDE_NAMES, SIDES, Antennas, ElementSet, Side
from calts_bench.settings.bench import Bench


def antennas(subject: Subject) -> Chapter:
    blocks = [
        Heading("c1", "Type and part numbers"),
        *_identity(subject),
        Heading("c2", "Conformity with 4.3.2 and Table 2"),
        *_dipole_conformity(subject),
        *(block for side in SIDES for block in _measured_balun(subject, side)),
        *_unmeasured_baluns(subject),
        Heading("c3", "Impedances used"),
        *_impedances(subject),
    ]
    return Chapter("c", "Test antennas", blocks)


def _identity(subject: Subject) -> Iterator[Block]:
    details, own = subject.details, subject.bench.antennas
    entries = [
        ("Type", details.antenna_type or own.type),
        ("Transmit antenna, part number", details.tx_part_number or own.tx_part_number),
        ("Receive antenna, part number", details.rx_part_number or own.rx_part_number),
    ]
    if known := [(name, text) for name, text in entries if text.strip()]:
        yield Facts(known)
    yield table_of(
        "Elements, as used in the theory",
        own.elements,
        Column("From, MHz", "from_mhz", MHZ_FORM, "l"),
        Column("Name", "name", align="w"),
        Column("Shape", _shape, align="w"),
        Column("Gap, mm", lambda each: 1e3 * (own.gap_m if each.gap_m is None else each.gap_m), "g"),
    )


def _shape(elements: ElementSet) -> str:
    if elements.radius_m:
        return f"Rods of radius {1e3 * elements.radius_m:g} mm"
    tubes = ", ".join(f"{1e3 * tube.radius_m:g} × {1e3 * tube.length_m:g}" for tube in elements.sections)
    return f"Telescopic; radius × length in mm: {tubes}"


def _dipole_conformity(subject: Subject) -> Iterator[Block]:
    bench, points, details = subject.bench, subject.results.points, subject.details
    rows = [
        _gap_row(bench, details.dipoles_within_table_2),
        *declared_rows(subject, "dipoles"),
        *declared_rows(subject, "baluns"),
    ]
    yield conformity_table("The antennas against their limits", rows)
    yield from declared_facts(subject, "dipoles")
    yield Paragraph(
        "A declared value is the laboratory's statement. An assumed one is the software's nominal value, for "
        "which the run holds no evidence. The dipoles are taken to have the lengths given in f2"
        + (", or those measured below." if bench.antennas.measured else ".")
    )
    if bench.antennas.measured:
        yield table_of(
            "Measured on the dipoles, mm",
            bench.antennas.measured,
            Column("f, MHz", "frequency_mhz", MHZ_FORM),
            *(
                Column(f"{SIDE_NAMES[side].capitalize()} {what}", partial(_in_mm, f"{side}_{what}_m"), ".1f")
                for what in ("length", "droop")
                for side in SIDES
            ),
        )
    found = [
        (text, point.frequency_mhz)
        for point in points
        for text in point.departures
        if "dipole" in text or "balun" in text
    ]
    if found:
        yield Bullets([f"{text} at {where}." for text, where in by_text(found, len(points))])


def _in_mm(name: str, measured: object) -> float | None:
    return 1e3 * value_m if (value_m := getattr(measured, name)) else None


def _gap_row(bench: Bench, within: bool | None) -> Row:
    gaps_m = {each: bench.antennas.dipole("tx", each).gap_m for each in bench.points}
    tightest_mhz = max(gaps_m, key=lambda each: (gaps_m[each] / max_gap_m(each), each))
    gap_m, allowed_m = gaps_m[tightest_mhz], max_gap_m(tightest_mhz)
    return row(
        f"Gap, where the limit is closest ({mhz(tightest_mhz)} MHz)",
        f"{1e3 * allowed_m:.3g} mm",
        f"{1e3 * gap_m:.3g} mm",
        "declared" if gap_m != Antennas().gap_m or within else "assumed",
        at_most(gap_m, allowed_m),
    )


def _measured_balun(subject: Subject, side: Side) -> Iterator[Block]:
    bench = subject.bench
    if not (measured := three_port(bench, side)):
        return
    name = f"{SIDE_NAMES[side].capitalize()} balun"
    files = ", ".join(PureWindowsPath(file).name for file in bench.baluns.of(side).files)
    yield table(
        f"{name}: properties by Annex B, from {files}",
        "rrrrrrl",
        (
            "f, MHz",
            "Impedance, Ω",
            "VSWR",
            "Amplitude, dB",
            "Phase, °",
            "Isolation, dB",
            "Against the limits",
        ),
        (_balun_row(bench, side, measured, point.frequency_mhz) for point in subject.results.points),
    )
    if measured.notes:
        yield Bullets(measured.notes)
    title = f"{name} (SIMULATED)" if subject.results.simulated else name
    try:
        yield picture(f"{name}: properties and their limits", lambda: balun_figure(measured, title))
    except InputError:
        yield Paragraph(f"The file holds no point between {BAND_MHZ[0]:g} and {BAND_MHZ[1]:g} MHz to plot.")


def _balun_row(bench: Bench, side: Side, measured: ThreePort, frequency_mhz: float) -> tuple[Text, ...]:
    try:
        point = balun_point(bench, side, frequency_mhz) if measured.covers(frequency_mhz) else None
    except InputError:
        return (mhz(frequency_mhz), *[NO_VALUE] * 5, Toned("not trusted", "doubt"))
    if not point:
        return (mhz(frequency_mhz), *[NO_VALUE] * 5, Toned("not measured", "doubt"))
    failures = "\n".join(point.failures).replace("vswr", "VSWR")
    return (
        mhz(frequency_mhz),
        _ohm((point.z_ohm.real, point.z_ohm.imag)),
        figure(point.vswr, ".3f"),
        figure(point.amplitude_db, "+.2f"),
        figure(point.phase_deg, ".2f"),
        figure(point.isolation_db, ".1f"),
        Toned(f"outside: {failures}", "fail") if point.failures else finding("measured", True),
    )


def _unmeasured_baluns(subject: Subject) -> Iterator[Block]:
    if names := [SIDE_NAMES[side] for side in SIDES if not subject.bench.baluns.of(side).files]:
        which = f"the {' and '.join(names)} balun{'s' if len(names) > 1 else ''}"
        yield Paragraph(f"The run holds no S-parameters of {which}.")
    yield from map(Paragraph, shared_balun_data(subject.bench))
    yield from declared_facts(subject, "baluns")


def _impedances(subject: Subject) -> Iterator[Block]:
    rows = []
    for side, symbol in zip(SIDES, ("Z_AB", "Z_CD"), strict=True):
        own = subject.bench.baluns.of(side)
        used = {_used_ohm(point, side) for point in subject.results.points} - {NO_VALUE}
        if own.files:
            text = "Measured; the value at each frequency is in c2"
        else:
            source = "as stated by the laboratory" if own.impedance else "the preferred value, assumed"
            text = f"{', '.join(sorted(used)) or NO_VALUE} Ω, {source}"
        rows.append((Symbols(f"{SIDE_NAMES[side].capitalize()} balun, balanced: {symbol}"), text))
    yield Facts([*rows, ("Unbalanced ports", "50 Ω, the preferred value, assumed")])


def _used_ohm(point: PointResult, side: Side) -> str:
    return _ohm(point.z_tx_ohm if side == "tx" else point.z_rx_ohm)


def _ohm(parts: tuple[float, float] | None) -> str:
    if parts is None:
        return NO_VALUE
    real, imaginary = parts
    return f"{figure(real, '.1f')} {'−' if round(imaginary, 1) < 0 else '+'} j{abs(imaginary):.1f}"
