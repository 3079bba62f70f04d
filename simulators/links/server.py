"""Serve a line-based device on loopback TCP or a pseudo-terminal, and play its wire faults."""

import itertools
import os
import random
import re
import select
import socket
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Protocol, Self

from calts_bench.simulators.links.faults import Faults

HOST = "127.0.0.1"
LATE_REPLY_S = 6.0  # Just over the drivers' default timeout.
SPLIT_PAUSE_S = 0.02
MAX_LINE_BYTES = 65536
_POLL_S = 0.05
_SILENT_CLIENT_S = 1.0
# Line noise. A lax parser would take "_" inside a number, or drop the others.
_NOISE = b"_\xff~\x7f"


class Device(Protocol):
    @property
    def faults(self) -> Faults: ...

    def handle(self, line: str) -> str | bytes | None:
        """Act on one line and give the reply without its terminator. Never called twice at once."""


class Unterminated(bytes):
    """A reply that goes out with no line end after it."""


@dataclass(frozen=True)
class Wire:
    command_ends: str = "\n"  # Any one of these ends a command.
    reply_end: str = "\n"
    greeting: str = ""  # Sent to each new TCP client.
    unterminated: bool = False  # Whatever arrives in one piece is a whole command.


class Responder:
    """A device's end of any link. Without `wire`, the device's own `wire` applies, or else plain LF."""

    def __init__(self, device: Device, wire: Wire | None = None) -> None:
        self.device = device
        self._wire: Wire = wire or getattr(device, "wire", Wire())
        self._command_end = re.compile(b"[" + re.escape(self._wire.command_ends.encode("ascii")) + b"]")
        self._device_lock = threading.Lock()
        self._closing = threading.Event()
        self._has_heard = threading.Event()  # From the newest client: a command, or that it has left.
        self._has_heard.set()
        self._random = random.Random(0)
        self._noise = itertools.cycle(_NOISE)

    def _answer(
        self, command: str, send: Callable[[bytes], None], send_part: Callable[[bytes], None] | None = None
    ) -> bool:
        """False when the connection is to be dropped. A bus that marks a reply's end gives `send_part`."""
        faults = self.device.faults
        with self._device_lock:
            self._has_heard.set()
            faults.count_command(command)
            if faults.take("refused_port"):
                return False
            dropped = faults.take("dropped_connection")
            # With `executed=1` the command is carried out and only its reply is lost.
            reply = (
                None if dropped and not dropped.parameters.get("executed") else self.device.handle(command)
            )
            if dropped or reply is None:
                return not dropped
            late, split, garbled = map(faults.take, ("late_reply", "split_reply", "garbled_reply"))
        data = reply.encode("latin-1") if isinstance(reply, str) else reply
        end = "" if isinstance(reply, Unterminated) else self._wire.reply_end
        data = (self._garble(data) if garbled else data) + end.encode("ascii")
        if late:
            self._delay(late.parameters.get("delay_s", LATE_REPLY_S))
        if split:
            cut = self._random.randrange(1, max(2, len(data)))
            (send_part or send)(data[:cut])
            data = data[cut:]
            self._delay(split.parameters.get("delay_s", SPLIT_PAUSE_S))
        send(data)
        return True

    def _garble(self, data: bytes) -> bytes:
        # A block has no checksum, so only damage to its header could be noticed.
        place = self._random.randrange(2 if data.startswith(b"#") else max(1, len(data)))
        return data[:place] + bytes([next(self._noise)]) + data[place + 1 :]

    def _delay(self, delay_s: float) -> None:
        self._closing.wait(delay_s)


class Server(Responder):
    """Serves from the moment it is made until `close`. Use `serve_tcp` or `serve_serial`."""

    def __init__(self, device: Device, wire: Wire | None = None) -> None:
        super().__init__(device, wire)
        self.address = ""
        self.port = 0
        self._threads: list[threading.Thread] = []
        self._clients: set[socket.socket] = set()
        self._wakers: list[Callable[[], object]] = []

    @property
    def visa_address(self) -> str:
        return f"TCPIP0::{HOST}::{self.port}::SOCKET" if self.port else f"ASRL{self.address}::INSTR"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._closing.set()
        while self._wakers:
            with suppress(OSError):
                self._wakers.pop()()
        for client in list(self._clients):
            with suppress(OSError):
                client.shutdown(socket.SHUT_RDWR)
        for thread in list(self._threads):
            thread.join(1.0)

    def listen(self, port: int = 0) -> None:
        listener = _bound(port)
        listener.listen()
        self.port = listener.getsockname()[1]
        self.address = f"tcp://{HOST}:{self.port}"
        self._start(partial(self._accept_clients, listener, self._alarm()))

    def open_serial_port(self) -> None:
        """`.address` is then for pyserial: a pseudo-terminal, or on Windows a socket URL."""
        if sys.platform == "win32":
            self.listen()
            self.address = f"socket://{HOST}:{self.port}"
            return
        import tty

        # The client's end stays open here too, so that clients may come and go.
        ours, theirs = os.openpty()
        tty.setraw(theirs)
        os.set_blocking(ours, False)
        self.address = os.ttyname(theirs)
        alarm = self._alarm()

        def receive() -> bytes:
            select.select([ours, alarm.fileno()], [], [])
            return b"" if self._closing.is_set() else os.read(ours, 4096)

        def send(data: bytes) -> None:
            while data and select.select([], [ours], [], 1.0)[1]:
                data = data[os.write(ours, data) :]

        def serve() -> None:
            # A cable cannot hang up: a dropped connection only loses the command.
            while not self._closing.is_set():
                self._converse(receive, send)
            os.close(ours)
            os.close(theirs)
            alarm.close()

        self._start(serve)

    def _alarm(self) -> socket.socket:
        """A socket that becomes readable on `close`."""
        alarm, trigger = socket.socketpair()
        self._wakers.append(trigger.close)
        return alarm

    def _start(self, work: Callable[[], None]) -> None:
        thread = threading.Thread(target=work, name=f"simulator {self.address}", daemon=True)
        thread.start()
        self._threads = [*(other for other in self._threads if other.is_alive()), thread]

    def _port_is_shut(self) -> bool:
        fault = self.device.faults.peek("refused_port")
        return fault is not None and fault.times is None

    def _accept_clients(self, listener: socket.socket, alarm: socket.socket) -> None:
        with alarm:
            while not self._closing.is_set():
                if self._port_is_shut():
                    listener.close()
                    listener = _bound(self.port)
                    while self._port_is_shut() and not self._closing.wait(_POLL_S):
                        pass
                    listener.listen()
                if listener in select.select([listener, alarm], [], [], _POLL_S)[0]:
                    with suppress(OSError):
                        self._admit(listener.accept()[0])
        listener.close()

    def _admit(self, client: socket.socket) -> None:
        # A shut port cannot count who knocks, so a passing refusal hangs up at once instead.
        if self.device.faults.take("refused_port"):
            client.close()
            return
        if self._wire.unterminated:
            # Each command has a connection of its own, and must not overtake the one before it.
            self._has_heard.wait(_SILENT_CLIENT_S)
            self._has_heard.clear()
        self._clients.add(client)
        self._start(partial(self._serve_client, client))

    def _serve_client(self, client: socket.socket) -> None:
        has_spoken = False

        def receive() -> bytes:
            nonlocal has_spoken
            data = client.recv(4096)
            has_spoken |= bool(data)
            if sys.platform == "linux":  # A delayed acknowledgement would stall a client that uses Nagle.
                client.setsockopt(socket.IPPROTO_TCP, socket.TCP_QUICKACK, 1)
            return data

        with client, suppress(OSError):
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            if self._wire.greeting:
                client.sendall((self._wire.greeting + self._wire.reply_end).encode("latin-1"))
            self._converse(receive, client.sendall)
        self._clients.discard(client)
        if not has_spoken:
            self._has_heard.set()

    def _converse(self, receive: Callable[[], bytes], send: Callable[[bytes], None]) -> None:
        rest = b""
        while not self._closing.is_set() and (data := receive()):
            *lines, rest = self._command_end.split(rest + data)
            if self._wire.unterminated or len(rest) > MAX_LINE_BYTES:
                lines, rest = [*lines, rest], b""
            for line in lines:
                command = line.decode("latin-1").strip(" \t\r\n\0")
                if command and not self._answer(command, send):
                    return


def _bound(port: int) -> socket.socket:
    listener = socket.socket()
    if sys.platform != "win32":
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    try:
        listener.bind((HOST, port))
    except OSError:
        listener.close()
        raise
    return listener


def serve_tcp(device: Device, wire: Wire | None = None, port: int = 0) -> Server:
    """Reach it at `.address` (tcp://…) or `.visa_address`."""
    server = Server(device, wire)
    server.listen(port)
    return server


def serve_serial(device: Device, wire: Wire | None = None) -> Server:
    server = Server(device, wire)
    server.open_serial_port()
    return server
