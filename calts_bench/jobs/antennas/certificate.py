"""A calibration certificate for each antenna."""

from collections.abc import Iterator
from pathlib import Path, PureWindowsPath

from calts_bench.basics.frequency_lists import extent_text, spans_text
from calts_bench.jobs.antennas.factor_files import factor_paths
from calts_bench.jobs.antennas.history import last_calibrations
from calts_bench.jobs.antennas.plan import METHOD_NAMES, kinds_of
from calts_bench.jobs.antennas.plots import change_figure, factors_figure
from calts_bench.jobs.antennas.previous import changes_since
from calts_bench.jobs.antennas.results import CalibratedAntenna, Results, evaluate_record
from calts_bench.jobs.common.factors.budget import COVERAGE, budget_table, form_of, two_digits
from calts_bench.jobs.common.factors.doubts import record_doubts
from calts_bench.jobs.common.factors.origins import renew_origins
from calts_bench.jobs.common.height_scan.documents import NOT_SUPPLIED, Contents, framed
from calts_bench.jobs.status.standing import check_site, record_site, site_runs_of, where_now
from calts_bench.output.columns import MHZ_FORM, Column
from calts_bench.output.documents.issuing import Paper, Request, is_issued
from calts_bench.output.documents.model import (
    Block,
    Bullets,
    Chapter,
    Facts,
    Formula,
    Missing,
    Paragraph,
    Statement,
    Symbols,
    Text,
    Tone,
    Toned,
    figure,
    mhz,
    prose,
    table_of,
)
from calts_bench.output.plotting import picture
from calts_bench.record.details import details_of
from calts_bench.record.events.height_scan import PreviousFound, SiteChecked
from calts_bench.record.folder import RUNS_FOLDER
from calts_bench.record.journal import Journal
from calts_bench.settings.site_uses import CALCULABLE_DIPOLE, Method

_FORMULAE: dict[Method, tuple[str, str]] = {
    "three-antenna": (
        "AF_a = (A_ab + A_ac − A_bc − NSA) / 2",
        "A_ab is the least attenuation between antennas a and b over the scan, against the cables joined. "
        "NSA is that of an ideal site, by Smith, German and Pate.",
    ),
    "identical": (
        "AF = (A − NSA) / 2",
        "A is the least attenuation between the two antennas over the scan, against the cables joined. "
        "NSA is that of an ideal site, by Smith, German and Pate. Both get the pair's mean factor.",
    ),
    "substitution": (
        "AF = AF_std + V_std − V",
        "V and V_std are the largest readings of this antenna and the standard, scanned in one field.",
    ),
}


def certificates(journal: Journal, request: Request) -> list[Paper]:
    """The site's standing and the antennas' earlier factors go into the journal first."""
    record = journal.record
    results = evaluate_record(record)
    runs = site_runs_of(record, request.site_runs, results.settings.site_runs or RUNS_FOLDER)
    site = check_site(runs, results.days, details_of(record).site_name, record)
    issued = any(is_issued(record, one.certificate_stem, unchanged=True) for one in results.antennas)
    record_site(journal, site, issued=issued)
    site = record.of(SiteChecked)[-1]
    _record_previous(journal, runs, results, issued=issued)
    renew_origins(journal, [results.method.known] if results.method.known else [], where_now)
    record_doubts(journal, evaluate_record(record).doubts, request)
    results = evaluate_record(record)
    return [framed(record, _contents(results, antenna, site), request) for antenna in results.antennas]


def _record_previous(journal: Journal, runs: Path, results: Results, *, issued: bool) -> None:
    """An issued certificate is not revised because an old run was archived, or its uncertainty changed."""
    if not results.days:
        return
    before = results.days[-1], journal.record.header.time
    found = last_calibrations(runs, results.settings, before, simulated=results.simulated)
    known = {event.antenna: event.curve for event in journal.record.of(PreviousFound)}
    for number, curve in enumerate(found, start=1):
        now, then = curve.to_json() if curve else {}, known.get(number, {})
        if (now or not issued) and any(now.get(key) != then.get(key) for key in ("name", "values_db")):
            journal.write(PreviousFound(number, now))


def _contents(results: Results, antenna: CalibratedAntenna, site: SiteChecked) -> Contents:
    settings = results.settings
    facts: list[tuple[Text, Text]] = [
        ("Model", antenna.label.model.strip() or NOT_SUPPLIED),
        ("Serial number", antenna.label.serial_number.strip() or NOT_SUPPLIED),
        ("Geometry", _geometry(results)),
        ("Site", site.citation if site.valid else Toned("Not shown to be valid when used", "doubt")),
    ]
    chapters = [
        Chapter("", "Method", list(_method_blocks(results, antenna))),
        Chapter("", "Antenna factor", list(_factor_blocks(results, antenna))),
        Chapter("", "Uncertainty", list(_budget_blocks(results, antenna))),
        Chapter("", "Comparison with the last calibration", list(_change_blocks(results, antenna))),
        Chapter("", "The site's validation", list(_site_blocks(results, site))),
    ]
    return Contents(
        antenna.certificate_stem,
        "Certificate",
        "Antenna calibration certificate",
        METHOD_NAMES[settings.method],
        antenna.name,
        results.simulated,
        results.days,
        lambda draft: _front(results, antenna, draft=draft),
        facts,
        chapters,
        [
            figure(value, ".2f")
            for point in antenna.points
            for value in (point.af_db_per_m, point.uncertainty_db)
        ],
        f"-{antenna.number}",
        results.own_suffix(antenna),
        doubts=results.doubts,
        asks_for=("customer", "received", "item_condition", "reference_point", "weather"),
    )


def _geometry(results: Results) -> str:
    settings = results.settings
    return (
        f"{settings.polarisation.capitalize()}, {settings.distance_m:g} m apart, transmit antenna "
        f"{settings.tx_height_m:g} m high, receive antenna scanned up to 4 m"
    )


def _front(results: Results, antenna: CalibratedAntenna, *, draft: bool) -> tuple[str, Statement]:
    frequencies_mhz = results.frequencies_mhz
    if not frequencies_mhz:
        return "DRAFT", Statement("No antenna factor has been measured yet.", "doubt")
    largest = two_digits(max(point.uncertainty_db for point in antenna.points))
    text = (
        f"The antenna factor was measured at {extent_text(frequencies_mhz)}, with an expanded "
        f"uncertainty of at most {largest} dB ({COVERAGE})."
    )
    lines = ["This is a draft, and certifies nothing. The next page says why."] if draft else []
    if results.uncovered_mhz and results.site and results.site.valid:
        lines.append(
            f"The site's validation does not cover {len(results.uncovered_mhz)} of these frequencies."
        )
    if antenna.previous and any(one.is_notable for one in changes_since(antenna.previous, antenna.curve())):
        lines.append("It has changed by more than the uncertainty since its last calibration.")
    tone: Tone = "simulated" if results.simulated else "doubt" if lines else "pass"
    return "DRAFT" if draft else "CALIBRATED", Statement(text, tone, lines)


def _factor_blocks(results: Results, antenna: CalibratedAntenna) -> Iterator[Block]:
    if results.simulated:
        yield Missing("A real measurement: this one is simulated")
    if not antenna.label.serial_number.strip():
        yield Missing("The antenna's serial number, which --antenna gives when the run is made")
    yield from (Missing(line) for line in results.missing)
    if not antenna.points:
        return
    yield picture(
        "The antenna factor. Lines only join the points.",
        lambda: factors_figure([antenna], results.simulated),
    )
    uncovered_mhz = set(results.uncovered_mhz)
    yield table_of(
        "Antenna factor into 50 Ω. Add it to a reading in dBµV for the field in dBµV/m",
        antenna.points,
        Column("Frequency, MHz", "frequency_mhz", MHZ_FORM),
        Column("AF, dB/m", lambda point: figure(point.af_db_per_m, form_of(point.uncertainty_db))),
        Column("Uncertainty (k = 2), dB", lambda point: two_digits(point.uncertainty_db)),
        Column(
            "Site validated here",
            lambda point: Toned("no", "doubt") if point.frequency_mhz in uncovered_mhz else "yes",
        ),
    )
    if results.verdict == "pass":
        plain, *layouts = (path.name for path in factor_paths(Path(), antenna).values())
        yield Paragraph(
            f"The factors are also in {plain}. The layouts of {' and '.join(layouts)} follow the makers' "
            "manuals, and have not been tried on their instruments."
        )


def _method_blocks(results: Results, antenna: CalibratedAntenna) -> Iterator[Block]:
    settings = results.settings
    formula, meaning = _FORMULAE[settings.method]
    yield Formula(Symbols(formula))
    yield prose(meaning)
    largest_db = max((abs(point.correction_db) for point in antenna.points), default=0.0)
    if settings.dipoles:
        yield Paragraph(
            "The antenna is a resonant dipole, tuned to each frequency. Its coupling is corrected by up to "
            f"{largest_db:.2f} dB, with the model of CISPR 16-1-5 Annex C and a 100 Ω balun, so the factor "
            "is that in free space."
        )
    elif corrections := results.method.corrections:
        yield Paragraph(
            f"The laboratory's corrections from {corrections[antenna.number - 1].name}, of up to "
            f"{largest_db:.2f} dB, were subtracted from the factor in this geometry."
        )
    else:
        yield Paragraph(
            "No correction to free space is applied: the factor is that in this geometry. The uncertainty "
            "allows for the difference."
        )
    rows: list[tuple[Text, Text]] = [
        ("Kind of antenna", kinds_of(settings)[antenna.number - 1] or "not stated")
    ]
    rows += [("Measured with", one.name) for one in results.antennas if one is not antenna]
    if settings.standard == CALCULABLE_DIPOLE:
        rows.append(
            ("Standard", "The calculable dipole of CISPR 16-1-5, with its balun and its image in the plane")
        )
    elif settings.standard:
        names = settings.standard_antenna.name, settings.standard_name.strip()
        rows.append(("Standard", ", ".join(filter(None, names)) or PureWindowsPath(settings.standard).name))
        if results.standard_file and results.standard_file.origin:
            rows.append(("Origin of its factors", str(results.standard_file.origin)))
    yield Facts(rows)
    if results.notes:
        yield Bullets(results.notes)


def _budget_blocks(results: Results, antenna: CalibratedAntenna) -> Iterator[Block]:
    if not antenna.points:
        return
    worst = max(antenna.points, key=lambda point: point.uncertainty_db)
    yield budget_table(
        f"The budget at {mhz(worst.frequency_mhz)} MHz, where it is largest. Each frequency has its own",
        worst.terms,
    )
    unstated = any(term.name == "Standard antenna" and term.basis == "assumed" for term in worst.terms)
    if unstated and results.settings.standard != CALCULABLE_DIPOLE:
        yield Missing(
            "The standard antenna's uncertainty: calibration.standard_uncertainty, or a column in its file"
        )


def _change_blocks(results: Results, antenna: CalibratedAntenna) -> Iterator[Block]:
    if (previous := antenna.previous) is None:
        yield Paragraph("No earlier calibration of this antenna was given, or found among the site's runs.")
        return
    if not (changes := changes_since(previous, antenna.curve())):
        yield Paragraph(f"The earlier factors, from {previous.name}, are for other frequencies.")
        return
    largest = max(changes, key=lambda change: abs(change.change_db))
    notable_mhz = [change.frequency_mhz for change in changes if change.is_notable]
    finding = (
        f"It exceeds the uncertainty at {spans_text(notable_mhz, results.frequencies_mhz)}."
        if notable_mhz
        else "It is within the uncertainty throughout."
    )
    yield Paragraph(
        f"Against {previous.name}, the largest change is {figure(largest.change_db, '+.2f')} dB, at "
        f"{mhz(largest.frequency_mhz)} MHz. {finding}"
    )
    yield picture(
        "Earlier factors are interpolated where the frequencies differ.",
        lambda: change_figure(changes, results.simulated),
    )


def _site_blocks(results: Results, site: SiteChecked) -> Iterator[Block]:
    yield Paragraph(f"{site.citation}.")
    if site.validation and site.seen and not site.report_issued:  # An older journal knows neither.
        yield Paragraph("That validation's report had not been issued when this was written.")
    if site.remarks:
        yield Bullets(site.remarks)
    for reason in site.reasons:
        yield Missing(f"A site that was valid when used: {reason}")
    if results.settings.polarisation == "vertical":
        yield Paragraph("A validation to CISPR 16-1-5:2003 does not cover vertical polarisation (4.7).")
    elif site.validation and results.uncovered_mhz:
        listed = ", ".join(mhz(one) for one in results.uncovered_mhz)
        yield Paragraph(
            f"A pass speaks only for the frequencies measured (4.2.2). Not covered: {listed} MHz."
        )
    elif site.validation:
        yield Paragraph("It covers every frequency of this calibration (4.2.2).")
