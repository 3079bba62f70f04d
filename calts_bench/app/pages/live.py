"""The run that is going on, STOP, and the phone's link."""

from collections.abc import Awaitable, Callable

import segno
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import JSONResponse, Response

from calts_bench.app.access import is_loopback
from calts_bench.app.site_folder import NotFound
from calts_bench.app.visit import App, Visit, address_of, go_to
from calts_bench.errors import CaltsError, InputError
from calts_bench.jobs.stop.api import stop as stop_bench
from calts_bench.procedures.safety.safe_state import WARNINGS

_Endpoint = Callable[[Request], Awaitable[Response]]
_BY_HAND = "If the mast moves, press its emergency stop."


def live(visit: Visit) -> Response:
    run = visit.app.measuring.latest
    return visit.page("live", run=run) if run else go_to("/measure")


def outcome(visit: Visit) -> Response:
    run = visit.app.measuring.latest
    if not run:
        return go_to("/")
    if run.was_refused:
        raise InputError(run.error)
    return go_to(address_of("run", visit.site.name_of(run.folder)))


def now(app: App) -> _Endpoint:
    async def respond(_: Request) -> Response:
        if not (run := app.measuring.current):
            return JSONResponse({"running": False, "text": "", "alarm": False})
        state = run.controls.live.now
        text = " ".join(dict.fromkeys(state.alarms.values())) or f"{state.headline}. {state.readout}"
        return JSONResponse({"running": True, "text": text, "alarm": bool(state.alarms)})

    return respond


def stop(app: App) -> _Endpoint:
    """Without a run of its own it does what `calts-bench stop` does, which ends any other program's run."""

    def act() -> tuple[bool, str]:
        if (run := app.measuring.current) and run.controls.live.now.activity != "ended":
            run.controls.stop()
            return True, "STOP was sent. Stay clear until the run has ended."
        results = stop_bench(app.site.bench_file).results
        lines = [WARNINGS[each["role"]] for each in results["instruments"] if not each["safe"]]
        lines += [each["message"] for each in results["instruments"]]
        return results["safe"], " ".join(dict.fromkeys(lines))

    async def respond(_: Request) -> Response:
        try:
            is_done, text = await run_in_threadpool(act)
        except CaltsError as error:
            is_done, text = False, f"{app.site.in_plain_words(error)} {_BY_HAND}"
        return JSONResponse({"done": is_done, "text": text})

    return respond


def phone(visit: Visit) -> Response:
    if not visit.on_this_pc:
        return go_to("/")
    app = visit.app
    if visit.is_post:
        app.measuring.check_idle()  # The phone would lose its STOP.
        app.key.renew()
    code = segno.make(app.link, micro=False).svg_data_uri(scale=7, border=3, light="#fff")
    is_local = is_loopback(app.address.removeprefix("http://").rpartition(":")[0].strip("[]"))
    return visit.page("phone", link=app.link, code=code, is_local=is_local, renewed=visit.is_post)


def work(visit: Visit) -> Response:
    if not (task := visit.app.tasks.find(visit.name)):
        raise NotFound("That work is over. Its result is on the Site page.")
    return go_to(task.result())


ROUTES = (
    ("/live", live, ["GET"]),
    ("/outcome", outcome, ["GET"]),
    ("/phone", phone, ["GET", "POST"]),
    ("/work/{name}", work, ["GET"]),
)
