"""Puts a validation report together: cover, summary, the items of Annex F, and the appendices."""

from collections.abc import Iterator, Sequence
from textwrap import shorten

from calts_bench.jobs.validation.report import (
    annex_antennas,
    annex_results,
    annex_setup,
    annex_site,
    annex_theory,
    appendices,
)
from calts_bench.jobs.validation.report.annex_statement import final_statement
from calts_bench.jobs.validation.report.instrument_list import calibration_notes, listed_instruments
from calts_bench.jobs.validation.report.subject import STANDARD, Subject
from calts_bench.jobs.validation.results.model import Results
from calts_bench.jobs.validation.text import remarks
from calts_bench.output.document import (
    NO_VALUE,
    Block,
    Bullets,
    Chapter,
    Cover,
    Document,
    Facts,
    Gap,
    Heading,
    Paragraph,
    Statement,
    Text,
    Toned,
    figure,
    gaps_in,
    mhz,
    table,
)
from calts_bench.output.terminal import marked
from calts_bench.settings.bench import Bench
from calts_bench.version import VERSION

_TITLE = "Site validation report"


def compose(subject: Subject) -> Document:
    items = [
        annex_site.general(subject),
        annex_site.validity(subject),
        annex_antennas.antennas(subject),
        annex_setup.setup(subject),
        annex_results.measurements(subject),
        annex_theory.theory(subject),
        annex_results.comparison(subject),
    ]
    gaps = list(gaps_in(items))
    statement = final_statement(subject, draft=bool(gaps))
    chapters = [
        Chapter("", "Summary", list(_summary(subject, gaps)), new_page=True),
        *items,
        Chapter("h", "Conclusion", [Heading("h1", "Final statement"), statement]),
        appendices.readings(subject),
        appendices.provenance(subject),
    ]
    marks = [mark for mark, applies in (("SIMULATED", subject.results.simulated), ("DRAFT", gaps)) if applies]
    details, short_sha256 = subject.details, subject.journal_sha256[:16]
    names = [shorten(name, 36, placeholder="…") for name in (details.report_number, details.site_name)]
    return Document(
        _cover(subject, statement, len(gaps)),
        chapters,
        mark=" ".join(marks),
        running_head=" · ".join([_TITLE, *(name for name in names if name.strip("…"))]),
        running_foot=f"calts-bench {VERSION} · journal {short_sha256} · issued {subject.issued}",
    )


def _cover(subject: Subject, statement: Statement, gap_count: int) -> Cover:
    details, results = subject.details, subject.results
    absent = Toned("not supplied", "doubt")
    rows: list[tuple[Text, Text]] = (
        [("Report number", details.report_number)] if details.report_number else []
    )
    finished = not annex_results.places(results, annex_results.UNJUDGED)
    rows += [
        ("Address", details.site_address.strip() or absent),
        ("Owner", details.owner.strip() or absent),
        (
            "Measurements completed" if finished else "Last measurement",
            NO_VALUE
            if not results.effort.readings
            else str(subject.completed)
            if subject.completed
            else absent,
        ),
        ("Report issued", str(subject.issued)),
    ]
    if subject.may_comply:
        rows.append(("Valid until", str(subject.valid_until) if subject.valid_until else absent))
    if gap_count:
        items = f"{gap_count} items are" if gap_count > 1 else "1 item is"
        rows.append(("Status", Toned(f"DRAFT: {items} missing; see the summary", "doubt")))
    return Cover(
        laboratory=details.laboratory,
        title=_TITLE,
        subtitle=f"Antenna calibration test site (CALTS), 30 to 1000 MHz\n{STANDARD}, 4.6 and Annex F",
        site=details.site_name,
        verdict=marked(results.verdict.upper(), results.simulated),
        statement=statement,
        facts=Facts(rows),
        signatories=[
            ("Responsible for this report (a3)", details.responsible),
            ("Validation carried out by (a4)", details.validated_by),
        ],
    )


def _summary(subject: Subject, gaps: Sequence[Gap]) -> Iterator[Block]:
    results = subject.results
    yield table(
        "Results by criterion",
        "lrrrw",
        ("Criterion", "Pass", "Fail", "No valid result", "Least margin"),
        _tallies(results),
    )
    yield Heading("", "Departures from the standard")
    yield Bullets(results.departures) if results.departures else Paragraph("None is on record.")
    notes = [line for line in remarks(results) if line not in results.departures]
    notes += calibration_notes(listed_instruments(subject))
    if subject.typed:
        notes.append("The readings were typed in. The software did not control or observe the measurements.")
        if subject.bench.to_stored() == Bench(details=subject.bench.details).to_stored():
            notes.append(
                "No set-up was described, so the nominal one and the default uncertainties are assumed."
            )
    if notes:
        yield Heading("", "Notes")
        yield Bullets(notes)
    if gaps:
        yield Heading("", "Missing from this draft")
        yield table(
            "What is missing, with the key that supplies it in a details file",
            "lwl",
            ("Item", "What is missing", "Key"),
            ((gap.item, gap.text, Toned(gap.key, "code")) for gap in gaps),
        )


def _tallies(results: Results) -> Iterator[tuple[Text, ...]]:
    points = [(each.status, each.deviation_db, each.limit_db, each.frequency_mhz) for each in results.points]
    groups = [("(6) Site attenuation", ".3f", "dB", points)]
    for kind, scans in annex_results.scans_by_kind(results).items():
        name = f"{annex_results.SCAN_CRITERIA[kind]} {kind.capitalize()} scans"
        entries = [(scan.status, scan.deviation, scan.limit, scan.tuned_mhz) for scan in scans]
        groups.append((name, annex_results.SCAN_FORMS[kind], scans[0].unit, entries))
    for name, form, unit, entries in groups:
        margins = [
            (limit - abs(deviation), frequency_mhz)
            for status, deviation, limit, frequency_mhz in entries
            if status in ("pass", "fail") and deviation is not None and limit is not None
        ]
        failed = sum(entry[0] == "fail" for entry in entries)
        yield (
            name,
            str(len(margins) - failed),
            Toned(str(failed), "fail") if failed else "0",
            str(len(entries) - len(margins)),
            f"{figure(min(margins)[0], form)} {unit} at {mhz(min(margins)[1])} MHz" if margins else NO_VALUE,
        )
