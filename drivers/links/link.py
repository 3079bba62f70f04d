"""A thread-safe line link on which a reply never answers any query but its own.

The link counts as out of step from the moment a query is sent until its reply has been read, so a timeout,
an exception or Ctrl-C all leave it marked. The next query first gets back in step: a new connection or a
device clear where there is one, then the marker query, dropping all that comes before its known reply.
"""

import re
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import TypeVar

from calts_bench.drivers.links.addresses import connector, is_serial
from calts_bench.drivers.links.connection import Connection
from calts_bench.drivers.links.faults import Echoed, Garbled, NoReply, PassingFault
from calts_bench.drivers.links.transports import Framing, Transport
from calts_bench.drivers.roles import Endpoint, Traffic
from calts_bench.errors import InstrumentError, Interrupted

__all__ = ["ATTEMPTS", "Framing", "Link", "PassingFault", "open_link"]

T = TypeVar("T")

ATTEMPTS = 4
_RETRY_PAUSE_S = 0.02
_RECONNECT_PAUSE_S = 0.1
_QUIET_S = 0.1


class Link:
    """`send`, `ask` and `ask_block` try once and raise PassingFault; `query` and `retrying` try again."""

    def __init__(self, endpoint: Endpoint, traffic: Traffic | None, framing: Framing) -> None:
        self.endpoint = endpoint
        self.name = f"{endpoint.role} at {endpoint.address}"
        self._traffic = traffic
        self.advice = ""  # What is known to go wrong between this family and this kind of link.
        self._urgent_callers: list[int] = []
        self._urgent_command = ""  # The first that was sent since the link was taken over.
        self._connect = connector(endpoint, framing, partial(bool, self._urgent_callers))
        self._connection = Connection(self._open, framing, endpoint.timeout_s, self._log, self._give_way)
        self._marker: tuple[str, str] | None = None
        self._marker_was_answered = False
        self.is_closed = False
        self._lock = threading.RLock()

    def note(self, text: str) -> None:
        self._log("!", text)

    @property
    def in_step(self) -> bool:
        return self._connection.in_step and not self._connection.holds_unread

    def get_in_step(self) -> None:
        """Queries do this themselves. Call it before a `send` that the next query must not overtake."""
        with self._lock:
            if not self.in_step:
                self._drop_old_replies()
                self._connection.in_step = True

    def send(self, command: str, *, answered: bool = False) -> None:
        """Write at once, in step or not. With `answered`, a reply will come and is to be dropped."""
        with self._lock:
            if threading.get_ident() in self._urgent_callers:
                self._urgent_command = self._urgent_command or command
            if answered:
                self._connection.in_step = False
            self._connection.write(command)

    def ask(self, command: str, extra_s: float = 0.0) -> str:
        """The reply, without padding. `extra_s` is the time the instrument needs for the work itself."""
        with self._exchange(command, extra_s) as deadline:
            reply = self._connection.read_line(deadline, command)
            while self._marker and command != self._marker[0] and reply == self._marker[1]:
                reply = self._connection.read_line(deadline, command)
            if "?" in command and _is_echo(reply, command):
                raise Echoed(command)
            if not (reply.isascii() and reply.replace("\t", " ").isprintable()):
                raise self.garbled(command, reply)
            return reply

    def ask_block(self, command: str, extra_s: float = 0.0) -> bytes:
        """The content of an IEEE 488.2 definite-length block, which may hold line ends."""
        with self._exchange(command, extra_s) as deadline:
            return self._connection.read_block(deadline, command)

    def ask_text_block(self, command: str, extra_s: float = 0.0) -> str:
        """Text that may or may not come behind a block header."""
        with self._exchange(command, extra_s) as deadline:
            if self._connection.block_is_next(deadline, command):
                return self._connection.read_block(deadline, command).decode("latin-1").strip()
            return self._connection.read_line(deadline, command)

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
                    if attempt >= attempts or not fault.worth_retrying:
                        raise InstrumentError(self.name, fault.problem, self._remedy(fault)) from None
                time.sleep(attempt * (_RETRY_PAUSE_S if self._connection.is_open else _RECONNECT_PAUSE_S))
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
            if _is_echo(replies[-1], command):
                raise Echoed(command)
            self.set_marker(command, replies[-1])
            if len(replies) > 2:
                self._connection.drain(_QUIET_S)
            return replies[-1]

        return self.retrying(twice_alike)

    def set_marker(self, command: str, reply: str) -> None:
        """Name a harmless query and its fixed reply, which no other query may share."""
        self._marker = (command, reply)

    def garbled(self, command: str, reply: str) -> PassingFault:
        """The fault to raise for a reply that makes no sense; more of it may still be on the way."""
        self._connection.in_step = False
        return Garbled(command, reply)

    @contextmanager
    def urgent(self) -> Iterator[None]:
        """Take the link over. Another thread waiting for a reply gets Interrupted, and never retries."""
        caller = threading.get_ident()
        try:
            self._urgent_callers.append(caller)
            with self._lock:
                try:
                    yield
                finally:
                    self._urgent_command = ""
        finally:
            with suppress(ValueError):
                self._urgent_callers.remove(caller)

    def disconnect(self) -> None:
        """Drop the connection; the next command opens a new one."""
        with self._lock:
            self._connection.close()

    def close(self) -> None:
        with self.urgent():
            self.is_closed = True
            self.disconnect()

    def connect(self) -> None:
        with self._lock:
            self._connection.open()

    def _open(self) -> Transport:
        if self.is_closed:
            raise InstrumentError(self.name, "its link has been closed", "Open the instrument again.")
        return self._connect()

    def _remedy(self, fault: PassingFault) -> str:
        remedy = fault.remedy
        if isinstance(fault, NoReply) and self._marker and self._marker_was_answered:
            remedy = (
                f"It does answer {self._marker[0]}, so the link is sound. Check that this model and its "
                "firmware know that command; if it is only slow, raise `timeout` in the bench file."
            )
        elif isinstance(fault, NoReply) and not self._marker and is_serial(self.endpoint.address):
            remedy += " A wrong baud rate, or a wrong line ending for commands, also gives no reply."
        return f"{remedy} {self.advice}" if self.advice and isinstance(fault, NoReply) else remedy

    @contextmanager
    def _exchange(self, command: str, extra_s: float) -> Iterator[float]:
        with self._lock:
            self.get_in_step()
            self._connection.in_step = False
            self._connection.write(command)
            yield time.monotonic() + self.endpoint.timeout_s + extra_s
            self._connection.in_step, self._connection.markers_owed = True, 0

    def _drop_old_replies(self) -> None:
        connection, timeout_s = self._connection, self.endpoint.timeout_s
        connection.in_step = self._marker_was_answered = False
        self.note("getting back in step")
        connection.abandon_reply()
        if self._urgent_command and not connection.is_open:  # It must not queue behind a query that hangs.
            connection.write(self._urgent_command)
        if self._marker is None:
            connection.drain(timeout_s if connection.is_open else _QUIET_S)
            return
        command, reply = self._marker
        connection.write(command)
        connection.markers_owed += 1
        deadline = time.monotonic() + timeout_s
        while connection.markers_owed:
            try:
                line = connection.read_line(deadline, command)
            except NoReply:
                if self._marker_was_answered:  # The other marker queries were lost, not delayed.
                    return
                raise
            if _resembles(line, reply):
                self._marker_was_answered = True
                connection.markers_owed -= 1
                deadline = time.monotonic() + timeout_s

    def _give_way(self) -> None:
        if self._urgent_callers and threading.get_ident() not in self._urgent_callers:
            raise Interrupted(f"{self.name}: the wait for a reply was cut short by a stop.")

    def _log(self, direction: str, text: str) -> None:
        if self._traffic is None:
            return
        try:
            self._traffic(self.endpoint.role, direction, text)
        except Exception:
            # A full disk under the traffic log must not keep RF on or a mast moving.
            if threading.get_ident() not in self._urgent_callers:
                raise


def _is_echo(line: str, command: str) -> bool:
    """A telnet prompt may come before it, and the true reply after a CR."""
    return command in line and re.sub(r"^\w*> *", "", line.partition("\r")[0]) == command


def _resembles(line: str, marker: str) -> bool:
    """The stump of an older reply may come before it, and line noise may have hit a long marker."""
    wrong = sum(got != wanted for got, wanted in zip(reversed(line), reversed(marker), strict=False))
    return len(line) >= len(marker) and wrong <= len(marker) // 20


def open_link(endpoint: Endpoint, traffic: Traffic | None = None, framing: Framing | None = None) -> Link:
    """Connect, sending nothing. InputError for a malformed address, InstrumentError if nothing is there."""
    link = Link(endpoint, traffic, framing or Framing())
    link.retrying(link.connect)
    return link
