"""The report of an NSA measurement."""

from collections.abc import Callable, Iterator, Sequence
from itertools import zip_longest
from pathlib import Path

import numpy as np

from calts_bench.basics.frequency_lists import spans_text
from calts_bench.basics.polarisation import Polarisation
from calts_bench.jobs.common.factors.budget import COVERAGE, budget_table, two_digits
from calts_bench.jobs.common.factors.doubts import record_doubts, unanswered
from calts_bench.jobs.common.factors.origins import current_accounts
from calts_bench.jobs.common.height_scan.documents import NOT_SUPPLIED, Contents, framed
from calts_bench.jobs.nsa.outcome import summaries, worst_of
from calts_bench.jobs.nsa.plan import SIDE_WORDS, antenna_words, pair_of, pair_words, placement_of
from calts_bench.jobs.nsa.plots import polarisation_figure
from calts_bench.jobs.nsa.reference_basis import site_objections
from calts_bench.jobs.nsa.results import NsaPoint, Results, evaluate_record
from calts_bench.jobs.status.standing import check_site, record_site, site_runs_of
from calts_bench.output.columns import MHZ_FORM, Column
from calts_bench.output.documents.issuing import Paper, Request, is_issued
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
    table_of,
)
from calts_bench.output.plotting import picture
from calts_bench.output.terminal import marked
from calts_bench.record.events.height_scan import SiteChecked
from calts_bench.record.folder import RUNS_FOLDER
from calts_bench.record.journal import Journal
from calts_bench.record.replay import Record
from calts_bench.record.revisions import issues_of

_TONES: dict[str, Tone] = {"pass": "pass", "fail": "fail"}
_MOST_ROWS = 160  # Of all the tables of results together. Beyond that, each prints only its worst rows.
_BANDS = 24  # The worst row of each is printed.
_REST = "Every point is in results.csv."


def nsa_report(journal: Journal, request: Request) -> list[Paper]:
    record = journal.record
    record_doubts(journal, evaluate_record(record).doubts, request)
    results = evaluate_record(record)
    settings, site = results.settings, _reference_site(journal, results, request.site_runs)
    chapters = [
        Chapter(
            "",
            "Summary",
            [
                *_lacking(results, site),
                *_summary(results),
                *([Bullets(site.remarks)] if site and site.remarks else ()),
            ],
        ),
        Chapter("", "Method", list(_method(results))),
        *(
            Chapter("", f"{one.capitalize()} polarisation", list(_polarisation(results, one)))
            for one in results.polarisations
        ),
        *([] if settings.as_reference else [Chapter("", "Factors used", list(_factors(record, results)))]),
        *([Chapter("", "Uncertainty", list(_uncertainty(results)))] if results.budgets else []),
    ]
    contents = Contents(
        "report",
        "Report",
        "NSA reference run" if settings.as_reference else "NSA report",
        "Reference site method"
        if settings.reference or settings.as_reference
        else "Normalised site attenuation, with antenna factors",
        results.site_name or "Site not named",
        results.simulated,
        results.days,
        lambda draft: _front(results, draft=draft),
        list(_cover_facts(results, site)),
        chapters,
        [
            figure(one.attenuation_db, ".2f") if settings.as_reference else figure(one.deviation_db, "+.2f")
            for one in results.points
        ],
        summary=[marked(f"Verdict: {results.verdict.upper()}", results.simulated)],
        doubts=results.doubts,
    )
    return [framed(record, contents, request)]


def _reference_site(journal: Journal, results: Results, site_runs: Path | None) -> SiteChecked | None:
    """Whether the CALTS was valid for a reference run. A report issued without that check stays as it is."""
    record, settings = journal.record, results.settings
    is_settled = issues_of(record, "report") and not (record.of(SiteChecked) or site_runs)
    if not (settings.as_reference and results.site_name) or results.simulated or is_settled:
        return None
    beside = record.folder.absolute().parent if record.folder else RUNS_FOLDER
    runs = site_runs_of(record, site_runs, settings.site_runs or beside)
    site = check_site(runs, results.days, results.site_name, record)
    record_site(journal, site, issued=is_issued(record, "report", unchanged=True))
    return site


def _cover_facts(results: Results, site: SiteChecked | None) -> Iterator[tuple[Text, Text]]:
    settings = results.settings
    for side, name in enumerate(SIDE_WORDS):
        names = [
            f"{settings.labels(pair)[side].name or 'not supplied'} {pair_words(settings, pair)}".strip()
            for pair in settings.pairs
        ]
        is_named = any(settings.labels(pair)[side].name for pair in settings.pairs)
        yield f"{name.capitalize()} antenna", "; ".join(names) if is_named else NOT_SUPPLIED
    if site:
        yield "Site", site.citation if site.valid else Toned("Not shown to be valid when used", "doubt")
    if results.budgets:
        largest_db = max(point.uncertainty_db or 0.0 for point, _ in results.budgets.values())
        yield "Uncertainty", f"Up to ±{two_digits(largest_db)} dB ({COVERAGE})"


def _front(results: Results, *, draft: bool) -> tuple[str, Statement]:
    word, limit = results.verdict.upper(), f"±{results.settings.limit_db:g} dB of theory"
    if results.verdict == "incomplete" and unanswered(results.doubts):
        text = f"The factors or the readings are in doubt, so there is no verdict. Planned: {results.scope}."
    elif results.verdict == "incomplete":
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
    if results.verdict == "fail" and unanswered(results.doubts):
        lines.insert(0, 'Some of the results may be a slip. See "Doubts about the results".')
    if draft:
        lines.insert(0, "This is a draft. The next page says why.")
    tone = _TONES.get(results.verdict, "doubt")
    if tone == "pass" and (results.simulated or lines):
        tone = "simulated" if results.simulated else "doubt"
    return word, Statement(text, tone, lines)


def _lacking(results: Results, site: SiteChecked | None) -> Iterator[Missing]:
    settings = results.settings
    if results.simulated:
        yield Missing("A real measurement: this one is simulated, or rests on simulated data")
    if not results.site_name:
        yield Missing("The name of the site under test", "test_site")
    yield from map(Missing, site_objections(site) if site else ())
    unchecked = {
        f"The serial number of the {antenna_words(settings, pair_of(placement), side)}, to check that "
        f"{curve.name} is its own. Enter the run again with --{key}-antenna": None
        for placement in results.plan.placements
        for key, side, label, (origin, curve) in zip(
            ("tx", "rx"),
            SIDE_WORDS,
            settings.labels(pair_of(placement)),
            results.basis.factors_of(placement),
            strict=False,
        )
        if origin.serial_number and not label.serial_number.strip()
    }
    yield from map(Missing, unchecked)
    if results.verdict == "incomplete":
        yield from map(Missing, results.missing)


def _summary(results: Results) -> Iterator[Block]:
    settings = results.settings
    if results.missing and results.verdict != "incomplete":
        yield Bullets(results.missing)
    if not settings.as_reference:
        yield table_of(
            "Each scan, by polarisation, transmit height and position",
            summaries(results),
            Column("Scan", "name", align="l"),
            Column("Worst, dB", lambda scan: scan.worst and scan.worst.deviation_db, "+.2f"),
            Column("At, MHz", lambda scan: scan.worst and scan.worst.frequency_mhz, MHZ_FORM),
            Column("Result", lambda scan: status(scan.verdict), align="l"),
            Column(
                "Fails at",
                lambda scan: scan.failed_mhz and spans_text(scan.failed_mhz, scan.planned_mhz),
                align="w",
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
        "V_direct is read with the two cables joined, and V_site is the maximum of the height scan. "
        + ("A_ref is their difference on the reference site. " if settings.reference else "")
        + "The theory is that of Smith, German and Pate for a perfect plane, calculated at each frequency."
    )
    scans_m = sorted({ends for each in results.scans_m.values() for ends in each})
    rows: list[tuple[Text, Text]] = [
        ("Distance", f"{settings.distance_m:g} m"),
        ("Receive height", ", ".join(f"{low:g} to {high:g} m" for low, high in scans_m) or NO_VALUE),
        ("Basis", results.basis.words),
    ]
    if settings.volume:
        rows.append(
            ("Positions", "The transmit antenna's centre stands at the volume's centre and on its edges")
        )
    if not settings.as_reference:
        rule = (
            f"Simple acceptance: under {settings.limit_db:g} dB either way, with no allowance for uncertainty"
        )
        rows.append(("Decision rule", rule))
    yield Facts(rows)
    if settings.reference:
        yield Paragraph(
            "The validation of a CALTS speaks only for its own frequencies, and for horizontal polarisation "
            "(CISPR 16-1-5:2003, 4.2.2 and 4.7)."
        )


def _polarisation(results: Results, polarisation: Polarisation) -> Iterator[Block]:
    yield picture("Lines only join the points measured.", lambda: polarisation_figure(results, polarisation))
    for height_m, rows in _stances(results, polarisation):
        shown = _printed(results, rows)
        caption = f"Transmit antenna {height_m:g} m high"
        yield _table(results, shown, caption)
        if len(shown) < len(rows):
            which = "one" if results.settings.as_reference else "the worst"
            yield Paragraph(
                f"Of {len(rows)} frequencies, this shows {which} in each of {len(shown)} bands. {_REST}"
            )


def _stances(results: Results, polarisation: Polarisation) -> Iterator[tuple[float, list[list[NsaPoint]]]]:
    """For each transmit height, a row for each frequency with its points by position."""
    for height_m in results.settings.tx_heights_m(polarisation):
        rows: dict[float, list[NsaPoint]] = {mhz: [] for mhz in results.plan.frequencies_mhz}
        for position in results.settings.positions:
            for pair in results.settings.pairs:
                for point in results.points_at(placement_of(pair, polarisation, height_m, position)):
                    rows[point.nominal_mhz].append(point)
        yield height_m, [row for row in rows.values() if row]


def _printed(results: Results, rows: Sequence[list[NsaPoint]]) -> Sequence[list[NsaPoint]]:
    tables = sum(len(results.settings.tx_heights_m(one)) for one in results.polarisations)
    if len(rows) * tables <= _MOST_ROWS:
        return rows
    return [
        max((rows[place] for place in band), key=_badness)
        for band in np.array_split(range(len(rows)), min(_BANDS, len(rows)))
    ]


def _badness(row: Sequence[NsaPoint]) -> tuple[bool, bool, float]:
    return max((one.status == "fail", one.status != "pass", abs(one.deviation_db or 0.0)) for one in row)


def _factors(record: Record, results: Results) -> Iterator[Block]:
    settings = results.settings
    if origins := [one for one in current_accounts(record) if one.origin]:
        yield Facts(
            [(one.purpose[:1].upper() + one.purpose[1:], f"{one.name}: {one.origin}") for one in origins]
        )
    names = (
        {"reference_db": "Reference run"}
        if settings.reference
        else {"tx_af_db_per_m": "AF_T", "rx_af_db_per_m": "AF_R"}
    )
    names |= {"correction_db": "Correction"} if settings.corrections else {}
    # Stances that share their factors share a table.
    stances: dict[tuple[tuple[str, ...], ...], list[str]] = {}
    for polarisation in results.polarisations:
        for height_m, rows in _stances(results, polarisation):
            spaced = [
                rows[place]
                for place in np.unique(np.linspace(0, len(rows) - 1, 2 * _BANDS).round().astype(int))
            ]
            known = [max(row, key=lambda one: one.deviation_db is not None) for row in spaced]
            cells = tuple(
                (mhz(one.frequency_mhz), *(figure(getattr(one, key), ".2f") for key in names))
                for one in known
            )
            stances.setdefault(cells, []).append(f"{polarisation}, {height_m:g} m")
    unit = "attenuation minus theory, dB" if settings.reference else "factors in dB/m"
    for cells, words in stances.items():
        half, headings = -(-len(cells) // 2), ("MHz", *names.values())
        side_by_side = (
            left + right
            for left, right in zip_longest(cells[:half], cells[half:], fillvalue=("",) * len(headings))
        )
        yield table(f"For {'; '.join(words)}: {unit}", "r" * 2 * len(headings), headings * 2, side_by_side)
    if len(results.plan.frequencies_mhz) > 2 * _BANDS:
        yield Paragraph(f"These are {2 * _BANDS} of the frequencies. {_REST}")


def _uncertainty(results: Results) -> Iterator[Block]:
    what = "site attenuation" if results.settings.as_reference else "deviation"
    yield Paragraph(f"Of the {what}, where it is largest. That of every point is in results.csv.")
    for point, terms in results.budgets.values():
        yield budget_table(
            f"At {mhz(point.frequency_mhz)} MHz: {results.plan.describe(point.placement)}", terms
        )


def _table(results: Results, shown: Sequence[list[NsaPoint]], caption: str) -> Block:
    positions = [position.capitalize() for position in results.settings.positions]
    if results.settings.as_reference:
        rows: list[list[Text]] = [[_frequencies(row), *_across(results, row, _attenuation)] for row in shown]
        return table(
            f"{caption}: site attenuation, dB", "r" * (1 + len(positions)), ("MHz", *positions), rows
        )
    if results.settings.volume:
        rows = [
            [
                _frequencies(row),
                figure((worst_of(row) or row[0]).theory_db, ".2f"),
                *_across(results, row, _deviation),
            ]
            for row in shown
        ]
        return table(
            f"{caption}: theory, and deviation (measured − theory), dB",
            "r" * 7,
            ("MHz", "Theory", *positions),
            rows,
        )
    return table_of(
        caption,
        (one for (one,) in shown),
        Column("MHz", "frequency_mhz", MHZ_FORM),
        Column("Height, m", "rx_height_m", ".2f"),
        Column("Attenuation, dB", "attenuation_db", ".2f"),
        Column("NSA, dB", "measured_db", ".2f"),
        Column("Theory, dB", "theory_db", ".2f"),
        Column("Deviation, dB", _deviation),
        Column("Result", lambda one: status(one.status), align="l"),
    )


def _across(results: Results, row: Sequence[NsaPoint], cell: Callable[[NsaPoint], Text]) -> list[Text]:
    """By position. Traces need not share their frequencies."""
    cells = {one.position: cell(one) for one in row}
    return [cells.get(position, NO_VALUE) for position in results.settings.positions]


def _attenuation(point: NsaPoint) -> Text:
    return figure(point.attenuation_db, ".2f")


def _frequencies(points: list[NsaPoint]) -> str:
    return ", ".join(dict.fromkeys(mhz(point.frequency_mhz) for point in points))


def _deviation(point: NsaPoint) -> Text:
    text = figure(point.deviation_db, "+.2f")
    return text if point.status == "pass" else Toned(text, _TONES.get(point.status, "doubt"))
