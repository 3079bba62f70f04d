"""Just enough VXI-11 (ONC RPC over TCP) to reach a simulator, with all its wire faults."""

import queue
import socket
import struct
import threading
from contextlib import suppress
from types import SimpleNamespace

from calts_bench.simulators.links.faults import Faults
from calts_bench.simulators.links.server import HOST, Server

CREATE_LINK, WRITE, READ, READ_STATUS, CLEAR = 10, 11, 12, 13, 15
TIMEOUT, COUNT_REACHED, TERMINATOR, END = 15, 1, 2, 4
TERMINATOR_IS_SET = 128


def _opaque(data):
    return struct.pack(">I", len(data)) + data + bytes(-len(data) % 4)


class _Buffers:
    """The instrument's input and output, which a device clear throws away."""

    def __init__(self, answer, client):
        self.commands = queue.SimpleQueue()
        self._pieces = queue.SimpleQueue()
        self._piece = None
        threading.Thread(target=self._work, args=(answer, client), daemon=True).start()

    def _work(self, answer, client):
        put = self._pieces.put
        for command in iter(self.commands.get, None):
            if not answer(command, lambda data: put((data, True)), lambda data: put((data, False))):
                self.close()
                with suppress(OSError):
                    client.shutdown(socket.SHUT_RDWR)

    def read(self, size, timeout_s, terminator):
        try:
            piece, last = self._piece or self._pieces.get(timeout=timeout_s)
        except (queue.Empty, TypeError):
            return struct.pack(">2I", TIMEOUT, 0) + _opaque(b"")
        data = b"".join(piece[:size].partition(terminator)[:2]) if terminator else piece[:size]
        self._piece = (piece[len(data) :], last) if len(data) < len(piece) else None
        reason = END if last and not self._piece else 0
        if terminator and data.endswith(terminator):
            reason |= TERMINATOR
        if len(data) == size:
            reason |= COUNT_REACHED
        return struct.pack(">2I", 0, reason) + _opaque(data)

    def close(self):
        self.commands.put(None)
        self._pieces.put(None)


def _serve_calls(client, carry_out):
    client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    with client, client.makefile("rb") as calls, suppress(OSError):
        while mark := calls.read(4):
            call = calls.read(struct.unpack(">I", mark)[0] & 0x7FFFFFFF)
            (procedure,), arguments = struct.unpack(">I", call[20:24]), call[40:]
            result = carry_out(procedure, arguments)
            usual = struct.pack(">4I", 0, 1, 0, 65536) if procedure == CREATE_LINK else struct.pack(">I", 0)
            reply = call[:4] + struct.pack(">5I", 1, 0, 0, 0, 0) + (result or usual)
            client.sendall(struct.pack(">I", 0x80000000 | len(reply)) + reply)


def _bytes_at(arguments, start):
    (size,) = struct.unpack(">I", arguments[start : start + 4])
    return arguments[start + 4 : start + 4 + size]


class Vxi11Server(Server):
    clears = 0

    def _serve_client(self, client):
        buffers = _Buffers(self._answer, client)

        def carry_out(procedure, arguments):
            nonlocal buffers
            if procedure == WRITE:
                buffers.commands.put((data := _bytes_at(arguments, 16)).decode().strip())
                return struct.pack(">2I", 0, len(data))
            if procedure == READ:
                _, size, timeout_ms, _, flags, terminator = struct.unpack(">6I", arguments[:24])
                terminator = bytes([terminator]) if flags & TERMINATOR_IS_SET else b""
                return buffers.read(size, timeout_ms / 1000, terminator)
            if procedure == CLEAR:
                buffers.close()
                buffers = _Buffers(self._answer, client)
                self.clears += 1
            return None

        _serve_calls(client, carry_out)
        buffers.close()


class Gateway(Server):
    """A LAN gateway to a simulated GPIB bus."""

    def __init__(self, bus):
        super().__init__(SimpleNamespace(faults=Faults()))
        self._bus = bus

    def _serve_client(self, client):
        number = None

        def carry_out(procedure, arguments):
            nonlocal number
            if procedure == CREATE_LINK:
                number = int(_bytes_at(arguments, 12).split(b",")[1])
            elif procedure == WRITE:
                (timeout_ms,), data = struct.unpack(">I", arguments[4:8]), _bytes_at(arguments, 16)
                taken = self._bus.write(number, data, timeout_ms / 1000)
                return struct.pack(">2I", 0 if taken else TIMEOUT, len(data))
            elif procedure == READ:
                _, size, timeout_ms = struct.unpack(">3I", arguments[:12])
                data, eoi = self._bus.read(number, size, timeout_ms / 1000)
                reason = END if eoi else COUNT_REACHED if len(data) == size else 0
                return struct.pack(">2I", 0 if reason else TIMEOUT, reason) + _opaque(data)
            elif procedure == READ_STATUS:
                status = self._bus.serial_poll(number, 0.1)
                return struct.pack(">2I", TIMEOUT if status is None else 0, status or 0)
            elif procedure == CLEAR:
                self._bus.clear(number, 0.1)
            return None

        _serve_calls(client, carry_out)


def serve_gateway(bus):
    server = Gateway(bus)
    server.listen()
    server.address = f"TCPIP0::{HOST},{server.port}::gpib0,{{}}::INSTR"
    return server


def serve_vxi11(device, wire=None):
    server = Vxi11Server(device, wire)
    server.listen()
    server.address = f"TCPIP0::{HOST},{server.port}::inst0::INSTR"
    return server
