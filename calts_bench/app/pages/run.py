"""The Run page: verdict, plots, tables and files, and what can be done next."""

import re
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from starlette.responses import FileResponse, Response

from calts_bench.app.printout import Block, printout
from calts_bench.app.site_folder import NotFound, stamp_of
from calts_bench.app.visit import Visit, address_of, go_to
from calts_bench.errors import CaltsError
from calts_bench.jobs.diagnose.api import PLOT_NAME, diagnose
from calts_bench.jobs.status.archive import entry_of
from calts_bench.jobs.stored.api import dismiss, evaluate, resume
from calts_bench.jobs.stored.kinds import can_resume, kind_of
from calts_bench.output.plot_files import plots_wanted
from calts_bench.record.accounts import accounts_of
from calts_bench.record.events.documents import DocumentIssued
from calts_bench.record.replay import journal_path, read_record
from calts_bench.runner.resume import bench_file_of

TITLES = {
    "validation": "Validation",
    "antennas": "Antenna calibration",
    "nsa": "NSA",
    "survey": "Survey",
    "chain": "Chain check",
    "echoes": "Obstacle search",
    "balun": "Balun",
    "bur": "Balun balance",
    "baseline": "Baseline",
    "monitor": "Monitoring",
}
# Anyone may have put a page into a run's folder, so it gets no script and none of the app's rights.
PAGE_POLICY = {
    "Content-Security-Policy": "sandbox allow-modals; default-src 'none'; img-src data:; "
    "style-src 'unsafe-inline'; frame-ancestors 'self'"
}
_SHOWN_TYPES = {".html": "text/html", ".png": "image/png"}


@dataclass(frozen=True)
class RunView:
    verdict: str
    simulated: bool
    blocks: list[Block]
    accounts: list[list[str]]
    warnings: list[str]
    failed_mhz: str
    can_resume: bool
    is_unfinished: bool
    has_documents: bool
    is_issued: bool


def verdict_word(kind: str, verdict: str) -> str:
    """A calibration and a baseline have no limit to pass."""
    return "complete" if verdict == "pass" and kind in ("antennas", "baseline") else verdict


def run(visit: Visit, error: str = "") -> Response:
    folder, latest = visit.site.run(visit.name), visit.app.measuring.latest
    latest = latest if latest and latest.folder == folder and not latest.was_refused else None
    if latest and not latest.ended.is_set():
        return go_to("/live")
    view, entry = _view(visit, folder), entry_of(folder)
    files = sorted(path.name for path in folder.iterdir() if path.is_file() and not path.name.startswith("."))
    return visit.page(
        "run",
        400 if error else 200,
        name=visit.name,
        title=TITLES.get(entry.kind, entry.kind),
        entry=entry,
        view=view,
        word=verdict_word(entry.kind, view.verdict),
        latest=latest,
        plots=_plots(folder),
        files=[name for name in files if not name.endswith(".png")],
        error=error,
        typed={key: visit.text(key) for key in ("redo", "because")},
    )


def act(visit: Visit) -> Response:
    folder, because = visit.site.run(visit.name), visit.text("because")
    try:
        if visit.text("do") in ("dismiss", "undo"):
            work = partial(
                _dismiss, folder, because, visit.text("do") == "undo", address_of("run", visit.name)
            )
            return visit.once("Recording that", work, draws=True)
        # A copied run names the bench file of the folder that it came from.
        site, recorded = visit.site, bench_file_of(read_record(folder))
        is_ours = recorded and recorded.parent == site.path and recorded.exists()
        measure = partial(
            resume,
            folder,
            redo=visit.text("redo") or None,
            because=because,
            bench=site.bench_file if site.bench_file.exists() and not is_ours else None,
            accept_changes=bool(visit.text("accept_changes")),
            warm=bool(visit.text("warm")),
        )
        kind = entry_of(folder).kind
        visit.app.measuring.start(TITLES.get(kind, kind), lambda: (folder, measure))
    except CaltsError as error:
        return run(visit, str(error))
    return go_to("/live")


def diagnosis(visit: Visit) -> Response:
    folder = visit.site.run(visit.name)
    key = ("diagnosis", folder, stamp_of(journal_path(folder)))
    blocks, has_plot = visit.app.tasks.cached(key, "Diagnosing", partial(_diagnosed, folder), draws=True)
    return visit.page("diagnosis", blocks=blocks, plot=f"{visit.name}/{PLOT_NAME}" if has_plot else "")


def file(visit: Visit) -> Response:
    path = visit.site.inside(visit.site.runs, visit.name)
    if not path.is_file():
        raise NotFound(f"{visit.name} is not a file.")
    shown = None if visit.text("download") else _SHOWN_TYPES.get(path.suffix)
    return FileResponse(path, headers=PAGE_POLICY, media_type=shown, filename=None if shown else path.name)


def _view(visit: Visit, folder: Path) -> RunView:
    """After a kill, the results and plots in the folder are behind its journal."""
    refresh = not entry_of(folder).cached or (plots_wanted() and not _plots(folder))
    key = ("run", folder, stamp_of(journal_path(folder)))
    return visit.app.tasks.cached(key, "Evaluating the run", partial(_viewed, folder, refresh), draws=refresh)


def _viewed(folder: Path, refresh: bool) -> RunView:
    found = evaluate(folder, refresh=refresh)
    record, results = found.record, found.results
    return RunView(
        found.verdict,
        found.outcome.simulated,
        printout(found.outcome),
        [account.lines() for account in accounts_of(record) if account.is_table or account.notes],
        [re.sub(r" Renew with: .*", "", warning) for warning in found.warnings],
        _failed_mhz(results),
        can_resume(record),
        found.verdict == "incomplete"
        or any(case.status not in ("pass", "fail") for case in found.outcome.cases()),
        kind_of(record).documents is not None,
        bool(record.of(DocumentIssued)),
    )


def _failed_mhz(results: dict[str, Any]) -> str:
    judged = [
        one
        for key in ("points", "height_scans", "frequency_scans")
        for one in results.get(key) or ()
        if isinstance(one, dict)
    ]
    failed = {one["nominal_mhz"] for one in judged if one.get("status") == "fail" and "nominal_mhz" in one}
    return ", ".join(f"{mhz:g}" for mhz in sorted(failed))


def _plots(folder: Path) -> list[str]:
    return sorted(path.name for path in folder.glob("*.png") if path.name != PLOT_NAME)


def _diagnosed(folder: Path) -> tuple[list[Block], bool]:
    found = diagnose(folder)
    return printout(found.outcome), bool(found.results["plot"])


def _dismiss(folder: Path, because: str, undo: bool, then: str) -> str:
    dismiss(folder, because=because, undo=undo)
    return then


ROUTES = (
    ("/run/{name:path}", run, ["GET"]),
    ("/run/{name:path}", act, ["POST"]),
    ("/diagnosis/{name:path}", diagnosis, ["GET"]),
    ("/files/{name:path}", file, ["GET"]),
)
