"""The report of an NSA measurement."""

from collections.abc import Iterator

from calts_bench.basics.frequency_lists import spans_text
from calts_bench.basics.polarisation import Polarisation
from calts_bench.jobs.common.height_scan.documents import NOT_SUPPLIED, Contents, framed
from calts_bench.jobs.nsa.outcome import summaries, worst_of
from calts_bench.jobs.nsa.plots import polarisation_figure
from calts_bench.jobs.nsa.results import NsaPoint, Results, evaluate_record
from calts_bench.output.documents.issuing import Paper, Request
from calts_bench.output.documents.model import (
    NO_VALUE,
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
    status,
    table,
)
from calts_bench.output.plotting import picture
from calts_bench.output.terminal import marked
from calts_bench.record.details import supplied_later
from calts_bench.record.journal import Journal

_TONES: dict[str, Tone] = {"pass": "pass", "fail": "fail"}


def nsa_report(journal: Journal, request: Request) -> list[Paper]:
    record = journal.record
    results = evaluate_record(record)
    settings = results.settings
    site_name = settings.site_name.strip() or supplied_later(record).get("site_name", "")
    chapters = [
        Chapter("", "Summary", list(_summary(results, site_name))),
        Chapter("", "Method", list(_method(results))),
        *(
            Chapter("", f"{one.capitalize()} polarisation", list(_polarisation(results, one)))
            for one in results.polarisations
        ),
    ]
    facts: list[tuple[Text, Text]] = [
        ("Transmit antenna", settings.tx_antenna.name or NOT_SUPPLIED),
        ("Receive antenna", settings.rx_antenna.name or NOT_SUPPLIED),
    ]
    contents = Contents(
        "report",
        "Report",
        "NSA reference run" if settings.as_reference else "NSA report",
        "Reference site method"
        if settings.reference or settings.as_reference
        else "Normalised site attenuation, with antenna factors",
        site_name or "Site not named",
        results.simulated,
        results.days,
        lambda draft: _front(results, draft=draft),
        facts,
        chapters,
        [
            figure(one.attenuation_db, ".2f") if settings.as_reference else figure(one.deviation_db, "+.2f")
            for one in results.points
        ],
        summary=[marked(f"Verdict: {results.verdict.upper()}", results.simulated)],
    )
    return [framed(record, contents, request)]


def _front(results: Results, *, draft: bool) -> tuple[str, Statement]:
    word, limit = results.verdict.upper(), f"±{results.settings.limit_db:g} dB of theory"
    if results.verdict == "incomplete":
        text = f"The measurement is incomplete, and supports no verdict. Planned: {results.scope}."
    elif results.settings.as_reference:
        word, text = (
            "REFERENCE",
            f"This run is a reference for other sites, and judges none: {results.scope}.",
        )
    elif results.verdict == "fail":
        failed = sum(point.status == "fail" for point in results.points)
        text = f"The NSA is not within {limit} at {failed} of {len(results.points)} points: {results.scope}."
    else:
        text = f"The NSA is within {limit} at every point measured: {results.scope}."
    lines = list(results.reservations)
    if draft:
        lines.insert(0, "This is a draft. The next page says why.")
    tone = _TONES.get(results.verdict, "doubt")
    if tone == "pass" and (results.simulated or lines):
        tone = "simulated" if results.simulated else "doubt"
    return word, Statement(text, tone, lines)


def _summary(results: Results, site_name: str) -> Iterator[Block]:
    settings = results.settings
    if results.simulated:
        yield Missing("A real measurement: this one is simulated, or rests on simulated data")
    if not site_name:
        yield Missing("The name of the site under test", "site_name")
    if results.verdict == "incomplete":
        yield from (Missing(line) for line in results.missing)
    elif results.missing:
        yield Bullets(results.missing)
    if not settings.as_reference:
        yield table(
            "Each scan, by polarisation, transmit height and position",
            "lrrlw",
            ("Scan", "Worst, dB", "At, MHz", "Result", "Fails at"),
            (
                (
                    scan.name,
                    figure(scan.worst.deviation_db if scan.worst else None, "+.2f"),
                    mhz(scan.worst.frequency_mhz) if scan.worst else NO_VALUE,
                    status(scan.verdict),
                    spans_text(scan.failed_mhz, results.plan.frequencies_mhz)
                    if scan.failed_mhz
                    else NO_VALUE,
                )
                for scan in summaries(results)
            ),
        )
    if notes := [*results.reservations, *results.notes]:
        yield Bullets(notes)


def _method(results: Results) -> Iterator[Block]:
    settings = results.settings
    taken_off = "(A_ref − NSA_theory)" if settings.reference else "AF_T − AF_R − correction"
    if not settings.as_reference:
        yield Formula(Symbols(f"NSA = V_direct − V_site − {taken_off}"))
    yield prose(
        "V_direct is read with the two cables joined, and V_site is the largest reading of the height scan. "
        + ("A_ref is their difference on the reference site. " if settings.reference else "")
        + "The theory is that of Smith, German and Pate for a perfect plane, calculated at each frequency."
    )
    rows: list[tuple[Text, Text]] = [
        ("Distance", f"{settings.distance_m:g} m"),
        ("Receive height", f"{results.scan_m[0]:g} to {results.scan_m[1]:g} m"),
        ("Basis", results.basis.words),
    ]
    if settings.volume:
        rows.append(
            ("Positions", "The transmit antenna's centre stands at the volume's centre and on its edges")
        )
    if not settings.as_reference:
        rule = f"Simple acceptance: under {settings.limit_db:g} dB either way, with no uncertainty taken off"
        rows.append(("Decision rule", rule))
    yield Facts(rows)
    if settings.reference:
        yield Paragraph(
            "The validation of a CALTS speaks only for its own frequencies, and for horizontal polarisation "
            "(CISPR 16-1-5:2003, 4.2.2 and 4.7)."
        )


def _polarisation(results: Results, polarisation: Polarisation) -> Iterator[Block]:
    yield picture("Lines only join the points measured.", lambda: polarisation_figure(results, polarisation))
    for height_m in results.settings.tx_heights_m(polarisation):
        points = [
            one for one in results.points if (one.polarisation, one.tx_height_m) == (polarisation, height_m)
        ]
        yield _table(results, points, f"Transmit antenna {height_m:g} m high")


def _table(results: Results, points: list[NsaPoint], caption: str) -> Block:
    by_frequency: dict[float, list[NsaPoint]] = {}
    for point in points:
        by_frequency.setdefault(point.nominal_mhz, []).append(point)
    positions = [position.capitalize() for position in results.settings.positions]
    if results.settings.as_reference:
        rows: list[list[Text]] = [
            [_frequencies(row), *(figure(one.attenuation_db, ".2f") for one in row)]
            for row in by_frequency.values()
        ]
        return table(
            f"{caption}: site attenuation, dB", "r" * (1 + len(positions)), ("MHz", *positions), rows
        )
    if results.settings.volume:
        rows = [
            [_frequencies(row), figure((worst_of(row) or row[0]).theory_db, ".2f"), *map(_deviation, row)]
            for row in by_frequency.values()
        ]
        return table(
            f"{caption}: theory, and measured less theory, dB", "r" * 7, ("MHz", "Theory", *positions), rows
        )
    return table(
        caption,
        "rrrrrrl",
        ("MHz", "Height, m", "Attenuation, dB", "NSA, dB", "Theory, dB", "Deviation, dB", "Result"),
        (
            (
                mhz(one.frequency_mhz),
                *(
                    figure(value, ".2f")
                    for value in (one.rx_height_m, one.attenuation_db, one.measured_db, one.theory_db)
                ),
                _deviation(one),
                status(one.status),
            )
            for one in points
        ),
    )


def _frequencies(points: list[NsaPoint]) -> str:
    return ", ".join(dict.fromkeys(mhz(point.frequency_mhz) for point in points))


def _deviation(point: NsaPoint) -> Text:
    text = figure(point.deviation_db, "+.2f")
    return text if point.status == "pass" else Toned(text, _TONES.get(point.status, "doubt"))
