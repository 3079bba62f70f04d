"""Just enough HiSLIP to reach a simulator, with all its wire faults. It prefers overlap mode."""

import socket
import struct
from contextlib import suppress
from functools import partial

from calts_bench.simulators.links.server import HOST, Server

HEADER = struct.Struct("!2sBBIQ")
INITIALIZE, DATA, DATA_END, MAXIMUM_SIZE, ASYNC_INITIALIZE = 0, 6, 7, 15, 17
OVERLAP = 1


def _send(client, kind, parameter, payload=b"", control=0):
    client.sendall(HEADER.pack(b"HS", kind, control, parameter, len(payload)) + payload)


class HislipServer(Server):
    def _serve_client(self, client):
        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        with client, client.makefile("rb") as messages, suppress(OSError):
            while header := messages.read(HEADER.size):
                _, kind, _, parameter, size = HEADER.unpack(header)
                payload = messages.read(size)
                # A request is answered by the kind that follows it.
                if kind == INITIALIZE:
                    _send(client, kind + 1, 0x0100_0001, control=OVERLAP)
                elif kind in (ASYNC_INITIALIZE, MAXIMUM_SIZE):
                    _send(client, kind + 1, 0, payload)
                elif kind == DATA_END:
                    send, send_part = (partial(_send, client, each, parameter) for each in (DATA_END, DATA))
                    if not self._answer(payload.decode().strip(), send, send_part):
                        return


def serve_hislip(device, wire=None):
    server = HislipServer(device, wire)
    server.listen()
    server.address = f"TCPIP0::{HOST}::hislip0,{server.port}::INSTR"
    return server
