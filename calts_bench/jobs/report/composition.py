"""Puts a validation report together: cover, summary, the items of Annex F, and the appendices."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from calts_bench.jobs.report import (
    annex_antennas,
    annex_results,
    annex_setup,
    annex_site,
    annex_theory,
    appendices,
)
from calts_bench.jobs.report.annex_statement import final_statement
from calts_bench.jobs.report.cover import TITLE, cover
from calts_bench.jobs.validation.report.findings import Account, account_of
from calts_bench.jobs.validation.report.subject import Subject
from calts_bench.jobs.validation.results.model import Results
from calts_bench.jobs.validation.results.statements import overdue_calibrations
from calts_bench.jobs.validation.text import remarks
from calts_bench.output.columns import Column
from calts_bench.output.documents.issuing import Edition
from calts_bench.output.documents.model import (
    NO_VALUE,
    Block,
    Bullets,
    Chapter,
    Document,
    Gap,
    Heading,
    Missing,
    Paragraph,
    Text,
    Toned,
    figure,
    mhz,
    short,
    table,
    table_of,
)
from calts_bench.settings.bench import Bench
from calts_bench.version import VERSION


def compose(subject: Subject, edition: Edition, further: Sequence[Chapter] = ()) -> Document:
    """`further` are appendices from jobs that know more, such as a diagnosis."""
    account = account_of(subject)
    items = [
        annex_site.general(subject),
        annex_site.validity(account),
        annex_antennas.antennas(subject),
        annex_setup.setup(subject),
        annex_results.measurements(subject),
        annex_theory.theory(subject),
        annex_results.comparison(subject),
    ]
    appended = [appendices.readings(subject), appendices.provenance(subject), *further]
    chapters = [
        Chapter("", "Summary", list(_summary(account)), new_page=True),
        *(_with_gaps(chapter, account.missing) for chapter in items),
        Chapter("h", "Conclusion", [Heading("h1", "Final statement"), final_statement(account)]),
        *(replace(chapter, label=f"Appendix {number}") for number, chapter in enumerate(appended, start=1)),
    ]
    marks = {"SIMULATED": subject.results.simulated, "DRAFT": bool(account.missing)}
    details, short_sha256 = subject.details, subject.journal_sha256[:16]
    number = edition.number(short(details.report_number))
    return Document(
        cover(account, edition),
        chapters,
        mark=" ".join(mark for mark, applies in marks.items() if applies),
        running_head=" · ".join(filter(None, (TITLE, number, short(details.site_name)))),
        running_foot=f"calts-bench {VERSION} · journal {short_sha256} · issued {subject.issued}",
    )


def _with_gaps(chapter: Chapter, gaps: Sequence[Gap]) -> Chapter:
    """Each is shown at the head of the item that it belongs to."""
    blocks: list[Block] = []
    for block in chapter.blocks:
        blocks.append(block)
        if isinstance(block, Heading):
            blocks += [Missing(gap.text, gap.key) for gap in gaps if gap.item == block.label]
    return replace(chapter, blocks=blocks)


def _summary(account: Account) -> Iterator[Block]:
    subject, gaps = account.subject, account.missing
    results = subject.results
    yield table(
        "Results by criterion",
        "lrrrw",
        ("Criterion", "Pass", "Fail", "No valid result", "Least margin"),
        _tallies(results),
    )
    findings = account.texts("fails", "withholds", "lapses", "reserves", "states")
    yield Heading("", "Findings, and departures from the standard")
    yield Bullets(findings) if findings else Paragraph("None is on record.")
    # The findings know more of the calibrations than the bench file does.
    said = {*findings, *overdue_calibrations(subject.record)}
    notes = [line for line in remarks(results) if line not in said]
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
        yield table_of(
            "What is missing, with the key that supplies it in a details file",
            gaps,
            Column("Item", "item", align="l"),
            Column("What is missing", "text", align="w"),
            Column("Key", lambda gap: Toned(gap.key, "code"), align="l"),
        )


def _tallies(results: Results) -> Iterator[tuple[Text, ...]]:
    points = [(each.status, each.deviation_db, each.limit_db, each.frequency_mhz) for each in results.points]
    groups = [("(6) Site attenuation", ".3f", "dB", points)]
    for kind, scans in results.scans_by_kind.items():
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
