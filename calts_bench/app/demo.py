"""A simulated site with some history, for `app --demo`."""

import json
import os
import tempfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime, timedelta
from importlib.resources import files
from pathlib import Path
from typing import Any

from calts_bench.app.settings_file import SettingsFile
from calts_bench.app.site_folder import SiteFolder
from calts_bench.basics.options import today
from calts_bench.jobs.antennas.api import measure_antennas
from calts_bench.jobs.common.height_scan.options import DEMO_ANTENNAS
from calts_bench.jobs.monitor.api import baseline, monitor
from calts_bench.jobs.monitor.baseline import Baseline
from calts_bench.jobs.monitor.summary import BASELINE_OPTION
from calts_bench.jobs.stored.api import evaluate
from calts_bench.jobs.survey.api import survey
from calts_bench.jobs.validation.api import run
from calts_bench.output.plot_files import PLOTS_VARIABLE
from calts_bench.record.events.run import Connected
from calts_bench.record.folder import write_file
from calts_bench.record.replay import CHECK_KEY, JOURNAL_NAME, read_record
from calts_bench.runner.engine import Run
from calts_bench.runner.simulation import simulated_bench
from calts_bench.settings.details import DETAILS_FORMAT, keys_of

_PHOTO = "example-site.png"
_DAYS_TO_CALIBRATION = {"vna": 21, "mast": 190, "tape": 320}
# By the state of the site: the kind of each run, how many days ago it was made, and its function.
HISTORY: dict[str, list[tuple[str, int, Callable[..., Run]]]] = {
    "poor-ground": [("validation", 175, run)],
    "obstacle": [("survey", 12, survey)],
    "ideal": [
        ("validation", 130, run),
        ("baseline", 129, baseline),
        *(("monitor", days_ago, monitor) for days_ago in range(121, 0, -15)),
        ("antennas", 5, measure_antennas),
    ],
}


@contextmanager
def demo_site(tell: Callable[[str], object]) -> Iterator[SiteFolder]:
    """Its bench is served for as long as the block lasts."""
    with tempfile.TemporaryDirectory(prefix="calts-demo-", ignore_cleanup_errors=True) as name:
        site = SiteFolder(Path(name).resolve(), is_demo=True)
        write_file(site.path / _PHOTO, files("calts_bench.config").joinpath(_PHOTO).read_bytes())
        tell("Simulating the site's history. This takes about a quarter of a minute.")
        for scenario, history in HISTORY.items():
            with _bench(site, scenario):
                with _without_plots():
                    for kind, days_ago, job in history:
                        _past(site, kind, days_ago, job)
                if scenario == "ideal":
                    yield site


@contextmanager
def as_if_real(site: SiteFolder) -> Iterator[Path]:
    """No simulated run ever makes a site valid. So the demo asks `status` about short-lived copies.

    They are journals alone, from which no document is written, and the page marks the answer SIMULATED.
    """
    with tempfile.TemporaryDirectory(prefix="calts-demo-") as name:
        for entry in site.all_runs()[0]:
            lines = read_record(entry.folder).entries
            for line in lines:
                if "bench" in line:
                    line["bench"]["simulation"] = None
                if line["type"] == Connected.TYPE:
                    line["simulated"] = False
            if stored := lines[0]["options"].get(BASELINE_OPTION):
                stored |= replace(Baseline.from_stored(stored, name), simulated=False).to_stored()
            _write_journal(Path(name) / site.name_of(entry.folder), lines)
        yield Path(name)


@contextmanager
def _bench(site: SiteFolder, scenario: str) -> Iterator[None]:
    example = SettingsFile(Path(str(files("calts_bench.config") / "example-site.toml"))).values()["details"]
    details = {key: example[key] for key in keys_of("lab", "site") if key in example}
    due = {role: today() + timedelta(days) for role, days in _DAYS_TO_CALIBRATION.items()}
    details["instruments"] = [
        {key: value for key, value in one.items() if key != "calibrated"}
        | {"calibration_due": due[one["role"]]}
        for one in details["instruments"]
        if one["role"] in due
    ]
    settings: dict[str, dict[str, Any]] = {
        "details": {"format": DETAILS_FORMAT, **details},
        "procedure": {"group": 6},
        "calibration": {"antennas": DEMO_ANTENNAS},
        **{role: {"calibration_due": due[role]} for role in ("vna", "mast")},
    }
    with simulated_bench(scenario, vna="rs-znb", settings=settings, data_folder=site.path) as simulation:
        write_file(site.bench_file, simulation.bench_text.replace(f"{site.path.as_posix()}/", ""))
        yield


def _past(site: SiteFolder, kind: str, days_ago: int, job: Callable[..., Run]) -> None:
    folder = site.runs / f"{today() - timedelta(days_ago)}_{kind}"
    done = job(site.bench_file, out=folder)
    if done.error:
        raise done.error
    lines = read_record(folder).entries
    for line in lines:
        moment = datetime.fromisoformat(line["time"]) - timedelta(days_ago)
        line["time"] = moment.isoformat(timespec="milliseconds").replace("+00:00", "Z")
    for path in [*folder.glob("*.html"), *folder.glob("*.pdf")]:
        path.unlink()  # Drafts, which bear today's date.
    _write_journal(folder, lines)
    evaluate(folder, refresh=True)


def _write_journal(folder: Path, lines: Iterable[dict[str, Any]]) -> None:
    checksum, written = 0, []
    for line in lines:
        body = json.dumps(line, separators=(",", ":")).encode()[:-1]
        checksum = zlib.crc32(body, checksum)
        written.append(b'%b%b%08x"}\n' % (body, CHECK_KEY, checksum))
    folder.mkdir(parents=True, exist_ok=True)
    write_file(folder / JOURNAL_NAME, b"".join(written))
    (folder / "results.json").unlink(missing_ok=True)


@contextmanager
def _without_plots() -> Iterator[None]:
    """A run's page draws them when it is opened."""
    before = os.environ.get(PLOTS_VARIABLE)
    os.environ[PLOTS_VARIABLE] = "off"
    try:
        yield
    finally:
        del os.environ[PLOTS_VARIABLE]
        os.environ.update({PLOTS_VARIABLE: before} if before else {})
