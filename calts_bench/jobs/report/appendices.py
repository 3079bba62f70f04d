"""The report's appendices: the raw readings, and the record that they come from."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import zip_longest

from calts_bench.jobs.report.annex_results import SCAN_FORMS
from calts_bench.jobs.validation.report.subject import Subject, utc_text
from calts_bench.jobs.validation.results.evaluation import TYPED_OPTION
from calts_bench.jobs.validation.results.model import AttemptResult
from calts_bench.jobs.validation.results.scan_nulls import scan_trace
from calts_bench.output.accounts import account_blocks
from calts_bench.output.columns import MHZ_FORM, Column
from calts_bench.output.documents.model import (
    NO_VALUE,
    Block,
    Chapter,
    Facts,
    Heading,
    Paragraph,
    Text,
    Toned,
    figure,
    mhz,
    status,
    table,
    table_of,
)
from calts_bench.record.accounts import accounts_of
from calts_bench.record.events.documents import (
    DetailsSupplied,
    DocumentIssued,
    PhotoStored,
    SiteLogSeen,
    SurveyCited,
)
from calts_bench.record.events.repeats import CauseRecorded, Dismissed, RedoRequested
from calts_bench.record.events.run import BenchChanged, Connected, Ended, Event
from calts_bench.record.events.validation import FrequencyMoved, Reading, ScanStarted
from calts_bench.record.replay import JOURNAL_NAME
from calts_bench.version import VERSION

_MAX_LISTED_SCAN_READINGS = 120  # A VNA's sweeps are plotted, and stay in the journal.
_ATTEMPT = Column("No.", "number", "d"), Column("f, MHz", "frequency_mhz", MHZ_FORM)
_NO_LONGER_COUNTS = "Superseded or outdated; see the summary and the history"
_SCAN_COLUMN_PAIRS = 4


def readings(subject: Subject) -> Chapter:
    attempts = [attempt for point in subject.results.points for attempt in point.attempts]
    sections = {
        "Readings of every attempt": list(_attempts(subject, attempts)),
        "Rejected attempts and repeated readings": list(_set_aside(subject, attempts)),
        "Readings of the scans": list(_scan_readings(subject)),
        "What was read from files": account_blocks(accounts_of(subject.record)),
    }
    blocks: list[Block] = []
    for number, title in enumerate(filter(sections.get, sections), start=1):
        blocks += [Heading(f"1.{number}", title), *sections[title]]
    return Chapter("", "Raw readings", blocks, new_page=True)


def _attempts(subject: Subject, attempts: list[AttemptResult]) -> Iterator[Block]:
    if not attempts:
        yield Paragraph("No reading was taken.")
        return
    columns = {} if subject.typed else {"Noise": "noise_dbm", "Ambient": "ambient_dbm"}
    if subject.results.reference == "substitution":
        columns |= {"Vs": "vs_dbm", "Ai1, dB": "ai1_db", "Ai2, dB": "ai2_db"}
    else:
        columns |= {"Vr1": "vr1_dbm", "Vs": "vs_dbm", "Vr2": "vr2_dbm"}
    columns["SA_m, dB"] = "measured_db"
    yield table_of(
        "Levels in dBm; No. is the attempt's entry in the journal",
        attempts,
        *_ATTEMPT,
        *(() if subject.typed else (Column("Begun, UTC", lambda one: utc_text(one.time)[:-3], align="l"),)),
        *(Column(heading, name, ".2f") for heading, name in columns.items()),
        Column("Outcome", _outcome, align="l"),
    )
    if subject.results.reference == "substitution":
        taken = _by_stage(subject)
        yield table_of(
            "Substitution: each attenuator setting in dB, with its reading in dBm",
            attempts,
            *_ATTEMPT,
            Column("For Ai1", lambda one: _steps(taken[one.number, "ai1"]), align="w"),
            Column("For Ai2", lambda one: _steps(taken[one.number, "ai2"]), align="w"),
        )


def _outcome(attempt: AttemptResult) -> Text:
    if attempt.outcome == "valid":
        return "used" if attempt.used else status("set aside")
    return status(attempt.outcome)


def _by_stage(subject: Subject) -> dict[tuple[int, str], list[Reading]]:
    taken: dict[tuple[int, str], list[Reading]] = defaultdict(list)
    for reading in subject.record.of(Reading):
        taken[reading.attempt, reading.stage].append(reading)
    return taken


def _steps(taken: list[Reading]) -> str:
    steps = (f"{figure(each.attenuator_db, 'g')}:\xa0{figure(each.value_dbm, '.2f')}" for each in taken)
    return "; ".join(steps) or NO_VALUE


def _set_aside(subject: Subject, attempts: list[AttemptResult]) -> Iterator[Block]:
    if rejected := [one for one in attempts if one.outcome != "valid" or not one.used]:
        yield table_of(
            "Attempts that do not count",
            rejected,
            *_ATTEMPT,
            Column("Outcome", _outcome, align="l"),
            Column("Reason", lambda one: one.reason or _NO_LONGER_COUNTS, align="w"),
        )
    elif subject.typed:
        yield Paragraph("Attempts that were not typed in are unknown.")
    else:
        yield Paragraph("No attempt was rejected.")
    repeated = [
        (
            str(number),
            mhz(taken[-1].frequency_mhz),
            stage.capitalize(),
            figure(taken[-1].value_dbm, ".2f"),
            "; ".join(figure(reading.value_dbm, ".2f") for reading in taken[:-1]),
        )
        for (number, stage), taken in _by_stage(subject).items()
        if stage in ("vr1", "vs", "vr2") and len(taken) > 1
    ]
    if repeated:
        headings = ("No.", "f, MHz", "Reading", "Last, dBm", "Earlier, dBm")
        yield table(
            "Readings taken again; of Vr the last counts, of Vs each one not superseded",
            "rrlrw",
            headings,
            repeated,
        )
    elif not subject.typed:
        yield Paragraph("No Vr1, Vs or Vr2 was read again within an attempt.")


def _scan_readings(subject: Subject) -> Iterator[Block]:
    used = {number for scan in subject.results.scans for number in (scan.number, *scan.counted)}
    for scan in subject.record.of(ScanStarted):
        name = f"{scan.kind.capitalize()} scan at {mhz(scan.tuned_mhz)} MHz, begun {utc_text(scan.time)} UTC"
        name += "" if scan.seq in used else " (does not count)"
        traces = [scan_trace(subject.record, scan.seq, phase) for phase in ("coarse", "fine")]
        pairs = [
            (
                figure(position, ".3f" if scan.kind == "height" else SCAN_FORMS[scan.kind]),
                figure(value_dbm, ".2f"),
            )
            for trace in traces
            for position, value_dbm in zip(trace.positions, trace.values_dbm, strict=True)
        ]
        if not 0 < len(pairs) <= _MAX_LISTED_SCAN_READINGS:
            yield Paragraph(f"{name}: the journal holds {len(pairs)} points of it, after entry {scan.seq}.")
            continue
        depth = -(-len(pairs) // _SCAN_COLUMN_PAIRS)
        columns = [pairs[start : start + depth] for start in range(0, len(pairs), depth)]
        yield table(
            f"{name}; in the order taken, down the columns",
            "rr" * len(columns),
            ("h_r, m" if scan.kind == "height" else "f, MHz", "dBm") * len(columns),
            ([cell for pair in row for cell in pair] for row in zip_longest(*columns, fillvalue=("", ""))),
        )


def provenance(subject: Subject) -> Chapter:
    record = subject.record
    versions = dict.fromkeys([record.header.software, *(each.software for each in record.of(Connected))])
    rows: list[tuple[Text, Text]] = [
        ("Recorded with", f"calts-bench {', '.join(versions)}"),
        ("Evaluated and reported with", f"calts-bench {VERSION}"),
        ("Journal", f"{JOURNAL_NAME}, format {record.header.format}, {len(record.entries)} entries"),
        ("SHA-256 of the journal", Toned(subject.journal_sha256, "code")),
    ]
    for log in record.of(SiteLogSeen)[-1:]:
        kinds = Counter(line.split()[-3] for line in log.seen)
        listed = ", ".join(f"{count} {kind}" for kind, count in sorted(kinds.items())) or "none"
        rows.append(
            ("Other runs in the site log", f"{listed}. Entry {log.seq} of the journal lists their checksums")
        )
    if subject.typed:
        rows.append(("Readings typed into", ", ".join(record.header.options[TYPED_OPTION])))
    blocks: list[Block] = [
        Paragraph("Every result in this report was calculated afresh from the run's journal."),
        Facts(rows),
        table(
            "History of the run",
            "lw",
            ("Time, UTC", "Event"),
            (
                (utc_text(event.time), text)
                for event, text in sorted(_history(subject), key=lambda row: row[0].seq)
            ),
        ),
    ]
    return Chapter("", "Software and record", blocks)


def _history(subject: Subject) -> Iterator[tuple[Event, str]]:
    record = subject.record
    yield record.header, "Readings typed in" if subject.typed else "Run started"
    yield from ((event, "Run resumed") for event in record.of(Connected)[1:])
    for ended in record.of(Ended):
        yield ended, f"Work stopped: {ended.reason}" if ended.reason else "Work ended in order"
    for move in record.of(FrequencyMoved):
        yield move, f"{mhz(move.nominal_mhz)} MHz moved to {mhz(move.frequency_mhz)} MHz: {move.reason}"
    for redo in record.of(RedoRequested):
        yield redo, f"Redo asked for at {', '.join(map(mhz, redo.frequencies_mhz))} MHz"
    for put_right in record.of(CauseRecorded):
        if put_right.cause.strip():
            yield (
                put_right,
                f"Put right at {', '.join(map(mhz, put_right.frequencies_mhz))} MHz: {put_right.cause}",
            )
    for event in record.of(Dismissed):
        yield event, "The dismissal was taken back" if event.undone else f"Dismissed: {event.because}"
    for issue in record.of(DocumentIssued):
        yield issue, f"Revision {issue.revision} of the {issue.stem} is dated {issue.issued}. {issue.reason}"
    yield from ((event, f"Survey cited: {event.summary}") for event in record.of(SurveyCited))
    if not subject.bench.simulation:  # Simulators get new ports each time.
        yield from ((event, "Bench settings changed") for event in record.of(BenchChanged) if event.changes)
    yield from ((event, "Details for the report supplied") for event in record.of(DetailsSupplied))
    yield from ((event, f"Photo stored: {event.name}") for event in record.of(PhotoStored))
