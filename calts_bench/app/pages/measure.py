"""The Measure page: choose a job, see its steps, and start it. `monitor` radiates unasked: not here."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any, Literal

from starlette.responses import FileResponse, Response

from calts_bench.app import forms
from calts_bench.app.measuring import Measure
from calts_bench.app.pages.run import PAGE_POLICY, TITLES
from calts_bench.app.settings_file import SettingsFile
from calts_bench.app.site_folder import NotFound, SiteFolder, stamp_of
from calts_bench.app.visit import Form, Visit, go_to
from calts_bench.basics.names import ScanKind
from calts_bench.errors import CaltsError
from calts_bench.jobs.antennas.api import measure_antennas
from calts_bench.jobs.balun.api import measure_balun, measure_bur
from calts_bench.jobs.chain.api import measure_chain
from calts_bench.jobs.locate.api import measure_echoes
from calts_bench.jobs.monitor.api import baseline
from calts_bench.jobs.nsa.api import measure_nsa
from calts_bench.jobs.survey.api import survey
from calts_bench.jobs.validation.api import plan, run
from calts_bench.record.events.run import Connected, Ended
from calts_bench.record.folder import dated_folder
from calts_bench.record.replay import read_record
from calts_bench.runner.engine import Run
from calts_bench.settings.bench import Bench
from calts_bench.settings.fields import Table
from calts_bench.settings.toml_file import validated

_MOST_OFFERED = 40


class Options(Table):
    """Keywords of the public functions. Only those that the user changes are passed on."""

    only: str = ""
    because: str = ""
    scan: ScanKind | None = None
    warm: bool = False
    replace: bool = False
    balun: Literal["tx", "rx"] | None = None
    two_port: bool = False
    divider: bool = False


@dataclass(frozen=True)
class Choice:
    title: str
    purpose: str
    kind: str
    function: Callable[..., Run]
    options: tuple[str, ...] = ()
    table: str = ""  # Of the bench file, where the job has one of its own.
    steps: tuple[str, ...] = ()  # An outline. A validation has `plan`.


JOBS = {
    "run": Choice(
        "Validate the site",
        "The site attenuation at 24 frequencies, and three scans.",
        "validation",
        run,
        ("only", "because", "scan", "warm"),
    ),
    "measure-antennas": Choice(
        "Calibrate antennas",
        "Antenna factors, with a certificate for each antenna.",
        "antennas",
        measure_antennas,
        ("warm",),
        "calibration",
        (
            "Confirm the checklist.",
            "Join the cables for the direct reading.",
            "Mount each pair of antennas in turn. The mast scans from 1 to 4 m.",
            "Join the cables again.",
        ),
    ),
    "measure-nsa": Choice(
        "Measure the NSA of a test site",
        "The normalised site attenuation of a chamber or an open site.",
        "nsa",
        measure_nsa,
        ("warm",),
        "nsa",
        (
            "Confirm the checklist.",
            "Join the cables for the direct reading.",
            "Set the antennas to each position, height and polarisation. The mast scans from 1 to 4 m.",
            "Join the cables again.",
        ),
    ),
    "survey": Choice(
        "Survey the site",
        "Sweeps that find resonances between the validation's frequencies.",
        "survey",
        survey,
        steps=("Mount the dipoles for each band in turn.", "Stay clear while the band is swept."),
    ),
    "measure-chain": Choice(
        "Check the measuring chain",
        "Linearity, leakage, noise, frequency offset and drift. About ten minutes.",
        "chain",
        measure_chain,
        ("warm",),
        steps=("Connect the step attenuator between the cables.", "Change the connections as asked."),
    ),
    "measure-echoes": Choice(
        "Locate an obstacle",
        "Echoes from a few antenna placements. It needs a VNA.",
        "echoes",
        measure_echoes,
        steps=("Place the antennas as asked.", "Each further placement follows from the earlier ones."),
    ),
    "measure-balun": Choice(
        "Measure a balun",
        "Its S-parameters, as a file for the bench. It needs a VNA.",
        "balun",
        measure_balun,
        ("balun", "two_port"),
        steps=("Calibrate the VNA at the ends of its cables.", "Connect the balun as asked."),
    ),
    "measure-bur": Choice(
        "Check the baluns' balance",
        "The unbalance rejection, by insertion loss.",
        "bur",
        measure_bur,
        ("balun", "divider"),
        steps=("Make each connection as asked.", "Each one is swept."),
    ),
    "baseline": Choice(
        "Record a baseline",
        "The sweep with which the scheduled check compares the site.",
        "baseline",
        baseline,
        ("replace",),
        steps=(
            "Mount the dipoles for monitoring.",
            "After the sweep, leave dipoles, cables and mast as they are.",
        ),
    ),
}


def choose(visit: Visit) -> Response:
    if visit.app.measuring.current:
        return go_to("/live")
    unfinished = [
        (entry, visit.site.name_of(entry.folder), TITLES[entry.kind])
        for entry in [
            one for one in visit.site.all_runs()[0] if one.kind in ("validation", "antennas", "nsa")
        ][-10:]
        if not (entry.typed or entry.dismissed)
        and entry.cached_results().get("verdict", "incomplete") == "incomplete"
    ]
    return visit.page("measure", jobs=JOBS, unfinished=unfinished[::-1])


def job(visit: Visit) -> Response:
    if visit.name not in JOBS:
        raise NotFound(f"The app cannot start {visit.name!r}. Choose a job under Measure.")
    chosen, site = JOBS[visit.name], visit.site
    if not site.bench_file.exists():
        return go_to("/bench")
    option_fields = [field for field in forms.fields_of(Options, "options.") if field.key in chosen.options]
    options = Form.of(option_fields, forms.read(option_fields, {}, visit.texts))
    form = job_form(visit, chosen.table)
    if visit.is_post and (not chosen.table or visit.save_bench(form, chosen.table)):
        try:
            keywords = validated(Options, options.values, "Options").model_dump(exclude_defaults=True)
            keywords |= site_runs_for(site, form, chosen.table)

            def prepare() -> tuple[Path, Measure]:
                folder = dated_folder(site.runs, chosen.kind)
                return folder, partial(chosen.function, site.bench_file, out=folder, **keywords)

            visit.app.measuring.start(chosen.title, prepare)
            return go_to("/live")
        except CaltsError as error:
            form.refuse(error, str(site.bench_file))
    planned = None
    if visit.name == "run" and not form.error:
        scan = options.values.get("scan")
        work = partial(plan, site.bench_file, scan=scan)
        try:
            planned = visit.app.tasks.cached(
                ("plan", stamp_of(site.bench_file), scan), "Planning", work
            ).results
        except CaltsError as error:
            form.refuse(error, str(site.bench_file))
    calibrated = list(calibrated_antennas(site)) if chosen.table else []
    status = 400 if form.error else 200
    return visit.page(
        "job",
        status,
        job=chosen,
        command=visit.name,
        form=form,
        options=options,
        plan=planned,
        last_minutes=None if planned else _last_minutes(site, chosen.kind),
        calibrated=calibrated,
    )


def _last_minutes(site: SiteFolder, kind: str) -> float | None:
    """Of the newest such run that was finished in one go."""
    entries = [one for one in site.all_runs()[0] if one.kind == kind and not one.typed]
    for entry in entries[:-4:-1]:
        record = read_record(entry.folder)
        if len(record.of(Connected)) == 1 and (ended := record.of(Ended)) and not ended[0].reason:
            return (datetime.fromisoformat(ended[0].time) - record.started).total_seconds() / 60
    return None


def job_form(visit: Visit, table: str) -> Form:
    """The job's own table of the bench file. Blank for a job without one."""
    if not table:
        return Form.of([], {})
    return visit.form([forms.table_field(Bench, table)], SettingsFile(visit.site.bench_file).values())


def site_runs_for(site: SiteFolder, form: Form, table: str) -> dict[str, Any]:
    """Unless the bench file names another site, antennas are calibrated on this folder's."""
    is_named = forms.as_table(form.values.get(table)).get("site_runs")
    return {"site_runs": site.runs} if table == "calibration" and not is_named else {}


def calibrated_antennas(site: SiteFolder) -> Iterator[dict[str, str]]:
    """Newest first, each with its file of factors."""
    entries = [one for one in site.all_runs()[0] if one.kind == "antennas" and not one.dismissed]
    for entry in entries[: -_MOST_OFFERED - 1 : -1]:
        results = entry.cached_results()
        for antenna in results.get("antennas", ()):
            if (path := entry.folder / f"factors-{antenna['number']}.csv").exists():
                name = (
                    f"{antenna['model']} {antenna['serial_number']}".strip() or f"Antenna {antenna['number']}"
                )
                how = f"{results['polarisation']}, {results['distance_m']:g} m"
                yield {
                    "label": f"{name} ({results['measured_on'] or 'no date'}, {how})",
                    "file": path.relative_to(site.path).as_posix(),
                    **{key: antenna.get(key) or "" for key in ("model", "serial_number", "kind")},
                }


def work_sheet(visit: Visit) -> Response:
    path = visit.app.scratch / "sheet.html"
    plan(visit.site.bench_file, html=path)
    return FileResponse(path, headers=PAGE_POLICY)


ROUTES = (
    ("/measure", choose, ["GET"]),
    ("/measure/{name}", job, ["GET", "POST"]),
    ("/sheet", work_sheet, ["GET"]),
)
