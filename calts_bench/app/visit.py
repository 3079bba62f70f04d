"""One request to a page, and what all pages share."""

import asyncio
import re
import secrets
import tomllib
import traceback
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any
from urllib.parse import quote

import tomli_w
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape
from starlette.datastructures import FormData, UploadFile
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import HTMLResponse, PlainTextResponse, RedirectResponse, Response
from starlette.routing import Route

from calts_bench.app import forms
from calts_bench.app.access import Key, is_this_pc, pair
from calts_bench.app.forms import Field, Values
from calts_bench.app.measuring import OWN_FAULT, Measuring
from calts_bench.app.settings_file import Conflict, SettingsFile
from calts_bench.app.site_folder import NotFound, SiteFolder, store_upload
from calts_bench.app.tasks import Busy, Tasks
from calts_bench.errors import CaltsError, InputError
from calts_bench.output.documents.photos import MAX_PHOTO_BYTES, page_sized_jpeg
from calts_bench.settings.loading import MAX_BALUN_FILE_BYTES, bench_from_tables
from calts_bench.version import VERSION

MAX_REQUEST_BYTES = 256 * 2**20
MAX_FILES = 200
PHOTOS = "photos"
_MAX_FIELDS = 5000
_DAY = re.compile(r"\d{4}-\d\d-\d\d(?!_)")
_ONLY_THE_PC = "Only the PC that runs calts-bench may do this. A phone may follow a run, answer and stop."


@dataclass
class App:
    site: SiteFolder
    key: Key
    scratch: Path
    tasks: Tasks
    measuring: Measuring = field(default_factory=Measuring)
    address: str = ""  # As http://host:port, once it is served.

    @property
    def link(self) -> str:
        return f"{self.address}/?key={self.key.text}"


@dataclass
class Form:
    """Fields with their values, and what is to be said beside them."""

    fields: Sequence[Field]
    values: Values
    was: Values  # What the file held when the form was first shown.
    notes: dict[str, list[tuple[str, str]]] = field(default_factory=dict)  # By name: tone and text.
    offers: dict[str, list[tuple[str, str]]] = field(default_factory=dict)  # By name: value and label.
    error: str = ""

    @classmethod
    def of(cls, fields: Sequence[Field], values: Values) -> "Form":
        return cls(fields, values, values)

    @property
    def memory(self) -> str:
        """It travels with the page, so that a form outlives a restart of the app."""
        return tomli_w.dumps({"was": self.was, "shown": self.values})

    def note(self, name: str, tone: str, text: str) -> None:
        self.notes.setdefault(name, []).append((tone, text))

    def has_notes_under(self, name: str) -> bool:
        return any(
            f"{other}.".startswith(f"{name}.") and any(tone != "ok" for tone, _ in notes)
            for other, notes in self.notes.items()
        )

    def refuse(self, error: CaltsError, source: str = "") -> None:
        self.error = str(error).removeprefix(f"{source}: ")
        if isinstance(error, Conflict):
            self.was, self.values = error.now, error.merged
            for name in error.names:
                self.note(name, "problem", "Changed elsewhere meanwhile. This is the file's value.")
            return
        name, cause = forms.name_in(self.error)
        self.note(name, "problem", cause[:1].upper() + cause[1:])


@dataclass(frozen=True)
class Visit:
    app: App
    request: Request
    posted: FormData

    @property
    def site(self) -> SiteFolder:
        return self.app.site

    @property
    def name(self) -> str:
        return str(self.request.path_params["name"])

    @property
    def is_post(self) -> bool:
        return self.request.method == "POST"

    @property
    def on_this_pc(self) -> bool:
        return is_this_pc(self.request.scope)

    def texts(self, name: str) -> list[str]:
        sent = self.posted.getlist(name) if self.is_post else self.request.query_params.getlist(name)
        return [one for one in sent if isinstance(one, str)]

    def text(self, name: str) -> str:
        return "".join(self.texts(name)[:1]).strip()

    def uploads(self, name: str) -> list[UploadFile]:
        return [one for one in self.posted.getlist(name) if isinstance(one, UploadFile) and one.filename]

    def form(self, fields: Sequence[Field], now: Values) -> Form:
        """As it was sent. Its files are stored, and named in their fields."""
        if not self.is_post:
            return Form.of(fields, now)
        memory = {"was": now, "shown": now}
        try:
            memory |= tomllib.loads(self.text("memory"))
        except ValueError:
            raise InputError("The form came incomplete. Load the page again.") from None
        form = Form(fields, {}, forms.as_table(memory["was"]))

        def posted(name: str) -> list[str]:
            try:
                return self._stored(name) or self.texts(name)
            except InputError as error:
                form.refuse(InputError(f"{name}: {error}"))
                return self.texts(name)

        form.values = forms.read(fields, forms.as_table(memory["shown"]), posted)
        return form

    def save_bench(self, form: Form, job_table: str = "") -> bool:
        """If not, the form says why. A job's table must come out just as the form shows it."""
        source, file = self.site.bench_file.name, SettingsFile(self.site.bench_file)

        def check(values: Values) -> None:
            shown, merged = (forms.as_table(one.get(job_table)) for one in (form.values, values))
            if names := [f"{job_table}.{key}" for key in shown | merged if shown.get(key) != merged.get(key)]:
                raise Conflict(file.path, names, file.values(), values)
            bench_from_tables(values, source, self.site.path)

        try:
            self.app.measuring.check_idle()  # The run would keep its old limits.
            if not form.error:
                file.save(form.was, form.values, check)
                form.was = form.values
        except CaltsError as error:
            form.refuse(error, source)
        return not form.error

    def page(self, template: str, status: int = 200, **values: Any) -> Response:
        site = self.site
        text = (
            _templates()
            .get_template(f"{template}.html.j2")
            .render(
                site=site,
                short=site.in_plain_words,
                on_this_pc=self.on_this_pc,
                running=self.app.measuring.current,
                here=self.request.url.path.split("/")[1],
                **values,
            )
        )
        response = HTMLResponse(text.encode(errors="replace"), status)
        # A phone that was served while the key was being renewed must not get the new one.
        is_paired = self.on_this_pc or self.app.key.text in self.request.cookies.values()
        return pair(self.request, response, self.app.key) if is_paired else response

    def once(self, title: str, work: Callable[[], str], *, draws: bool = False, key: str = "") -> Response:
        """For long work that must not be repeated by a reload. It returns the address to go on to.

        With a `key`, sending the form again does not repeat it either.
        """
        name = sha256(key.encode(errors="replace")).hexdigest()[:16] if key else secrets.token_hex(8)
        begun = self.app.tasks.find(name)
        if not begun or (begun.future.done() and begun.future.exception()):
            self.app.tasks.start(name, title, work, draws=draws)
        return go_to(f"/work/{name}")

    def _stored(self, name: str) -> list[str]:
        names = []
        for folder, limit_bytes in ((PHOTOS, MAX_PHOTO_BYTES), ("files", MAX_BALUN_FILE_BYTES)):
            for upload in self.uploads(f"{folder}:{name}"):
                if folder == PHOTOS and (upload.size or 0) <= limit_bytes:
                    page_sized_jpeg(upload.file.read(), upload.filename or "")  # It refuses a non-picture.
                    upload.file.seek(0)
                path = store_upload(self.site.path / folder, upload.filename or "", upload.file, limit_bytes)
                names.append(f"{folder}/{path.name}")
        return names


Page = Callable[[Visit], Response]


def go_to(address: str) -> Response:
    return RedirectResponse(address, 303)


def address_of(page: str, name: str) -> str:
    return f"/{page}/{quote(name, errors='replace')}"


def route(app: App, path: str, page: Page, methods: Sequence[str]) -> Route:
    """Only this PC may post. Pages have threads of their own, so none can keep STOP waiting for one."""

    async def respond(request: Request) -> Response:
        visit = Visit(app, request, FormData())
        try:
            if visit.is_post:
                if not visit.on_this_pc:
                    return visit.page("problem", 403, text=_ONLY_THE_PC)
                visit = Visit(app, request, await _posted(request))
            return await asyncio.to_thread(page, visit)
        except Busy as busy:
            if request.headers.get("x-waiting"):
                return PlainTextResponse(busy.task.progress, 202)
            return visit.page("busy", 202, task=busy.task)
        except (CaltsError, OSError) as error:
            return visit.page("problem", 404 if isinstance(error, NotFound) else 400, text=error)
        except Exception:  # Even this page has STOP.
            traceback.print_exc()
            return visit.page("problem", 500, text=OWN_FAULT)
        finally:
            await visit.posted.close()

    return Route(path, respond, methods=list(methods))


async def _posted(request: Request) -> FormData:
    length = request.headers.get("content-length", "")
    if not length.isdecimal() or int(length) > MAX_REQUEST_BYTES:
        raise InputError(f"At most {MAX_REQUEST_BYTES // 2**20} MB can be sent at once. Choose fewer files.")
    try:
        return await request.form(max_files=MAX_FILES, max_fields=_MAX_FIELDS)
    except HTTPException as error:
        raise InputError(f"The form cannot be read. {error.detail}") from None


def _local_time(time: str) -> str:
    return f"{datetime.fromisoformat(time).astimezone():%Y-%m-%d %H:%M}"


@cache
def _templates() -> Environment:
    environment = Environment(
        loader=PackageLoader("calts_bench.app"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals |= {"address_of": address_of, "as_table": forms.as_table, "version": VERSION}
    environment.filters |= {
        "local_time": _local_time,
        "whole_days": lambda text: Markup(_DAY.sub(r'<span class="day">\g<0></span>', str(escape(text)))),
        "column_label": lambda key: re.sub(r"_(mhz|m|dbuv|dbm|db)$", "", key).replace("_", " ").capitalize(),
        "clock": lambda minutes: "{}:{:02}".format(*divmod(round(minutes), 60)),
    }
    return environment
