"""A thread-safe line link on which a reply never answers any query but its own.

The link counts as out of step from the moment a query is sent until its reply has been read, so a timeout,
an exception or Ctrl-C all leave it marked. The next query first gets back in step: a new connection or a
device clear where there is one, then the marker query, dropping all that comes before its known reply.
"""

import base64
import re
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TypeVar

from calts_bench.drivers.links.transports import Framing, Transport, connector
from calts_bench.drivers.roles import Endpoint, Traffic
from calts_bench.errors import InstrumentError, Interrupted

__all__ = ["ATTEMPTS", "Framing", "Link", "PassingFault", "open_link"]

T = TypeVar("T")

ATTEMPTS = 4
MAX_REPLY_BYTES = 8_000_000
_RETRY_PAUSE_S = 0.02
_RECONNECT_PAUSE_S = 0.1
_QUIET_S = 0.1
_PADDING = " \t\r\n\0"
_CHECK_LINK = "Check that it is switched on, its cable and address, and that no other program is using it."
_CHECK_NOISE = "Check the cable and the port settings, and that the right family is named in the bench file."


class PassingFault(Exception):
    """One attempt failed; another may not. `Link.retrying` turns the last one into an InstrumentError."""

    def __init__(self, problem: str, remedy: str = _CHECK_LINK) -> None:
        super().__init__(problem)
        self.problem = problem
        self.remedy = remedy


class Link:
    """`send`, `ask` and `ask_block` try once and raise PassingFault; `query` and `retrying` try again."""

    def __init__(
        self, endpoint: Endpoint, traffic: Traffic | None, framing: Framing, connect: Callable[[], Transport]
    ) -> None:
        self.endpoint = endpoint
        self.name = f"{endpoint.role} at {endpoint.address}"
        self._traffic = traffic
        self._write_end = framing.write_end
        self._line_end = re.compile(b"[" + re.escape(framing.read_ends.encode("ascii")) + b"]")
        self._connect = connect
        self._transport: Transport | None = None
        self._received = bytearray()
        self._in_step = True
        self._marker: tuple[str, str] | None = None
        self._markers_owed = 0
        self._closed = False
        self._lock = threading.RLock()
        self._urgent_callers: list[int] = []

    def note(self, text: str) -> None:
        self._log("!", text)

    @property
    def in_step(self) -> bool:
        return self._in_step and not self._received.strip(_PADDING.encode())

    def get_in_step(self) -> None:
        """Queries do this themselves. Call it before a `send` that the next query must not overtake."""
        with self._lock:
            if not self.in_step:
                self._drop_old_replies()
                self._in_step = True

    def send(self, command: str, *, answered: bool = False) -> None:
        """Write at once, in step or not. With `answered`, a reply will come and is to be dropped."""
        with self._lock:
            if answered:
                self._in_step = False
            self._write(command)

    def ask(self, command: str, extra_s: float = 0.0) -> str:
        """The reply, without padding. `extra_s` is the time the instrument needs for the work itself."""
        with self._exchange(command, extra_s) as deadline:
            reply = self._read_line(deadline, command)
            while self._marker and command != self._marker[0] and reply == self._marker[1]:
                reply = self._read_line(deadline, command)
            if not (reply.isascii() and reply.replace("\t", " ").isprintable()):
                raise self.garbled(command, reply)
            return reply

    def ask_block(self, command: str, extra_s: float = 0.0) -> bytes:
        """The content of an IEEE 488.2 definite-length block, which may hold line ends."""
        with self._exchange(command, extra_s) as deadline:
            header = self._read_bytes(1, deadline, command)
            while header in _PADDING.encode():
                header = self._read_bytes(1, deadline, command)
            header += self._read_bytes(1, deadline, command)
            if re.fullmatch(rb"#[1-9]", header):
                header += self._read_bytes(int(header[1:]), deadline, command)
            if not re.fullmatch(rb"#\d{2,}", header) or int(header[2:]) > MAX_REPLY_BYTES:
                raise self.garbled(command, header.decode("latin-1"))
            content = self._read_bytes(int(header[2:]), deadline, command)
            self._log("<", f"{header.decode()} base64:{base64.b64encode(content).decode()}")
            if rest := self._read_to_line_end(deadline, command):
                raise self.garbled(command, rest)
            return content

    def ask_parsed(self, command: str, parse: Callable[[str], T], extra_s: float = 0.0) -> T:
        """One attempt, in which a ValueError from `parse` counts as a garbled reply."""
        with self._lock:
            reply = self.ask(command, extra_s)
            try:
                return parse(reply)
            except ValueError:
                raise self.garbled(command, reply) from None

    def query(self, command: str, parse: Callable[[str], T], extra_s: float = 0.0) -> T:
        """`ask_parsed` with retries: only for a command that is safe to repeat."""
        return self.retrying(lambda: self.ask_parsed(command, parse, extra_s))

    def retrying(self, action: Callable[[], T], attempts: int = ATTEMPTS) -> T:
        """Run `action` with the link to itself, again after each PassingFault, `attempts` times at most."""
        with self._lock:
            attempt = 1
            while True:
                try:
                    return action()
                except PassingFault as fault:
                    self.note(f"attempt {attempt} of {attempts} failed: {fault.problem}")
                    if attempt >= attempts:
                        raise InstrumentError(self.name, fault.problem, fault.remedy) from None
                time.sleep(attempt * (_RETRY_PAUSE_S if self._transport else _RECONNECT_PAUSE_S))
                self._give_way()
                attempt += 1

    def identify(self, command: str = "*IDN?") -> str:
        """The reply to a query whose answer never changes; it becomes the marker.

        It must come twice running, which rules out a greeting, a leftover and a damaged reply.
        """

        def twice_alike() -> str:
            replies = [self.ask(command), self.ask(command)]
            while replies[-1] != replies[-2]:
                if len(replies) > ATTEMPTS:
                    raise self.garbled(command, replies[-1])
                replies.append(self.ask(command))
            self.set_marker(command, replies[-1])
            if len(replies) > 2:
                self._drain(_QUIET_S)
            return replies[-1]

        return self.retrying(twice_alike)

    def set_marker(self, command: str, reply: str) -> None:
        """Name a harmless query and its fixed reply, which no other query may share."""
        self._marker = (command, reply)

    def garbled(self, command: str, reply: str) -> PassingFault:
        """The fault to raise for a reply that makes no sense; more of it may still be on the way."""
        self._in_step = False
        return PassingFault(f"its reply to {command} makes no sense: {reply[:60]!a}", _CHECK_NOISE)

    @contextmanager
    def urgent(self) -> Iterator[None]:
        """Take the link over. Another thread waiting for a reply gets Interrupted, and never retries."""
        caller = threading.get_ident()
        try:
            self._urgent_callers.append(caller)
            with self._lock:
                yield
        finally:
            with suppress(ValueError):
                self._urgent_callers.remove(caller)

    def disconnect(self) -> None:
        """Drop the connection; the next command opens a new one."""
        with self._lock:
            transport, self._transport = self._transport, None
            self._received.clear()
            self._markers_owed = 0
            if transport:
                with suppress(OSError):
                    transport.close()

    def close(self) -> None:
        with self.urgent():
            self._closed = True
            self.disconnect()

    def connect(self) -> Transport:
        with self._lock:
            if self._closed:
                raise InstrumentError(self.name, "its link has been closed", "Open the instrument again.")
            if self._transport is None:
                with self._watching_connection():
                    self._transport = self._connect()
            return self._transport

    @contextmanager
    def _exchange(self, command: str, extra_s: float) -> Iterator[float]:
        with self._lock:
            self.get_in_step()
            self._in_step = False
            self._write(command)
            yield time.monotonic() + self.endpoint.timeout_s + extra_s
            self._in_step, self._markers_owed = True, 0

    def _drop_old_replies(self) -> None:
        self._in_step = False
        self.note("getting back in step")
        if self._transport and self._transport.abandon_reply():
            self.disconnect()
        if self._marker is None:
            self._drain(self.endpoint.timeout_s if self._transport else _QUIET_S)
            return
        command, reply = self._marker
        self._write(command)
        self._markers_owed += 1
        seen = False
        deadline = time.monotonic() + self.endpoint.timeout_s
        while self._markers_owed:
            try:
                line = self._read_line(deadline, command)
            except PassingFault:
                if seen and self._transport:  # The other marker queries were lost, not delayed.
                    return
                raise
            if _resembles(line, reply):
                seen = True
                self._markers_owed -= 1
                deadline = time.monotonic() + self.endpoint.timeout_s

    def _drain(self, quiet_s: float) -> None:
        """Drop input until there has been none for `quiet_s`."""
        give_up = time.monotonic() + quiet_s + self.endpoint.timeout_s
        while self._receive(time.monotonic() + quiet_s, None):
            if time.monotonic() > give_up:
                raise PassingFault("it keeps sending without being asked", _CHECK_NOISE)
        if self._received:
            self.note(f"dropped {bytes(self._received[:200])!r}")
        self._received.clear()

    def _write(self, command: str) -> None:
        if not (command.isascii() and command.isprintable()):
            raise ValueError(f"not one line of ASCII: {command!r}")
        transport = self.connect()
        with self._watching_connection():
            transport.write((command + self._write_end).encode("ascii"))
        self._log(">", command)

    def _read_line(self, deadline: float, command: str) -> str:
        while not (line := self._read_to_line_end(deadline, command)):
            pass
        self._log("<", line if line.isascii() and line.isprintable() else ascii(line))
        return line

    def _read_to_line_end(self, deadline: float, command: str) -> str:
        searched = 0
        while not (end := self._line_end.search(self._received, searched)):
            searched = len(self._received)
            self._receive_more(deadline, None, command)
        return self._take(end.end())[:-1].decode("latin-1").strip(_PADDING)

    def _read_bytes(self, count: int, deadline: float, command: str) -> bytes:
        while len(self._received) < count:
            self._receive_more(deadline, count - len(self._received), command)
        return self._take(count)

    def _take(self, count: int) -> bytes:
        taken = bytes(self._received[:count])
        del self._received[:count]
        return taken

    def _receive_more(self, deadline: float, count: int | None, command: str) -> None:
        if not self._receive(deadline, count):
            raise PassingFault(
                f"no complete reply to {command} in time (timeout {self.endpoint.timeout_s:g} s)"
            )

    def _receive(self, deadline: float, count: int | None) -> bool:
        transport = self.connect()
        if len(self._received) > MAX_REPLY_BYTES:
            self.disconnect()
            raise PassingFault(f"its reply is longer than {MAX_REPLY_BYTES} bytes", _CHECK_NOISE)
        while (patience_s := deadline - time.monotonic()) > 0:
            with self._watching_connection():
                data = transport.read(patience_s, count)
            if data:
                self._received += data
                return True
            self._give_way()
        return False

    def _give_way(self) -> None:
        if self._urgent_callers and threading.get_ident() not in self._urgent_callers:
            raise Interrupted(f"{self.name}: the wait for a reply was cut short by a stop.")

    @contextmanager
    def _watching_connection(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self._in_step = False
            self.disconnect()
            raise PassingFault(f"the connection failed ({error.strerror or error})") from None

    def _log(self, direction: str, text: str) -> None:
        if self._traffic is None:
            return
        try:
            self._traffic(self.endpoint.role, direction, text)
        except Exception:
            # A full disk under the traffic log must not keep RF on or a mast moving.
            if threading.get_ident() not in self._urgent_callers:
                raise


def _resembles(line: str, marker: str) -> bool:
    """The stump of an older reply may come before it, and line noise may have hit a long marker."""
    wrong = sum(got != wanted for got, wanted in zip(reversed(line), reversed(marker), strict=False))
    return len(line) >= len(marker) and wrong <= len(marker) // 20


def open_link(endpoint: Endpoint, traffic: Traffic | None = None, framing: Framing | None = None) -> Link:
    """Connect, sending nothing. InputError for a malformed address, InstrumentError if nothing is there."""
    framing = framing or Framing()
    link = Link(endpoint, traffic, framing, connector(endpoint, framing))
    link.retrying(link.connect)
    return link
