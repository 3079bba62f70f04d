"""Runs with chosen dates and results. They are made from simulated readings, but not marked as simulated."""

import base64
import io
import json
import zlib
from dataclasses import replace
from datetime import date, datetime, timedelta
from functools import cache
from pathlib import Path

from PIL import Image

from calts_bench.jobs.stored.kinds import conclude
from calts_bench.record.events.documents import PhotoStored
from calts_bench.record.events.run import Connected, Ended, RunStarted
from calts_bench.record.events.sweeps import PASSES, SweepEnded, SweepReading, SweepStarted
from calts_bench.record.events.validation import TypedPoint, TypedScan
from calts_bench.record.journal import Journal
from calts_bench.record.replay import CHECK_KEY, JOURNAL_NAME, read_record
from calts_bench.runner.outcome import results_document
from calts_bench.settings.loading import bench_from_tables
from calts_bench.simulators.site import Site
from tests.support.direct import LEVEL_DBM, swept

FAR_OFF = date(2099, 1, 1)
_TEXT_KEYS = (
    "site_address owner responsible validated_by site_description validity_assessment conditions "
    "antenna_type tx_part_number rx_part_number balun_evidence checklist_confirmed_by"
)
# With `photo()`, these make a final report.
WHOLE_DETAILS = {
    **{key: key.upper() for key in _TEXT_KEYS.split()},
    "accessories": [{"name": "Mast"}],
    "photos": [{"file": "site.jpg"}],
    "valid_months": 12,
    "instruments": [{"role": "vna", "model": "V1", "serial_number": "7"}],
}


def photo():
    jpeg = io.BytesIO()
    Image.new("RGB", (8, 6), "green").save(jpeg, "JPEG", optimize=True)
    return PhotoStored("bench", "site.jpg", "", base64.b64encode(jpeg.getvalue()).decode())


def bench_of(**tables):
    return bench_from_tables({"vna": {"calibration_due": FAR_OFF}, **tables}, "bench", Path())


def connected():
    identity = {"idn": "Example,V1,7", "vendor": "Example", "model": "V1", "serial": "7", "firmware": ""}
    return Connected("test", {"vna": identity}, simulated=False)


def record_of(*events):
    journal = Journal()
    for event in events:
        journal.write(event)
    return journal.record


def store(entries, folder, when, *, with_results=True):
    """Write the entries as a journal that begins at `when`, a second apart."""
    start, checksum, lines = datetime.fromisoformat(str(when)), 0, []
    for number, entry in enumerate(entries):
        time = (start + timedelta(seconds=number)).isoformat(timespec="milliseconds") + "Z"
        body = json.dumps(entry | {"time": time}, separators=(",", ":")).encode()[:-1]
        checksum = zlib.crc32(body, checksum)
        lines.append(b'%b%b%08x"}\n' % (body, CHECK_KEY, checksum))
    folder.mkdir(parents=True)
    (folder / JOURNAL_NAME).write_bytes(b"".join(lines))
    if with_results:
        record = read_record(folder)
        document = results_document(record, conclude(record))
        (folder / "results.json").write_text(json.dumps(document, indent=2), encoding="utf-8")
    return folder


def as_real(record, **details):
    """The entries of a simulated run, as if real instruments had made it."""
    entries = json.loads(json.dumps(record.entries))
    entries[0]["bench"]["simulation"] = None
    entries[0]["bench"]["details"] |= details
    return [entry | {"simulated": False} if entry["type"] == Connected.TYPE else entry for entry in entries]


@cache
def planned():
    return conclude(record_of(RunStarted("validation", "test", bench_of().to_stored()))).results


def validation(folder, day, offsets_db=None, *, changes=None, typed_on=None, **tables):
    """Typed readings on theory, but for `offsets_db` (None leaves a point out) and `changes` to rows."""
    offsets_db, changes = offsets_db or {}, changes or {}
    tables["details"] = {
        **WHOLE_DETAILS,
        "measured_on": day,
        **tables.get("details", {}),
    }
    tables["details"] = {key: value for key, value in tables["details"].items() if value is not None}
    header = RunStarted(
        "validation", "test", bench_of(**tables).to_stored(), options={"typed_from": ["test"]}
    )
    rows = [
        replace(
            TypedPoint("row", point.frequency_mhz, point.rx_height_m, 0, -point.theory_db - offset_db, 0),
            **changes.get(point.frequency_mhz, {}),
        )
        for point in planned().points
        if (offset_db := offsets_db.get(point.frequency_mhz, 0)) is not None
    ]
    scans = [TypedScan("row", "height", scan.tuned_mhz, scan.theory, 0.01) for scan in planned().scans]
    return store(record_of(header, *rows, *scans, photo()).entries, folder, f"{typed_on or day} 12:00")


def sweep_events(trace, number, one_by_one=False):
    yield SweepStarted(trace.tuned_mhz, trace.rx_height_m, len(trace.frequency_mhz), LEVEL_DBM, {})
    for phase, levels_db in zip(PASSES, (trace.first_db, trace.background_db, trace.second_db), strict=True):
        frequencies_mhz, values_dbm = trace.frequency_mhz.tolist(), (levels_db + LEVEL_DBM).round(3).tolist()
        if one_by_one:
            for mhz, dbm in zip(frequencies_mhz, values_dbm, strict=True):
                yield SweepReading(number, phase, [mhz], [dbm])
        else:
            yield SweepReading(number, phase, frequencies_mhz, values_dbm)
    yield SweepEnded(number)


def monitor_trace(site=None, bench=None, stepped=False):
    settings = (bench or bench_of()).monitor
    return swept(site or Site(), settings.band, settings.step_rel, stepped)


def monitor_record(trace, baseline=None, bench=None, one_by_one=False):
    """Without a baseline, the run records one."""
    options = {"baseline": baseline.to_stored()} if baseline else {}
    header = RunStarted("monitor", "test", (bench or bench_of()).to_stored(), options=options)
    events = sweep_events(trace, 2, one_by_one) if trace else ()
    return record_of(header, connected(), *events, Ended())


def baseline_of(trace, bench=None):
    return conclude(monitor_record(trace, bench=bench)).baseline


def shifted(trace, by_db):
    return replace(trace, first_db=trace.first_db + by_db, second_db=trace.second_db + by_db)
