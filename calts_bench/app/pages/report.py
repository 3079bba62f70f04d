"""The Report page: the details as one form, the draft beside it, and Issue."""

import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from hashlib import sha256
from pathlib import Path
from typing import Any

from starlette.responses import Response

from calts_bench.app.forms import Field, Values, as_table, table_field
from calts_bench.app.settings_file import SettingsFile
from calts_bench.app.site_folder import SiteFolder
from calts_bench.app.visit import Form, Visit, address_of, go_to
from calts_bench.errors import CaltsError, InputError
from calts_bench.jobs.common.documents import drafts_only
from calts_bench.jobs.stored.api import report as write_report
from calts_bench.jobs.stored.kinds import kind_of
from calts_bench.output.documents.details_file import offer_details_form
from calts_bench.output.documents.issuing import kept_path
from calts_bench.record.details import details_of, filled_in, is_driven, is_service
from calts_bench.record.events.documents import DocumentIssued
from calts_bench.record.replay import Record, journal_sha256, read_record
from calts_bench.settings.bench import Bench
from calts_bench.settings.details import Details, keys_of
from calts_bench.settings.toml_file import validated

_PREVIEW_GAP = "this is a preview"
_NOTABLE = ("withholds", "lapses", "reserves")  # Findings that qualify the cover.
_FOR_TYPED_READINGS = (
    "measured_on",
    "measured_from",
    "checklist_confirmed_by",
    "noise_margin_met",
    "level_unchanged",
)
_CHANGED = "The site's records changed after that draft was made. Nothing was issued. Read this new one."


@dataclass(frozen=True)
class Written:
    """A run's documents, as they were last written from here."""

    is_draft: bool
    pages: list[str]
    gaps: list[Mapping[str, str]]
    warnings: list[str]
    because: str
    has_doubts: bool  # That the laboratory has not accepted.
    digest: str  # Of all that the reader is shown.
    journal: str
    issued_from: str = ""  # The digest of the draft that was read.


def report(visit: Visit) -> Response:
    site, tasks, folder = visit.site, visit.app.tasks, visit.site.run(visit.name)
    task = tasks.find(("documents", folder))
    if task and not visit.is_post:
        with suppress(CaltsError):
            task.result()  # The form shows the details that it puts into the journal.
    record = read_record(folder)
    if not kind_of(record).documents:
        raise InputError("Only a validation, an antenna calibration and an NSA measurement have a report.")
    groups = _groups(record)
    form = visit.form(groups, {"details": _details(site, record, groups)})
    written, because = None, visit.text("because")
    if visit.is_post and not form.error:
        try:
            draft = partial(_write, folder, because, _save(site, record, form), visit.text("accept"))
            tasks.start(("documents", folder), "Writing the draft", draft, draws=True)
            return go_to(address_of("report", visit.name))
        except CaltsError as error:
            form.refuse(error)
    elif task and not form.error:
        try:
            written = task.result()
            because = written.because
        except CaltsError as error:
            form.error = str(error)
    if written and written.journal != journal_sha256(folder):
        written = None
    for gap in written.gaps if written else ():
        form.note(f"details.{gap['key']}", "problem", f"Missing: {gap['text']}")
    issues = read_record(folder).of(DocumentIssued)
    newest = {one.stem: kept_path(folder, one.stem, one.revision, "html").name for one in issues}
    return visit.page(
        "report",
        400 if form.error else 200,
        name=visit.name,
        noun="certificates" if record.header.kind == "antennas" else "report",
        form=form,
        written=written,
        because=because,
        pages=written.pages if written and written.is_draft else list(newest.values()),
        issues=issues[::-1],
    )


def issue(visit: Visit) -> Response:
    folder, tasks = visit.site.run(visit.name), visit.app.tasks
    task = tasks.find(("documents", folder))
    seen: Written | None = task.future.result() if task and task.future.done() else None
    if seen and not seen.is_draft and seen.issued_from != visit.text("seen"):
        raise InputError("Another draft was issued meanwhile. Go back, load the page again, and read it.")
    if seen and seen.is_draft:
        if seen.gaps or seen.digest != visit.text("seen"):
            raise InputError(
                "That is not the newest complete draft. Go back, load the page again, and read it."
            )
        tasks.start(("documents", folder), "Issuing", partial(_issue, folder, seen), draws=True)
    return go_to(address_of("report", visit.name))


def _groups(record: Record) -> list[Field]:
    def group(label: str, hint: str, keys: tuple[str, ...]) -> Field:
        keys = tuple(key for key in keys if not (is_driven(record) and key in _FOR_TYPED_READINGS))
        return table_field(Bench, "details", keys, label=label, hint=hint, is_rare=False)

    once = "Typed once. It is kept in the bench file for every later job."
    laboratory = group("The laboratory", once, keys_of("lab"))
    if is_service(record):
        return [group("This job", "", keys_of("service")), laboratory]
    return [
        group("This validation", "", keys_of("validation")),
        laboratory,
        group("The site", once, keys_of("site")),
    ]


def _details(site: SiteFolder, record: Record, groups: list[Field]) -> Values:
    """The run's own, over what the bench file has been given since."""
    lasting = as_table(SettingsFile(site.bench_file).values().get("details"))
    known = {key: value for key, value in lasting.items() if key in keys_of("lab", "site") and value != ""}
    known |= filled_in(details_of(record))
    if (file := _details_file(record)).path.exists():
        own = {key: value for key, value in as_table(file.values().get("details")).items() if value != ""}
        known |= _with_photos_moved(own, file.path.parent, site.path)
    return {field.key: known[field.key] for group in groups for field in group.fields if field.key in known}


def _details_file(record: Record) -> SettingsFile:
    assert record.folder
    return SettingsFile(record.folder / ("job-details.toml" if is_service(record) else "details.toml"))


def _save(site: SiteFolder, record: Record, form: Form) -> Path | None:
    """All goes into the run's details file, and what lasts into the bench file too."""
    assert record.folder
    groups, was, entered = (
        list(form.fields),
        as_table(form.was.get("details")),
        as_table(form.values.get("details")),
    )
    now = {"details": _details(site, record, groups)}
    file, bench_file = _details_file(record), SettingsFile(site.bench_file)
    values = file.merged({"details": was}, {"details": entered}, now)["details"]
    try:
        validated(Details, values, "details")
    except InputError as error:
        raise InputError(str(error).replace("details: ", "details.", 1)) from None
    blanked = [key for key in now["details"] if values.get(key) in (None, "", [])]
    if kept := [key for key in blanked if key in filled_in(record.bench.details)]:
        raise InputError(
            f"details.{kept[0]}: it was recorded with the run, so it can be replaced but not left blank."
        )
    # An old run's form may show older values. They do not replace the bench file's newer ones.
    bench = bench_file.values()
    lasting = as_table(bench.get("details"))
    changes = {
        key: values.get(key)
        for key in keys_of("lab", "site")
        if values.get(key) != now["details"].get(key)
        and _same(key, lasting.get(key), now["details"].get(key))
    }
    if changes:
        bench_file.save(bench, bench | {"details": _changed(lasting, changes)})
    offer_details_form(record.folder, service=is_service(record))
    tables = file.values()
    own = _with_photos_moved(values, site.path, record.folder)
    changes = {field.key: own.get(field.key) for group in groups for field in group.fields}
    file.save(tables, tables | {"details": _changed(as_table(tables.get("details")), changes)})
    return file.path if values else None


def _same(key: str, in_bench: object, shown: object) -> bool:
    """However each is written. A blank in the bench file matches anything."""
    try:
        ours, theirs = (getattr(Details.model_validate({key: one}), key) for one in (in_bench, shown))
    except ValueError:
        return in_bench in (None, "")
    return not ours or bool(ours == theirs)


def _changed(table: Values, changes: Mapping[str, Any]) -> Values:
    """None removes a key, but a blank line of the form stays."""
    changed = table | {
        key: value for key, value in changes.items() if not (value is None and table.get(key) == "")
    }
    return {key: value for key, value in changed.items() if value is not None}


def _with_photos_moved(details: Values, old: Path, new: Path) -> Values:
    """A photo's path starts at the folder of the file that names it."""

    def moved(photo: Values) -> Values:
        path = old / str(photo.get("file", ""))
        is_here = path.is_file() and not Path(str(photo["file"])).is_absolute()
        return photo | {"file": Path(os.path.relpath(path, new)).as_posix()} if is_here else photo

    photos = details.get("photos")
    return (
        details | {"photos": [moved(as_table(one)) for one in photos]}
        if isinstance(photos, list)
        else details
    )


def _write(
    folder: Path, because: str, details: Path | None, accept: str = "", *, draft: bool = True
) -> Written:
    if accept:  # A preview accepts no doubt.
        with drafts_only():
            write_report(folder, details=details, because=accept)
    results = write_report(folder, details=details, because=because, draft=draft).results
    documents = results.get("certificates", [results])
    pages = [Path(one["html"]) for one in documents]
    gaps = {gap["text"]: gap for one in documents for gap in one["gaps"] if _PREVIEW_GAP not in gap["text"]}
    return Written(
        results["draft"],
        [page.name for page in pages],
        list(gaps.values()),
        [
            *results["warnings"],
            *(one["text"] for one in results.get("findings", ()) if one["effect"] in _NOTABLE),
        ],
        because,
        any(not doubt["accepted"] for one in documents for doubt in one.get("doubts", ())),
        sha256(b"".join(page.read_bytes() for page in pages)).hexdigest(),
        results["journal_sha256"],
    )


def _issue(folder: Path, seen: Written) -> Written:
    """Another run, in this folder or another, or another day can change what the cover says."""
    again = _write(folder, seen.because, None)
    if again.digest != seen.digest:
        return replace(again, warnings=[_CHANGED, *again.warnings])
    return replace(_write(folder, seen.because, None, draft=False), issued_from=seen.digest)


ROUTES = (
    ("/report/{name:path}", report, ["GET", "POST"]),
    ("/issue/{name:path}", issue, ["POST"]),
)
