"""Which transport an address calls for."""

import re
import sys
from collections.abc import Callable
from functools import partial
from urllib.parse import urlsplit

from calts_bench.drivers.links.transports import Framing, SerialTransport, TcpTransport, Transport
from calts_bench.drivers.links.visa import open_visa
from calts_bench.drivers.roles import Endpoint
from calts_bench.errors import InputError

_BUILT_IN_VISA = "@py"
_VISA_SOCKET = re.compile(r"(?i)TCPIP\d*::([^:]+)::([^:]*)::SOCKET")
_VISA_SERIAL = re.compile(r"(?i)ASRL(.+?)(?:::INSTR)?")
_PORT_NAME = re.compile(r"(?i)(\\\\\.\\)?COM\d+|/\S.*|loop://|hwgrep://.+")
_VISA_NAME = re.compile(r"(?i)(TCPIP|GPIB|USB|ASRL|VXI|VICP|PRLGX).*")
_ADDRESS_FORMS = (
    '"TCPIP::host::5025::SOCKET", "GPIB0::19::INSTR", "tcp://host:5025", "COM3" or "/dev/ttyUSB0"'
)


def connector(endpoint: Endpoint, framing: Framing) -> Callable[[], Transport]:
    """What opens a connection to the endpoint. Raises InputError for a malformed address; opens nothing."""
    address = endpoint.address.strip()
    try:
        if not address.isprintable():
            raise ValueError("it holds a control character")
        return _connector(address, endpoint, framing)
    except ValueError as error:
        raise InputError(
            f"{endpoint.role}: the address {address!r} cannot be used: {str(error).rstrip('.')}. "
            f"Write it like {_ADDRESS_FORMS}."
        ) from None


def _connector(address: str, endpoint: Endpoint, framing: Framing) -> Callable[[], Transport]:
    scheme = address.partition("://")[0].lower()
    if scheme == "tcp":
        return partial(TcpTransport, *_host_and_port(address), endpoint.timeout_s)
    if scheme in ("socket", "rfc2217"):
        _host_and_port(address)
        return partial(SerialTransport, address, endpoint, framing)
    if _PORT_NAME.fullmatch(address):
        return partial(SerialTransport, address, endpoint, framing)
    if endpoint.visa_library == _BUILT_IN_VISA:
        # PyVISA-py would open the same socket or port, but lose half a reply on a timeout.
        if match := _VISA_SOCKET.fullmatch(address):
            return _connector(f"tcp://{match[1]}:{_port_number(match[2])}", endpoint, framing)
        if match := _VISA_SERIAL.fullmatch(address):
            port = f"COM{match[1]}" if sys.platform == "win32" and match[1].isdecimal() else match[1]
            if re.match(r"(?i)(socket|rfc2217)://", port) or _PORT_NAME.fullmatch(port):
                return _connector(port, endpoint, framing)
    elif re.fullmatch(r"\w+", address):  # A vendor VISA's alias.
        return partial(open_visa, address, endpoint, framing)
    if _VISA_NAME.fullmatch(address):
        return partial(open_visa, _visa_name(address), endpoint, framing)
    raise ValueError("it is of no known form" if address else "it is blank")


def _host_and_port(url: str) -> tuple[str, int]:
    parts = urlsplit(url)
    if not parts.hostname or not parts.port or " " in url:
        raise ValueError("it needs a host and a port")
    parts.hostname.encode("idna")
    return parts.hostname, parts.port


def _port_number(text: str) -> int:
    if not (text.isdecimal() and 0 < int(text) < 65536):
        raise ValueError("its port is not a number from 1 to 65535")
    return int(text)


def _visa_name(address: str) -> str:
    from pyvisa import rname

    # VISA names ignore case; PyVISA's parser does not, at the end.
    name = re.sub(r"(?i)::(socket|instr)$", lambda match: match[0].upper(), address)
    parsed = rname.parse_resource_name(name)
    if isinstance(parsed, rname.TCPIPSocket):
        _port_number(parsed.port)
    return name
