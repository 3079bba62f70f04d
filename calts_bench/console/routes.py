"""The field console's HTTP interface. Every request needs the run's token."""

import json
import secrets
from importlib.resources import files

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import HTMLResponse, JSONResponse, PlainTextResponse, Response
from starlette.routing import Route
from starlette.types import ASGIApp, Receive, Scope, Send

from calts_bench.console.board import Refused, WebOperator
from calts_bench.errors import CaltsError

MAX_BODY_BYTES = 2000
_HEADERS = {
    "Cache-Control": "no-store",
    "Referrer-Policy": "no-referrer",
    "Content-Security-Policy": "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; "
    "connect-src 'self'; img-src data:; frame-ancestors 'none'",
}


def console_app(operator: WebOperator, token: str) -> ASGIApp:
    page = _page()
    controls = operator.controls

    def reply(status: int = 200, error: str = "") -> Response:
        return JSONResponse({**operator.state(), "error": error}, status, _HEADERS)

    async def show_page(_: Request) -> Response:
        return HTMLResponse(page, headers=_HEADERS)

    async def state(_: Request) -> Response:
        return reply()

    async def answer(request: Request) -> Response:
        body = await _small_json(request)
        if body is None or body.get("choice") not in ("done", "redo"):
            return reply(400, 'Send a JSON object with "step" and a "choice" of done or redo.')
        try:
            operator.answer(
                str(body.get("step")),
                redo=body["choice"] == "redo",
                typed=str(body.get("number", "")),
                text=str(body.get("text", "")),
            )
        except Refused as refusal:
            return reply(409, str(refusal))
        return reply()

    async def pause(_: Request) -> Response:
        controls.paused.set()
        return reply()

    async def go_on(_: Request) -> Response:
        controls.paused.clear()
        return reply()

    async def stop(_: Request) -> Response:
        try:
            await run_in_threadpool(controls.stop)
        except CaltsError as error:
            return reply(502, str(error))
        return reply()

    actions = {"/answer": answer, "/pause": pause, "/continue": go_on, "/stop": stop}
    routes = [Route(path, action, methods=["POST"]) for path, action in actions.items()]
    app = Starlette(routes=[Route("/", show_page), Route("/state", state), *routes])

    async def guarded(scope: Scope, receive: Receive, send: Send) -> None:
        given = Request(scope).query_params.get("token", "")
        if secrets.compare_digest(given.encode(errors="replace"), token.encode()):
            await app(scope, receive, send)
        else:
            text = "This link is not for the current run. Scan the code on the PC's screen again."
            await PlainTextResponse(text, 403, _HEADERS)(scope, receive, send)

    return guarded


async def _small_json(request: Request) -> dict[str, object] | None:
    data = b""
    async for chunk in request.stream():
        data += chunk
        if len(data) > MAX_BODY_BYTES:
            return None
    try:
        body = json.loads(data)
    except (ValueError, RecursionError):
        return None
    return body if isinstance(body, dict) else None


def _page() -> str:
    """One response, so that nothing else needs the token or the network."""
    html, css, script = (
        files("calts_bench.console").joinpath(f"page.{suffix}").read_text(encoding="utf-8")
        for suffix in ("html", "css", "js")
    )
    return html.replace("/* page.css */", css).replace("/* page.js */", script)
