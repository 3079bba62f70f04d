"""GPIB through a Prologix or AR488 adapter, on a serial port or TCP. Its own commands begin with ++."""

import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from calts_bench.drivers.links.faults import PassingFault
from calts_bench.drivers.links.transports import SLICE_S, Framing, Transport
from calts_bench.drivers.roles import Endpoint

ADAPTER_FRAMING = Framing(baud=115200)
_READ_MS = 200  # The adapter gives up a read after this long without a byte.
_END = b"\x04"  # It adds this to a reply that ended with EOI.
_SETUP = (
    "++mode 1",
    "++auto 0",  # Or it reads after every command, which leaves error -420.
    "++eoi 1",
    "++eos 3",
    "++eot_enable 1",
    f"++eot_char {_END[0]}",
    f"++read_tmo_ms {_READ_MS}",
)
_START_S = 3.0  # An AR488 restarts when its port is opened.
_ASK_AGAIN_S = 0.5
_ANSWER_S = 3.0
_VERSION = re.compile(rb"(?i)[ -~]*(?:prologix|ar488|gpib)[ -~]*\r?\n")
_BLOCK_HEADER = re.compile(rb"#([1-9])(\d+)")
_CHECK_ADAPTER = (
    "Check `gpib_adapter` in the bench file and the adapter's cable, and that no other program is using it."
)


class Adapter:
    """It is connected while any instrument on it is open, and again after a failure."""

    def __init__(self, address: str, connect: Callable[[], Transport]) -> None:
        self._address, self._connect = address, connect
        self._port: Transport | None = None
        self._version = b""
        self._devices_open = 0
        self._write_is_unconfirmed = False
        self._slow_failure = (0.0, "")

    def open_device(self, endpoint: Endpoint, framing: Framing) -> "_AdapterDevice":
        with self._connected():
            self._devices_open += 1
        return _AdapterDevice(self, endpoint)

    def close_device(self) -> None:
        self._devices_open -= 1
        if not self._devices_open:
            with suppress(OSError):
                if self._port and self._write_is_unconfirmed:
                    self._catch_up(self._port)
            self._disconnect()

    def send(self, lines: bytes) -> None:
        with self._connected() as port:
            if self._write_is_unconfirmed:  # An AR488 can queue only 64 bytes while it is busy on the bus.
                self._catch_up(port)
            port.write(lines)
            self._write_is_unconfirmed = True

    def ask(
        self, lines: bytes, into: bytearray, is_whole: Callable[[bytearray], bool], limit_s: float
    ) -> None:
        """It returns only when the adapter has finished, so no byte can be taken for another instrument's."""
        with self._connected() as port:
            port.write(lines)
            give_up = time.monotonic() + limit_s + _ANSWER_S
            while not is_whole(into):
                if not (data := _received(port, _READ_MS / 1000 + SLICE_S)):
                    into += self._catch_up(port)
                    break
                if time.monotonic() > give_up:
                    raise TimeoutError("a reply takes too long; raise the instrument's `timeout`")
                into += data
            self._write_is_unconfirmed = False
            if self._version in into:
                raise OSError("its answers are out of step")

    def _catch_up(self, port: Transport) -> bytes:
        """All that it sends before it answers ++ver. It says nothing of its own about a timeout."""
        port.write(b"++ver\n")
        received, give_up = b"", time.monotonic() + _ANSWER_S
        while not received.endswith(self._version):
            if time.monotonic() > give_up:
                raise TimeoutError("it has stopped answering")
            received += _received(port, SLICE_S)
        self._write_is_unconfirmed = False
        return received.removesuffix(self._version)

    @contextmanager
    def _connected(self) -> Iterator[Transport]:
        began = time.monotonic()
        stands_until, problem = self._slow_failure
        if began < stands_until:  # Those who queued behind it need not each wait as long again.
            raise PassingFault(problem, _CHECK_ADAPTER)
        try:
            if self._port is None:
                self._port = self._connect()
                self._set_up(self._port)
            yield self._port
        except OSError as error:
            self._disconnect()
            problem = f"the GPIB adapter at {self._address} failed ({error.strerror or error})"
            if time.monotonic() - began >= _START_S:
                self._slow_failure = (time.monotonic() + SLICE_S, problem)
            raise PassingFault(problem, _CHECK_ADAPTER) from None

    def _set_up(self, port: Transport) -> None:
        self._version = _version_of(port)
        if b"prologix" in self._version.lower():
            # Or it wears out its EEPROM by saving each change of address. On an AR488, this command saves.
            port.write(b"++savecfg 0\n")
        for command in _SETUP:
            port.write(f"{command}\n".encode("ascii"))
        self._catch_up(port)

    def _disconnect(self) -> None:
        port, self._port = self._port, None
        if port:
            with suppress(OSError):
                port.close()


def _version_of(port: Transport) -> bytes:
    received = _answer_to_ver(port, _ASK_AGAIN_S)
    if _VERSION.fullmatch(received):
        return received
    # It is restarting, or the rest of a reply to a killed program came first.
    give_up = time.monotonic() + _START_S
    while not _VERSION.search(received) and time.monotonic() < give_up:
        received = _answer_to_ver(port, _ASK_AGAIN_S)
    while _received(port, _READ_MS / 1000 + SLICE_S) and time.monotonic() < give_up:
        pass
    if _VERSION.search(received) and _VERSION.fullmatch(received := _answer_to_ver(port, _ANSWER_S)):
        return received
    if said := received.strip()[-60:].decode("latin-1"):
        raise OSError(f"it is no Prologix or AR488: it answers ++ver with {said!a}")
    raise TimeoutError("it does not answer ++ver")


def _answer_to_ver(port: Transport, within_s: float) -> bytes:
    port.write(b"++ver\n")
    received, give_up = b"", time.monotonic() + within_s
    while not _VERSION.search(received) and time.monotonic() < give_up:
        received = (received + _received(port, SLICE_S))[-300:]
        if re.match(rb"[\s>]*\+\+ver\s", received):
            raise OSError("it echoes what it is sent; on an AR488, switch ++verbose off")
    return received


def _received(port: Transport, within_s: float) -> bytes:
    give_up = time.monotonic() + within_s
    while (patience_s := give_up - time.monotonic()) > 0:
        if data := port.read(patience_s, None):
            return data
    return b""


class _AdapterDevice:
    def __init__(self, adapter: Adapter, endpoint: Endpoint) -> None:
        self._adapter, self._timeout_s = adapter, endpoint.timeout_s
        primary, *secondary = map(int, re.findall(r"::(\d+)", endpoint.address))
        numbers = [primary, *(96 + number for number in secondary)]
        # Before every transfer: nothing tells us when the adapter has restarted.
        self._select = f"++addr {' '.join(map(str, numbers))}\n".encode("ascii")

    def write(self, data: bytes) -> None:
        self._adapter.send(self._select + re.sub(rb"[\x1b\r\n+]", b"\x1b\\g<0>", data) + b"\n")

    def status_byte(self) -> int | None:
        answer = bytearray()
        self._adapter.ask(self._select + b"++spoll\n", answer, lambda got: got.endswith(b"\n"), 0.0)
        return int(answer) if answer.strip().isdigit() else None

    def read_into(self, reply: bytearray, as_line: bool) -> bool:
        self._adapter.ask(self._select + b"++read eoi\n", reply, _has_ended, self._timeout_s)
        # A block that is too short never ends, and so times out as it does on any other link.
        if _has_ended(reply):
            del reply[-1]
            return True
        return 0 < _block_length(reply) <= len(reply)

    def clear(self) -> None:
        self._adapter.send(self._select + b"++clr\n")

    def close(self) -> None:
        self._adapter.close_device()


def _has_ended(reply: bytearray) -> bool:
    return reply.endswith(_END) and len(reply) > _block_length(reply)


def _block_length(reply: bytearray) -> int:
    """With its header; 0 for text. Inside a block, the end mark is a byte like any other."""
    if not (header := _BLOCK_HEADER.match(reply, 0, 11)):
        return 0
    digits = int(header[1])
    return 2 + digits + int(header[2][:digits])
