"""Bytes to and from an instrument over TCP or a serial port. Every failure is an OSError."""

import select
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Protocol

from calts_bench.drivers.roles import Endpoint

# How long one read may block, and so how soon an urgent command can take the link over.
SLICE_S = 0.05
CHUNK_BYTES = 65536


@dataclass(frozen=True)
class Framing:
    """How a family ends its lines and sets its serial port."""

    write_end: str = "\n"
    read_ends: str = "\n"  # Any one of these ends a reply. On a VISA bus: the first, or END.
    baud: int = 9600
    data_bits: int = 8
    parity: str = "N"
    stop_bits: int = 1


class Transport(Protocol):
    def write(self, data: bytes) -> None: ...

    def read(self, patience_s: float, count: int | None) -> bytes:
        """What has come of a line, or of a block that lacks `count` bytes. Empty after a slice."""

    def abandon_reply(self) -> bool:
        """Try to be rid of a reply still to come. True: that takes a new connection."""

    def close(self) -> None: ...


class TcpTransport:
    def __init__(self, host: str, port: int, timeout_s: float) -> None:
        self._socket = socket.create_connection((host, port), timeout_s)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def write(self, data: bytes) -> None:
        self._socket.sendall(data)

    def read(self, patience_s: float, count: int | None) -> bytes:
        if not select.select([self._socket], [], [], min(patience_s, SLICE_S))[0]:
            return b""
        if data := self._socket.recv(CHUNK_BYTES):
            return data
        raise ConnectionResetError("the instrument closed the connection")

    def abandon_reply(self) -> bool:
        return True

    def close(self) -> None:
        self._socket.close()


class SerialTransport:
    def __init__(self, address: str, endpoint: Endpoint, framing: Framing) -> None:
        import serial

        with as_os_error():
            self._port = serial.serial_for_url(
                address,
                baudrate=endpoint.baud or framing.baud,
                bytesize=framing.data_bits,
                parity=framing.parity,
                stopbits=framing.stop_bits,
                timeout=SLICE_S,
                # pyserial's RFC 2217 client refuses a write timeout.
                write_timeout=None if address.lower().startswith("rfc2217") else endpoint.timeout_s,
            )
        send_without_delay(getattr(self._port, "_socket", None))

    def write(self, data: bytes) -> None:
        with as_os_error():
            self._port.write(data)

    def read(self, patience_s: float, count: int | None) -> bytes:
        with as_os_error():
            return bytes(self._port.read(count or self._port.in_waiting or 1))

    def abandon_reply(self) -> bool:
        return False

    def close(self) -> None:
        with as_os_error():
            self._port.close()


def send_without_delay(connection: object) -> None:
    """Without this, a command followed by a query stalls for 40 ms (Nagle's algorithm)."""
    if isinstance(connection, socket.socket):
        with suppress(OSError):
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)


@contextmanager
def as_os_error() -> Iterator[None]:
    """The back ends raise many kinds, down to a bare Exception for a failed connection."""
    try:
        yield
    except OSError:
        raise
    except Exception as error:
        raise OSError(" ".join(str(error).split()) or type(error).__name__) from error
