"""Bytes to and from an instrument through VISA. Every failure is an OSError."""

import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from calts_bench.drivers.links.transports import CHUNK_BYTES, SLICE_S, Framing, Transport, as_os_error
from calts_bench.drivers.links.visa_session import Call, VisaSession
from calts_bench.drivers.roles import Endpoint


def open_visa(address: str, endpoint: Endpoint, framing: Framing) -> Transport:
    open_session = partial(VisaSession, address, endpoint, framing)
    session = open_session()
    if session.is_socket or session.is_serial:
        return VisaStream(session)
    return VisaMessages(session, open_session, hislip="hislip" in address.lower())


class VisaStream:
    """A socket or a serial port through a vendor's VISA."""

    def __init__(self, session: VisaSession) -> None:
        self._session = session
        self._mid_reply = False

    def write(self, data: bytes) -> None:
        self._mid_reply = False
        with as_os_error():
            self._session.write(data)

    def read(self, patience_s: float, count: int | None) -> bytes:
        # A VISA timeout throws away what had arrived, so only a reply's first byte is awaited in slices.
        size, timeout_s = (count or CHUNK_BYTES, patience_s) if self._mid_reply else (1, SLICE_S)
        with as_os_error():
            found = self._session.read_once(size, min(timeout_s, patience_s), to_line_end=True)
        if found is None:
            if self._mid_reply:
                raise TimeoutError("the reply broke off")
            return b""
        data, _ = found
        self._mid_reply = not data.endswith(self._session.line_end)
        return data

    def abandon_reply(self) -> bool:
        self._mid_reply = False
        return self._session.is_socket

    def close(self) -> None:
        self._session.close()


class VisaMessages:
    """VXI-11, HiSLIP or USB, on which a reply is a message with an end.

    A timeout there aborts the transfer, so one long read runs in the background and is awaited in slices.
    """

    def __init__(self, session: VisaSession, reopen: Callable[[], VisaSession], *, hislip: bool) -> None:
        self._session = session
        self._reopen = reopen
        # It can write during a read, but PyVISA-py's device clear fails if a reply is waiting.
        self._built_in_hislip = hislip and session.can_be_cut_off
        self._reading: Call[tuple[bytes, bool] | None] | None = None
        self._writing: Call[None] | None = None

    def write(self, data: bytes) -> None:
        self._end_calls(self._writing, None if self._built_in_hislip else self._reading)
        if not self._built_in_hislip:
            self._reading = None
        self._writing = Call(partial(self._session.write, data), self._session.timeout_s)
        self._writing.start().result()

    def read(self, patience_s: float, count: int | None) -> bytes:
        session = self._session
        if self._reading is None:
            work = partial(session.read_once, CHUNK_BYTES, patience_s, to_line_end=count is None)
            self._reading = Call(work, patience_s)
            self._reading.start()
        if not self._reading.ends_within(min(patience_s, SLICE_S)):
            return b""
        reading, self._reading = self._reading, None
        data, ended = reading.result() or (b"", False)
        if not data:
            time.sleep(min(patience_s, SLICE_S))  # HiSLIP gives nothing, at once, after a message's end.
            return b""
        return data + session.line_end if ended and not data.endswith(session.line_end) else data

    def abandon_reply(self) -> bool:
        if self._built_in_hislip:
            return True
        try:
            self._end_calls(self._writing, self._reading)
        except OSError:
            return True
        self._reading = None
        return not self._clear()

    def close(self) -> None:
        session = self._session
        running = [call for call in (self._writing, self._reading) if call and not call.future.done()]
        if running and not session.can_be_cut_off:  # A close during a call can crash the library.
            running[0].future.add_done_callback(lambda _: Call(session.close, 0.0).start())
            return
        if running:
            session.cut_off()
        session.close()

    def _end_calls(self, *calls: Call[Any] | None) -> None:
        """A session takes one call at a time. Where the last will not end, take a new session."""
        if all(self._ends(call) for call in calls if call):
            return
        with suppress(OSError):
            self.close()
        self._reading = self._writing = None
        self._session = self._reopen()
        if not self._built_in_hislip:
            self._clear()  # Or the instrument may still be waiting for the end of a sweep.

    def _ends(self, call: Call[Any]) -> bool:
        if self._session.can_be_cut_off and call.due > time.monotonic() + SLICE_S:
            return call.ends_within(SLICE_S)
        return call.ends_in_time()

    def _clear(self) -> bool:
        """False if it does not end. Not every back end has it; the link's marker query covers those."""
        self._writing = Call(self._session.clear, self._session.timeout_s)
        return self._writing.start().ends_in_time()
