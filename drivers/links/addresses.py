"""Which transport an address calls for."""

import re
import sys
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from urllib.parse import urlsplit

from calts_bench.drivers.links.gpib import GpibTransport, Interface, shared_bus
from calts_bench.drivers.links.gpib_adapter import ADAPTER_FRAMING, Adapter
from calts_bench.drivers.links.gpib_card import Card
from calts_bench.drivers.links.transports import Framing, SerialTransport, TcpTransport, Transport
from calts_bench.drivers.links.visa import open_visa
from calts_bench.drivers.links.visa_session import resolved_alias
from calts_bench.drivers.roles import Endpoint, full_address
from calts_bench.errors import InputError

Connect = Callable[[], Transport]

_BUILT_IN_VISA = "@py"
_VISA_SOCKET = re.compile(r"(?i)TCPIP\d*::([^:]+)::([^:]*)::SOCKET")
_VISA_SERIAL = re.compile(r"(?i)ASRL(.+?)(?:::INSTR)?")
_PORT_NAME = re.compile(r"(?i)(\\\\\.\\)?COM\d+|/\S.*|loop://|hwgrep://.+")
_VISA_NAME = re.compile(r"(?i)(TCPIP|GPIB|USB|ASRL|VXI|VICP).*")
_GPIB = re.compile(r"(?i)GPIB(\d*)::(\d+)(?:::(\d+))?(?:::INSTR)?", re.ASCII)
_GPIB_GATEWAY = re.compile(r"(?i)TCPIP\d*::(.+::[gh]pib\d*),\d+(?:,\d+)?(?:::INSTR)?")
_ADDRESS_FORMS = '"192.0.2.10:5025", "TCPIP::192.0.2.10::INSTR", "GPIB0::19::INSTR", "COM3" or "/dev/ttyUSB0"'
_ADAPTER_FORMS = 'gpib_adapter = "COM3", "/dev/ttyUSB0" or "tcp://HOST:1234"'


def connector(endpoint: Endpoint, framing: Framing, is_urgent: Callable[[], bool]) -> Connect:
    """What opens a connection to the endpoint. Raises InputError for a malformed address; opens nothing."""
    address = endpoint.address
    if address.upper().startswith("PRLGX"):
        raise InputError(
            f"{endpoint.role}: the address {address!r} names a Prologix adapter, not an instrument. Put "
            f'{_ADAPTER_FORMS} at the top of the bench file, and write this address like "GPIB0::19::INSTR".'
        )
    try:
        if not address.isprintable():
            raise ValueError("it holds a control character")
        if endpoint.visa_library != _BUILT_IN_VISA and re.fullmatch(r"(?i)(?!COM\d+$)\w+", address):
            return partial(_open_alias, endpoint, framing, is_urgent)
        return _gpib_connector(endpoint, framing, is_urgent) or _connector(address, endpoint, framing)
    except ValueError as error:
        raise InputError(
            f"{endpoint.role}: the address {address!r} cannot be used: {str(error).rstrip('.')}. "
            f"Write it like {_ADDRESS_FORMS}."
        ) from None


def adapter_of(address: str, gpib_adapter: str) -> str:
    """The address of the adapter that carries this instrument; blank if none does."""
    on_gpib = _GPIB.fullmatch(address.strip())
    return full_address(gpib_adapter) if on_gpib and not int(on_gpib[1] or 0) else ""


def is_on_gpib(address: str) -> bool:
    return bool(_GPIB.fullmatch(address) or _GPIB_GATEWAY.fullmatch(address))


def is_serial(address: str) -> bool:
    return bool(_PORT_NAME.fullmatch(address) or re.match(r"(?i)ASRL|socket://|rfc2217://", address))


def _gpib_connector(endpoint: Endpoint, framing: Framing, is_urgent: Callable[[], bool]) -> Connect | None:
    address = endpoint.address
    make_interface: Callable[[], Interface] = Card
    if on_gpib := _GPIB.fullmatch(address):
        if max(int(on_gpib[2]), int(on_gpib[3] or 0)) > 30:
            raise ValueError("a GPIB address is a number from 0 to 30")
        bus_name = f"{endpoint.visa_library} GPIB{int(on_gpib[1] or 0)}"
    elif gateway := _GPIB_GATEWAY.fullmatch(address):
        bus_name = f"{endpoint.visa_library} {gateway[1].lower()}"
    elif re.match(r"(?i)GPIB\d*::", address):
        raise ValueError("it names no instrument on the bus")
    else:
        return None
    if adapter := adapter_of(address, endpoint.gpib_adapter):
        bus_name, make_interface = adapter, partial(Adapter, adapter, _adapter_connector(adapter, endpoint))
    else:
        endpoint = replace(endpoint, address=_visa_name(address))
    return partial(GpibTransport, shared_bus(bus_name, make_interface), endpoint, framing, is_urgent)


def _adapter_connector(adapter: str, endpoint: Endpoint) -> Connect:
    port = Endpoint(endpoint.role, adapter, timeout_s=endpoint.timeout_s)
    try:
        connect = _port_connector(adapter, port, ADAPTER_FRAMING) if adapter.isprintable() else None
    except ValueError:
        connect = None
    if connect is None:
        raise InputError(f"gpib_adapter: {adapter!r} is no port. Write it like {_ADAPTER_FORMS}.")
    return connect


def _open_alias(endpoint: Endpoint, framing: Framing, is_urgent: Callable[[], bool]) -> Transport:
    """A vendor's VISA lets an instrument have a name of the user's choosing."""
    resolved = replace(endpoint, address=resolved_alias(endpoint), gpib_adapter="")
    if is_on_gpib(resolved.address):
        return connector(resolved, framing, is_urgent)()
    return open_visa(endpoint.address, endpoint, framing)


def _connector(address: str, endpoint: Endpoint, framing: Framing) -> Connect:
    if connect := _port_connector(address, endpoint, framing):
        return connect
    if _VISA_NAME.fullmatch(address):
        return partial(open_visa, _visa_name(address), endpoint, framing)
    raise ValueError("it is of no known form" if address else "it is blank")


def _port_connector(address: str, endpoint: Endpoint, framing: Framing) -> Connect | None:
    """For a socket or a serial port that is opened without VISA."""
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
            return _port_connector(f"tcp://{match[1]}:{_port_number(match[2])}", endpoint, framing)
        if match := _VISA_SERIAL.fullmatch(address):
            port = f"COM{match[1]}" if sys.platform == "win32" and match[1].isdecimal() else match[1]
            if re.match(r"(?i)(socket|rfc2217)://", port) or _PORT_NAME.fullmatch(port):
                return _port_connector(port, endpoint, framing)
    return None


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
