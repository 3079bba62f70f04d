"""Just enough VXI-11 (ONC RPC over TCP) to reach a simulator as a message-based VISA resource."""

import socketserver
import struct
import threading
from contextlib import contextmanager

CREATE_LINK, WRITE, READ, CLEAR = 10, 11, 12, 15
TIMEOUT, COUNT_REACHED, TERMINATOR, END = 15, 1, 2, 4


def _opaque(data):
    return struct.pack(">I", len(data)) + data + bytes(-len(data) % 4)


class _Core(socketserver.StreamRequestHandler):
    disable_nagle_algorithm = True
    output = b""
    held_back = False

    def handle(self):
        while mark := self.rfile.read(4):
            call = self.rfile.read(struct.unpack(">I", mark)[0] & 0x7FFFFFFF)
            result = self.answer(struct.unpack(">I", call[20:24])[0], call[40:])
            reply = call[:4] + struct.pack(">5I", 1, 0, 0, 0, 0) + result
            self.wfile.write(struct.pack(">I", 0x80000000 | len(reply)) + reply)

    def answer(self, procedure, arguments):
        device = self.server.device
        if procedure == CREATE_LINK:
            return struct.pack(">4I", 0, 1, 0, 65536)
        if procedure == WRITE:
            size = struct.unpack(">I", arguments[16:20])[0]
            line = arguments[20 : 20 + size].decode().strip()
            device.faults.count_command(line)
            if reply := device.handle(line):
                self.output += reply + self.server.reply_end
                self.held_back = bool(device.faults.take("late_reply"))
            return struct.pack(">2I", 0, size)
        if procedure == READ:
            if not self.output or self.held_back:
                return struct.pack(">2I", TIMEOUT, 0) + _opaque(b"")
            data = self.output[: struct.unpack(">I", arguments[4:8])[0]]
            data = b"".join(data.partition(b"\n")[:2])
            self.output = self.output[len(data) :]
            reason = END if not self.output else TERMINATOR if data.endswith(b"\n") else COUNT_REACHED
            return struct.pack(">2I", 0, reason) + _opaque(data)
        if procedure == CLEAR:
            self.output = b""
            self.server.clears += 1
        return struct.pack(">I", 0)


@contextmanager
def serve_vxi11(device, reply_end=b"\n"):
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), _Core) as server:
        server.daemon_threads = True
        server.device, server.reply_end, server.clears = device, reply_end, 0
        server.address = f"TCPIP0::127.0.0.1,{server.server_address[1]}::inst0::INSTR"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()
