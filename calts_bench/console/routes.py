"""The field console's HTTP interface. Whoever serves its routes must guard them."""

import json
import secrets
from collections.abc import Awaitable, Callable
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

_Action = Callable[[WebOperator, Request], Awaitable[None]]


class _Malformed(Exception):
    pass


def console_routes(current: Callable[[], WebOperator]) -> list[Route]:
    """For the run that `current` gives at each request.

    They can be mounted under any prefix: the page asks beside its own address, with its own query string.
    """
    page = _page()

    def endpoint(act: _Action) -> Callable[[Request], Awaitable[Response]]:
        async def respond(request: Request) -> Response:
            operator, status, error = current(), 200, ""
            try:
                await act(operator, request)
            except (_Malformed, Refused, CaltsError) as problem:
                status = (
                    400 if isinstance(problem, _Malformed) else 409 if isinstance(problem, Refused) else 502
                )
                error = str(problem)
            return JSONResponse({**operator.state(), "error": error}, status, _HEADERS)

        return respond

    async def show_page(_: Request) -> Response:
        return HTMLResponse(page, headers=_HEADERS)

    def doing(action: Callable[[WebOperator], object]) -> _Action:
        async def act(operator: WebOperator, _: Request) -> None:
            action(operator)

        return act

    actions = {
        "/answer": _answer,
        "/pause": doing(lambda operator: operator.controls.paused.set()),
        "/continue": doing(lambda operator: operator.controls.paused.clear()),
        "/skip-warm-up": doing(WebOperator.skip_warm_up),
        "/stop": lambda operator, _: run_in_threadpool(operator.stop),
    }
    return [
        Route("/", show_page),
        Route("/state", endpoint(doing(lambda operator: None))),
        *(Route(path, endpoint(act), methods=["POST"]) for path, act in actions.items()),
    ]


def console_app(operator: WebOperator, token: str) -> ASGIApp:
    """The console of one run. Every request needs its token."""
    app = Starlette(routes=console_routes(lambda: operator))

    async def guarded(scope: Scope, receive: Receive, send: Send) -> None:
        given = Request(scope).query_params.get("token", "")
        if secrets.compare_digest(given.encode(errors="replace"), token.encode()):
            await app(scope, receive, send)
        else:
            text = "This link is not for the current run. Scan the code on the PC's screen again."
            await PlainTextResponse(text, 403, _HEADERS)(scope, receive, send)

    return guarded


async def _answer(operator: WebOperator, request: Request) -> None:
    body = await _small_json(request)
    if body is None or body.get("choice") not in ("done", "redo"):
        raise _Malformed('Send a JSON object with "step" and a "choice" of done or redo.')
    operator.answer(
        str(body.get("step")),
        redo=body["choice"] == "redo",
        typed=str(body.get("number", "")),
        text=str(body.get("text", "")),
    )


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
