"""A Prologix or AR488 adapter in front of a simulated bus, as its last user left it."""

import re
import threading
from collections.abc import Callable

from calts_bench.simulators.links.faults import Faults
from calts_bench.simulators.links.gpib import GpibBus
from calts_bench.simulators.links.server import Server, Wire

PROLOGIX = "Prologix GPIB-ETHERNET Controller version 01.06.06.00 CALTS-SIM"
AR488 = "AR488 GPIB controller, ver. 0.51.29, CALTS-SIM"
_LINE = re.compile(rb"(?s)((?:\x1b.|[^\x1b\r\n])*)[\r\n]")
_ADDED_ENDS = (b"\r\n", b"\r", b"\n", b"")
_RANGES = {
    "addr": range(31),
    "auto": range(2),
    "eoi": range(2),
    "eos": range(4),
    "eot_char": range(256),
    "eot_enable": range(2),
    "mode": range(2),
    "read_tmo_ms": range(1, 3001),
    "savecfg": range(2),
}


class Adapter:
    wire = Wire(reply_end="")

    def __init__(self, bus: GpibBus, version: str = PROLOGIX) -> None:
        self.bus, self.version = bus, version
        self.faults = Faults()
        self.settings = dict.fromkeys(_RANGES, 0) | {"addr": 5, "auto": 1, "read_tmo_ms": 500, "savecfg": 1}
        self.eeprom_writes = 0
        self.lines_to_miss = 0  # An AR488 restarts when its port is opened.

    def handle(self, line: str) -> bytes | None:
        """`line` still holds its escapes."""
        if self.lines_to_miss:
            self.lines_to_miss -= 1
            return None
        if line.startswith("++"):
            return self._carry_out(*line[2:].split() or [""])
        if not self.settings["mode"]:
            return None
        data = re.sub(r"(?s)\x1b(.)|\+", r"\1", line).encode("latin-1") + _ADDED_ENDS[self.settings["eos"]]
        self.bus.write(self.settings["addr"], data, self._timeout_s)
        return self._read() if self.settings["auto"] else None

    @property
    def _timeout_s(self) -> float:
        return self.settings["read_tmo_ms"] / 1000

    def _carry_out(self, name: str, *arguments: str) -> bytes | None:
        address = self.settings["addr"]
        match name, arguments:
            case "ver", ():
                return _said(self.version)
            case "read", ("eoi",):
                return self._read()
            case "spoll", ():
                status = self.bus.serial_poll(address, self._timeout_s)
                return None if status is None else _said(status)
            case "clr", ():
                self.bus.clear(address, self._timeout_s)
            case "savecfg", _ if self.version == AR488:
                self.eeprom_writes += 1
            case _, () if name in _RANGES:
                return _said(self.settings[name])
            case _, (value,) if value.isdecimal() and len(value) < 5 and int(value) in _RANGES.get(name, ()):
                self.settings[name] = int(value)
                self.eeprom_writes += self.settings["savecfg"] and self.version != AR488
            case _:
                return _said("Unrecognized command")
        return None

    def _read(self) -> bytes:
        data, eoi = self.bus.read(self.settings["addr"], 2**31, self._timeout_s)
        return data + bytes([self.settings["eot_char"]]) * (eoi and self.settings["eot_enable"])


def _said(answer: object) -> bytes:
    return f"{answer}\r\n".encode("ascii")


class AdapterServer(Server):
    """It serves one client at a time. A second waits unanswered."""

    def __init__(self, adapter: Adapter) -> None:
        super().__init__(adapter)
        self.adapter = adapter
        self._one_client = threading.Lock()

    def _converse(self, receive: Callable[[], bytes], send: Callable[[bytes], None]) -> None:
        with self._one_client:
            rest = b""
            while not self._closing.is_set() and (data := receive()):
                rest += data
                while found := _LINE.match(rest):
                    line, rest = found[1].decode("latin-1"), rest[found.end() :]
                    if line and not self._answer(line, send):
                        return


def serve_adapter(bus: GpibBus, *, usb: bool = False) -> AdapterServer:
    """`.address` is for `gpib_adapter`: a Prologix on TCP, or with `usb` an AR488 on a serial port."""
    server = AdapterServer(Adapter(bus, AR488 if usb else PROLOGIX))
    if usb:
        server.open_serial_port()
    else:
        server.listen()
    return server
