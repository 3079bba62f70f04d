"""Bytes to and from an instrument over TCP, a serial port or VISA. Every failure is an OSError."""

import re
import select
import socket
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, Protocol, cast
from urllib.parse import urlsplit

from calts_bench.drivers.roles import Endpoint
from calts_bench.errors import InputError

# How long one read may block, and so how soon an urgent command can take the link over.
SLICE_S = 0.05
_CHUNK_BYTES = 65536
_PORT_NAME = re.compile(r"(?i)(\\\\\.\\)?COM\d+|/\S.*|loop://|hwgrep://.+")
_VISA_NAME = re.compile(r"(?i)(TCPIP|GPIB|USB|ASRL|VXI|VICP|PRLGX).*")
_ADDRESS_FORMS = (
    '"TCPIP::host::5025::SOCKET", "GPIB0::19::INSTR", "tcp://host:5025", "COM3" or "/dev/ttyUSB0"'
)


@dataclass(frozen=True)
class Framing:
    """How a family ends its lines and sets its serial port."""

    write_end: str = "\n"
    read_ends: str = "\n"  # Any one of these ends a reply. VISA reads up to the first.
    baud: int = 9600
    data_bits: int = 8
    parity: str = "N"
    stop_bits: int = 1


class Transport(Protocol):
    def write(self, data: bytes) -> None: ...

    def read(self, patience_s: float, count: int | None) -> bytes:
        """What has come of a line, or of `count` bytes. Empty after a slice, or at worst `patience_s`."""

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
        if data := self._socket.recv(_CHUNK_BYTES):
            return data
        raise ConnectionResetError("the instrument closed the connection")

    def abandon_reply(self) -> bool:
        return True

    def close(self) -> None:
        self._socket.close()


class SerialTransport:
    def __init__(self, address: str, endpoint: Endpoint, framing: Framing) -> None:
        import serial

        with _as_os_error():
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
        _send_without_delay(getattr(self._port, "_socket", None))

    def write(self, data: bytes) -> None:
        with _as_os_error():
            self._port.write(data)

    def read(self, patience_s: float, count: int | None) -> bytes:
        with _as_os_error():
            return bytes(self._port.read(count or self._port.in_waiting or 1))

    def abandon_reply(self) -> bool:
        return False

    def close(self) -> None:
        with _as_os_error():
            self._port.close()


class VisaTransport:
    _resource: Any

    def __init__(self, address: str, endpoint: Endpoint, framing: Framing) -> None:
        import pyvisa
        from pyvisa.constants import Parity

        try:
            manager = pyvisa.ResourceManager(endpoint.visa_library)
        except (OSError, ValueError) as error:
            raise InputError(
                f"{endpoint.role}: the VISA library {endpoint.visa_library!r} cannot be loaded ({error}). "
                'Install it, or use the built-in one, "@py".'
            ) from None
        self._timeout_s = endpoint.timeout_s
        with _as_os_error():
            self._resource = cast(Any, manager).open_resource(
                address, open_timeout=round(1000 * self._timeout_s)
            )
            self._resource.read_termination = framing.read_ends[0]
            self._is_socket = isinstance(self._resource, pyvisa.resources.TCPIPSocket)
            self._is_serial = isinstance(self._resource, pyvisa.resources.SerialInstrument)
            if self._is_serial:
                self._resource.baud_rate = endpoint.baud or framing.baud
                self._resource.data_bits = framing.data_bits
                self._resource.parity = {"N": Parity.none, "O": Parity.odd, "E": Parity.even}[framing.parity]
                self._resource.stop_bits = 10 * framing.stop_bits
        # PyVISA-py neither sets TCP_NODELAY nor notices a closed peer, so both need its socket.
        session = getattr(manager.visalib, "sessions", {}).get(self._resource.session)
        self._socket = getattr(session, "interface", None) if self._is_socket else None
        _send_without_delay(self._socket)
        self._mid_reply = False

    def write(self, data: bytes) -> None:
        self._mid_reply = False
        with _as_os_error():
            self._resource.timeout = 1000 * self._timeout_s
            self._resource.write_raw(data)

    def read(self, patience_s: float, count: int | None) -> bytes:
        from pyvisa.constants import StatusCode
        from pyvisa.errors import VisaIOError

        # A VISA timeout throws away what had arrived, so only a reply's first byte is awaited in slices,
        # and only on a byte stream: on GPIB, USB and VXI-11 a timeout aborts the transfer.
        sliced = (self._is_socket or self._is_serial) and not self._mid_reply
        with _as_os_error():
            self._resource.timeout = max(1.0, 1000 * (min(patience_s, SLICE_S) if sliced else patience_s))
            try:
                if sliced or count:
                    data = bytes(self._resource.read_bytes(1 if sliced else count))
                else:
                    data = bytes(self._resource.read_bytes(_CHUNK_BYTES, break_on_termchar=True))
            except VisaIOError as error:
                if error.error_code != StatusCode.error_timeout:
                    raise
                self._raise_if_peer_closed()
                if self._mid_reply:
                    raise TimeoutError("the reply broke off") from None
                return b""
        self._mid_reply = not data.endswith(self._resource.read_termination.encode("ascii"))
        if not (self._is_socket or self._is_serial or count) and self._mid_reply and len(data) < _CHUNK_BYTES:
            # The bus itself signalled the end of the message.
            self._mid_reply = False
            return data + bytes(self._resource.read_termination, "ascii")
        return data

    def _raise_if_peer_closed(self) -> None:
        peer = self._socket
        if peer and select.select([peer], [], [], 0)[0] and not peer.recv(1, socket.MSG_PEEK):
            raise ConnectionResetError("the instrument closed the connection")

    def abandon_reply(self) -> bool:
        self._mid_reply = False
        if not (self._is_socket or self._is_serial):
            # Not every back end has device clear; the link's marker query covers those.
            with suppress(OSError), _as_os_error():
                self._resource.clear()
        return self._is_socket

    def close(self) -> None:
        with _as_os_error():
            self._resource.close()


def connector(endpoint: Endpoint, framing: Framing) -> Callable[[], Transport]:
    """What opens a connection to the endpoint. Raises InputError for a malformed address; opens nothing."""
    address = endpoint.address.strip()
    scheme = address.partition("://")[0].lower()
    try:
        if not address.isprintable():
            raise ValueError("it holds a control character")
        if scheme == "tcp":
            return partial(TcpTransport, *_host_and_port(address), endpoint.timeout_s)
        if scheme in ("socket", "rfc2217"):
            _host_and_port(address)
            return partial(SerialTransport, address, endpoint, framing)
        if _PORT_NAME.fullmatch(address):
            return partial(SerialTransport, address, endpoint, framing)
        if endpoint.visa_library != "@py" and re.fullmatch(r"\w+", address):  # A vendor VISA's alias.
            return partial(VisaTransport, address, endpoint, framing)
        if _VISA_NAME.fullmatch(address):
            return partial(VisaTransport, _visa_name(address), endpoint, framing)
        raise ValueError("it is of no known form" if address else "it is blank")
    except ValueError as error:
        raise InputError(
            f"{endpoint.role}: the address {address!r} cannot be used: {str(error).rstrip('.')}. "
            f"Write it like {_ADDRESS_FORMS}."
        ) from None


def _host_and_port(url: str) -> tuple[str, int]:
    parts = urlsplit(url)
    if not parts.hostname or not parts.port or " " in url:
        raise ValueError("it needs a host and a port")
    parts.hostname.encode("idna")
    return parts.hostname, parts.port


def _visa_name(address: str) -> str:
    from pyvisa import rname

    # VISA names ignore case; PyVISA's parser does not, at the end.
    name = re.sub(r"(?i)::(socket|instr)$", lambda match: match[0].upper(), address)
    parsed = rname.parse_resource_name(name)
    if isinstance(parsed, rname.TCPIPSocket) and not (
        parsed.port.isdecimal() and 0 < int(parsed.port) < 65536
    ):
        raise ValueError("its port is not a number from 1 to 65535")
    return name


def _send_without_delay(connection: object) -> None:
    """Without this, a command followed by a query stalls for 40 ms (Nagle's algorithm)."""
    if isinstance(connection, socket.socket):
        with suppress(OSError):
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)


@contextmanager
def _as_os_error() -> Iterator[None]:
    """The back ends raise many kinds, down to a bare Exception for a failed connection."""
    try:
        yield
    except OSError:
        raise
    except Exception as error:
        raise OSError(" ".join(str(error).split()) or type(error).__name__) from error
