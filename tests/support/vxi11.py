"""Just enough VXI-11 (ONC RPC over TCP) to reach a simulator, with all its wire faults."""

import queue
import socket
import struct
import threading
from contextlib import suppress

from calts_bench.simulators.links.server import HOST, Server

CREATE_LINK, WRITE, READ, CLEAR = 10, 11, 12, 15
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


class Vxi11Server(Server):
    clears = 0

    def _serve_client(self, client):
        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        buffers = _Buffers(self._answer, client)
        with client, client.makefile("rb") as calls, suppress(OSError):
            while mark := calls.read(4):
                call = calls.read(struct.unpack(">I", mark)[0] & 0x7FFFFFFF)
                (procedure,), arguments = struct.unpack(">I", call[20:24]), call[40:]
                result = struct.pack(">I", 0)
                if procedure == CREATE_LINK:
                    result = struct.pack(">4I", 0, 1, 0, 65536)
                elif procedure == WRITE:
                    (size,) = struct.unpack(">I", arguments[16:20])
                    buffers.commands.put(arguments[20 : 20 + size].decode().strip())
                    result = struct.pack(">2I", 0, size)
                elif procedure == READ:
                    _, size, timeout_ms, _, flags, terminator = struct.unpack(">6I", arguments[:24])
                    terminator = bytes([terminator]) if flags & TERMINATOR_IS_SET else b""
                    result = buffers.read(size, timeout_ms / 1000, terminator)
                elif procedure == CLEAR:
                    buffers.close()
                    buffers = _Buffers(self._answer, client)
                    self.clears += 1
                reply = call[:4] + struct.pack(">5I", 1, 0, 0, 0, 0) + result
                client.sendall(struct.pack(">I", 0x80000000 | len(reply)) + reply)
        buffers.close()


def serve_vxi11(device, wire=None):
    server = Vxi11Server(device, wire)
    server.listen()
    server.address = f"TCPIP0::{HOST},{server.port}::inst0::INSTR"
    return server
