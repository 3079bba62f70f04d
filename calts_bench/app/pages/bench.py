"""The Bench page: bench.toml as a form, with what `doctor` finds beside each field."""

from functools import partial
from typing import Any

from starlette.responses import Response

from calts_bench.app.forms import Field, fields_of, table_field
from calts_bench.app.settings_file import SettingsFile
from calts_bench.app.site_folder import SiteFolder, stamp_of
from calts_bench.app.visit import Form, Visit, go_to
from calts_bench.basics.names import ROLES
from calts_bench.drivers import connect
from calts_bench.drivers.masts import connect as masts
from calts_bench.jobs.doctor.api import doctor
from calts_bench.settings.antennas import SIDES
from calts_bench.settings.bench import Bench
from calts_bench.settings.details import keys_of
from calts_bench.settings.instruments import MANUAL

_ELSEWHERE = ("format", "details", "calibration", "nsa")


def bench(visit: Visit) -> Response:
    path, tasks = visit.site.bench_file, visit.app.tasks
    form = visit.form(_fields(), SettingsFile(path).values())
    if visit.is_post and visit.save_bench(form):
        if not visit.text("check"):
            return go_to("/bench?saved=1")
        tasks.start(("check", stamp_of(path)), "Checking the bench", partial(doctor, path))
        return go_to("/bench?checked=1")
    checked: dict[str, Any] | None = None
    if visit.text("checked") and (task := tasks.find(("check", stamp_of(path)))):
        checked = task.result().results
        _note_findings(form, checked)
    form.offers = _offers() | _measured_here(visit.site)
    return visit.page(
        "bench", 400 if form.error else 200, form=form, checked=checked, saved=visit.text("saved")
    )


def _fields() -> list[Field]:
    fields = [field for field in fields_of(Bench) if field.key not in _ELSEWHERE]
    return [*fields, table_field(Bench, "details", keys_of("lab", "site"))]


def _note_findings(form: Form, checked: dict[str, Any]) -> None:
    for check in checked["checks"]:
        check["key"] = check["key"] or (check["subject"] if check["subject"] in ROLES else "")
        form.note(check["key"], check["status"], check["message"])


def _offers() -> dict[str, list[tuple[str, str]]]:
    """The system lists its serial ports. None is opened, and no network is searched."""
    try:
        from serial.tools.list_ports import comports

        ports = [(port.device, port.description.replace("n/a", "")) for port in sorted(comports())]
    except (ImportError, AttributeError, OSError):  # Some systems cannot. A port can still be typed.
        ports = []
    offers = {"gpib_adapter": ports}
    for role in ROLES:
        families = masts.FAMILIES if role == "mast" else connect.FAMILIES[role]
        by_hand = [(MANUAL, "Set by hand")] if role in ("mast", "attenuator") else []
        offers[f"{role}.address"] = ports
        offers[f"{role}.family"] = [
            ("auto", "Ask the instrument"),
            *((one, "") for one in families),
            *by_hand,
        ]
    return offers


def _measured_here(site: SiteFolder) -> dict[str, list[tuple[str, str]]]:
    """The runs that a bench file can name, newest first."""
    entries = [entry for entry in reversed(site.all_runs()[0]) if not entry.dismissed]
    paths = {"chain.run": [entry.folder for entry in entries if entry.kind == "chain"]}
    for side in SIDES:
        files = (entry.folder.glob(f"{side}*.s3p") for entry in entries if entry.kind == "balun")
        paths[f"baluns.{side}.file"] = [path for found in files for path in found]
    return {
        name: [(path.relative_to(site.path).as_posix(), "Measured here") for path in found]
        for name, found in paths.items()
    }


ROUTES = (("/bench", bench, ["GET", "POST"]),)
