"""The Import page: tables, sweeps and traces that were taken without calts-bench."""

import tempfile
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

from starlette.responses import FileResponse, Response

from calts_bench.app.pages.measure import calibrated_antennas, job_form, site_runs_for
from calts_bench.app.printout import Block, printout
from calts_bench.app.site_folder import SiteFolder, stamp_of, store_upload
from calts_bench.app.visit import Visit, address_of, go_to
from calts_bench.errors import CaltsError, InputError
from calts_bench.jobs.antennas.api import calibrate
from calts_bench.jobs.common.description import bench_of
from calts_bench.jobs.common.documents import drafts_only
from calts_bench.jobs.nsa.api import nsa
from calts_bench.jobs.stored.api import evaluate
from calts_bench.jobs.survey.api import survey
from calts_bench.jobs.validation.blank_tables import write_blank_tables
from calts_bench.readers import traces
from calts_bench.readers.choices import ColumnError
from calts_bench.readers.tables.columns import names_sweep
from calts_bench.record.accounts import accounts_of
from calts_bench.record.folder import dated_folder
from calts_bench.runner.engine import Run

_FOLDER = "imports"
_SCANS = ("height_scans", "frequency_scans")
_SINGLE = ("readings", *_SCANS)
_TEXTS = ("date", "because", "encoding")


@dataclass(frozen=True)
class Purpose:
    title: str
    function: Callable[..., Run]
    roles: Mapping[str, str]  # The function's keywords that take files, in words.
    texts: tuple[str, ...] = ("encoding",)
    table: str = ""


PURPOSES = {
    "validation": Purpose(
        "A validation of this site",
        lambda readings, **others: evaluate(readings, **others),
        {"readings": "Readings", "height_scans": "Height scans", "frequency_scans": "Frequency scans"},
        ("because", "encoding"),
    ),
    "antennas": Purpose(
        "An antenna calibration", calibrate, {"readings": "Readings"}, ("date", "encoding"), "calibration"
    ),
    "nsa": Purpose(
        "The NSA of a test site",
        nsa,
        {"readings": "Table of readings", "direct": "Direct trace", "trace": "Site trace"},
        ("date", "encoding"),
        "nsa",
    ),
    "survey": Purpose("A survey from saved sweeps", survey, {"source": "Sweep", "background": "With RF off"}),
}


@dataclass(frozen=True)
class Reading:
    """What the files come to, before anything is stored."""

    roles: dict[str, list[str]]
    error: str = ""
    blocks: list[Block] = field(default_factory=list)
    accounts: list[list[str]] = field(default_factory=list)
    headings: list[str] = field(default_factory=list)
    columns: dict[str, str] = field(default_factory=dict)  # What served as each. Blank where nothing did.


@dataclass(frozen=True)
class Order:
    """All that the user has said about the files."""

    site: SiteFolder
    folder: Path
    purpose: str
    roles: dict[str, list[str]]
    labels: dict[str, str]  # Of traces, by file: their geometry, such as "V 1.5 m front".
    keywords: dict[str, Any]

    def carry_out(self, out: Path | None = None, **roles: list[str]) -> Run:
        keywords, purpose = dict(self.keywords), PURPOSES[self.purpose]
        for role, names in (self.roles | roles).items():
            paths = [self._labelled(role, name) for name in names]
            if role in _SINGLE and len(paths) > 1:
                raise InputError(f"Tick only one file as {purpose.roles[role].lower()}.")
            if paths:
                keywords[role] = paths[0] if role in _SINGLE else paths
        first = next(iter(purpose.roles))
        if first not in keywords and not {"direct", "trace"} <= set(keywords):
            raise InputError("Tick what each file holds.")
        bench = self.site.bench_file if self.site.bench_file.exists() else None
        with drafts_only(), tempfile.TemporaryDirectory(prefix="calts-bench-") as trial:
            if out is None and self.purpose == "survey":  # It is always stored somewhere.
                out = Path(trial)
            return purpose.function(bench=bench, out=out, **keywords)

    def _labelled(self, role: str, name: str) -> Path | str:
        path, label = self.site.inside(self.folder, name), self.labels.get(name)
        return f"{label}={path}" if label and role == "trace" else path


def upload(visit: Visit) -> Response:
    if not visit.is_post:
        return visit.page("import", purposes=PURPOSES)
    if not (uploads := visit.uploads("files")):
        raise InputError("Choose at least one file.")
    folder = dated_folder(visit.site.path / _FOLDER, "files")
    for one in uploads:  # Each reader then holds its own files to its own limit.
        store_upload(folder, one.filename or "", one.file, traces.LIMIT_BYTES)
    return go_to(f"{address_of('import', folder.name)}?{urlencode({'as': visit.text('as')})}")


def check(visit: Visit) -> Response:
    site = visit.site
    folder = site.inside(site.path / _FOLDER, visit.name)
    name = visit.text("as") if visit.text("as") in PURPOSES else "validation"
    purpose, files = PURPOSES[name], sorted(path.name for path in folder.iterdir())
    labels = {file: visit.text(f"label:{file}") for file in files}
    keys = ("as", "role", "column", *_TEXTS, *(f"label:{file}" for file in files))
    said = [(key, text) for key in keys for text in visit.texts(key) if text]
    form = job_form(visit, purpose.table)
    if visit.is_post and not visit.text("keep") and (not purpose.table or visit.save_bench(form)):
        return go_to(f"{address_of('import', visit.name)}?{urlencode(said)}")
    ticked = [text.partition("=") for text in visit.texts("role")]
    roles = {role: [file for given, _, file in ticked if given == role] for role in purpose.roles}
    keywords: dict[str, Any] = {key: text for key in purpose.texts if (text := visit.text(key))}
    chosen = dict(text.partition("=")[::2] for text in visit.texts("column") if text)
    keywords |= {"column": chosen} if chosen and "readings" in purpose.roles else {}
    keywords |= site_runs_for(site, form, purpose.table) if site.runs.is_dir() else {}
    order = Order(site, folder, name, roles if ticked else _guessed(name, files), labels, keywords)
    bench_stamp = str(stamp_of(site.bench_file))
    if visit.text("keep") and visit.is_post:
        if visit.text("bench_stamp") != bench_stamp:
            raise InputError(
                "The bench's settings changed after that result was shown, so nothing was stored. "
                "Go back, and press Read again."
            )
        return visit.once("Storing the run", partial(_keep, order), draws=True, key=f"{order} {bench_stamp}")
    key = ("import", repr(order), bool(ticked), bench_stamp)
    read = partial(_read, order, tries_scans=not ticked)
    reading = visit.app.tasks.cached(key, "Reading the files", read, draws=True)
    return visit.page(
        "import_check",
        400 if form.error else 200,
        name=visit.name,
        purposes=PURPOSES,
        kind=name,
        bench_stamp=bench_stamp,
        labels=labels,
        reading=reading,
        chosen=chosen,
        texts={key: visit.text(key) for key in purpose.texts},
        form=form,
        calibrated=list(calibrated_antennas(site)) if purpose.table else [],
    )


def blank_workbook(visit: Visit) -> Response:
    path, bench_file = visit.app.scratch / "readings.xlsx", visit.site.bench_file
    path.unlink(missing_ok=True)
    write_blank_tables(path, bench_of(bench_file if bench_file.exists() else None)[0])
    return FileResponse(path, filename=path.name)


def _guessed(purpose: str, files: list[str]) -> dict[str, list[str]]:
    """Only a first offer, by the files' names. The page shows it to be corrected."""

    def named(word: str) -> list[str]:
        return [name for name in files if word in name.lower()]

    if purpose == "survey":
        return {"source": [name for name in files if names_sweep(name)]}
    if purpose == "nsa" and (direct := named("direct")) and len(files) > 1:
        return {"direct": direct, "trace": [name for name in files if name not in direct]}
    tables = [name for name in files if not names_sweep(name)]
    scans = {
        role: named(role.partition("_")[0])[:1] for role in _SCANS if purpose == "validation" and tables[1:]
    }
    return scans | {"readings": [name for name in tables if [name] not in scans.values()][:1]}


def _read(order: Order, *, tries_scans: bool) -> Reading:
    roles = dict(order.roles)
    try:
        run = order.carry_out()
    except ColumnError as error:
        return Reading(
            roles, str(error), headings=list(error.headings), columns=dict.fromkeys(error.names, "")
        )
    except CaltsError as error:
        return Reading(roles, str(error))
    for role in _SCANS if tries_scans and order.purpose == "validation" else ():
        if not roles.get(role) and not roles["readings"][0].lower().endswith((".csv", ".txt")):
            with suppress(CaltsError):  # A workbook may hold the scans too.
                fuller = order.carry_out(None, **roles | {role: roles["readings"]})
                if _nulls_in(fuller) > _nulls_in(run):
                    run, roles[role] = fuller, roles["readings"]
    accounts = accounts_of(run.record)
    tables = [one for one in accounts if Path(one.file).parent in (order.folder, Path())] or accounts
    return Reading(
        roles,
        blocks=printout(run.outcome),
        accounts=[one.lines() for one in accounts if one.is_table or one.notes],
        headings=list(dict.fromkeys(text for one in tables for text in one.headings)),
        columns={name: one.columns.get(name, "") for one in tables for name in one.names}
        | {name: text for one in tables[::-1] for name, text in one.columns.items() if name in one.names},
    )


def _nulls_in(run: Run) -> int:
    return sum(scan["status"] != "missing" for key in _SCANS for scan in run.results[key])


def _keep(order: Order) -> str:
    out = dated_folder(order.site.runs, order.purpose)
    try:
        order.carry_out(out)
    finally:
        with suppress(OSError):
            out.rmdir()  # Only if it is empty.
    return address_of("run", order.site.name_of(out))


ROUTES = (
    ("/import", upload, ["GET", "POST"]),
    ("/import/{name}", check, ["GET", "POST"]),
    ("/blank-workbook", blank_workbook, ["GET"]),
)
