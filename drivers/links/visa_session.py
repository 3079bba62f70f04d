"""An open VISA resource, guarded against the ways in which a VISA library blocks, spins or prints."""

import socket
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import suppress
from typing import Any, Generic, TypeVar

from calts_bench.drivers.links.transports import Framing, as_os_error, send_without_delay
from calts_bench.drivers.roles import Endpoint
from calts_bench.errors import InputError

T = TypeVar("T")

# How far a library may overrun the timeout that it was given.
_GRACE_S = 1.0
# In the NI-488.2 interface: the option for a serial poll's own timeout, and the code for 100 ms.
_SERIAL_POLL_TIME, _T100MS = 0x18, 9


class Call(Generic[T]):
    """One call into the library, in a thread of its own, so that the deadline is ours."""

    def __init__(self, work: Callable[[], T], timeout_s: float) -> None:
        self.due = time.monotonic() + timeout_s
        self.future: Future[T] = Future()
        self._work = work

    def start(self) -> "Call[T]":
        threading.Thread(target=self._run, name="VISA call", daemon=True).start()
        return self

    def ends_within(self, time_s: float) -> bool:
        return bool(wait([self.future], time_s).done)

    def ends_in_time(self) -> bool:
        return self.ends_within(max(0.0, self.due + _GRACE_S - time.monotonic()))

    def result(self) -> T:
        if not self.ends_in_time():
            raise TimeoutError("the VISA library does not return")
        return self.future.result()

    def _run(self) -> None:
        try:
            with as_os_error():
                self.future.set_result(self._work())
        except OSError as error:
            self.future.set_exception(error)


class _StrictSocket(socket.socket):
    """PyVISA-py takes a closed peer for a silent one, and spins: in one place for ever."""

    def recv(self, size: int, flags: int = 0, /) -> bytes:
        if data := super().recv(size, flags):
            return data
        raise ConnectionResetError("the instrument closed the connection")

    def recv_into(self, buffer: Any, nbytes: int = 0, flags: int = 0) -> int:
        if count := super().recv_into(buffer, nbytes, flags):
            return count
        raise ConnectionResetError("the instrument closed the connection")


class VisaSession:
    def __init__(self, address: str, endpoint: Endpoint, framing: Framing) -> None:
        from pyvisa.resources import SerialInstrument, TCPIPSocket

        self.timeout_s = endpoint.timeout_s
        self.line_end = framing.read_ends[0].encode("ascii")
        manager = _resource_manager(endpoint)
        opening: Call[Any] = Call(
            lambda: manager.open_resource(address, open_timeout=round(1000 * self.timeout_s)), self.timeout_s
        )
        try:
            self._resource = opening.start().result()
        except BaseException:
            opening.future.add_done_callback(_close_late_arrival)
            raise
        self.is_socket = isinstance(self._resource, TCPIPSocket)
        self.is_serial = isinstance(self._resource, SerialInstrument)
        # Only PyVISA-py shows its sessions.
        session = getattr(manager.visalib, "sessions", {}).get(self._resource.session)
        self._interface: Any = getattr(session, "interface", None)
        self._sockets = [*_adopt_sockets(session), *_adopt_sockets(self._interface)]
        with as_os_error():
            self._resource.read_termination = framing.read_ends[0]
            if self.is_serial:
                self._set_serial_port(endpoint, framing)

    @property
    def can_be_cut_off(self) -> bool:
        """Whether `cut_off` ends a call that is under way."""
        return bool(self._sockets)

    def write(self, data: bytes, timeout_s: float | None = None) -> None:
        self._set_timeout(timeout_s or self.timeout_s)
        self._resource.write_raw(data)

    def read_once(self, count: int, timeout_s: float, *, to_line_end: bool) -> tuple[bytes, bool] | None:
        """The bytes, and whether they end a line or message. None after a timeout.

        PyVISA's own loops ask again and again for what a short message lacks.
        """
        from pyvisa.constants import ResourceAttribute, StatusCode
        from pyvisa.errors import VisaIOError

        resource = self._resource
        self._set_timeout(timeout_s)
        resource.set_visa_attribute(ResourceAttribute.termchar_enabled, to_line_end)
        try:
            with resource.ignore_warning(
                StatusCode.success_max_count_read, StatusCode.success_device_not_present
            ):
                data, status = resource.visalib.read(resource.session, count)
        except VisaIOError as error:
            if error.error_code != StatusCode.error_timeout:
                raise
            return None
        return bytes(data), status != StatusCode.success_max_count_read

    def status_byte(self, timeout_s: float) -> int | None:
        from pyvisa.errors import VisaIOError

        self._set_timeout(timeout_s)
        try:
            return int(self._resource.read_stb())
        except VisaIOError:
            return None

    def shorten_serial_polls(self) -> None:
        """Under PyVISA-py, an unanswered one would hold a GPIB card for 1 s, whatever the timeout."""
        with suppress(OSError), as_os_error():
            self._interface.config(_SERIAL_POLL_TIME, _T100MS)

    def clear(self, timeout_s: float | None = None) -> None:
        self._set_timeout(timeout_s or self.timeout_s)
        self._resource.clear()

    def cut_off(self) -> None:
        for connection in self._sockets:
            with suppress(OSError):
                connection.shutdown(socket.SHUT_RDWR)

    def close(self) -> None:
        try:
            Call(self._resource.close, 0.0).start().result()
        finally:
            self.cut_off()

    def _set_timeout(self, timeout_s: float) -> None:
        self._resource.timeout = max(1, round(1000 * timeout_s))

    def _set_serial_port(self, endpoint: Endpoint, framing: Framing) -> None:
        from pyvisa.constants import Parity

        self._resource.baud_rate = endpoint.baud or framing.baud
        self._resource.data_bits = framing.data_bits
        self._resource.parity = {"N": Parity.none, "O": Parity.odd, "E": Parity.even}[framing.parity]
        self._resource.stop_bits = 10 * framing.stop_bits


def resolved_alias(endpoint: Endpoint) -> str:
    manager = _resource_manager(endpoint)
    with as_os_error():
        return str(manager.resource_info(endpoint.address).resource_name)


def _resource_manager(endpoint: Endpoint) -> Any:
    import pyvisa

    try:
        manager = pyvisa.ResourceManager(endpoint.visa_library)
    except (OSError, ValueError) as error:
        raise InputError(
            f"{endpoint.role}: the VISA library {endpoint.visa_library!r} cannot be loaded ({error}). "
            'Install it, or use the built-in one, "@py".'
        ) from None
    if endpoint.visa_library.endswith("@py"):
        from pyvisa_py.protocols import hislip

        # It prints on connecting, which would spoil --json. Redirecting stdout would hit every thread.
        vars(hislip)["print"] = lambda *_, **__: None
    return manager


def _adopt_sockets(owner: object) -> list[socket.socket]:
    """Put strict sockets in the place of those that `owner` holds."""
    adopted: list[socket.socket] = []
    for name, held in list(getattr(owner, "__dict__", {}).items()):
        if type(held) is socket.socket:
            timeout_s = held.gettimeout()
            strict = _StrictSocket(held.family, held.type, held.proto, held.detach())
            strict.settimeout(timeout_s)
            send_without_delay(strict)
            setattr(owner, name, strict)
            adopted.append(strict)
    return adopted


def _close_late_arrival(opening: Future[Any]) -> None:
    if opening.exception() is None:
        Call(opening.result().close, 0.0).start()
