"""Who may see the pages, and who may change something."""

import ipaddress
import os
import secrets
import socket
from hashlib import sha256
from pathlib import Path
from urllib.parse import quote, urlsplit

from platformdirs import user_config_path
from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_COOKIE_S = 400 * 86400  # The longest that browsers allow. Each page renews it.
_KEY_CHARACTERS = 22
_POLICY = (
    "default-src 'self'; img-src 'self' data:; base-uri 'none'; form-action 'self'; frame-ancestors 'self'"
)
_UNPAIRED = (
    "This browser is not paired with the site. Open the link that calts-bench printed, or scan the code "
    "on the PC's Phone page."
)


def key_file(folder: Path) -> Path:
    """Outside the site's folder, which labs copy and share."""
    name = sha256(os.fsencode(os.path.normcase(folder.resolve()))).hexdigest()[:24]
    return user_config_path("calts-bench", appauthor=False) / "keys" / name


class Key:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._once = ""
        self.text = path.read_text("ascii", "replace").strip() if path.exists() else ""
        if len(self.text) != _KEY_CHARACTERS:
            self.renew()

    def renew(self) -> None:
        """Every link and every paired browser loses its access."""
        text = secrets.token_urlsafe(16)
        self._path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
        self._path.unlink(missing_ok=True)
        with os.fdopen(os.open(self._path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w") as file:
            file.write(text)
        self.text = text

    def for_one_use(self) -> str:
        """To start a browser with: the PC's other users can read its command line."""
        self._once = secrets.token_urlsafe(16)
        return self._once

    def accepts(self, given: str) -> bool:
        if self._once and _same(given, self._once):
            self._once = ""
            return True
        return _same(given, self.text)


def is_this_pc(scope: Scope) -> bool:
    client = (scope.get("client") or ("",))[0]
    return is_loopback(client) or client == scope["server"][0]


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def pair(request: Request, response: Response, key: Key) -> Response:
    response.set_cookie(_cookie_name(request), key.text, max_age=_COOKIE_S, httponly=True, samesite="lax")
    return response


def guarded(app: ASGIApp, key: Key, host: str) -> ASGIApp:
    """The key comes once in the link, and from then on in a cookie."""
    computer = socket.gethostname().lower()
    names = {host.lower(), "localhost", computer, f"{computer}.local"}

    def turned_away(request: Request) -> Response | None:
        named = request.headers.get("host", "")
        if _host_name(named) not in (*names, request.scope["server"][0]):
            return PlainTextResponse("This is not the site's address. Open the link that was printed.", 403)
        if request.method != "GET" and request.headers.get("origin") not in (None, f"http://{named}"):
            return PlainTextResponse("Refused: this request comes from another web page.", 403)
        if request.method == "GET" and key.accepts(request.query_params.get("key", "")):
            return pair(request, RedirectResponse(f"/{quote(request.scope['path'].lstrip('/'))}", 303), key)
        if not _same(request.cookies.get(_cookie_name(request), ""), key.text):
            return PlainTextResponse(_UNPAIRED, 403)
        return None

    async def guard(scope: Scope, receive: Receive, send: Send) -> None:
        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                # The console, which has a policy of its own, is shown in a frame here.
                policy = headers.get("content-security-policy", _POLICY)
                headers["content-security-policy"] = policy.replace("ancestors 'none'", "ancestors 'self'")
                headers["referrer-policy"] = "same-origin"  # With none, browsers blank the Origin too.
                headers["x-content-type-options"] = "nosniff"
                headers["cache-control"] = "no-store"
            await send(message)

        await (turned_away(Request(scope)) or app)(scope, receive, send_guarded)

    return guard


def _host_name(header: str) -> str | None:
    try:
        return urlsplit(f"//{header}").hostname
    except ValueError:
        return None


def _cookie_name(request: Request) -> str:
    """A browser keeps one set of cookies for all ports, and each site has its own port."""
    return f"calts-bench-{request.scope['server'][1]}"


def _same(given: str, wanted: str) -> bool:
    return secrets.compare_digest(given.encode(errors="replace"), wanted.encode())
