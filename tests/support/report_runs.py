"""Cheap runs to report on, and ways to read a report."""

from dataclasses import replace
from datetime import UTC, date, datetime
from pathlib import Path

import tomli_w
from PIL import Image

from calts_bench.jobs.report.composition import compose
from calts_bench.jobs.validation.report.subject import Subject
from calts_bench.jobs.validation.results.evaluation import evaluate_record
from calts_bench.jobs.validation.typed import evaluate_readings
from calts_bench.output.documents.details_file import read_details
from calts_bench.output.documents.issuing import Edition
from calts_bench.output.documents.model import Heading, Table, gaps_in
from calts_bench.output.documents.photos import store_photos
from calts_bench.record.details import filled_in
from calts_bench.record.events.documents import DetailsSupplied
from calts_bench.record.events.run import Connected, RunStarted
from calts_bench.record.events.validation import TypedPoint, TypedScan
from calts_bench.record.journal import Journal, new_journal, reopened_journal
from calts_bench.record.replay import journal_sha256, read_record
from calts_bench.record.revisions import run_identifier
from calts_bench.settings.bench import Bench
from calts_bench.settings.loading import bench_from_tables

MEASURED_ON = date(2024, 2, 29)
ISSUED_ON = date(2024, 3, 1)
ITEMS = [
    f"{letter}{number + 1}"
    for letter, count in zip("abcdefgh", (7, 3, 3, 2, 3, 3, 3, 1), strict=True)
    for number in range(count)
]
COMPLIES = "site complies"
FULL_DETAILS = {
    "site_name": "Example site",
    "site_address": "1 Example Road",
    "owner": "Example Laboratory",
    "responsible": "The technical manager",
    "validated_by": "The technician",
    "site_description": "A welded steel plane.",
    "accessories": [{"name": "Mast", "part_number": "M-1"}],
    "photos": [{"file": "site.jpg", "caption": "From the north"}],
    "validity_assessment": "No building is planned nearby.",
    "valid_months": 12,
    "conditions": "No snow.",
    "antenna_type": "Calculable dipole",
    "tx_part_number": "TX-1",
    "rx_part_number": "RX-1",
    "balun_evidence": "Certificate B-1",
    "measured_on": MEASURED_ON,
    "checklist_confirmed_by": "The technician",
    "instruments": [
        {"role": "vna", "model": "Example VNA", "serial_number": 4711, "calibration_due": date(2024, 6, 1)}
    ],
}


def bench_of(**tables):
    return bench_from_tables(tables, "bench", Path())


def typed_run(parent, offsets_db=None, bench=None):
    """Readings that agree with the theory, but for `offsets_db` by frequency; None leaves a point out."""
    journal = Journal()
    journal.write(RunStarted("validation", "test", Bench().to_stored()))
    planned = evaluate_record(journal.record)
    offsets_db = offsets_db or {}
    rows = [
        f"{point.frequency_mhz},{point.rx_height_m},-10,{-10 - point.theory_db - offset_db:.3f},-10"
        for point in planned.points
        if (offset_db := offsets_db.get(point.frequency_mhz, 0)) is not None
    ]
    scans = [f"{scan.frequency_mhz},{scan.theory:.4f},0.01" for scan in planned.scans]
    for name, lines in {
        "readings.csv": ["frequency_mhz,rx_height_m,vr1_dbm,vs_dbm,vr2_dbm", *rows],
        "scans.csv": ["frequency_mhz,height_m,uncertainty_m", *scans],
    }.items():
        (parent / name).write_text("\n".join(lines), encoding="utf-8")
    run = evaluate_readings(parent / "readings.csv", height_scans=parent / "scans.csv", bench=bench)
    with new_journal(parent / "run", run.record.header) as journal:
        for row in (*run.record.of(TypedPoint), *run.record.of(TypedScan)):
            journal.write(row)
    return parent / "run"


def recorded_run(folder, *events, bench=None, bench_file="", kind="validation"):
    with new_journal(folder, RunStarted(kind, "test", (bench or Bench()).to_stored(), bench_file)) as journal:
        for event in events:
            journal.write(event)
    return folder


def connected(**serials):
    identities = {
        role: {
            "idn": f"Example,M1,{serial}",
            "vendor": "Example",
            "model": "M1",
            "serial": serial,
            "firmware": "",
        }
        for role, serial in serials.items()
    }
    return Connected("test", identities, simulated=False)


def details_file(folder, **changes):
    """Whole details, with their photo. None removes a key."""
    Image.new("RGB", (40, 30), "green").save(folder / "site.jpg")
    details = {key: value for key, value in (FULL_DETAILS | changes).items() if value is not None}
    path = folder / "details.toml"
    path.write_text(tomli_w.dumps({"details": details}), encoding="utf-8")
    return path


def supply(run, path):
    with reopened_journal(run) as journal:
        journal.write(DetailsSupplied(filled_in(read_details(path)), str(path)))
        return store_photos(journal, path)


def document_of(run):
    record = read_record(run)
    subject = Subject(record, evaluate_record(record), journal_sha256(run), datetime.now(UTC).date())
    if subject.typed and not subject.details.issued:
        subject = replace(subject, issued_on=ISSUED_ON)
    return compose(subject, Edition(run_identifier(record), subject.issued))


def gaps(document):
    return [(gap.item, gap.key) for gap in gaps_in(document.chapters)]


def blocks_of(document, item):
    found, label = [], None
    for block in (block for chapter in document.chapters for block in chapter.blocks):
        if isinstance(block, Heading):
            label = block.label
        elif label == item:
            found.append(block)
    return found


def rows_of(document, caption):
    (table,) = [
        block
        for chapter in document.chapters
        for block in chapter.blocks
        if isinstance(block, Table) and block.caption.startswith(caption)
    ]
    return [[getattr(cell, "text", cell) for cell in row] for row in table.rows]
