"""The Site page: is it valid, what is open, and all runs."""

import json
import re
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

from starlette.responses import FileResponse, PlainTextResponse, Response

from calts_bench.app.demo import as_if_real
from calts_bench.app.pages.measure import JOBS
from calts_bench.app.pages.run import TITLES, verdict_word
from calts_bench.app.site_folder import NotFound, SiteFolder
from calts_bench.app.visit import Visit, address_of, go_to
from calts_bench.errors import InputError
from calts_bench.jobs.status.api import status
from calts_bench.jobs.status.archive import Entry
from calts_bench.jobs.status.results import SiteStatus
from calts_bench.output.plot_files import save_plot
from calts_bench.output.terminal import marked
from calts_bench.runner.salvage import was_left_safe
from calts_bench.settings.loading import load_bench

RUNS_A_PAGE = 25
_COMMAND = re.compile(r'calts-bench (\S+)(?: "(.*?)"(?= --|$))?(.*)')


@dataclass(frozen=True)
class Button:
    label: str
    address: str
    posts: bool = False


def site(visit: Visit) -> Response:
    if visit.app.measuring.current and not visit.on_this_pc and not visit.request.query_params:
        return go_to("/live")
    folder, stamp = visit.site, visit.site.stamp()
    entries, damaged = folder.all_runs()
    if not (entries or damaged):
        return visit.page("first_steps", has_bench=folder.bench_file.exists(), stamp=stamp)
    found = visit.app.tasks.cached(("status", stamp), "Reading the runs", partial(_status, folder))
    kind, page = visit.text("kind"), int(visit.text("page")[:6]) if visit.text("page").isdecimal() else 1
    listed = [entry for entry in reversed(entries) if kind in ("", entry.kind)]
    checks = [
        check | {"buttons": buttons_for(check, folder, found["due_dates"])} for check in found["checks"]
    ]
    is_open = [check["status"] != "pass" or bool(check["commands"]) for check in checks]
    return visit.page(
        "site",
        stamp=stamp,
        not_ended="" if visit.app.measuring.current else _not_ended(entries, folder),
        found=found,
        to_do=[check for check, wanted in zip(checks, is_open, strict=True) if wanted],
        in_order=[check for check, wanted in zip(checks, is_open, strict=True) if not wanted],
        runs=[_row(entry, folder) for entry in listed[(page - 1) * RUNS_A_PAGE : page * RUNS_A_PAGE]],
        kinds={one: TITLES.get(one, one) for one in sorted({entry.kind for entry in entries})},
        kind=kind,
        number=page,
        has_older=len(listed) > page * RUNS_A_PAGE,
        count=len(listed),
    )


def _not_ended(entries: Sequence[Entry], folder: SiteFolder) -> str:
    """The newest measured run, if it was killed or is going on in another program."""
    newest = next((one for one in reversed(entries) if not one.typed), None)
    is_open = newest and not newest.cached and not was_left_safe(newest.folder)
    return folder.name_of(newest.folder) if newest and is_open else ""


def buttons_for(check: Mapping[str, Any], folder: SiteFolder, due_dates: str) -> list[Button]:
    """One for each command that `status` advises, unless it is one that the app never starts."""
    buttons = []
    for match in filter(None, map(_COMMAND.match, check["commands"])):
        command, name = match[1], folder.name_of(match[2] or "")
        options = dict(re.findall(r"--(only|scan) (\S+)", match[3]))
        if command == "run" and check["name"] == "survey":
            buttons.append(Button("Add an extra frequency", "/bench#extra_points"))
            buttons.append(Button("Measure it", f"/measure/run?{urlencode(options)}"))
        elif command in JOBS:
            label = "Measure these again" if "only" in options else JOBS[command].title
            buttons.append(Button(label, f"/measure/{command}?{urlencode(options)}".rstrip("?")))
        elif command == "report" and name:
            buttons.append(Button("Write the report", address_of("report", name), posts=True))
        elif command in ("resume", "dismiss") and name:
            buttons.append(Button(f"{command.capitalize()} the run", f"{address_of('run', name)}#{command}"))
    if not buttons and check["name"].startswith("calibration") and check["status"] != "pass":
        buttons.append(Button("Enter the new date", due_dates))
    return buttons


def trend(visit: Visit) -> Response:
    stamp = visit.site.stamp()
    draw = partial(_status, visit.site, visit.app.scratch / f"{stamp}.png")
    visit.app.tasks.cached(("trend", stamp), "Drawing the trend", draw, draws=True)
    return visit.page("trend", stamp=stamp)


def trend_picture(visit: Visit) -> Response:
    if not (visit.name.isalnum() and (path := visit.app.scratch / f"{visit.name[:24]}.png").exists()):
        raise NotFound("That plot is out of date. Load the page again.")
    return FileResponse(path)


def stamp(visit: Visit) -> Response:
    return PlainTextResponse(visit.site.stamp())


def _status(folder: SiteFolder, plot: Path | None = None) -> dict[str, Any]:
    """A broken bench file costs only its newer calibration dates."""
    bench, problem = None, ""
    try:
        bench = load_bench(folder.bench_file) if folder.bench_file.exists() else None
    except InputError as error:
        problem = str(error)
    with as_if_real(folder) if folder.is_demo else nullcontext(folder.runs) as runs:
        found = status(runs, bench=bench)
        if plot and isinstance(found.outcome, SiteStatus):
            from calts_bench.jobs.status.plots import trend_figure

            figure = trend_figure(found.outcome)
            figure.suptitle(marked(found.outcome.headline, folder.is_demo))
            save_plot(figure, plot)
        text = json.dumps(found.results)
    asked, own = (json.dumps(str(one))[1:-1] for one in (runs, folder.runs))
    is_listed = bench and any(one.calibration_due for one in bench.details.instruments)
    due_dates = "/bench#details.instruments" if is_listed else "/bench"
    return dict(json.loads(text.replace(asked, own)), bench_problem=problem, due_dates=due_dates)


def _row(entry: Entry, folder: SiteFolder) -> dict[str, Any]:
    verdict = entry.cached_results().get("verdict", "")
    return {
        "entry": entry,
        "name": folder.name_of(entry.folder),
        "title": TITLES.get(entry.kind, entry.kind),
        "verdict": verdict,
        "word": verdict_word(entry.kind, verdict) or "open to see",
    }


ROUTES = (
    ("/", site, ["GET"]),
    ("/stamp", stamp, ["GET"]),
    ("/trend", trend, ["GET"]),
    ("/trend/{name}.png", trend_picture, ["GET"]),
)
