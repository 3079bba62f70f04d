"""Serves the field console for the length of a run."""

import io
import ipaddress
import secrets
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import segno
import uvicorn
from starlette.types import ASGIApp

from calts_bench.console.board import WebOperator
from calts_bench.console.routes import console_app
from calts_bench.console.terminal import TerminalOperator
from calts_bench.errors import InputError
from calts_bench.procedures.operator import Controls

_SHUTDOWN_S = 3


@contextmanager
def field_console(
    host: str, port: int, controls: Controls, terminal: TerminalOperator
) -> Iterator[WebOperator]:
    operator = WebOperator(controls, terminal)
    token = secrets.token_urlsafe(16)
    with serving(console_app(operator, token), host, port) as address:
        link = f"{address}/?token={token}"
        terminal.show_link(link, qr_code(link))
        if host in ("localhost", "::1") or host.startswith("127."):
            terminal.tell("Only this PC can open it. For a phone, add --web-host with this PC's address.")
        yield operator


@contextmanager
def serving(app: ASGIApp, host: str, port: int) -> Iterator[str]:
    """From a thread. Gives the address, as http://host:port."""
    config = uvicorn.Config(
        app,
        log_config=None,
        access_log=False,
        lifespan="off",
        ws="none",
        timeout_graceful_shutdown=_SHUTDOWN_S,
    )
    server = uvicorn.Server(config)
    with _listening(host, port) as listener:
        address, port = listener.getsockname()[:2]
        is_any = ipaddress.ip_address(address).is_unspecified
        name = socket.gethostname() if is_any else f"[{host}]" if ":" in host else host
        thread = threading.Thread(target=server.run, args=([listener],), daemon=True, name="field console")
        thread.start()
        try:
            yield f"http://{name}:{port}"
        finally:
            server.should_exit = True
            thread.join(_SHUTDOWN_S + 1)


def _listening(host: str, port: int) -> socket.socket:
    try:
        if not host.strip():
            raise OSError("the address is blank")
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, TypeError, UnicodeError) as error:
        raise InputError(
            f"--web: cannot listen on {host!r}, port {port} ({error}). Give --web-host an address of "
            "this PC, and --web-port a free port."
        ) from None


def qr_code(link: str) -> str:
    text = io.StringIO()
    segno.make(link, micro=False).terminal(text, border=2, compact=True)
    return text.getvalue()
