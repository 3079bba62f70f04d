"""The app over plain HTTP. Forms are sent as a browser would send them."""

import html
import http.client
import json
import pickle
import re
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from dataclasses import dataclass
from html.parser import HTMLParser
from urllib.parse import urlsplit

from calts_bench.app.server import served
from calts_bench.app.site_folder import SiteFolder
from calts_bench.app.tasks import Tasks
from tests.support.waiting import wait_until

# The server believes a proxy on its own PC, so a test can be a phone without leaving loopback.
AS_PHONE = {"X-Forwarded-For": "192.0.2.7"}


class _AsIfAProcess(ThreadPoolExecutor):
    """It saves starting one, but work and results must still be fit to send there."""

    def submit(self, work):
        return super().submit(lambda: pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(work))())))


@contextmanager
def app_in(folder, **options):
    site = folder if isinstance(folder, SiteFolder) else SiteFolder(folder.resolve())
    with served(site, "127.0.0.1", 0, tasks=Tasks(lambda: _AsIfAProcess(1)), **options) as app:
        yield app


@dataclass
class Reply:
    status: int
    headers: http.client.HTTPMessage
    body: bytes
    path: str

    @property
    def html(self):
        return self.body.decode()

    @property
    def text(self):
        return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", self.html)).split())

    @property
    def json(self):
        return json.loads(self.body)

    @property
    def links(self):
        return {text: html.unescape(to) for to, text in re.findall(r'href="([^"]*)"[^>]*>([^<]+)', self.html)}

    def form(self, action=""):
        """The address and the values of the first form whose address starts so."""
        forms = _Forms()
        forms.feed(self.html)
        found = [(address, values) for address, values in forms.found if address.startswith(action)]
        assert found, self.text
        return found[0]

    def note(self, name):
        found = re.search(rf'(?s)<div id="{re.escape(name)}-notes">(.*?)</div>', self.html)
        return html.unescape(re.sub(r"<[^>]*>", "", found[1])).strip() if found else ""


class Client:
    def __init__(self, link, headers=None):
        parts = urlsplit(link)
        self.server, self.headers = parts.netloc, dict(headers or {})
        if cookie := self.send("GET", f"/?{parts.query}").headers["set-cookie"]:
            self.headers["Cookie"] = cookie.partition(";")[0]

    def send(self, method, path, body=None, headers=None):
        with closing(http.client.HTTPConnection(self.server, timeout=60)) as connection:
            connection.request(method, path, body, self.headers | (headers or {}))
            response = connection.getresponse()
            return Reply(response.status, response.headers, response.read(), path)

    def get(self, path):
        return self._followed(self.send("GET", path.partition("#")[0]))

    def post(self, path, values=None, files=()):
        """`files` holds (field, name, content)."""
        listed = [(name, one) for name, many in (values or {}).items() for one in _many(many)]
        parts = [(f'name="{name}"', str(value).encode()) for name, value in listed]
        parts += [(f'name="{field}"; filename="{name}"', content) for field, name, content in files]
        body = b"".join(
            b"--edge\r\nContent-Disposition: form-data; %b\r\n\r\n%b\r\n" % (head.encode(), content)
            for head, content in parts
        )
        headers = {"Content-Type": "multipart/form-data; boundary=edge"}
        return self._followed(self.send("POST", path, body + b"--edge--\r\n", headers))

    def submit(self, page, changes=None, files=(), action=""):
        address, values = page.form(action)
        return self.post(address, values | (changes or {}), files)

    def step(self):
        """The next step, or None once the run has ended."""

        def news():
            state = self.send("GET", "/console/state").json
            return state if (state["step"] and not state["stopped"]) or state["ending"] else None

        return wait_until(news, every_s=0.03)["step"]

    def confirm(self, step):
        reply = self.send("POST", "/console/answer", json.dumps({"step": step["id"], "choice": "done"}))
        assert reply.status == 200, reply.body

    def confirm_all(self, until=lambda step: False):
        while (step := self.step()) and not until(step):
            self.confirm(step)

    def _followed(self, reply):
        while reply.status in (202, 303):
            time.sleep(0.05 if reply.status == 202 else 0)
            reply = self.send("GET", reply.headers["location"] or reply.path)
        return reply


def _many(value):
    return value if isinstance(value, list) else [value]


class _Forms(HTMLParser):
    def __init__(self):
        super().__init__()
        self.found, self._templates, self._name, self._takes_text = [], 0, "", False

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        self._templates += tag == "template"
        if tag == "form":
            self.found.append((given["action"], {}))
        if self._templates or not self.found:
            return
        values, name = self.found[-1][1], given.get("name")
        is_left_out = given.get("type") in ("checkbox", "radio", "file") and "checked" not in given
        if tag in ("input", "select", "textarea") and name and not is_left_out:
            values.setdefault(name, []).append(given.get("value") or "")
            self._name, self._takes_text = name, tag == "textarea"
        elif tag == "option" and "selected" in given:
            values[self._name][-1], self._takes_text = given.get("value") or "", "value" not in given

    def handle_endtag(self, tag):
        self._templates -= tag == "template"
        self._takes_text = False

    def handle_data(self, data):
        if self._takes_text:
            self.found[-1][1][self._name][-1] += data
