"""A GPIB bus, which carries one transfer at a time for all the instruments on it.

So every transfer is short, and safety commands go first. A reply is awaited by serial polls, between which
the bus is free. One thread makes all the transfers: Ctrl-C cannot break one off, nor a close land inside one.
"""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Protocol, TypeVar
from weakref import WeakValueDictionary

from calts_bench.drivers.links.transports import SLICE_S, Framing, as_os_error
from calts_bench.drivers.roles import Endpoint

T = TypeVar("T")

_REPLY_READY = 1 << 4  # "Message available" in the status byte, IEEE 488.2.
_FIRST_REPLY_S = 0.2  # How long an instrument gets to show that it sets that bit.
_POLL_PAUSES_S = (0.0002, 0.02)
_OVERRUN_S = 10.0  # A transfer that is this far beyond the instrument's timeout has hung.


class Device(Protocol):
    """One instrument, through a card or an adapter. Only the bus's thread calls it, and no call is long."""

    def write(self, data: bytes) -> None: ...

    def status_byte(self) -> int | None:
        """By a serial poll. None if it is not answered."""

    def read_into(self, reply: bytearray, as_line: bool) -> bool:
        """Add what comes within a moment. True once the instrument has marked the end."""

    def clear(self) -> None: ...

    def close(self) -> None: ...


class Interface(Protocol):
    """The card or the adapter."""

    def open_device(self, endpoint: Endpoint, framing: Framing) -> Device: ...


@dataclass(frozen=True)
class _Transfer:
    work: Callable[[], Any]
    timeout_s: float
    rank: Callable[[], int]  # The lowest goes first. It can fall while the transfer waits.
    future: Future[Any] = field(default_factory=Future)


class Bus:
    def __init__(self, interface: Interface) -> None:
        self.interface = interface
        self._thread = ThreadPoolExecutor(1, thread_name_prefix="GPIB")
        self._lock = threading.Lock()
        self._waiting: dict[object, _Transfer] = {}
        self._hung_at: float | None = None

    def transfer(self, user: object, work: Callable[[], T], timeout_s: float, rank: Callable[[], int]) -> T:
        """It replaces one that this user gave up waiting for, so an RF on can never follow its RF off."""
        transfer = _Transfer(work, timeout_s, rank)
        with self._lock:
            self._waiting.pop(user, None)
            self._waiting[user] = transfer
        self._thread.submit(self._make_next_transfer)
        while not wait([transfer.future], SLICE_S).done:
            if (hung_at := self._hung_at) and time.monotonic() > hung_at:
                raise TimeoutError("the GPIB interface does not respond")
        result: T = transfer.future.result()
        return result

    def _make_next_transfer(self) -> None:
        with self._lock:
            if not self._waiting:
                return
            transfer = self._waiting.pop(min(self._waiting, key=lambda user: self._waiting[user].rank()))
        self._hung_at = time.monotonic() + transfer.timeout_s + _OVERRUN_S
        try:
            transfer.future.set_result(transfer.work())
        except Exception as error:
            transfer.future.set_exception(error)
        finally:
            self._hung_at = None


_buses: WeakValueDictionary[str, Bus] = WeakValueDictionary()
_buses_lock = threading.Lock()


def shared_bus(name: str, make_interface: Callable[[], Interface]) -> Bus:
    with _buses_lock:
        bus = _buses[name] = _buses.get(name) or Bus(make_interface())
        return bus


class GpibTransport:
    """One instrument's share of the bus. Its state changes only inside transfers."""

    def __init__(self, bus: Bus, endpoint: Endpoint, framing: Framing, is_urgent: Callable[[], bool]) -> None:
        self._bus, self._endpoint, self._is_urgent = bus, endpoint, is_urgent
        self._line_ends = framing.read_ends.encode("ascii")
        self._sets_reply_ready: bool | None = None  # Mast controllers may not.
        self._may_owe_reply = True  # To an earlier program, at first.
        self._reply = bytearray()
        self._reply_is_flowing = False
        self._written_at = time.monotonic()
        self._has_tried_reading = False
        self._is_open = False
        try:
            self._transfer(partial(self._open, framing))
        except BaseException:
            with suppress(OSError):
                self.close()
            raise

    def write(self, data: bytes) -> None:
        self._transfer(partial(self._write, data), is_write=True)

    def read(self, patience_s: float, count: int | None) -> bytes:
        if reply := self._transfer(partial(self._fetch, count is None)):
            return reply
        if not self._reply_is_flowing:
            shortest_s, longest_s = _POLL_PAUSES_S
            waited_s = time.monotonic() - self._written_at
            time.sleep(min(max(waited_s / 20, shortest_s), longest_s, patience_s))
        return b""

    def abandon_reply(self) -> bool:
        self._transfer(self._clear_if_reply_is_owed)
        return False

    def close(self) -> None:
        self._transfer(self._close)

    def _transfer(self, work: Callable[[], T], is_write: bool = False) -> T:
        def rank() -> int:
            return 2 if not self._is_urgent() else 0 if is_write else 1

        return self._bus.transfer(self, work, self._endpoint.timeout_s, rank)

    def _open(self, framing: Framing) -> None:
        self._device = self._bus.interface.open_device(self._endpoint, framing)
        self._is_open = True

    def _close(self) -> None:
        if self._is_open:
            self._is_open = False
            self._device.close()

    def _write(self, data: bytes) -> None:
        # A VNA takes no RF off while it waits for its sweep. What a clear does to a mast is unknown.
        if self._is_urgent() and self._endpoint.role != "mast":
            with suppress(OSError):
                self._clear_if_reply_is_owed()
        self._reply.clear()
        self._may_owe_reply = True
        with as_os_error():
            self._device.write(data)
        self._may_owe_reply = b"?" in data
        self._written_at = time.monotonic()
        self._has_tried_reading = self._reply_is_flowing = False

    def _clear_if_reply_is_owed(self) -> None:
        """Not otherwise: a device clear also drops a command that has not been carried out yet."""
        if self._may_owe_reply:
            self._reply.clear()
            with as_os_error():
                self._device.clear()
            self._may_owe_reply = self._reply_is_flowing = False

    def _fetch(self, as_line: bool) -> bytes:
        """A whole reply or nothing: the next command would find the unread rest of one, and report -410."""
        self._may_owe_reply = True
        if not (self._reply_is_flowing or self._is_worth_reading()):
            return b""
        is_first_try, self._has_tried_reading = not self._has_tried_reading, True
        length_before = len(self._reply)
        ended = self._device.read_into(self._reply, as_line)
        self._reply_is_flowing = len(self._reply) > length_before
        if self._reply_is_flowing and is_first_try and self._sets_reply_ready is None:
            self._sets_reply_ready = False
        has_line_end = bool(self._reply) and self._reply[-1] in self._line_ends
        if not (ended or (as_line and has_line_end)):
            return b""
        reply = bytes(self._reply) + (b"" if has_line_end else self._line_ends[:1])
        self._reply.clear()
        self._may_owe_reply = self._reply_is_flowing = False
        return reply

    def _is_worth_reading(self) -> bool:
        """A read of an instrument that has nothing to say holds the bus, and may leave error -420."""
        if self._sets_reply_ready is False:
            return True
        if (self._device.status_byte() or 0) & _REPLY_READY:
            self._sets_reply_ready = True
            return True
        patience_s = min(_FIRST_REPLY_S, self._endpoint.timeout_s / 4)
        return self._sets_reply_ready is None and time.monotonic() > self._written_at + patience_s
